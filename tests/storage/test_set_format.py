"""Frozen sets, as docs/format.md describes them and as a crafted file might not."""

import contextlib
import io
import json
import pickle
import random

import numpy as np
import pytest
from hypothesis import given

import metricpack as mp
from tests.conftest import CORPUS
from tests.mangling import small_machine, varint  # noqa: F401
from tests.plain_decoder import decode_set
from tests.plain_decoder.sets import fingerprint
from tests.planar_graphs import SEEDS
from tests.test_fuzz import ITEMS, crafted, sealed, sections

FOLDER = CORPUS / "frozen" / "v1"
SETS = sorted(FOLDER.glob("*.set"))


@pytest.mark.slow
@pytest.mark.parametrize("path", SETS, ids=lambda path: path.stem)
def test_the_plain_decoder_reads_every_frozen_set(path):
    tables, _ = decode_set(path.read_bytes())
    with np.load(f"{path}.npz") as expected:
        np.testing.assert_array_equal([table.rows for table in tables.values()], expected["table"])
        assert {json.dumps(table.labels) for table in tables.values()} == {
            expected["labels"].item()
        }


def test_each_kind_of_part_is_frozen():
    def kinds(name):
        parts = [body for tag, body in sections((FOLDER / name).read_bytes()) if tag == b"part"]
        return [(b"layers" in part, b"pale" in part) for part in parts]

    assert kinds("palette.set") == [(True, True)]
    assert kinds("stack.set") == [(True, False)]
    assert kinds("parts.set") == [(False, False)] * 2
    matrices = mp.open_tables(FOLDER / "referring.set").info()["matrices"]
    assert sum(matrix["reference"] is not None for matrix in matrices) == 2


def test_frozen_attributes_and_lookups():
    tables = mp.open_tables(FOLDER / "omx.set")
    assert tables.attrs == {"OMX_VERSION": b"0.2", "note": "é", "TITLE": None}
    assert tables.matrix_attrs["0"]["years"].tolist() == [2020.5, 2040]
    assert repr(tables.lookups["taz"]) == repr(np.arange(11, 20, dtype=">u2"))
    _, stored = decode_set((FOLDER / "omx.set").read_bytes())
    note = {"dtype": "|O", "charset": "utf-8", "shape": [], "texts": ["é"]}
    assert stored["attributes"][""]["note"] == note


def with_another_item(item, rng):
    """Replaces one item anywhere in a tree of JSON."""
    if not isinstance(item, dict) or not item or rng.random() < 0.1:
        return rng.choice([*ITEMS, "|O", "|S0", "<U1", "<M8", "|V2", [["a", "|O"]], [-1], [[]]])
    key = rng.choice(list(item))
    return item | {key: with_another_item(item[key], rng)}


def crafted_set(data, rng):
    """Changes a part, the attributes or the outer sections, behind valid checksums."""
    found = [section for section in sections(data) if section[0] != b"pad."]
    parts = [section for section in found if section[0] == b"part"]
    part, way = rng.choice(parts), rng.random()
    if way < 0.3:
        return crafted(data, rng)
    if way < 0.6 and found[-1][0] == b"attr":
        text = json.dumps(with_another_item(decode_set(data)[1], rng)).encode()
        found[-1][1] = varint(len(text)) + b"\0" + text
    elif way < 0.5:
        meta, *others = sections(part[1])
        changed = json.loads(meta[1]) | {rng.choice(["layers", "reference"]): rng.choice(ITEMS)}
        part[1] = sealed(part[1][:16], [[b"meta", json.dumps(changed).encode()], *others])
    else:
        part[1] = crafted(part[1], rng)
    sums = next(section for section in found if section[0] == b"sums")
    sums[1] = b"".join(fingerprint(body) for _, body in parts)
    return sealed(data[:16], found)


@pytest.mark.filterwarnings("ignore::metricpack.MetricpackWarning")
@given(SEEDS)
def test_fuzz_of_sets(seed):
    rng = random.Random(seed)
    path = rng.choice(SETS)
    try:
        tables = mp.open_tables(crafted_set(path.read_bytes(), rng))
    except mp.MetricpackError:
        return
    name = rng.choice(list(tables))
    format = rng.choice(["omx", "omx", "npz", "csv", "osrm"])
    for use in (
        tables.info,
        lambda: mp.verify(tables),
        lambda: (tables.attrs, tables.matrix_attrs, tables.lookups),
        lambda: tables.export(io.BytesIO(), format),
        lambda: pickle.loads(pickle.dumps(tables[name])).to_numpy(),
        lambda: (tables[name][-3:, ::2], tables[name].compiled(), tables[name].labels),
    ):
        with contextlib.suppress(mp.MetricpackError):
            use()
