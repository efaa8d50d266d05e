"""Pickles of the public objects, which every later release must load.

    python -m corpus.pickled write FILE    with the installed release
    python -m corpus.pickled check FILE

The file maps each object's name to its pickle and to what it must answer, in plain values.
"""

import pickle
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import johnson

import metricpack as mp

FROZEN = Path(__file__).parent / "frozen" / "pickles"

_FILES = {
    "links.csv": b"from,to,metres\na,b,1.25\nb,c,2.5\nb,c,3\nc,a,4\n",
    "mesh.off": b"OFF\n4 2 0\n0 0 0\n3 0 0\n0 4 0\n3 4 0\n3 0 1 2\n3 1 3 2\n",
    "labelled.gml": b'graph [ node [ id 0 label "x" ] node [ id 1 label "y" ]\n'
    b"edge [ source 0 target 1 ] ]\n",
    "steiner.stp": b"33D32945 STP File, STP Format Version 1.0\nSECTION Graph\nNodes 2\nEdges 1\n"
    b"E 1 2 5\nEND\nSECTION Terminals\nTerminals 1\nT 2\nEND\n"
    b"SECTION Coordinates\nDD 1 0 0\nDD 2 5 0\nEND\nEOF\n",
    "ros.yaml": b"image: ros.pgm\nresolution: 0.5\norigin: [1, 2, 0]\nnegate: 0\n"
    b"occupied_thresh: 0.65\nfree_thresh: 0.196\n",
    "ros.pgm": b"P5\n3 2\n255\n\xfe\x00\xfe\xfe\xfe\xfe",
    "costs.asc": b"ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 1\n1 1\n",
}
_POINTS = b"id,x,y\na,0,0\nb,1,0\nc,1,1\n"


def _graphs(folder: Path) -> Iterator[tuple[str, Any]]:
    free = np.array([[1, 1, 1], [1, 0, 1], [1, 1, 1]], bool)
    drawn = nx.path_graph(["p", "q", "r"])
    nx.set_node_attributes(drawn, {"p": (0, 0), "q": (1, 0), "r": (1, 2)}, "pos")
    yield "negative", mp.as_graph(sp.csr_array([[0, 5, 0], [0, 0, -2], [4, 0, 0]]))
    yield "floats", mp.as_graph(sp.csr_array([[0, 1 / 3, 0], [0, 0, -1 / 7], [2 / 3, 0, 0]]))
    yield "map", mp.as_graph(free)
    yield "diagonal", mp.as_graph(np.ones((3, 3), bool), diagonal=True)
    yield "costs", mp.as_graph(free * np.arange(1, 4), "cost")
    yield "networkx", mp.as_graph(drawn)
    yield "links", mp.read_graph(folder / "links.csv", weight="metres", coordinates=_POINTS)
    for name in ("mesh.off", "labelled.gml", "steiner.stp", "ros.yaml"):
        yield name, mp.read_graph(folder / name)
    if "shortest_paths" in mp.__all__:  # ESRI's grids came with the same release.
        yield "costs.asc", mp.read_graph(folder / "costs.asc")


def write(path: Path) -> None:
    jobs = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, content in _FILES.items():
            Path(folder, name).write_bytes(content)
        for name, graph in _graphs(Path(folder)):
            mp.distance_table(graph, "all")  # A graph that was used holds more.
            # The folder's name is blanked, since the pickle must do without its files.
            stored = pickle.dumps(graph).replace(folder.encode(), b"_" * len(folder))
            table = johnson(graph.to_scipy()).tolist()
            points = None if graph.coordinates is None else graph.coordinates.tolist()
            jobs[name] = (stored, table, graph.labels, points)
    _, table, cells, _ = jobs["map"]
    free = pickle.loads(jobs["map"][0])
    jobs["metric"] = (pickle.dumps(mp.open(mp.encode(free, "all"))), table, cells, None)
    jobs["oracle"] = (pickle.dumps(mp.build_oracle(free)), table, cells, None)
    path.write_bytes(pickle.dumps(jobs, protocol=4))


def check(path: Path) -> None:
    """Raise unless each object loads, answers as it did, and can be pickled again."""
    for name, (stored, table, labels, points) in pickle.loads(path.read_bytes()).items():
        first = pickle.loads(stored)
        for loaded in (first, pickle.loads(pickle.dumps(first))):
            found = _table_of(loaded, labels)
            np.testing.assert_allclose(found, table, rtol=1e-12, atol=1e-15, err_msg=name)
            if isinstance(loaded, mp.Graph):
                np.testing.assert_equal(loaded.labels, labels, name)
                np.testing.assert_equal(loaded.coordinates, points, name)
                stored_table = mp.decode(mp.encode(loaded, "all"))
                np.testing.assert_allclose(stored_table, found, atol=1e-15, err_msg=name)


def _table_of(loaded: Any, labels: list[Any]) -> Any:
    if isinstance(loaded, mp.Graph):
        return mp.distance_table(loaded, labels)
    assert isinstance(loaded, mp.Metric | mp.Oracle)
    return [[loaded.distance(start, end) for end in labels] for start in labels]


if __name__ == "__main__":
    {"write": write, "check": check}[sys.argv[1]](Path(sys.argv[2]))
