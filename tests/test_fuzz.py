"""Crafted files, behind valid checksums: a clear error or a result, no more.

CI also runs this with bounds checks on. METRICPACK_EXAMPLES=5000 makes a long run of it.
"""

import contextlib
import io
import json
import random
import struct
import zlib

import numpy as np
import pytest
from hypothesis import given
from metricpack.encoders.fields import Cursor, number

import metricpack as mp
from tests.conftest import FROZEN
from tests.mangling import NUMBERS, mangled, small_machine  # noqa: F401
from tests.planar_graphs import SEEDS

ITEMS = [None, True, -1, 0, 22, 2**64, 0.5, "", "nan", "<f2", ">u8", "|b1", "<f16", "grid", "monge"]
ITEMS += ["table", "emulator", [], [0, 0], [1, 1], [50, 50], [0, 2**31 - 1], [2**30] * 2, {"a": 1}]
FIELDS = ["missing", "map", "condensed", "decimals", "limit", "graph", "exponent", "rounded"]
FIELDS += ["per_unit"]


def sections(data):
    found, start = [], 20
    while data[start : start + 4] != b"end.":
        length = struct.unpack_from("<Q", data, start + 4)[0]
        found.append([data[start : start + 4], data[start + 16 : start + 16 + length]])
        start += length + 20
    return found


def sealed(header, parts):
    pieces = [piece for tag, body in parts for piece in (struct.pack("<4sQ", tag, len(body)), body)]
    data = b""
    for piece in (header, *pieces, struct.pack("<4sQ", b"end.", 0)):
        data += piece + struct.pack("<I", zlib.crc32(piece, len(data)))
    return data


def with_other_numbers(data, rng):
    size = rng.choice([2, 4, 4, 8])
    words = np.frombuffer(data[: len(data) // size * size], f"<i{size}").copy()
    for _ in range(rng.choice([1, 1, 3, len(words)]) if len(words) else 0):
        at, other = rng.randrange(len(words)), int(rng.choice(words))
        value = rng.choice(
            [other, other, int(words[at]) + 1, int(words[at]) - 1, -1, *NUMBERS[::5]]
        )
        words[at] = (value + 256**size // 2) % 256**size - 256**size // 2
    return words.tobytes() + data[words.nbytes :]


def crafted(data, rng):
    parts = [part for part in sections(data) if part[0] != b"pad."]
    for _ in range(rng.choice([1, 1, 2])):
        part, way = rng.choice(parts), rng.random()
        if way < 0.03 and part is not parts[0]:
            parts.remove(part)
        elif part[0] == b"meta" and way < 0.9:
            name = rng.choice([*json.loads(sections(data)[0][1]), *FIELDS])
            part[1] = json.dumps(
                json.loads(sections(data)[0][1]) | {name: rng.choice(ITEMS)}
            ).encode()
        else:
            part[1] = (with_other_numbers if part[0] == b"data" else mangled)(part[1], rng)
    return sealed(data[:16], parts)


def use_table(data):
    metric = mp.open(data)
    uses = [
        metric.info,
        metric.file.check,
        metric.to_numpy,
        lambda: metric[-3:, ::2],
        metric.compiled,
    ]
    uses += [
        lambda: metric.export(io.BytesIO(), "csv"),
        lambda: mp.load_emulator(data).to_networkx(),
    ]
    if 0 not in metric.shape:
        first = (metric.labels or [0])[0]
        uses += [
            lambda: metric[0, 0],
            lambda: metric.T[-1, 0],
            lambda: metric.nearest(first),
            lambda: metric.field(first),
        ]
    for use in uses:
        with contextlib.suppress(mp.MetricpackError):
            use()


def use_oracle(data):
    oracle = mp.load_oracle(data)
    count = min(oracle.num_vertices, 64)
    us, vs = np.indices((count, count)).reshape(2, -1)[:, ::3]
    for use in (
        lambda: oracle.distances(us, vs),
        lambda: oracle.distance(1, 9),
        lambda: oracle.path(0, 50),
    ):
        with contextlib.suppress(mp.MetricpackError):
            use()


# These hold no coded value, or have labels by which `use_oracle` does not ask.
NOT_FUZZED = ("table-empty", "options", "zones", "labels-map", "labels-partial")


@pytest.mark.slow
@pytest.mark.parametrize(
    "path", [p for p in FROZEN if p.stem not in NOT_FUZZED], ids=lambda p: p.name
)
@pytest.mark.filterwarnings("ignore::metricpack.MetricpackWarning")
@given(SEEDS)
def test_crafted_files(path, seed):
    with contextlib.suppress(mp.MetricpackError):
        use = use_oracle if path.suffix == ".oracle" else use_table
        use(crafted(path.read_bytes(), random.Random(seed)))


def test_sealing_is_faithful():
    """Otherwise the checksums would refuse every crafted file before any decoder ran."""
    assert all(sealed((data := p.read_bytes())[:16], sections(data)) == data for p in FROZEN)


def lying(data, tag, change):
    parts = [[own, change(body) if own == tag else body] for own, body in sections(data)]
    return sealed(data[:16], parts)


def described(data, **items):
    return lying(data, b"meta", lambda body: json.dumps(json.loads(body) | items).encode())


def test_a_limit_on_a_matrix_that_is_held_as_a_graph():
    data = next(path for path in FROZEN if path.stem == "table-inferred").read_bytes()
    for items in ({"limit": 5}, {"limit": 5, "graph": True}):
        with pytest.raises(mp.FileFormatError, match="has a limit"):
            mp.open(described(data, **items))


@pytest.mark.parametrize("terminals", ["random:40", "all", [(3, 3), (4, 5), (9, 9)]])
@pytest.mark.parametrize("shape", [[2**31 - 1] * 2, [2**24, 1]])
def test_a_shape_that_the_labels_contradict(terminals, shape):
    data = mp.encode(np.ones((20, 20), bool), terminals, method="grid")
    with pytest.raises(mp.FileFormatError, match="damaged"):
        mp.open(described(data, shape=shape))


@pytest.mark.parametrize("name", ["roads-emulator", "map-monge", "map-monge-edges", "map-kept"])
def test_vertices_that_nothing_uses(name):
    def with_more_vertices(body):
        cursor = Cursor(body)
        cursor.number()
        return number(3_000_000) + bytes(cursor.rest())

    data = next(path for path in FROZEN if path.stem == name).read_bytes()
    with pytest.raises(mp.FileFormatError, match="no use for them"):
        mp.decode(lying(data, b"ends", with_more_vertices))
