"""The slice emulator. Distances on an emulator are always scipy's."""

import collections
from unittest import mock

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from metricpack.emulator.monge.fr_dijkstra import refine_by_dijkstra
from metricpack.emulator.planar.embedding import faces_of, from_rotation
from metricpack.emulator.planar.planarity import embed
from metricpack.emulator.slices import closure
from metricpack.emulator.slices.components import component_tree, filled_slices
from metricpack.emulator.slices.construction import construct
from metricpack.emulator.slices.expansion import expand
from metricpack.emulator.slices.parts import KINDS

import metricpack as mp
from corpus import generators
from metricpack.model.graph import csr_of
from tests import planar_graphs
from tests.conftest import CORPUS
from tests.references import scipy_table

WIDTHS = st.sampled_from([None, 1, 1, 2, 3, 6])


def check(graph, terminals, matrix=None, vertices=None, width=None, prune=False):
    emulator = mp.emulate(graph, terminals, method="slices", width=width, prune=prune)
    exported = emulator.to_scipy()
    expected = scipy_table(graph, terminals) if matrix is None else scipy_table(matrix, vertices)
    np.testing.assert_array_equal(scipy_table(exported, emulator.terminals), expected)
    assert exported.data.min(initial=0) >= 0
    assert sum(emulator.stats.values()) == emulator.num_arcs == exported.nnz
    return emulator


