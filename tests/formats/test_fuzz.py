"""Mangled inputs: a clear error or a result, no more."""

import contextlib
import functools
import gzip
import io
import itertools
import random
import re
import struct
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
import zstandard
from hypothesis import given
from PIL import Image

import metricpack as mp
from tests import samples
from tests.mangling import NUMBERS, mangled, small_machine  # noqa: F401
from tests.planar_graphs import SEEDS

# Python would take these for numbers, or would round them to infinity.
LOOKALIKES = ("\x1d1\x1f", "²", "٣", "1e999", "9" * 5000)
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
GRAPHS |= {
    "a.col": b"p edge 3 2\ne 1 2\ne 2 3\n",
    "a.smat": b"3 3 2\n0 1 5\n1 2 7\n",
    "a.s6": b":DaYn\n",
    "a.asc": b"ncols 2\nnrows 1\n1 3\n",
    "a.stl": b"facet normal\nvertex 0 0 0\nvertex 3 0 0\nvertex 0 4 0\nendsolid\n",
    "ways.csv": b"id,source,target,cost,reverse_cost,oneway\n1,1,2,5,6,0\n2,2,3,4,,1\n",
    "keyed.csv": b"u,v,key,oneway,length\n1,2,0,False,5\n2,1,0,False,6\n2,3,0,False,4\n",
    "lines.obj": b"v 0 0 0\nv 3 0 0\nv 0 4 0\nl 1 2 \\\n3\n",
    "four.off": b"4OFF\n3 1 0\n0 0 0 1\n6 0 0 2\n0 4 0 1\n3 0 1 2\n",
}
TABLES = {name: text.encode() for name, (text, _) in samples.TABLES.items()}
TABLES["a.npy"] = saved(lambda file: np.save(file, samples.PATH))
TABLES["a.mtx"] = b"%%MatrixMarket matrix array real symmetric\n2 2\n0\n1.5\n0\n"
TABLES["valhalla.json"] = b'{"sources_to_targets": [[{"time": 7}, {"time": null}]]}'
TABLES |= {
    "nested.json": b'{"a": {"a": 0, "b": 4}, "b": {"a": 5.5}}',
    "flat.json": b'{"travel_times": [0, 4, 5, null]}',
    "split.json": b'{"index": ["a"], "columns": ["x", "y"], "data": [[4, 5]]}',
    "records.json": b'[{"from": "a", "to": "b", "km": 4}, {"from": "b", "to": "a", "km": 5}]',
    "routes.json": b'[{"origin_index": 0, "status": {}, "duration": {"seconds": 4}}]',
    "times.csv": b",a,b\na,0,0:08:29\nb,1 days 00:00:01.5,0\n",
    "layers.csv": b"from,to,km\n1,1,7\n2,1,3\n3,2,4\n",
    "v.mtx": b"$VN;D3\n* Zones\n2\n7 9\n0 4\n5 0\n",
    "o.mtx": b"$ON;D3\n7 9 4\n9 7 5.5\n",
}
TERMINALS = {
    "a.scen": b"version 1\n0\ta.map\t3\t2\t0\t0\t2\t1\t3\n",
    "cells.csv": b"x,y\n0,0\n2,1\n",
    "cells.txt": b"row,col\n(0, 0)\n(1, 2)\n",
}
STOPS = {
    "stops.csv": b"id,lon,lat\ndepot,7.5,50.25\nshop,8,51\n",
    "plane.csv": b"y;x;id\n50;7;a\n51;8;b\n",
    "nodes.csv": b"id,node\ndepot,1\nshop,2\n",
}


def distances_of_stops(name):
    graph = mp.read_graph(b"a 1 2 3\n", coordinates=b"id,x,y\n1,7,50\n2,8,51\n")
    return mp.decode(mp.encode(graph, name, labels="id", method="table"))


def numbers_of_graph(name):
    graph = mp.read_graph(name)
    points = [] if graph.coordinates is None else np.nan_to_num(graph.coordinates).ravel()
    return np.r_[graph.num_vertices, np.sort(graph.to_scipy().data), points]


READERS = [
    (GRAPHS, numbers_of_graph),
    (TABLES, lambda name: mp.read_table(name).values),
    (TERMINALS, lambda name: mp.distance_table(FREE, name)),
    (STOPS, distances_of_stops),
]


def retyped(data, rng):
    tokens = re.split(rb"([-\w.]+)", data)
    at, word = rng.randrange(len(tokens)), str(rng.choice(NUMBERS)).encode()
    tokens[at] = rng.choice([word, rng.choice(WORDS), rng.choice(tokens), tokens[at] * 2])
    return b"".join(tokens)


def try_to_read(file, name, data, read):
    """The numbers that were read, as text; or None for a refusal."""
    file("a.pgm", GRAPHS["a.pgm"])
    with contextlib.suppress(mp.MetricpackError), warnings.catch_warnings():
        warnings.simplefilter("ignore", mp.MetricpackWarning)
        return str(read(file(name, data)).tolist())
    return None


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
    """It is refused, or else does what any other word would do there: name a place, say."""
    assert try_to_read(file, name, data, read) is not None
    words = itertools.cycle((*LOOKALIKES, "inf"))
    for number in re.finditer(rb"[\d.]+", data):

        def outcome(word, number=number):
            changed = data[: number.start()] + word.encode() + data[number.end() :]
            return try_to_read(file, name, changed, read)

        for word in [next(words) for _ in range(2 if len(data) < 100 else 1)]:
            found = outcome(word)
            assert word == "inf" or found is None or found == outcome("xyz"), (word[:9], number)


@each_input
@given(SEEDS)
def test_mangled_inputs(file, name, data, read, seed):
    rng = random.Random(seed)
    for _ in range(rng.choice([1, 1, 2, 4])):
        data = rng.choice([retyped, retyped, mangled])(data, rng)
    try_to_read(file, name, data, read)


@functools.cache
def packed(kind):
    """A file of a format that another library unpacks."""
    if kind == "zst":
        return zstandard.compress(TABLES["labels.csv"])
    if kind == "xlsx":
        return saved(pd.DataFrame(samples.PATH).to_excel)
    metric = mp.open(mp.encode_table(samples.PATH, labels=samples.NAMES))
    return saved(lambda file: metric.export(file, kind))


def with_a_member_retyped(archive, rng):
    members = zipfile.ZipFile(io.BytesIO(archive))
    chosen = rng.choice(["xl/worksheets/sheet1.xml", rng.choice(members.namelist())])
    with zipfile.ZipFile(file := io.BytesIO(), "w") as changed:
        for name in members.namelist():
            data = members.read(name)
            changed.writestr(name, retyped(data, rng) if name == chosen else data)
    return file.getvalue()


@pytest.mark.parametrize("kind", ["zst", "xlsx", "omx", "parquet", "parquet-long"])
@given(SEEDS)
def test_mangled_containers(file, kind, seed):
    change = with_a_member_retyped if kind == "xlsx" else mangled
    data = change(packed(kind), random.Random(seed))
    try_to_read(file, "a", data, lambda name: mp.read_table(name).values)
