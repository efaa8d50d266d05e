"""Shortest paths by Dijkstra's search with parents, for few pairs or large separators."""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import Arcs, CsrGraph, offsets
from metricpack.emulator.graph.heap import Heap, clear, lower_key, new_heap, pop
from metricpack.emulator.graph.ragged import run_starts
from metricpack.emulator.graph.search import no_path, vertex_mask
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.threads import run_all
from metricpack.emulator.runtime.types import Bools, Int32s, Int64s, Weights


class Paths(NamedTuple):
    """Path i is vertices[first[i]:first[i + 1]], with both ends; it is empty if there is none."""

    first: np.ndarray
    vertices: np.ndarray

    @classmethod
    def of(cls, paths: list[np.ndarray]) -> "Paths":
        return cls(offsets(np.array([len(path) for path in paths])), np.concatenate(paths))


class _Tree(NamedTuple):
    distance: Weights  # by vertex
    parent: Int32s  # by vertex; -1 at the root
    heap: Heap


def search_paths(
    graph: CsrGraph, us: np.ndarray, vs: np.ndarray, threads: int, *, backward: bool
) -> Paths:
    """Search once from each distinct start, or backward from each distinct end."""
    roots, leaves = (vs, us) if backward else (us, vs)
    arcs = graph.reverse_arcs if backward else graph.arcs
    n = graph.num_vertices
    paths = [np.empty(0, np.int32)] * len(us)

    def search(pairs: np.ndarray) -> None:
        distance = np.full(n, no_path(graph))
        tree = _Tree(distance, np.empty(n, np.int32), new_heap(n, distance.dtype))
        wanted = vertex_mask(n, leaves[pairs])
        _grow_tree(arcs, roots[pairs[0]], wanted, int(wanted.sum()), tree)
        trail = np.empty(n, np.int32)
        for pair in pairs[distance[leaves[pairs]] < no_path(graph)].tolist():
            to_root = trail[: _climb(tree.parent, leaves[pair], trail)]
            paths[pair] = (to_root if backward else to_root[::-1]).copy()

    order = np.argsort(roots)
    run_all(search, np.split(order, run_starts(roots[order])[1:-1]), threads)
    return Paths.of(paths)


def arcs_along(arcs: Arcs, paths: Paths) -> np.ndarray:
    """Return the arc that leads to each vertex of the paths, or -1 for a path's first."""
    arc = np.full(len(paths.vertices), -1, np.int32)
    _find_arcs(arcs.first_out, arcs.head, paths.first, paths.vertices, arc)
    return arc


@kernel
def _find_arcs(
    first_out: Int32s, head: Int32s, first: Int64s, vertices: Int32s, arc: Int32s
) -> None:
    for path in range(len(first) - 1):
        for place in range(first[path] + 1, first[path + 1]):
            found = first_out[vertices[place - 1]]
            while head[found] != vertices[place]:
                found += 1
            arc[place] = found


@kernel
def _grow_tree(arcs: Arcs, root: int, wanted: Bools, remaining: int, tree: _Tree) -> None:
    """Search until the `remaining` wanted vertices are final. `distance` is full of infinity."""
    distance, parent, heap = tree
    infinity = distance[root]
    distance[root] = 0
    parent[root] = -1
    lower_key(heap, root, distance[root])
    while heap.size[0] > 0 and remaining > 0:
        u = pop(heap)
        if wanted[u]:
            remaining -= 1
        for arc in range(arcs.first_out[u], arcs.first_out[u + 1]):
            v = arcs.head[arc]
            candidate = distance[u] + min(arcs.weight[arc], infinity - distance[u])
            if candidate < distance[v]:
                distance[v] = candidate
                parent[v] = u
                lower_key(heap, v, candidate)
    clear(heap)


@kernel
def _climb(parent: Int32s, vertex: int, trail: Int32s) -> int:
    """List the vertices from `vertex` to the root, and return their number."""
    count = 0
    while vertex >= 0:
        trail[count] = vertex
        count += 1
        vertex = parent[vertex]
    return count