@pytest.mark.parametrize("family", planar_graphs.FAMILIES)
@settings(max_examples=settings().max_examples // 2)
@given(data=st.data(), width=WIDTHS)
def test_planar_graphs(family, data, width):
    matrix = data.draw(planar_graphs.FAMILIES[family])
    check(matrix, data.draw(planar_graphs.terminals(matrix)), width=width)


@given(planar_graphs.GRIDS, st.data(), WIDTHS)
def test_maps(free, data, width):
    matrix = generators.grid_matrix(free)
    vertices = data.draw(planar_graphs.terminals(matrix))
    check(free, np.argwhere(free)[vertices], matrix, vertices, width)


@pytest.mark.parametrize("width", [None, 1, 2])
@pytest.mark.slow
def test_every_planar_graph_on_eight_vertices(data, width):
    """They lie side by side, as one graph, and each is sliced on its own."""
    graphs = [g for g in nx.read_graph6(data / "formats/n8.mALL.g6") if nx.is_planar(g)]
    assert len(graphs) == 6966
    rng = np.random.default_rng(width)
    for start in range(0, len(graphs), 100):
        blocks = [nx.to_numpy_array(graph, dtype=int) for graph in graphs[start : start + 100]]
        matrix = sp.block_diag(blocks, "csr")
        matrix.eliminate_zeros()
        for share in (0.35, 1):
            check(matrix, np.flatnonzero(rng.random(matrix.shape[0]) < share), width=width)


def test_every_type_of_arc_occurs_and_is_needed():
    occurs = collections.Counter()
    needed = set()
    for seed in range(60):
        rng = np.random.default_rng(seed)
        matrix = planar_graphs.thinned(planar_graphs.triangulation(1500, seed), 0.1, seed)
        terminals = rng.choice(1500, [6, 12, 30][seed % 3], replace=False)
        built = construct(mp.as_graph(matrix).csr, terminals, width=1 + seed % 4)
        true = scipy_table(matrix, terminals)
        kinds = {part.kind for part in built.parts}
        occurs.update(kinds)
        occurs["heavy hole"] += any(part.kind == "1" and part.both_ways for part in built.parts)
        for kind in kinds - needed:
            rest = expand(built._replace(parts=[p for p in built.parts if p.kind != kind]))
            if not np.array_equal(scipy_table(csr_of(rest.graph), rest.sources), true):
                needed.add(kind)
    assert needed == set(KINDS) - {"face"}
    assert occurs["heavy hole"] > 0
    assert occurs["2(A)iii(b)"] > 0  # only a hole's elimination makes these


@pytest.mark.parametrize("width", [1, 3, 7])
def test_the_rims_are_short_and_an_edge_is_in_few_filled_slices(width):
    plane = embed(mp.as_graph(planar_graphs.triangulation(5000, seed=0)).csr.arcs)
    everyone = np.ones(plane.num_vertices, bool)
    tree = component_tree(plane, faces_of(plane), np.array([0]), everyone, width)
    edges = len(plane.head) // 2
    assert np.count_nonzero(tree.rim_of >= 0) <= edges / width
    copies = np.bincount(filled_slices(plane, tree, tree.occupied).pieces.dart)
    assert copies.mean() < 2


def obstacle_arcs(side, count):
    free = generators.obstacle_grid(side)
    return mp.emulate(free, f"random:{count}", method="slices", prune=False).num_arcs


@pytest.mark.slow
def test_arcs_grow_as_the_root_of_the_vertices_and_of_the_terminals():
    assert obstacle_arcs(400, 100) <= 8 * obstacle_arcs(100, 100)
    assert obstacle_arcs(300, 1600) <= 10 * obstacle_arcs(300, 100)


@pytest.mark.slow
@pytest.mark.parametrize("as_map", [True, False])
def test_the_vertices_of_one_face_get_its_gadget_alone(as_map):
    free = generators.obstacle_grid(1900, 0.15)[:150]
    free[[0, -1]] = free[:, [0, -1]] = True
    rim = np.ones(free.shape, bool)
    rim[1:-1, 1:-1] = False
    matrix = generators.grid_matrix(free)
    vertices = np.flatnonzero(rim[free])
    graph, terminals = (free, np.argwhere(rim)) if as_map else (matrix, vertices)
    emulator = mp.emulate(graph, terminals, method="slices", prune=False)
    assert len(terminals) == 4096
    assert emulator.stats["face"] == emulator.num_arcs < 4096 * 4095 / 10
    expected = scipy_table(matrix, vertices[::500], vertices)
    found = scipy_table(emulator.to_scipy(), emulator.terminals[::500], emulator.terminals)
    np.testing.assert_array_equal(found, expected)


def rim_of(free):
    rim = np.ones(free.shape, bool)
    rim[1:-1, 1:-1] = False
    return rim


def test_one_face_is_found_without_an_embedding_where_the_terminals_are_no_neighbours():
    free = generators.obstacle_grid(40, 0.1)
    free |= rim_of(free)
    cells = rim_of(free) & (np.indices(free.shape).sum(axis=0) % 2 == 0)
    emulator = check(generators.grid_matrix(free), np.flatnonzero(cells[free]))
    assert emulator.stats["face"] == emulator.num_arcs


@pytest.mark.parametrize("as_map", [True, False])
def test_auto_takes_a_face_that_beats_the_reduction(as_map, monkeypatch):
    monkeypatch.setattr("metricpack.emulator.reduction.local_search._MAX_ROUTED_TERMINALS", 0)
    free = generators.obstacle_grid(120, 0.1)[:60]
    free |= rim_of(free)
    cells = rim_of(free) & (np.indices(free.shape).sum(axis=0) % 2 == 0)
    matrix, vertices = generators.grid_matrix(free), np.flatnonzero(cells[free])
    graph, terminals = (free, np.argwhere(cells)) if as_map else (matrix, vertices)
    emulator = mp.emulate(graph, terminals)
    assert emulator.method == "slices"
    assert emulator.num_arcs < mp.emulate(graph, terminals, method="reduced").num_arcs
    np.testing.assert_array_equal(emulator.distance_table(), scipy_table(matrix, vertices))


@settings(max_examples=30)
@given(planar_graphs.ANY, st.data(), WIDTHS)
def test_fr_dijkstra_closes_any_region(matrix, data, width):
    with mock.patch.object(closure, "_fr_is_faster", lambda width, num_terminals: width > 0):
        check(matrix, data.draw(planar_graphs.terminals(matrix)), width=width)


def test_a_wide_separator_takes_fr_dijkstra_and_near_linear_steps(monkeypatch):
    searches = []

    def counted(distances, infinity, faces):
        searches.append(
            (distances.shape[1], refine_by_dijkstra(distances, infinity, faces) / distances.size)
        )

    monkeypatch.setattr(closure, "refine_by_dijkstra", counted)
    free = generators.obstacle_grid(330, 0.02)
    matrix = generators.grid_matrix(free)
    vertices = np.random.default_rng(0).choice(matrix.shape[0], 4)
    check(free, np.argwhere(free)[vertices], matrix, vertices, width=330)
    width, steps_per_distance = max(searches)
    assert width > 250
    assert steps_per_distance < 2 * np.log2(width) ** 2


def test_a_long_face_with_few_terminals_is_sliced():
    cycle = planar_graphs.matrix_of(nx.cycle_graph(200))
    assert check(cycle, np.arange(0, 200, 20)).stats["face"] == 0


@pytest.mark.parametrize(
    ("graph", "fault"),
    [
        (nx.petersen_graph(), "not planar"),
        (nx.DiGraph([(0, 1)]), "directed"),
        (nx.Graph([(0, 1, {"weight": 2}), (1, 2, {"weight": 3})]), "weighted"),
    ],
)
def test_an_unsuitable_graph_is_told_why_and_what_to_use(graph, fault):
    with pytest.raises(mp.GraphError, match=f"is {fault},.* use method auto"):
        mp.emulate(graph, [0, 1], method="slices")
    with pytest.raises(mp.GraphError, match=fault):
        mp.encode(graph, [0, 1], method="monge")


def test_an_embedding_with_a_handle_is_not_trusted():
    graph = mp.as_graph(nx.complete_graph(4)).csr
    on_a_torus = from_rotation(graph.arcs.first_out, graph.arcs.head)
    terminals = np.arange(4)
    given_it = expand(construct(graph, terminals, known=on_a_torus))
    assert given_it.stats == expand(construct(graph, terminals)).stats


def test_distances_past_64_bits_are_refused():
    path = planar_graphs.matrix_of(nx.path_graph(9)) * 2**60
    with pytest.raises(mp.LimitError, match="64 bits"):
        mp.emulate(path, [0, 8], method="slices")


def test_the_command(cli):
    depot = [CORPUS / "depot.map", "-t", "random:12"]
    cli("table", *depot, "-o", "a.npy")
    cli("emulate", *depot, "--method", "slices", "-o", "a.npz")
    with np.load("a.npz") as arrays:
        found = scipy_table(sp.load_npz("a.npz"), arrays["terminals"])
    np.testing.assert_array_equal(found, np.load("a.npy"))
    cli("emulate", *depot, "--method", "slices", "--no-prune", "-o", "b.npz")
    assert sp.load_npz("a.npz").nnz <= 12 * 11 < sp.load_npz("b.npz").nnz
