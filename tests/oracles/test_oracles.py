"""One contract for every oracle, and the algorithms that are built on them."""

import io
import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from metricpack.emulator.decomposition.division import check_division, r_division
from metricpack.oracles.annuli import Corners
from metricpack.oracles.cabello import cabello_query
from metricpack.oracles.fr_dijkstra import DENSE_BLOCK
from metricpack.oracles.holes import Division, planarise
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

import metricpack as mp
from corpus import generators
from metricpack.model.options import ORACLES
from tests import planar_graphs, strategies
from tests.conftest import CORPUS
from tests.emulator.test_table import with_crossings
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
        graph, method="nussbaum-fast-query", r=max(graph.num_vertices // 4, 3)
    ),
    "voronoi": lambda graph: mp.build_oracle(
        graph, method="voronoi", r=max(graph.num_vertices // 5, 4)
    ),
    "voronoi-tradeoff": lambda graph: mp.build_oracle(graph, method="voronoi-tradeoff"),
}
QUICK = set(ORACLES) - {"fr", "nussbaum-linear"}  # those two search, and are asked a sample
SOME = settings(max_examples=settings().max_examples // 2)


@pytest.fixture(params=BUILDS)
def build(request):
    return lambda graph, **options: BUILDS[request.param](mp.as_graph(graph, **options))


@st.composite
def weighted_planar(draw):
    matrix, rng = (
        draw(st.one_of(*planar_graphs.FAMILIES.values())).tocoo(),
        np.random.default_rng(draw(planar_graphs.SEEDS)),
    )
    weight = draw(
        st.sampled_from(
            [
                matrix.data,
                rng.integers(0, 3, matrix.nnz),
                rng.integers(1, 10**6, matrix.nnz),
                rng.random(matrix.nnz),
            ]
        )
    )
    kept = rng.random(matrix.nnz) >= draw(st.sampled_from([0, 0, 0.3]))
    return sp.csr_array((weight[kept], (matrix.row[kept], matrix.col[kept])), matrix.shape)


def all_pairs(n):
    return np.divmod(np.arange(n * n), n)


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


@pytest.mark.parametrize("method", ORACLES[1:])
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
    graph, oracle = mp.read_graph(data / name), mp.load_oracle("a.oracle")
    true, last = (
        scipy_table(graph.to_scipy(), [50], [graph.num_vertices - 1])[0, 0],
        graph.labels[-1],
    )
    assert oracle.distance(graph.labels[50], last) == pytest.approx(true, rel=1e-12)
    assert oracle.path(graph.labels[50], last)[-1] == last


@pytest.mark.parametrize("method", ["fr", "nussbaum-linear"])
@pytest.mark.parametrize("kind", ["unit grid with holes", "directed floats", "nested cycles"])
def test_fr_dijkstra_over_long_boundaries_and_several_holes(method, kind):
    rng = np.random.default_rng(0)
    matrix = {
        "unit grid with holes": lambda: generators.grid_matrix(generators.obstacle_grid(130, 0.05)),
        "directed floats": lambda: generators.triangulation(12_000)[0].astype(float),
        "nested cycles": lambda: planar_graphs.nested_cycles(220, 70, 400, 0),
    }[kind]()
    if kind == "directed floats":
        matrix.data = rng.random(matrix.nnz) * (rng.random(matrix.nnz) > 0.2)
        matrix.eliminate_zeros()
    oracle, (us, vs) = (
        mp.build_oracle(matrix, method=method),
        rng.integers(0, matrix.shape[0], (2, 200)),
    )
    np.testing.assert_allclose(
        oracle.distances(us, vs), scipy_table(matrix, us, vs).diagonal(), rtol=1e-12
    )
    structure = oracle.index.structure
    hole_sizes = np.diff(structure.hole, axis=1)[:, 0]
    assert hole_sizes.max() > DENSE_BLOCK
    if kind == "nested cycles" and method == "fr":
        assert (hole_sizes < np.diff(structure.first_row)[structure.piece_of]).any()


@pytest.mark.parametrize("method", sorted(QUICK - {"auto", "labels"}))
@pytest.mark.parametrize("weights", ["unit", "zeros and one-way arcs"])
def test_every_kind_of_query_occurs_and_is_exact(method, weights):
    """Between nested cycles, a piece is a ring with a hole on either side."""
    matrix, rng = planar_graphs.nested_cycles(60, 8, 12, 0).tocoo(), np.random.default_rng(0)
    if weights != "unit":
        kept, lengths = rng.random(matrix.nnz) > 0.1, rng.integers(0, 9, matrix.nnz)
        matrix = sp.coo_array((lengths[kept], (matrix.row[kept], matrix.col[kept])), matrix.shape)
    graph, (us, vs) = mp.as_graph(matrix), all_pairs(480)
    division = Division(planarise(graph.core), 70)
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


@pytest.mark.parametrize("method", ["nussbaum-fast-build", "nussbaum-fast-query"])
def test_nussbaums_space_and_steps_follow_theorems_4_1_and_5_2(method):
    matrix, rng = generators.triangulation(2000)[0], np.random.default_rng(0)
    matrix.data, (us, vs) = rng.integers(1, 1000, matrix.nnz), rng.integers(0, 2000, (2, 2000))
    shares = []
    for r in (150, 600):
        oracle, found = mp.build_oracle(matrix, method=method, r=r), np.empty(2000, int)
        index = oracle.index
        steps = index.method.query(index.graph, index.structure)(us, vs, found) / 2000
        np.testing.assert_array_equal(found, scipy_table(matrix, np.arange(2000))[us, vs])
        assert oracle.nbytes / 8 < 50 * 2000**2 / r + 15 * 2000 * r**0.5
        shares.append(steps / r**0.5 / (1 if "query" in method else math.log2(r)))
    assert 0 < shares[1] / shares[0] < 1.2  # reading every entry would double it


def test_a_voronoi_query_takes_logarithmically_many_steps():
    for n in (500, 4000):
        graph, (us, vs) = (
            mp.as_graph(generators.triangulation(n)[0]),
            np.random.default_rng(0).integers(0, n, (2, 500)),
        )
        index = mp.build_oracle(graph, method="voronoi").index
        steps = index.method.query(index.graph, index.structure)(us, vs, np.empty(500, int))
        assert 2 < steps / 500 < math.log2(n)
    with pytest.raises(mp.LimitError, match=r"needs about .* MB; method auto"):
        mp.build_oracle(graph, method="voronoi", max_bytes=10**6)


def test_max_bytes_is_kept_or_refused():
    grid = mp.as_graph(np.ones((120, 120), bool))
    full = mp.build_oracle(grid).nbytes
    for method, limit in [("auto", full // 2), ("auto", full // 6), ("cabello", 10 * full)]:
        oracle = mp.build_oracle(grid, method=method, max_bytes=limit)
        assert oracle.nbytes <= limit
        assert oracle.distance((0, 3), (119, 100)) == 216
    for method in ("auto", "labels", "cabello"):
        with pytest.raises(mp.LimitError):
            mp.build_oracle(grid, method=method, max_bytes=10_000)


@SOME
@given(weighted_planar(), st.integers(0, 200))
def test_auto_fits_any_budget_above_the_graph_and_52_bytes_a_vertex(matrix, spare):
    graph = mp.as_graph(matrix)
    limit = 1000 + 12 * graph.num_arcs + (56 + spare) * graph.num_vertices
    assert mp.build_oracle(graph, max_bytes=limit).nbytes <= limit


def test_auto_takes_nussbaums_structure_where_only_that_fits():
    matrix, rng = generators.triangulation(16_000)[0], np.random.default_rng(0)
    matrix.data, (us, vs) = rng.integers(1, 10**5, matrix.nnz), rng.integers(0, 16_000, (2, 20))
    oracle = mp.build_oracle(matrix, max_bytes=3100 * 16_000)
    assert (oracle.method, oracle.nbytes <= 3100 * 16_000) == ("nussbaum-fast-build", True)
    np.testing.assert_array_equal(oracle.distances(us, vs), scipy_table(matrix, us, vs).diagonal())


def test_a_graph_far_from_planar_is_pointed_to_labels():
    with pytest.raises(mp.GraphError, match="use method labels"):
        mp.build_oracle(nx.complete_graph(90), method="cabello")


@given(st.one_of(*planar_graphs.FAMILIES.values()), st.integers(2, 100))
def test_r_divisions_keep_their_invariants(matrix, r):
    plane = planarise(mp.as_graph(matrix).core)
    check_division(plane.embedding, r_division(plane.embedding, plane.component, r), r)


def test_space_and_query_work_follow_lemmas_10_and_11():
    graph, rng = mp.as_graph(generators.triangulation(6000)[0]), np.random.default_rng(0)
    us, vs = rng.integers(0, 6000, (2, 2000))
    for r in (100, 400, 1600):
        division, oracle = (
            Division(planarise(graph.core), r),
            mp.build_oracle(graph, method="cabello", r=r),
        )
        assert len(division) < 3 * 6000 / r
        assert division.on_boundary.sum() < 10 * 6000 / r**0.5
        assert oracle.nbytes / 8 < 4 * (6000**2 / r * math.log2(6000) + 6000 * r**0.5)
        steps = cabello_query(graph.core, oracle.index.structure)(us, vs, np.empty(2000, int))
        assert r**0.5 < steps / 2000 < 12 * r**0.5


@SOME
@given(
    weighted_planar(),
    st.sampled_from(["auto", "search", "labels", "offline"]),
    st.sampled_from([0, 5, 300]),
)
def test_pair_distances(matrix, method, count):
    us, vs = np.random.default_rng(0).integers(0, matrix.shape[0], (2, count))
    expected = scipy_table(matrix, np.arange(matrix.shape[0]))[us, vs]
    np.testing.assert_allclose(
        mp.pair_distances(matrix, us, vs, method=method), expected, rtol=1e-12
    )


def test_offline_and_online_on_roads_with_bridges():
    matrix = with_crossings(generators.roads(700)[0], 3)
    true, online, sizes = scipy_table(matrix, np.arange(700)), mp.OnlineDistances(matrix), []
    for count in (1, 300, 3000):
        us, vs = np.random.default_rng(count).integers(0, 700, (2, count))
        np.testing.assert_array_equal(online.distances(us, vs), true[us, vs])
        np.testing.assert_array_equal(
            mp.pair_distances(matrix, us, vs, method="offline"), true[us, vs]
        )
        sizes.append(online.r)
    assert sizes[0] > sizes[1] > sizes[2]


@SOME
@given(
    st.integers(4, 300),
    planar_graphs.SEEDS,
    st.sampled_from([0, 0.1, 1, 3]),
    st.sampled_from([generators.triangulation, generators.roads]),
    st.booleans(),
    st.booleans(),
)
def test_the_stretch_factor_against_brute_force(n, seed, epsilon, make, lifted, own):
    matrix, points = make(n, seed)
    points = np.c_[points, np.sin(9 * points[:, 0])] if lifted else points
    gaps = cdist(points, points) + np.eye(n)
    ratio = dijkstra(matrix if own else matrix.astype(bool).multiply(gaps).tocsr()) / gaps
    value, pair = mp.stretch_factor(matrix, points, epsilon=epsilon, weight=own or None)
    assert value == pytest.approx(ratio[pair], rel=1e-12)
    assert ratio.max() <= value * (1 + epsilon) * (1 + 1e-12)


def test_the_stretch_factor_of_broken_graphs_and_coincident_points():
    path = nx.path_graph(3)
    assert mp.stretch_factor(nx.empty_graph(2), [(0, 0), (1, 0)]) == (math.inf, (0, 1))
    assert mp.stretch_factor(path, {0: (0, 0), 1: (0, 0), 2: (1, 0)}).value == 1
    assert mp.stretch_factor(path, [(0, 0), (1, 0), (0, 0)]).value == math.inf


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
