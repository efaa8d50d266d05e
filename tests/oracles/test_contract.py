"""One contract for every oracle."""

import io
import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from metricpack.oracles.nussbaum.corners import Corners
from metricpack.oracles.pieces.division import Division
from metricpack.oracles.pieces.planar_graph import planarise
from metricpack.oracles.registry import METHODS

import metricpack as mp
from corpus import generators
from tests import planar_graphs, strategies
from tests.conftest import CORPUS
from tests.emulator.test_table import with_crossings
from tests.oracles.helpers import SOME, all_pairs, weighted_planar
from tests.references import floyd_warshall, scipy_table

BUILDS = {
    "labels": lambda graph: mp.build_oracle(graph, method="labels"),
    "few labels": lambda graph: mp.build_oracle(
        graph, max_bytes=1000 + 12 * graph.num_arcs + 110 * graph.num_vertices
    ),
    "cabello": lambda graph: mp.build_oracle(graph, method="cabello"),
    "cabello, small pieces": lambda graph: mp.build_oracle(
        graph, method="cabello", r=max(graph.num_vertices // 9, 3)
    ),
    "fr": lambda graph: mp.build_oracle(graph, method="fr"),
    "nussbaum-linear": lambda graph: mp.build_oracle(graph, method="nussbaum-linear"),
    "nussbaum-fast-build": lambda graph: mp.build_oracle(
        graph, method="nussbaum-fast-build", r=max(graph.num_vertices // 7, 3)
    ),
    "nussbaum-fast-query": lambda graph: mp.build_oracle(
        graph, method="nussbaum-fast-query", r=max(graph.num_vertices // 3, 6)
    ),
    "voronoi": lambda graph: mp.build_oracle(
        graph, method="voronoi", r=max(graph.num_vertices // 5, 4)
    ),
    "voronoi-tradeoff": lambda graph: mp.build_oracle(graph, method="voronoi-tradeoff"),
}
QUICK = set(METHODS) - {"fr", "nussbaum-linear"}  # those two search, and are asked a sample


@pytest.fixture(params=BUILDS)
def build(request):
    return lambda graph, **options: BUILDS[request.param](mp.as_graph(graph, **options))


@SOME
@given(weighted_planar())
def test_all_pairs_of_planar_graphs(build, matrix):
    n, oracle = matrix.shape[0], build(matrix)
    us, vs = (ends[:: 1 if oracle.method in QUICK else n // 9 | 1] for ends in all_pairs(n))
    expected = scipy_table(matrix, np.arange(n))[us, vs]
    np.testing.assert_allclose(oracle.distances(us, vs), expected, rtol=1e-12)


@SOME
@given(
    strategies.graphs(strategies.SMALL, 14)
    | strategies.priced(strategies.graphs(strategies.SMALL, 14))
)
def test_distances_and_paths_with_crossings_zeros_and_negative_arcs(build, case):
    buffer, true, shortest = io.BytesIO(), floyd_warshall(*case), {}
    build(case.matrix(), directed=case.directed).save(buffer)
    oracle = mp.load_oracle(buffer.getvalue())
    for u, v, w in case.arcs + [(v, u, w) for u, v, w in case.arcs if not case.directed]:
        shortest[u, v] = min(w, shortest.get((u, v), w))
    for u, v in zip(*all_pairs(case.n), strict=True):
        assert oracle.distance(int(u), int(v)) == true[u][v]
        if true[u][v] == math.inf:
            with pytest.raises(mp.GraphError, match="no path"):
                oracle.path(u, v)
        else:
            path = oracle.path(u, v)
            assert (path[0], path[-1], len(set(path))) == (u, v, len(path))
            assert sum(shortest[step] for step in pairwise(path)) == true[u][v]


def test_known_traps(build):
    square = build(strategies.coo(4, [(0, 1, 0), (1, 2, 0), (2, 3, 1), (3, 0, 1)]), directed=False)
    assert square.path(1, 3) in ([1, 0, 3], [1, 2, 3])
    assert build(strategies.coo(3, [(0, 1, 1e-9), (1, 2, 1e-9), (0, 2, 1)])).distance(0, 2) == 2e-9
    assert build(strategies.coo(3, [(0, 1, 2**40), (1, 2, 2**40 + 1)])).distance(0, 2) == 2**41 + 1
    with pytest.raises(mp.LabelError, match="7 is not a vertex"):
        square.distance(0, 7)


@pytest.mark.slow
def test_a_road_network_with_bridges_from_threads_and_pickles(build, here):
    matrix = with_crossings(generators.roads(4000)[0], 12)
    oracle, sources = build(matrix), np.arange(0, 4000, 200)
    us, vs, expected = (
        sources.repeat(4000),
        np.tile(np.arange(4000), 20),
        scipy_table(matrix, sources, np.arange(4000)),
    )
    some = np.s_[:: 1 if oracle.method in QUICK else 397]
    oracle.save("a.oracle")
    copies = [
        oracle,
        oracle,
        *(pickle.loads(pickle.dumps(o)) for o in (oracle, mp.load_oracle("a.oracle"))),
    ]
    with ThreadPoolExecutor(4) as pool:
        for found in pool.map(lambda copy: copy.distances(us[some], vs[some]), copies):
            np.testing.assert_array_equal(found, expected.ravel()[some])
    assert 0 < (here / "a.oracle").stat().st_size - oracle.nbytes < 5000


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "name",
    [
        "roads/rome99.gr",
        "roads/OL.cedge",
        "roads/Anaheim_net.tntp",
        "steiner/taq0014.stp",
        "meshes/fertility.off",
    ],
)
def test_public_graphs(data, cli, name, method):
    cli("oracle", data / name, "--method", method, "-o", "a.oracle")
    cli("verify", "a.oracle", "--against", data / name, "--sample", 8 if method in QUICK else 1)
    graph = mp.read_graph(data / name)
    oracle = mp.load_oracle("a.oracle")
    matrix = graph.to_scipy()
    true = scipy_table(matrix, [50], [graph.num_vertices - 1])[0, 0]
    start, end = graph.labels[50], graph.labels[-1]
    assert oracle.distance(start, end) == pytest.approx(true, rel=1e-12)
    number = {label: vertex for vertex, label in enumerate(graph.labels)}
    path = [number[label] for label in oracle.path(start, end)]
    assert (path[0], path[-1]) == (50, graph.num_vertices - 1)
    weight = dict(matrix.todok().items())
    assert sum(weight[arc] for arc in pairwise(path)) == pytest.approx(true, rel=1e-9)


@pytest.mark.parametrize("method", sorted(QUICK - {"labels"}))
@pytest.mark.parametrize("weights", ["unit", "zeros and one-way arcs"])
def test_every_kind_of_query_occurs_and_is_exact(method, weights):
    """Between nested cycles, a piece is a ring with a hole on either side."""
    matrix, rng = planar_graphs.nested_cycles(60, 8, 12, 0).tocoo(), np.random.default_rng(0)
    if weights != "unit":
        kept, lengths = rng.random(matrix.nnz) > 0.1, rng.integers(0, 9, matrix.nnz)
        matrix = sp.coo_array((lengths[kept], (matrix.row[kept], matrix.col[kept])), matrix.shape)
    graph, (us, vs) = mp.as_graph(matrix), all_pairs(480)
    division = Division(planarise(graph.csr), 70)
    corners, piece = Corners(division), division.piece_of[division.home]
    holes = np.bincount(corners.piece[corners.first[:-1]])
    facing = np.array([corners.around(p).facing for p in range(len(division))])
    turn = facing - (np.cumsum(holes) - holes)
    kind = np.where(
        piece[us] == piece[vs], -1, 2 * turn[piece[us], piece[vs]] + (holes[piece[vs]] > 1)
    )
    true = scipy_table(matrix.tocsr(), np.arange(480)).ravel()
    within, only_hole, first_hole, second_hole = -1, 0, 1, 3
    assert set(kind[true < np.inf]) >= {within, only_hole, first_hole, second_hole}
    np.testing.assert_array_equal(
        mp.build_oracle(graph, method=method, r=70).distances(us, vs), true
    )


def test_the_commands(cli, file):
    cli("oracle", CORPUS / "town.gr", "-o", "a.oracle", "--max-bytes", "2MB")
    assert cli("query", "a.oracle", 1, 26).out == "809\n"
    assert cli("query", "a.oracle", "--pairs", file("p.txt", "1 26\n")).out.endswith("1,26,809\n")
    assert "labels" in cli("info", "a.oracle").out
    assert "not a table" in cli("decode", "a.oracle", status=1).err
    other = file("b.gr", (CORPUS / "town.gr").read_text().replace("\na 1 ", "\na 2 "))
    cli("verify", "a.oracle", "--against", other, status=1)
    corner = file("a.map", "type octile\nheight 2\nwidth 2\nmap\n..\n.@\n")
    assert cli("stretch", corner, "--epsilon", 0).out.startswith("1.41421356")
