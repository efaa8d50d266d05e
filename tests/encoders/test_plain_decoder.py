"""docs/format.md is enough: a decoder that follows it reads frozen and new files bit for bit."""

import ast
import json
import re
import sys
from functools import cache
from itertools import compress

import numpy as np
import pytest

import metricpack as mp
from metricpack.storage.registry import MATRIX_ENCODINGS
from tests.conftest import FROZEN, ROOT
from tests.plain_decoder import decode
from tests.plain_decoder.bands import DIRECTED, RECTANGLE, SYMMETRIC

FROZEN_TABLES = [
    path
    for path in FROZEN
    if path.suffix == ".metric"
    and re.search(b'"encoding":"(table|delta|tiles)"', path.read_bytes())
]
LAYOUTS = {"rectangle": RECTANGLE, "symmetric": SYMMETRIC, "directed": DIRECTED}


def stored_array(table):
    return np.array(table.rows, table.meta["dtype"]).reshape(table.meta["shape"])


def assert_same_bits(found, expected):
    assert (found.dtype, found.shape) == (expected.dtype, expected.shape)
    assert found.tobytes() == expected.tobytes()


@pytest.mark.slow
@pytest.mark.parametrize("path", FROZEN_TABLES, ids=lambda path: path.stem)
def test_frozen_files(path):
    table = decode(path.read_bytes())
    found = stored_array(table)
    if table.meta.get("graph"):
        scaled = found.astype(np.float64) / 10 ** table.meta.get("decimals", 0)
        scaled *= 2.0 ** table.meta.get("exponent", 0)
        scaled /= float.fromhex(table.meta.get("per_unit", "1"))
        found = np.where(found == table.meta.get("missing"), np.inf, scaled)
    if table.meta.get("condensed"):
        found = found[np.triu_indices(len(found), 1)]
    with np.load(f"{path}.npz") as expected:
        assert_same_bits(found, expected["table"])
        assert json.dumps(table.labels) == expected["labels"].item()


def test_no_frozen_table_is_passed_over():
    files = [path for path in FROZEN if path.suffix == ".metric"]
    assert FROZEN_TABLES
    has_entries = [mp.open(path).info()["encoding"] in MATRIX_ENCODINGS for path in files]
    assert list(compress(files, has_entries)) == FROZEN_TABLES


@cache
def distances(layout, norm):
    """Between random points in the unit square. If directed, eastwards costs more."""
    points = np.random.default_rng(1).random((60, 2))
    rows, columns = (points[:12], points) if layout == "rectangle" else (points[:30], points[:30])
    offsets = columns[None] - rows[:, None]
    return np.linalg.norm(offsets, norm, axis=2) + (layout == "directed") * offsets[..., 0] / 4


def with_exceptions(array, layout):
    """Many entries of one value that is no distance, and a few of others."""
    draws = np.random.default_rng(2).random(array.shape)
    if layout == "symmetric":
        draws = np.tril(draws) + np.tril(draws, -1).T
    array = array.copy()
    values = (np.inf, np.nan, -np.inf) if array.dtype.kind == "f" else (2**63 - 1, -(2**63), 2**62)
    for share, value in zip((0.1, 0.02, 0.01), values, strict=True):
        array[draws < share] = value
    return array


def decoded_block(array, layout, level="default"):
    """The only block of the array's file, which must decode to the array and have this layout."""
    table = decode(mp.encode_table(array, level=level))
    assert_same_bits(stored_array(table), array)
    (block,) = table.blocks
    assert block.layout == LAYOUTS[layout]
    return block


@pytest.mark.slow
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("exceptions", [False, True], ids=["full", "exceptions"])
@pytest.mark.parametrize(
    ("form", "values"),
    [
        (0, lambda d: 3 * (50 * d).astype(np.int64)),
        (1, lambda d: np.round(d, 2)),
        (2, lambda d: (d - 0.3).astype(np.float32)),
    ],
    ids=["whole", "decimal", "binary"],
)
def test_forms(form, values, exceptions, layout):
    array = values(distances(layout, 2))
    coding = decoded_block(with_exceptions(array, layout) if exceptions else array, layout).coding
    assert coding.scale.form == form
    assert coding.has_exceptions or not exceptions


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("level", ["default", "best"])
def test_tolerance(level, layout):
    array = with_exceptions(distances(layout, 1), layout)
    coding = decoded_block(array, layout, level).coding
    assert coding.tolerance > 0
    assert coding.has_exceptions


@pytest.mark.parametrize("layout", LAYOUTS)
def test_plain_blocks(layout):
    if layout == "rectangle":
        array = np.random.default_rng(3).integers(2**16, size=(9, 12), dtype=np.uint16)
    else:  # Noise does not get the directed layout, but distances too wide for a layer do.
        array = (2.0**63 * distances(layout, 2)).astype(np.uint64)
    assert decoded_block(array, layout).coding is None


