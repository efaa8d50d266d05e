"""The distances of many pairs: by searches, by labels, or by Cabello's Theorems 13 and 14."""

import numpy as np
from metricpack.emulator.graph.arrays import Graph, offsets
from metricpack.emulator.graph.ragged import ranges, run_starts
from metricpack.emulator.graph.search import searcher, vertex_mask
from metricpack.emulator.planar.time_tree import distances, levels, planar_infinity
from metricpack.emulator.runtime.memory import memory_limit
from metricpack.emulator.runtime.progress import progress
from metricpack.emulator.runtime.threads import run_all, spans
from metricpack.oracles.cabello import build_cabello, estimated_bytes, least_space_r
from metricpack.oracles.holes import Division, Hole, planarise, table_of
from metricpack.oracles.methods import METHODS, build
from metricpack.oracles.structure import OracleIndex, require_small_sums

_SOURCES_PER_TASK = 16
_SEARCHES_PER_ROOT = 0.5  # about what labels cost to build, for each √n


def many_distances(
    graph: Graph, us: np.ndarray, vs: np.ndarray, method: str, threads: int
) -> np.ndarray:
    """In the stored weights, with infinity for no path. `offline` is never measured fastest."""
    require_small_sums(graph, 2**61)
    if method == "auto":
        searches = min(len(np.unique(us)), len(np.unique(vs)))
        method = (
            "search" if searches < 20 + _SEARCHES_PER_ROOT * graph.num_vertices**0.5 else "labels"
        )
    if method == "labels":
        return build(graph, "auto", threads)[1](us, vs, threads)
    return (by_searches if method == "search" else offline)(graph, us, vs, threads)


def by_searches(graph: Graph, us: np.ndarray, vs: np.ndarray, threads: int) -> np.ndarray:
    backward = len(np.unique(vs)) < len(np.unique(us))
    starts, ends = (vs, us) if backward else (us, vs)
    order, out = np.argsort(starts), np.empty(len(us), graph.arcs.weight.dtype)
    first = run_starts(starts[order])

    def run(span: tuple[int, int]) -> None:
        search = searcher(graph, backward=backward)
        for group in range(*span):
            pairs = order[first[group] : first[group + 1]]
            out[pairs] = search(starts[pairs[0]], vertex_mask(graph.num_vertices, ends[pairs]))[
                ends[pairs]
            ]

    run_all(run, spans(len(first) - 1, _SOURCES_PER_TASK), threads)
    return np.minimum(out, planar_infinity(out))


def r_for_pairs(n: int, pairs: int) -> int:
    """n^(4/3) / k^(2/3), for k of at least n / log n."""
    return max(min(int(n ** (4 / 3) / max(pairs, 1) ** (2 / 3)), least_space_r(n)), 2)


def offline(graph: Graph, us: np.ndarray, vs: np.ndarray, threads: int) -> np.ndarray:
    """Theorem 14. Each piece is built for its own pairs, in groups of n / √r, and dropped."""
    plane, n, far = planarise(graph), graph.num_vertices, planar_infinity(graph.arcs.weight)
    out = np.where(us == vs, 0, far)
    forward, backward, everyone = (
        searcher(graph),
        searcher(graph, backward=True),
        np.ones(n, np.bool_),
    )
    for vertex in plane.removed.tolist():
        halves = (
            np.minimum(backward(vertex, everyone)[us], far),
            np.minimum(forward(vertex, everyone)[vs], far),
        )
        out = np.minimum(out, halves[0] + halves[1])
    division = Division(plane, r := r_for_pairs(n, len(us)))
    order = np.flatnonzero((division.home[us] >= 0) & (plane.component[us] == plane.component[vs]))
    order = order[np.argsort(division.home[us[order]])]
    piece = division.piece_of[division.home[us[order]]]
    first = run_starts(piece)
    with progress("answering pairs", len(order)) as advance:

        def run(group: int) -> None:
            own, pairs = int(piece[first[group]]), order[first[group] : first[group + 1]]
            inner = build(division.graph_of(own, own + 1), "auto", 1)[1]
            hole = division.hole(own) if len(division.boundary(own)) else None
            for start, stop in spans(len(pairs), max(int(n / r**0.5), 64)):
                some = pairs[start:stop]
                out[some] = np.minimum(
                    out[some], _from_piece(division, own, inner, hole, us[some], vs[some])
                )
            advance(len(pairs))

        run_all(run, range(len(first) - 1), threads)
    return out


def _from_piece(
    division: Division,
    piece: int,
    inner: OracleIndex,
    hole: Hole | None,
    us: np.ndarray,
    vs: np.ndarray,
) -> np.ndarray:
    graph, vertices, boundary = (
        division.plane.graph,
        division.vertices(piece),
        division.boundary(piece),
    )
    inside, out = np.isin(vs, vertices), np.full(len(us), inner.infinity)
    out[inside] = inner(
        np.searchsorted(vertices, us[inside]), np.searchsorted(vertices, vs[inside])
    )
    if hole is None:
        return out
    leaving = table_of(graph, us, boundary, 1)
    returning = leaving[inside] + table_of(graph, boundary, vs[inside], 1).T
    out[inside] = np.minimum(out[inside], returning.min(axis=1))
    if not inside.all():
        pivots, copy = hole.pivots, hole.copy_of[vs[~inside]]
        count = np.diff(pivots.first_row)[pivots.sweep_of[copy]]
        rows = ranges(pivots.first_row[pivots.sweep_of[copy]], count)
        rest = distances(
            levels(hole.plane, pivots, hole.weight),
            pivots,
            rows,
            copy.repeat(count),
            inner.infinity,
        )
        rest += leaving[
            np.flatnonzero(~inside).repeat(count), np.searchsorted(boundary, hole.row_vertex)[rows]
        ]
        out[~inside] = np.minimum.reduceat(rest, offsets(count)[:-1])
    return out


class Online:
    """Theorem 13: DS(G, r) is rebuilt for a smaller r each time the number of pairs doubles."""

    def __init__(self, graph: Graph, threads: int) -> None:
        self.graph, self._plane, self._threads = graph, planarise(graph), threads
        self.asked, self.r, self._good_for = 0, 0, 0

    def __call__(self, us: np.ndarray, vs: np.ndarray, threads: int = 1) -> np.ndarray:
        n, self.asked = self.graph.num_vertices, self.asked + len(us)
        if self.asked > self._good_for or not self.r:
            start = max(int(n / np.log2(n + 2)), 1)
            pairs = start << max((self.asked // start).bit_length() - 1, 0)
            r, self._good_for = r_for_pairs(n, pairs), 2 * pairs - 1
            if not self.r or (r < self.r and estimated_bytes(self.graph, r) < memory_limit() // 4):
                built = build_cabello(self.graph, self._plane, r, self._threads)
                self.r, self._answers = r, OracleIndex(self.graph, METHODS["cabello"], built)
        return self._answers(us, vs, threads)
