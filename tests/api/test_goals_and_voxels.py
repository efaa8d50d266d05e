"""Distances to a goal, maps in three dimensions, and emulators as graphs."""

import io
import pickle
import tracemalloc

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from metricpack.emulator.table.solver import solver_of
from numpy.testing import assert_allclose, assert_array_equal

import metricpack as mp
from corpus import generators

RING = [(0, 0), (0, 1), (0, 2), (1, 2), (2, 2), (2, 1), (2, 0), (1, 0)]


def one_way_ring():
    graph = mp.as_graph(np.array([[1, 1, 1, 0], [1, 0, 1, 0], [1, 1, 1, 0]], bool))
    following = dict(zip(RING, RING[1:] + RING[:1], strict=True))
    arcs, labels = graph.to_scipy().tocoo(), graph.labels
    ends = zip(arcs.row, arcs.col, strict=True)
    return graph.with_weights([1 if following[labels[u]] == labels[v] else np.inf for u, v in ends])


@pytest.mark.parametrize("method", ["auto", "table", "emulator", "delta", "tiles"])
def test_a_field_leads_to_its_goal(method):
    graph = one_way_ring()
    to_goal = np.full((3, 4), np.inf)
    to_goal[tuple(np.transpose(RING))] = [0, 7, 6, 5, 4, 3, 2, 1]
    goals = [(2, 2), (0, 0)]
    columns = mp.open(mp.encode(graph, "all", goals, method=method))
    rows = mp.open(mp.encode(graph.reverse(), goals, "all", method=method))
    both = mp.open(mp.encode(graph, "all", method=method))
    for metric in (columns, columns.T, rows, rows.T, both.T):
        assert_array_equal(metric.field((0, 0)), to_goal)
    assert both.field((0, 0))[1, 0] == 7
    with pytest.raises(mp.MetricpackError, match="'all'"):
        mp.open(mp.encode(graph, goals, method=method)).field((0, 0))


def test_the_reverse_shares_the_order():
    graph = one_way_ring()
    assert solver_of(graph.reverse().csr).order is solver_of(graph.csr).order


def voxel_reference(costs):
    graph = nx.grid_graph(costs.shape[::-1])
    graph.remove_nodes_from(map(tuple, np.argwhere(costs <= 0)))
    for u, v, attributes in graph.edges(data=True):
        attributes["weight"] = (costs[u] + costs[v]) / 2
    return sorted(graph), nx.floyd_warshall_numpy(graph, sorted(graph))


