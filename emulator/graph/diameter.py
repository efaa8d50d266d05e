"""Proven bounds on how long a graph's paths are, in its stored weights. Each is O(n + m).

`path_bound` holds for every simple path, and so for the distances in any subgraph. `distance_bound`
holds for shortest paths alone, and on a road network is hundreds of times less.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import Arcs, CsrGraph, IntegerArcs, held_by_graph
from metricpack.emulator.graph.potentials import reverse_postorder
from metricpack.emulator.runtime.jit import helper, kernel
from metricpack.emulator.runtime.types import Floats, Int32s

_SUM_MARGIN = 1 + 1e-6  # This covers the rounding of a float64 sum of 2**31 weights.


class _SearchTrees(NamedTuple):
    """Breadth-first trees, one for each strongly connected component."""

    root: Int32s  # by vertex: that of its tree, or -1
    depth: Floats  # by vertex: the length of its path in the tree
    queue: Int32s


def path_bound(graph: CsrGraph) -> int | float:
    """Return a length that no simple path exceeds."""
    by_count = graph.max_weight * max(graph.num_vertices - 1, 0)
    if graph.uniform or not graph.integral:
        return by_count
    return min(by_count, int(graph.total_weight * _SUM_MARGIN) + 1)


def distances_below(graph: CsrGraph, limit: float) -> bool:
    """Tell whether every weight and every finite distance is proved to be less than `limit`."""
    return path_bound(graph) < limit or distance_bound(graph) < limit


@held_by_graph
def distance_bound(graph: CsrGraph) -> int | float:
    """Return a length that no finite distance exceeds, and no weight."""
    if not graph.integral:
        return path_bound(graph)
    by_trees = int(_by_trees(graph) * _SUM_MARGIN) + 1
    return min(path_bound(graph), max(by_trees, graph.max_weight))


def _by_trees(graph: CsrGraph) -> float:
    """Bound the distances by ways that go through one root in each component that they pass."""
    n = graph.num_vertices
    if not graph.directed:
        return 2 * _deepest_tree(graph.arcs, _new_forest(n))
    order = reverse_postorder(graph.arcs)
    return _longest_chain(graph.arcs, graph.reverse_arcs, order, _new_forest(n), _new_forest(n))


def _new_forest(n: int) -> _SearchTrees:
    return _SearchTrees(
        root=np.full(n, -1, np.int32), depth=np.zeros(n), queue=np.empty(n, np.int32)
    )


@kernel
def _deepest_tree(arcs: IntegerArcs, forest: _SearchTrees) -> float:
    deepest = 0.0
    for root in range(len(forest.root)):
        if forest.root[root] < 0:
            depth, _ = _grow(arcs, root, forest, forest.root, -1)
            deepest = max(deepest, depth)
    return deepest


@kernel
def _longest_chain(
    arcs: IntegerArcs,
    reverse: IntegerArcs,
    order: Int32s,
    inward: _SearchTrees,
    outward: _SearchTrees,
) -> float:
    """Find the components by Kosaraju's algorithm, which meets each after all that lead into it.

    `outward.depth` of a finished vertex bounds every distance to it.
    """
    longest = 0.0
    for root in order:
        if inward.root[root] >= 0:
            continue
        to_root, size = _grow(reverse, root, inward, inward.root, -1)
        for v in inward.queue[:size]:
            for arc in range(reverse.first_out[v], reverse.first_out[v + 1]):
                before = reverse.head[arc]
                if inward.root[before] != root:
                    entering = outward.depth[before] + reverse.weight[arc]
                    to_root = max(to_root, entering + inward.depth[v])
        outward.depth[root] = to_root
        farthest, _ = _grow(arcs, root, outward, inward.root, root)
        longest = max(longest, farthest)
    return longest


@helper
def _grow(
    arcs: Arcs, root: int, forest: _SearchTrees, group: np.ndarray, wanted: int
) -> tuple[float, int]:
    """Grow a tree over the new vertices of the `wanted` group. Return its depth and its size."""
    forest.root[root] = root
    forest.queue[0] = root
    deepest = 0.0
    scanned = 0
    reached = 1
    while scanned < reached:
        u = forest.queue[scanned]
        scanned += 1
        deepest = max(deepest, forest.depth[u])
        for arc in range(arcs.first_out[u], arcs.first_out[u + 1]):
            v = arcs.head[arc]
            if forest.root[v] < 0 and group[v] == wanted:
                forest.root[v] = root
                forest.depth[v] = forest.depth[u] + arcs.weight[arc]
                forest.queue[reached] = v
                reached += 1
    return deepest, reached