@pytest.mark.slow
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("exceptions", [False, True], ids=["full", "exceptions"])
@pytest.mark.parametrize(
    ("form", "corrections", "values"),
    [
        (5, 0, lambda x: x / 60),
        (4, 0, lambda x: (x - 40) * np.pi),
        (5, 0, lambda x: (x / 1609.344).astype(np.float32)),
        (None, 1, lambda x: x / 7 / 13 * 3),
        (4, 2, lambda x: x / 10 + drift(x)),
    ],
    ids=["over", "times", "singles", "steps", "sums"],
)
def test_units(form, corrections, values, exceptions, layout):
    array = values(np.rint(100 * distances(layout, 1)))
    coding = decoded_block(with_exceptions(array, layout) if exceptions else array, layout).coding
    assert coding.scale.form in ([form] if form else [4, 5])
    assert coding.corrections == corrections


def drift(x):
    """Up to three last places of x / 10, the same both ways between two lines."""
    steps = np.add.outer(np.arange(x.shape[0]) ** 2, np.arange(x.shape[1]) ** 2) % 7 - 3
    return np.where(x == 0, 0, steps * np.spacing(x / 10))


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    "values",
    [
        lambda rng, shape: rng.choice([3, 70, -5000], shape).astype("i2"),
        lambda rng, shape: rng.lognormal(0, 9, shape).astype("f4"),
        lambda rng, shape: rng.choice([*np.arange(500) / 100, *[np.inf] * 30], shape),
    ],
    ids=["few", "floats", "decimals"],
)
def test_unordered_blocks(values, layout):
    array = values(np.random.default_rng(3), (40, 70) if layout == "rectangle" else (60, 60))
    if layout != "rectangle":
        array = np.tril(array, -1) + (
            np.tril(array, -1).T if layout == "symmetric" else np.triu(array, 1)
        )
    assert decoded_block(array, layout).kinds == (2,)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_repeated_lines(layout):
    array = distances(layout, 2)
    rows, columns = (np.random.default_rng(4).integers(0, n, 2 * n) for n in array.shape)
    assert decoded_block(array[np.ix_(rows, columns)], layout).kinds[0] == 3


@pytest.mark.parametrize("layout", LAYOUTS)
def test_wide_layers(layout):
    x, y = np.random.default_rng(1).integers(0, 2**58, (2, 60))
    array = abs(x[:, None] - x) + abs(y[:, None] - y)
    array = {"rectangle": array[:20], "symmetric": array, "directed": array + x[:, None] - x}[
        layout
    ]
    assert decoded_block(with_exceptions(array, layout), layout).coding.scale.form == 3


def test_runs_of_the_greatest_length():
    array = np.add.outer(7 * np.arange(6), np.arange(400))
    array[3:, 300:] += 5
    assert decoded_block(array, "rectangle").coding.tolerance == 0


@pytest.mark.parametrize(
    ("dtype", "scale", "shift"),
    [
        ("|b1", 1.2, 0),
        ("|i1", 100, -60),
        (">u2", 1000, 0),
        ("<i8", 2**40, -(2**39)),
        ("<u8", 2**50, 0),
        ("<f2", 100, 0),
        (">f4", 1000, 0),
    ],
)
def test_types(dtype, scale, shift):
    whole = (scale * distances("symmetric", 1)).astype(np.int64)
    assert decoded_block((whole + shift).astype(dtype), "symmetric").coding


@pytest.mark.parametrize(
    "labels",
    [
        [5, -3, 2**40],
        list(range(7, 900, 3)),
        [(0, 4), (2, 1), (2, 9)],
        ["Zürich", (1, ("a", 2)), 7],
        [f"stop {i}" for i in range(200)],
    ],
    ids=["ids", "steps", "pairs", "mixed", "names"],
)
def test_labels(labels):
    array = np.zeros((2, len(labels)), np.uint8)
    table = decode(mp.encode_table(array, labels=["a", "b"], column_labels=labels))
    assert (table.labels, table.column_labels) == (["a", "b"], labels)


def test_every_byte_is_checked():
    data = mp.encode_table(np.arange(6).reshape(2, 3))
    for offset in range(len(data)):
        with pytest.raises(ValueError, match="checksum"):
            decode(data[:offset] + bytes([data[offset] ^ 1]) + data[offset + 1 :])


def test_decoder_imports_only_itself_and_the_standard_library():
    modules = set()
    for path in (ROOT / "tests" / "plain_decoder").glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                modules.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                modules.add(node.module)
    outside = {module for module in modules if not module.startswith("tests.plain_decoder.")}
    assert outside
    assert outside <= sys.stdlib_module_names
