"""Finds a small set of vertices without which a graph is planar.

The dissection's subtrees are mended from the small ones up, so a Kuratowski subgraph points into a
small piece. Every one that a bridge causes passes over that bridge, so intersecting a few of them
finds it. A handle has no such place; it is cut where it crosses the piece's separator.
"""

import numpy as np
from metricpack.emulator.decomposition.dissection import dissect
from metricpack.emulator.graph.arrays import Arcs, Graph, arcs_from_list, renumbered
from metricpack.emulator.planar.planarity import obstruction

_TRIALS, _MISSES_BEFORE_A_CUT = 12, 2


def planarising_set(graph: Graph, most: int) -> np.ndarray | None:
    """None if more than `most` vertices would go."""
    n = graph.num_vertices
    if obstruction(graph.two_way_arcs) is None:
        return np.empty(0, np.int64)
    tree = dissect(graph, 1)
    mender, waiting = (
        _Mender(renumbered(graph.two_way_arcs, tree.rank, n)),
        [(len(tree.parent) - 1, False)],
    )
    children = np.argsort(tree.parent, kind="stable")
    first_child = np.searchsorted(tree.parent[children], np.arange(len(tree.parent) + 1))
    while waiting:
        node, ready = waiting.pop()
        start, separator, stop = tree.first_rank[[tree.first_node[node], node, node + 1]].tolist()
        if ready:
            mender.mend(start, separator, stop, most)
            if mender.removed.sum() > most:
                return None
        elif mender.obstruction(start, stop) is not None:
            below = children[first_child[node] : first_child[node + 1]].tolist()
            waiting += [(node, True), *((child, False) for child in below)]
    return np.sort(tree.vertex_at[mender.removed]).astype(np.int64)


class _Mender:
    """Works on ranges of vertices, numbered by rank."""

    def __init__(self, arcs: Arcs) -> None:
        self._arcs, self._tail = arcs, arcs.tail
        self.removed = np.zeros(len(arcs.first_out) - 1, np.bool_)

    def obstruction(self, start: int, stop: int) -> np.ndarray | None:
        own = slice(*self._arcs.first_out[[start, stop]])
        tail, head = self._tail[own], self._arcs.head[own]
        kept = (start <= head) & (head < stop) & ~self.removed[tail] & ~self.removed[head]
        return obstruction(
            arcs_from_list(
                stop - start, tail[kept] - start, head[kept] - start, self._arcs.weight[own][kept]
            )
        )

    def mend(self, start: int, separator: int, stop: int, most: int) -> None:
        """Without its separator, the range is planar."""
        misses = 0
        while (degree := self.obstruction(start, stop)) is not None and self.removed.sum() <= most:
            if misses == _MISSES_BEFORE_A_CUT and separator > start:
                self._cut(start, stop, separator + np.flatnonzero(~self.removed[separator:stop]))
            else:
                misses += not self._remove_common(start, stop, degree)

    def _remove_common(self, start: int, stop: int, degree: np.ndarray) -> bool:
        """Remove a vertex that the obstructions have in common. False if there seems to be none."""
        score, rng = degree.astype(np.int64), np.random.default_rng(start)
        for _ in range(_TRIALS):
            vertex = int(rng.choice(np.flatnonzero(score == score.max())))
            self.removed[start + vertex] = True
            other = self.obstruction(start, stop)
            if other is None or not (score * other).any():
                return other is None or not (degree * other).any()
            self.removed[start + vertex], score = False, (score + other) * (score > 0) * (other > 0)
        self.removed[start + vertex] = True
        return False

    def _cut(self, start: int, stop: int, separator: np.ndarray) -> None:
        """Take the separator out, and put back by halves what leaves the range planar."""
        self.removed[separator], groups = True, [separator]
        while groups:
            group = groups.pop()
            self.removed[group] = False
            if self.obstruction(start, stop) is not None:
                self.removed[group] = True
                groups += np.array_split(group, 2) if len(group) > 1 else []
