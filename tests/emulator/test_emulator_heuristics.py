"""The steps that make emulators small or quick to build. Without them they would still be exact."""

from unittest import mock

import numpy as np
import pytest
from metricpack.emulator.planar.embedding import faces_of
from metricpack.emulator.planar.face_distances import CompactBlocks
from metricpack.emulator.reduction import detours, distance_fields
from metricpack.emulator.reduction.budget import Budget
from metricpack.emulator.reduction.essential import TableView, list_pairs, tolerance_of
from metricpack.emulator.reduction.profiles import new_profiles
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.slices.components import component_tree
from metricpack.emulator.slices.construction import construct
from metricpack.emulator.slices.entries import lookup_of
from metricpack.emulator.slices.intervals import new_search, searches

import metricpack as mp
from corpus import generators, lower_bounds
from tests import strategies
from tests.references import scipy_table

GRAPHS = {
    "map": lambda: generators.obstacle_grid(70),
    "mesh": lambda: generators.triangulation(4000)[0],
    "roads": lambda: generators.roads(4000)[0],
}
WAYS = {
    "reduced": {},
    "own vertices": {"new_vertices": False},
    "slices": {"method": "slices"},
    "whole slices": {"method": "slices", "prune": False},
}
# The arcs for 300 random terminals, which are the same on every machine. Some steps gain under half
# a per cent, so a change that moves a figure at all has to say why, and enter it here.
ARCS = {
    ("map", "reduced"): 1938,
    ("map", "own vertices"): 2064,
    ("map", "slices"): 2830,
    ("map", "whole slices"): 66_761,
    ("mesh", "reduced"): 3244,
    ("mesh", "own vertices"): 3418,
    ("mesh", "slices"): 5585,
    ("mesh", "whole slices"): 120_867,
    ("roads", "reduced"): 1987,
    ("roads", "own vertices"): 2047,
}


@pytest.mark.parametrize(("graph", "way"), ARCS)
def test_the_sizes_keep_to_their_baselines(graph, way):
    emulator = mp.emulate(GRAPHS[graph](), "random:300", **WAYS[way])
    assert emulator.num_arcs == ARCS[graph, way]


def test_the_order_of_the_terminals_does_not_change_the_edges():
    graph, terminals = mp.as_graph(generators.roads(1500)[0]), np.arange(0, 1500, 10)
    one, other = (mp.emulate(graph, order) for order in (terminals, terminals[::-1]))
    assert sorted(one.to_scipy().data) == sorted(other.to_scipy().data)


def test_the_routes_search_no_graph_that_has_small_separators():
    with mock.patch.object(
        distance_fields, "search_table", wraps=distance_fields.search_table
    ) as spy:
        mp.emulate(GRAPHS["mesh"](), "random:100")
    assert all(call.args[0].num_vertices < 1000 for call in spy.call_args_list)


def test_too_many_essential_pairs_are_given_up_after_the_first_rows():
    table = 1 - np.eye(1000, dtype=np.int64)
    view = TableView(1000, lambda *at: table[at], 1000, False, tolerance_of(2**63 - 1))
    with mock.patch.object(detours, "_strike", wraps=detours._strike) as spy:
        assert list_pairs(view, threads=1, max_pairs=5000) is None
    assert spy.call_count == 1
    assert len(list_pairs(view, threads=1, max_pairs=499_500).target) == 499_500


@pytest.mark.parametrize("turned", [False, True])
def test_two_terminals_at_one_place_must_have_the_same_distances(turned):
    for row in ([0, 0, 5], [0, 0, 3]):
        table = np.array([[0, 0, 4], row, [4, 4, 0]])
        with pytest.raises(mp.GraphError, match="triangle inequality"):
            mp.emulate_table(table.T if turned else table)


def test_a_profile_tells_no_path_from_a_long_one():
    graph = mp.as_graph(strategies.coo(3, [(0, 2, 20_000), (1, 0, 7)])).csr
    entries = np.empty((3, 2), np.int16)
    new_profiles(graph, np.arange(3), entries, Budget(Resources.of(1)))
    assert entries.tolist() == [[0, 7], [32_767, 0], [16_383, 16_383]]


def test_a_search_stops_behind_the_other_terminals():
    matrix = generators.grid_matrix(np.ones((60, 60), bool))
    terminals = np.random.default_rng(0).choice(3600, 400, replace=False)
    table = scipy_table(matrix, terminals[:20], terminals).astype(np.int64, order="C")
    first = new_search(mp.as_graph(matrix).csr.arcs, terminals)
    done = searches(first, lambda job: (int(terminals[job]), table[job], 120), 20, threads=1)
    assert np.mean([search.num_reached[0] for search in done]) < 3600 / 10


def test_the_look_up_of_a_large_matrix_takes_linear_space():
    matrix, terminals = lower_bounds.bordered_grid(130)
    (face,) = construct(mp.as_graph(matrix).csr, terminals).parts
    assert isinstance(face.distances, CompactBlocks)
    assert len(lookup_of([face.distances]).values) < 40 * len(terminals)


def test_the_parts_without_terminals_are_not_sliced_further():
    graph = mp.as_graph(np.ones((30, 30), bool))
    plane = graph.embedding()
    faces = faces_of(plane)
    outer = np.diff(faces.first).argmax(keepdims=True)
    tree = component_tree(plane, faces, outer, np.arange(900) < 30, width=2)
    assert len(set(tree.rim_of[tree.rim_of >= 0])) == 1