@settings(max_examples=max(settings().max_examples // 4, 5))
@given(st.tuples(*[st.integers(1, 4)] * 3), st.integers(0, 99), st.booleans())
def test_voxels_are_six_connected(shape, seed, has_costs):
    costs = np.random.default_rng(seed).choice([-1, 1, 1, 4], shape)
    costs[0, 0, 0] = 1
    given, weight = (costs, "cost") if has_costs else (np.asfortranarray(costs > 0), None)
    voxels, expected = voxel_reference(costs if has_costs else 1 * given)
    graph = mp.as_graph(given, weight)
    assert graph.labels == voxels
    assert_array_equal(graph.coordinates[:, ::-1], voxels)
    for terminals in ("all", voxels, np.array(voxels), costs > 0):
        assert_array_equal(mp.distance_table(graph, terminals), expected)
    data = mp.encode(graph, "all", voxels[-1:])
    mp.verify(data, given)
    field = mp.open(data).field(voxels[-1])
    assert_array_equal(field[costs > 0], expected[:, -1])
    assert (field[costs <= 0] == np.inf).all()


def test_voxels_in_other_calls():
    free = np.random.default_rng(1).random((4, 5, 6)) < 0.9
    voxels, expected = voxel_reference(1 * free)
    first, last = voxels[0], voxels[-1]
    assert len(mp.shortest_paths(free, [first], [last])[0]) == expected[0, -1] + 1
    assert mp.build_oracle(free).distance(first, last) == expected[0, -1]
    assert_array_equal(mp.emulate(free, voxels[::9]).distance_table(), expected[::9, ::9])
    assert_array_equal(mp.nearest(free, [first, last])[0][:, 0], expected[:, [0, -1]].min(axis=1))
    assert pickle.loads(pickle.dumps(mp.as_graph(free))).labels == voxels


def test_voxels_from_the_shell(cli, file):
    np.save("block.npy", np.ones((2, 3, 4), bool))
    stops = file("stops.txt", "(0, 0, 0)\n(1, 2, 3)\n")
    cli("encode", "block.npy", "-t", stops, "--targets", "all", "-o", "block.metric")
    cli("verify", "block.metric", "--against", "block.npy")
    assert cli("query", "block.metric", "1,2,3", "0,0,1").out == "5\n"
    assert cli("path", "block.npy", "0,0,0", "0,0,1").out.count("\n") == 3
    named = file("named.csv", "name,i,j,k\nfloor,0,0,0\nshelf,1,2,3\n")
    assert "shelf,6,0" in cli("table", "block.npy", "-t", named, "--labels", "name").out
    doubtful = file("xyz.csv", "x,y,z\n0,0,0\n1,2,3\n")
    assert "first index" in cli("table", "block.npy", "-t", doubtful, status=1).err
    assert "6,0" in cli("table", "block.npy", "-t", doubtful, "--cells", "rc").out


@pytest.mark.parametrize(
    ("voxel", "message"),
    [((0, 0, 0), "is a wall"), ((0, 0, 2), "outside"), ((-1, 0, 0), "outside"), ((0, 1), "three")],
)
def test_what_is_no_free_voxel_is_named(voxel, message):
    with pytest.raises(mp.LabelError, match=message):
        mp.distance_table(np.arange(8).reshape(2, 2, 2) > 0, [(1, 1, 1), voxel])


def test_what_voxels_do_not_offer_is_refused():
    free = np.ones((3, 3, 3), bool)
    with pytest.raises(mp.GraphError, match="six-connected"):
        mp.as_graph(free, diagonal=True)
    with pytest.raises(mp.GraphError, match="three for voxels"):
        mp.as_graph(free[None])
    with pytest.raises(mp.GraphError, match="grid"):
        mp.encode(free, "all", method="grid")
    with pytest.warns(mp.MetricpackWarning, match="image"):
        mp.as_graph(np.dstack([generators.obstacle_grid(20)] * 3))


def test_an_emulator_serves_as_a_graph():
    graph = mp.read_graph("corpus/town.gr")
    stops = graph.labels[::40]
    expected = mp.distance_table(graph, stops)
    mp.emulate(graph, stops).save(saved := io.BytesIO())
    small = mp.load_emulator(saved.getvalue())
    assert_array_equal(mp.distance_table(small), expected)
    assert_array_equal(mp.decode(mp.encode(small, stops)), expected)
    assert_array_equal(mp.emulate(small, stops[:3]).distance_table(), expected[:3, :3])
    assert_allclose(mp.pair_distances(small, stops, stops[::-1]), expected[:, ::-1].diagonal())
    assert mp.build_oracle(small).distance(stops[0], stops[1]) == expected[0, 1]
    assert mp.shortest_paths(small, stops[:1], stops[1:2])[0][-1] == stops[1]
    assert_array_equal(mp.nearest(small, stops[:3], stops)[0][:, 0], expected[:, :3].min(axis=1))


CHANGES = [
    *("clear", "reverse", "pop"),
    lambda labels: labels.sort(reverse=True),
    lambda labels: labels.__setitem__(0, "x"),
    lambda labels: labels.__iadd__(["x"]),
    np.random.default_rng(0).shuffle,
]


@pytest.mark.parametrize("side", [5, 110])
@pytest.mark.parametrize("change", CHANGES)
def test_labels_are_the_callers_own(side, change):
    graph = mp.as_graph(np.ones((side, side), bool))
    expected = [(row, column) for row in range(side) for column in range(side)]
    kept = graph.labels
    for _ in range(2):
        getattr(graph.labels, change)() if isinstance(change, str) else change(graph.labels)
        assert graph.labels == kept == expected
    assert type(kept) is list


def test_labels_are_not_copied_on_every_access():
    graph = mp.as_graph(np.ones((110, 110), bool))
    assert graph.labels[0] == (0, 0)
    tracemalloc.start()
    assert [graph.labels[i] for i in range(2)] == [(0, 0), (0, 1)]
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < graph.num_vertices
