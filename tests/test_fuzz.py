"""Crafted files, behind valid checksums, and mangled inputs: a clear error or a result, no more.

CI also runs this with bounds checks on. METRICPACK_EXAMPLES=5000 makes a long run of it.
"""

import contextlib
import gzip
import io
import json
import random
import re
import struct
import warnings
import zlib

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from metricpack.emulator.runtime import memory
from PIL import Image

import metricpack as mp
from tests import samples
from tests.conftest import FROZEN
from tests.planar_graphs import SEEDS

LIMIT = 400_000_000
NUMBERS = [
    0,
    1,
    2,
    3,
    127,
    128,
    255,
    4096,
    4097,
    65535,
    2**31 - 2,
    2**31,
    2**32,
    2**62,
    2**63,
    2**64,
]
WORDS = [
    b"",
    b"-1",
    b"nan",
    b"inf",
    b"1e999",
    b"0.5",
    b'"',
    b"\n",
    b",",
    b" ",
    b"[",
    b"\xff",
    b"\0",
]
ITEMS = [None, True, -1, 0, 22, 2**64, 0.5, "", "nan", "<f2", ">u8", "|b1", "<f16", "grid", "monge"]
ITEMS += ["table", "emulator", [], [0, 0], [1, 1], [50, 50], [0, 2**31 - 1], [2**30] * 2, {"a": 1}]


@pytest.fixture(autouse=True)
def small_machine(tmp_path, monkeypatch):
    (tmp_path / "limit").write_text(str(LIMIT))
    monkeypatch.setattr(memory, "_CONTAINER_LIMITS", [tmp_path / "limit"])
    memory.memory_limit.cache_clear()
    yield
    memory.memory_limit.cache_clear()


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


def varint(value):
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + varint(value >> 7)


def mangled(data, rng):
    """Most structure is near the start, so half of the changes go there."""
    at = rng.randrange(min(len(data), rng.choice([24, len(data)])) + 1)
    other, number = rng.randrange(len(data) + 1), rng.choice(NUMBERS)
    return rng.choice(
        [
            data[:at] + bytes([rng.randrange(256)]) + data[at + 1 :],
            data[:at]
            + bytes(b ^ 1 << rng.randrange(8) for b in data[at : at + 1])
            + data[at + 1 :],
            data[:at] + varint(number) + data[at + 1 :],
            data[:at] + rng.randbytes(len(data) - at),
            data[:at] + data[other:],
            data[:at],
        ]
    )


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
            name = rng.choice(
                [*json.loads(sections(data)[0][1]), "missing", "map", "condensed", "decimals"]
            )
            part[1] = json.dumps(
                json.loads(sections(data)[0][1]) | {name: rng.choice(ITEMS)}
            ).encode()
        else:
            part[1] = (with_other_numbers if part[0] == b"data" else mangled)(part[1], rng)
    return sealed(data[:16], parts)


def use_table(data):
    metric = mp.open(data)
    uses = [metric.info, metric.check, metric.to_numpy, lambda: metric[-3:, ::2], metric.compiled]
    uses += [
        lambda: metric.export(io.BytesIO(), "csv"),
        lambda: mp.load_emulator(data).to_networkx(),
    ]
    if 0 not in metric.shape:
        first = (metric.labels or [0])[0]
        uses += [lambda: metric[0, 0], lambda: metric.nearest(first), lambda: metric.field(first)]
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


@pytest.mark.parametrize(
    "path", [p for p in FROZEN if p.stem not in NOT_FUZZED], ids=lambda p: p.name
)
@given(SEEDS)
def test_crafted_files(path, seed):
    with contextlib.suppress(mp.MetricpackError):
        use = use_oracle if path.suffix == ".oracle" else use_table
        use(crafted(path.read_bytes(), random.Random(seed)))


def test_sealing_is_faithful():
    """Otherwise the checksums would refuse every crafted file before any decoder ran."""
    assert all(sealed((data := p.read_bytes())[:16], sections(data)) == data for p in FROZEN)


def saved(write):
    write(buffer := io.BytesIO())
    return buffer.getvalue()


FREE = np.array([[1, 1, 0], [1, 1, 1]], bool)
MAP = b"type octile\nheight 2\nwidth 3\nmap\n..@\n...\n"
GRAPHS = {name: text.encode() for name, (text, _) in samples.GRAPHS.items()}
GRAPHS |= {name: text.encode() for name, text in samples.MESHES.items()}
GRAPHS |= {
    "a.map": MAP,
    "a.map.gz": gzip.compress(MAP, mtime=0),
    "a.g6": b"DQc\nEhEG\n",
    "a.npy": saved(lambda file: np.save(file, FREE)),
    "a.npz": saved(lambda file: sp.save_npz(file, sp.csr_array(samples.PATH), compressed=False)),
    "a.pgm": saved(lambda file: Image.fromarray(FREE * np.uint8(255)).save(file, "PPM")),
    "a.yaml": b"image: a.pgm\nresolution: 0.5\norigin: [0, 0, 0]\nnegate: 0\nfree_thresh: 0.2\n",
    "b.ply": samples.MESHES["a.ply"]
    .replace("ascii", "binary_little_endian")
    .encode()
    .split(b"0 0 0")[0]
    + np.arange(12, dtype="<f4").tobytes()
    + struct.pack("<B3iB3i", 3, 0, 1, 2, 3, 0, 2, 3),
}
TABLES = {name: text.encode() for name, (text, _) in samples.TABLES.items()}
TABLES["a.npy"] = saved(lambda file: np.save(file, samples.PATH))
TERMINALS = {
    "a.scen": b"version 1\n0\ta.map\t3\t2\t0\t0\t2\t1\t3\n",
    "cells.csv": b"x,y\n0,0\n2,1\n",
    "cells.txt": b"(0, 0)\n(1, 2)\n",
}
READERS = [
    (GRAPHS, lambda name: mp.distance_table(mp.read_graph(name), "random:1")),
    (TABLES, mp.read_table),
    (TERMINALS, lambda name: mp.distance_table(FREE, name)),
]


def retyped(data, rng):
    tokens = re.split(rb"([-\w.]+)", data)
    at, word = rng.randrange(len(tokens)), str(rng.choice(NUMBERS)).encode()
    tokens[at] = rng.choice([word, rng.choice(WORDS), rng.choice(tokens), tokens[at] * 2])
    return b"".join(tokens)


def try_to_read(file, name, data, read):
    file("a.pgm", GRAPHS["a.pgm"])
    with contextlib.suppress(mp.MetricpackError), warnings.catch_warnings():
        warnings.simplefilter("ignore", mp.MetricpackWarning)
        read(file(name, data))


each_input = pytest.mark.parametrize(
    ("name", "data", "read"),
    [
        pytest.param(name, data, read, id=name)
        for files, read in READERS
        for name, data in files.items()
    ],
)


@each_input
def test_what_only_looks_like_a_number_in_place_of_each_number(file, name, data, read):
    for number in re.finditer(rb"[\d.]+", data):
        for word in ("\x1d1\x1f", "²", "٣", "inf", "1e999", "9" * 5000):
            changed = data[: number.start()] + word.encode() + data[number.end() :]
            try_to_read(file, name, changed, read)


@each_input
@given(SEEDS)
def test_mangled_inputs(file, name, data, read, seed):
    rng = random.Random(seed)
    for _ in range(rng.choice([1, 1, 2, 4])):
        data = rng.choice([retyped, retyped, mangled])(data, rng)
    try_to_read(file, name, data, read)
