"""Shortest paths by Dijkstra's search with parents, for few pairs or large separators."""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import Arcs, CsrGraph, offsets
from metricpack.emulator.graph.dijkstra import (
    new_dijkstra,
    search_until,
)
from metricpack.emulator.graph.ragged import run_starts
from metricpack.emulator.graph.search import no_path, vertex_mask
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.threads import run_all
from metricpack.emulator.runtime.types import Int32s, Int64s


class Paths(NamedTuple):
    """Path i is vertices[first[i]:first[i + 1]], with both ends; it is empty if there is none."""

    first: np.ndarray
    vertices: np.ndarray

    @classmethod
    def of(cls, paths: list[np.ndarray]) -> "Paths":
        return cls(offsets(np.array([len(path) for path in paths])), np.concatenate(paths))


def search_paths(
    graph: CsrGraph, us: np.ndarray, vs: np.ndarray, threads: int, *, backward: bool
) -> Paths:
    """Search once from each distinct start, or backward from each distinct end."""
    roots, leaves = (vs, us) if backward else (us, vs)
    arcs = graph.reverse_arcs if backward else graph.arcs
    n = graph.num_vertices
    paths = [np.empty(0, np.int32)] * len(us)

    def search(pairs: np.ndarray) -> None:
        tree = new_dijkstra(n, no_path(graph), parents=True)
        wanted = vertex_mask(n, leaves[pairs])
        tree.parent[roots[pairs[0]]] = -1
        search_until(arcs, roots[pairs[0]], wanted, int(wanted.sum()), tree)
        trail = np.empty(n, np.int32)
        for pair in pairs[tree.distance[leaves[pairs]] < no_path(graph)].tolist():
            to_root = trail[: _climb(tree.parent, leaves[pair], trail)]
            paths[pair] = (to_root if backward else to_root[::-1]).copy()

    order = np.argsort(roots)
    run_all(search, np.split(order, run_starts(roots[order])[1:-1]), threads)
    return Paths.of(paths)


def without_loops(paths: Paths, n: int) -> Paths:
    """Cut out, in place, what lies between two visits of a vertex."""
    _erase_loops(paths.first, paths.vertices, np.empty(n, np.int64))
    return Paths(paths.first, paths.vertices[: paths.first[-1]])


@kernel
def _erase_loops(first: Int64s, vertices: Int32s, place_of: Int64s) -> None:
    """`place_of` may hold anything, since an entry counts only if its vertex is found there."""
    start = written = 0
    for path in range(len(first) - 1):
        for vertex in vertices[start : first[path + 1]]:
            place = place_of[vertex]
            if first[path] <= place < written and vertices[place] == vertex:
                written = place
            vertices[written] = vertex
            place_of[vertex] = written
            written += 1
        start = first[path + 1]
        first[path + 1] = written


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
def _climb(parent: Int32s, vertex: int, trail: Int32s) -> int:
    """List the vertices from `vertex` to the root, and return their number."""
    count = 0
    while vertex >= 0:
        trail[count] = vertex
        count += 1
        vertex = parent[vertex]
    return count
