"""The distances of k given pairs in O(n + k) space (Cabello, Theorem 14).

Each piece is built for the pairs that start in it, in groups of n / √r, and dropped.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import CsrGraph, offsets
from metricpack.emulator.graph.ragged import ranges, run_starts
from metricpack.emulator.graph.search import searcher
from metricpack.emulator.planar.time_tree import distances, levels, planar_infinity
from metricpack.emulator.runtime.progress import progress
from metricpack.emulator.runtime.threads import run_all, spans
from metricpack.oracles.base.index import OracleIndex
from metricpack.oracles.cabello.method import least_space_r
from metricpack.oracles.labels.build import full_labels
from metricpack.oracles.labels.method import LABELS
from metricpack.oracles.pieces.boundaries import lemmas_are_faster
from metricpack.oracles.pieces.boundary_searches import PieceTables, by_searches
from metricpack.oracles.pieces.division import Division, Holes
from metricpack.oracles.pieces.planar_graph import planarise, table_of
from metricpack.oracles.pieces.rounding import mean_weight, refine_lengths

_MIN_GROUP = 64  # A group of fewer pairs would not pay for its pass over the sweep's levels.


class _PreparedPiece(NamedTuple):
    vertices: np.ndarray
    boundary: np.ndarray
    interior: OracleIndex
    holes: Holes | None
    tables: PieceTables | None  # without them, each group of pairs has its own from the dissection


def r_for_pairs(n: int, pairs: int) -> int:
    """Give n^(4/3) / k^(2/3), for k pairs and at least n / log n."""
    return max(min(int(n ** (4 / 3) / max(pairs, 1) ** (2 / 3)), least_space_r(n)), 2)


def offline(graph: CsrGraph, us: np.ndarray, vs: np.ndarray, threads: int) -> np.ndarray:
    planar = planarise(graph)
    out = _through_vertices(graph, planar.removed, us, vs)
    r = r_for_pairs(graph.num_vertices, len(us))
    group_size = max(int(graph.num_vertices / r**0.5), _MIN_GROUP)
    division = Division(planar, r)
    by_lemmas = lemmas_are_faster(division, sweeps_given=True)
    home = division.home[us]
    order = np.flatnonzero((home >= 0) & (planar.component[us] == planar.component[vs]))
    order = order[np.argsort(home[order])]
    piece_of = division.piece_of[home[order]]
    first = run_starts(piece_of)
    with progress("answering pairs", len(order)) as advance:

        def answer(run: int) -> None:
            piece = _prepare(division, int(piece_of[first[run]]), by_lemmas)
            pairs = order[first[run] : first[run + 1]]
            for start, stop in spans(len(pairs), group_size):
                group = pairs[start:stop]
                found = _from_piece(planar.graph, piece, us[group], vs[group])
                out[group] = np.minimum(out[group], found)
            advance(len(pairs))

        run_all(answer, range(len(first) - 1), threads)
    if not graph.integral:
        refine_lengths(graph, mean_weight(planar.graph.arcs), us, vs, out)
    return out


def _through_vertices(
    graph: CsrGraph, vertices: np.ndarray, us: np.ndarray, vs: np.ndarray
) -> np.ndarray:
    """Find each pair's shortest way through any of the vertices, and 0 for equal ends."""
    infinity = planar_infinity(graph.arcs.weight)
    forward, backward = searcher(graph), searcher(graph, backward=True)
    everyone = np.ones(graph.num_vertices, np.bool_)
    best = np.where(us == vs, 0, infinity)
    for vertex in vertices.tolist():
        there = np.minimum(backward(vertex, everyone)[us], infinity)
        onward = np.minimum(forward(vertex, everyone)[vs], infinity)
        best = np.minimum(best, there + onward)
    return best


def _prepare(division: Division, piece: int, by_lemmas: bool) -> _PreparedPiece:
    own = division.graph_of(piece, piece + 1)
    boundary = division.boundary(piece)
    holes = division.holes(piece) if len(boundary) else None
    tables = None
    if holes is not None and by_lemmas:
        tables = by_searches(
            division, piece, holes, levels(holes.plane, holes.pivots, holes.weight)
        )
    return _PreparedPiece(
        division.vertices(piece),
        boundary,
        interior=OracleIndex(own, LABELS, full_labels(own, threads=1)),
        holes=holes,
        tables=tables,
    )


def _from_piece(
    graph: CsrGraph, piece: _PreparedPiece, us: np.ndarray, vs: np.ndarray
) -> np.ndarray:
    """Answer pairs that start in the piece."""
    inside = np.isin(vs, piece.vertices)
    starts, ends = np.searchsorted(piece.vertices, [us[inside], vs[inside]])
    out = np.full(len(us), piece.interior.infinity)
    out[inside] = piece.interior(starts, ends)
    if piece.holes is None:
        return out
    if piece.tables is None:
        leaving = table_of(graph, us, piece.boundary, 1)
        arriving = table_of(graph, piece.boundary, vs[inside], 1).T
    else:
        leaving = piece.tables.out[np.searchsorted(piece.vertices, us)]
        arriving = piece.tables.into[ends]
    out[inside] = np.minimum(out[inside], (leaving[inside] + arriving).min(axis=1))
    if not inside.all():
        out[~inside] = _through_holes(piece.holes, piece.boundary, leaving[~inside], vs[~inside])
    return out


def _through_holes(
    holes: Holes, boundary: np.ndarray, leaving: np.ndarray, vs: np.ndarray
) -> np.ndarray:
    """Try each corner of the hole of each end. `leaving` is by pair and boundary vertex."""
    pivots = holes.pivots
    copy = holes.copy_of[vs]
    sweep = pivots.sweep_of[copy]
    count = np.diff(pivots.first_row)[sweep]
    rows = ranges(pivots.first_row[sweep], count)
    tree = levels(holes.plane, pivots, holes.weight)
    onward = distances(tree, pivots, rows, copy.repeat(count), planar_infinity(leaving))
    column = np.searchsorted(boundary, holes.row_vertex)[rows]
    whole = leaving[np.arange(len(vs)).repeat(count), column] + onward
    return np.minimum.reduceat(whole, offsets(count)[:-1])
