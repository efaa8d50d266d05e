"""Finds a small set of vertices without which a graph is planar.

The dissection's subtrees are made planar from the small ones up, so a Kuratowski subgraph points
into a small piece. Every one that a bridge causes passes over that bridge, so intersecting a few of
them finds it. A handle has no such place; it is cut where it crosses the piece's separator. The
cost is a few planarity tests of a piece for each bridge or handle, and for each vertex of a cut a
test of the separator's surroundings alone. With a few handles that is linear in all.
"""

import numpy as np
from metricpack.emulator.decomposition.dissection import dissect
from metricpack.emulator.graph.arrays import Arcs, CsrGraph, arcs_from_list, renumbered
from metricpack.emulator.planar.planarity import obstruction

_MAX_TRIALS = 12  # So many obstructions are intersected in search of one vertex, at a test each.
_MISSES_BEFORE_A_CUT = 2  # After so many searches in vain, a piece is taken to have a handle.


def planarising_set(graph: CsrGraph, max_size: int) -> np.ndarray | None:
    """Return the vertices to remove, ascending, or None if they are more than `max_size`."""
    if obstruction(graph.two_way_arcs) is None:
        return np.empty(0, np.int64)
    tree = dissect(graph, threads=1)
    planariser = _Planariser(renumbered(graph.two_way_arcs, tree.rank, graph.num_vertices))
    children = np.argsort(tree.parent, kind="stable")
    first_child = np.searchsorted(tree.parent[children], np.arange(len(tree.parent) + 1))
    root = len(tree.parent) - 1
    stack = [(root, False)]
    while stack:
        node, children_done = stack.pop()
        start = int(tree.first_rank[tree.first_node[node]])
        separator = int(tree.first_rank[node])
        stop = int(tree.first_rank[node + 1])
        if children_done:
            planariser.planarise(start, separator, stop, max_size)
            if planariser.removed.sum() > max_size:
                return None
        elif planariser.obstruction(start, stop) is not None:
            own_children = children[first_child[node] : first_child[node + 1]].tolist()
            stack.append((node, True))
            stack.extend((child, False) for child in own_children)
    return np.sort(tree.vertex_at[planariser.removed]).astype(np.int64)


class _Planariser:
    """Removes vertices from ranges of a graph whose vertices are numbered by rank."""

    def __init__(self, arcs: Arcs) -> None:
        self._arcs = arcs
        self._tail = arcs.tail
        self.removed = np.zeros(len(arcs.first_out) - 1, np.bool_)

    def obstruction(self, start: int, stop: int) -> np.ndarray | None:
        """Return each vertex's degree in a Kuratowski subgraph of the range, or None if planar."""
        return obstruction(self._inside(start, stop))

    def _inside(self, start: int, stop: int) -> Arcs:
        """Give the arcs that are left within a range, numbered from its start."""
        own = slice(self._arcs.first_out[start], self._arcs.first_out[stop])
        tail = self._tail[own]
        head = self._arcs.head[own]
        weight = self._arcs.weight[own]
        kept = (start <= head) & (head < stop) & ~self.removed[tail] & ~self.removed[head]
        return arcs_from_list(stop - start, tail[kept] - start, head[kept] - start, weight[kept])

    def planarise(self, start: int, separator: int, stop: int, max_size: int) -> None:
        """Make the range start..stop planar, given that start..separator is."""
        misses = 0
        while self.removed.sum() <= max_size:
            degree = self.obstruction(start, stop)
            if degree is None:
                return
            if misses == _MISSES_BEFORE_A_CUT and separator > start:
                self._cut(start, stop, separator + np.flatnonzero(~self.removed[separator:stop]))
            elif not self._remove_common(start, stop, degree):
                misses += 1

    def _remove_common(self, start: int, stop: int, degree: np.ndarray) -> bool:
        """Remove a vertex, and return whether it seems to be common to a whole set of obstructions.

        A vertex's score is the sum of its degrees in them, or 0 once one of them avoids it.
        """
        score = degree.astype(np.int64)
        rng = np.random.default_rng(start)
        for _ in range(_MAX_TRIALS):
            vertex = start + int(rng.choice(np.flatnonzero(score == score.max())))
            self.removed[vertex] = True
            other = self.obstruction(start, stop)
            if other is None:
                return True
            in_all = (score > 0) & (other > 0)
            if not in_all.any():
                meets_the_first = ((degree > 0) & (other > 0)).any()
                return not meets_the_first
            self.removed[vertex] = False
            score = np.where(in_all, score + other, 0)
        self.removed[vertex] = True
        return False

    def _cut(self, start: int, stop: int, separator: np.ndarray) -> None:
        """Take out as little of the separator as leaves the range planar.

        That is decided on a minor: the separator's surroundings, into which all else is contracted.
        What the minor needs taken out, the range needs too. If it needs more, the minor is widened.
        """
        inside = self._inside(start, stop)
        radius = 1
        while True:
            number = _contracted(inside, separator - start, radius)
            minor = renumbered(inside, number, int(number.max()) + 1)
            self.removed[separator] = _needed(minor, number[separator - start])
            if self.obstruction(start, stop) is None:
                return
            radius *= 2


def _contracted(arcs: Arcs, centre: np.ndarray, radius: int) -> np.ndarray:
    """Number the vertices near `centre`, and give each other the number of its nearest such.

    The parts are trees, so a handle that they lie on stays one. Those out of reach get -1.
    """
    # Imported here, because scipy costs a small job a fifth of its time.
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    n = len(arcs.first_out) - 1
    hops = csr_array((np.ones(len(arcs.head)), arcs.head, arcs.first_out), shape=(n, n))
    near = np.flatnonzero(dijkstra(hops, indices=centre, min_only=True, limit=radius) <= radius)
    _, _, nearest = dijkstra(hops, indices=near, min_only=True, return_predecessors=True)
    return np.where(nearest < 0, -1, np.searchsorted(near, nearest))


def _needed(arcs: Arcs, vertices: np.ndarray) -> np.ndarray:
    """Take out vertices that leave a planar graph, put them back by halves, and mark the rest."""
    n = len(arcs.first_out) - 1
    number = np.arange(n)
    number[vertices] = -1
    groups = [vertices]
    while groups:
        group = groups.pop()
        number[group] = group
        if obstruction(renumbered(arcs, number, n)) is not None:
            number[group] = -1
            if len(group) > 1:
                groups.extend(np.array_split(group, 2))
    return number[vertices] < 0
