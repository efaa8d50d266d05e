"""The distances among points on edges, from the factor of the graph without them.

A path leaves a point, or enters it, through one of at most two vertices, each at an offset. An edge
joins those two, so the separators above the lower one include all those above the other. The
point's hub label is therefore the minimum of their two labels, each plus its offset, and the table
takes the same products as a table of vertices. The paths that stay within a piece are searched.
"""

from functools import partial
from typing import Annotated, NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import INT_MAX, Arcs, CsrGraph
from metricpack.emulator.graph.diameter import distance_bound
from metricpack.emulator.graph.ragged import ranges
from metricpack.emulator.runtime.jit import as_int, kernel
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.runtime.threads import run_all, spans
from metricpack.emulator.runtime.types import Int32s, Int64Matrix, Int64s, UInt64Matrix
from metricpack.emulator.table.factor import Factor, Half, home_of, is_piece, subtree_ranks
from metricpack.emulator.table.forward_substitution import HubLabels, labels_of
from metricpack.emulator.table.minplus import (
    INTEGERS,
    Entry,
    EntryMatrix,
    aligned_matrix,
    infinity_of,
    padded_width,
)
from metricpack.emulator.table.pieces import PieceSearch, new_piece_search, search_piece
from metricpack.emulator.table.pivot_pruning import TILE, new_references
from metricpack.emulator.table.products import RowBand, multiply_labels, terminals_below
from metricpack.emulator.table.reorder import Block, WriteRule
from metricpack.emulator.table.values import ENTRIES_IN_CACHE

_ROWS_PER_TASK = 4 * TILE  # Their labels stay in the cache, and 2,000 points make eight tasks.
_BYTES_PER_LABEL_ROW = 32  # A point has the labels of two vertices and two copies of its own.


class EdgePoints(NamedTuple):
    """The ways out of some points, or into them. A point's two vertices are equal or adjacent."""

    vertex: Int64Matrix
    """By point: two vertices, or -1 for none."""
    offset: Int64Matrix
    """The length between the point and each of those."""


class PointSolver:
    """Computes tables among points, in the unit of their offsets: 1 / `scale` of a stored weight.

    The graph has whole weights and no potential, and each distance is below 2**61 in that unit.
    """

    def __init__(self, graph: CsrGraph, factor: Factor, scale: int, longest: int) -> None:
        """`longest` bounds the offsets. Infinity in the factor must mean no path."""
        self._factor, self._scale = factor, scale
        is_narrow = scale * distance_bound(graph) + 2 * longest < infinity_of(np.uint32)
        empty = np.empty(0, np.uint32 if is_narrow else np.uint64)
        half = Half(Arcs(*factor.forward.arcs[:2], empty), empty)
        # This stands for the factor in the products of the points' labels, in their own type.
        self._tree_only = factor._replace(
            forward=half, backward=half, infinity=infinity_of(empty.dtype), piece_size=0
        )

    def fill(
        self,
        table: np.ndarray,
        starts: EdgePoints,
        stops: EdgePoints,
        divisor: float,
        resources: Resources,
    ) -> None:
        """Write the lengths of the paths through separators. A float table gets them divided."""
        factor = self._factor
        starts, stops = self._ranked(starts), self._ranked(stops)
        by_rank = _by_rank(starts)
        is_symmetric = factor.forward is factor.backward and all(map(np.array_equal, starts, stops))
        column_bytes = _BYTES_PER_LABEL_ROW * (factor.depth + resources.threads * TILE)
        width = max(resources.share(1 / 2).bytes // column_bytes, TILE)
        for span in spans(len(stops.vertex), width):
            columns = slice(*span)
            own = EdgePoints(stops.vertex[columns], stops.offset[columns])
            order = _by_rank(own)
            targets = self._labels(factor.backward, own, order, resources.threads)
            block = Block(by_rank, columns, table, by_rank, np.argsort(order).astype(np.uint32))

            are_sources = is_symmetric and len(order) == len(by_rank)
            multiply = partial(
                self._multiply, None if are_sources else starts, targets, block, divisor
            )
            run_all(multiply, spans(len(by_rank), _ROWS_PER_TASK), resources.threads)

    def _ranked(self, points: EdgePoints) -> EdgePoints:
        """Turn vertices into ranks, lower first. A missing one repeats the other, at INT_MAX."""
        vertex = np.where(points.vertex < 0, points.vertex[:, ::-1], points.vertex)
        rank = self._factor.tree.rank[np.maximum(vertex, 0)]
        offset = np.where(points.vertex < 0, INT_MAX, points.offset)
        order = np.argsort(rank, axis=1)
        return EdgePoints(*(np.take_along_axis(each, order, axis=1) for each in (rank, offset)))

    def _labels(self, half: Half, points: EdgePoints, order: np.ndarray, threads: int) -> HubLabels:
        factor, wide = self._factor, self._tree_only
        rank = points.vertex[order]
        ranks, column = np.unique(rank, return_inverse=True)
        ends = labels_of(factor, half, ranks, threads).label
        merged = aligned_matrix(factor.depth, padded_width(len(order), wide.lanes), np.uint64)
        ways = EdgePoints(column.reshape(-1, 2).astype(np.int64), points.offset[order])
        _merge(ends, factor.infinity, self._scale, ways, int(wide.infinity), merged)
        label = merged
        if wide.dtype != merged.dtype:
            label = aligned_matrix(len(merged), merged.shape[1], wide.dtype)
            label[:] = merged
        return HubLabels(rank[:, 0].copy(), label)

    def _multiply(
        self,
        starts: EdgePoints | None,
        targets: HubLabels,
        block: Block,
        divisor: float,
        span: tuple[int, int],
    ) -> None:
        """Fill rows of a block whose `values` are the table. Without starts, it is symmetric."""
        wide, table = self._tree_only, block.values
        rows = block.rows[slice(*span)]
        sources, shift = targets, span[0]
        if starts is not None:
            sources, shift = self._labels(self._factor.forward, starts, rows, threads=1), 0
        values = aligned_matrix(TILE, targets.label.shape[1], wide.dtype)
        scratch = aligned_matrix(TILE, wide.lanes, wide.dtype), new_references(wide.dtype)
        search = new_piece_search(wide)
        are_floats = table.dtype == np.float64
        written = table if are_floats else table.view(np.uint64)
        rule = WriteRule(
            wide.infinity, divisor if are_floats else 1.0, np.inf if are_floats else INT_MAX
        )
        for first, last in spans(len(rows), TILE):
            band = RowBand(values[: last - first], shift + first, False, *scratch)
            multiply_labels(wide, sources, targets, band, search)
            row_of = np.arange(last - first, dtype=np.uint32)
            block._replace(rows=rows[first:last], values=values, row_of=row_of).write(written, rule)

    def search_pieces(
        self, table: np.ndarray, starts: EdgePoints, stops: EdgePoints, divisor: float
    ) -> None:
        """Lower the entries by the paths that stay within a piece, where those may be less."""
        factor = self._factor
        ranks, offsets, points = [], [], []
        for rank, offset in map(self._ranked, (starts, stops)):
            ways = np.flatnonzero(offset.ravel() < INT_MAX)
            ways = ways[np.argsort(rank.ravel()[ways])]
            ranks.append(rank.ravel()[ways])
            offsets.append(offset.ravel()[ways])
            points.append(ways // 2)
        first, count = np.empty((2, len(ranks[0])), np.int64)
        _find_neighbours(factor, ranks[0], ranks[1], first, count)
        for span in spans(len(count), ENTRIES_IN_CACHE // count.max(initial=1) + 1):
            some = slice(*span)
            out, into = np.arange(*span).repeat(count[some]), ranges(first[some], count[some])
            row, column, least = points[0][out], points[1][into], offsets[0][out] + offsets[1][into]
            pairs = np.flatnonzero(_as_entries(table, least, divisor) < table[row, column])
            lengths = np.empty(len(pairs), np.int64)
            _search_pieces(
                factor,
                ranks[0][out[pairs]],
                ranks[1][into[pairs]],
                new_piece_search(factor),
                lengths,
            )
            pairs, lengths = pairs[lengths >= 0], lengths[lengths >= 0]
            lower_entries(
                table, row[pairs], column[pairs], self._scale * lengths + least[pairs], divisor
            )


def lower_entries(
    table: np.ndarray, rows: np.ndarray, columns: np.ndarray, lengths: np.ndarray, divisor: float
) -> None:
    """Lower some entries of a table that `PointSolver.fill` wrote, to these whole lengths."""
    places = rows * table.shape[1] + columns
    np.minimum.at(table.reshape(-1), places, _as_entries(table, lengths, divisor))


def _as_entries(table: np.ndarray, lengths: np.ndarray, divisor: float) -> np.ndarray:
    return lengths / divisor if table.dtype == np.float64 else lengths


def _by_rank(points: EdgePoints) -> np.ndarray:
    """Order points by their lower vertices, which have all the separators of both above them."""
    return np.argsort(points.vertex[:, 0])


@kernel
def _merge(
    ends: Annotated[EntryMatrix, INTEGERS],
    infinity: Annotated[Entry, INTEGERS],
    scale: int,
    ways: EdgePoints,
    no_path: int,
    merged: UInt64Matrix,
) -> None:
    """Make the points' labels from their vertices', whose columns of `ends` the `ways` have."""
    for position in range(len(merged)):
        merged[position, :] = no_path
        for point in range(len(ways.vertex)):
            least = no_path
            for way in range(2):
                length, offset = ends[position, ways.vertex[point, way]], ways.offset[point, way]
                if length != infinity and offset != INT_MAX:
                    least = min(least, scale * as_int(length) + offset)
            merged[position, point] = least


@kernel
def _find_neighbours(
    factor: Annotated[Factor, INTEGERS],
    sources: Int32s,
    targets: Int32s,
    first: Int64s,
    count: Int64s,
) -> None:
    """Find the range of the ascending ranks `targets` that share each source's piece."""
    for source in range(len(sources)):
        home = home_of(factor, as_int(sources[source]))
        start, stop = terminals_below(factor, home, targets)
        first[source] = start
        count[source] = stop - start if is_piece(factor, home) else 0


@kernel
def _search_pieces(
    factor: Annotated[Factor, INTEGERS],
    sources: Int32s,
    targets: Int32s,
    search: Annotated[PieceSearch, INTEGERS],
    lengths: Int64s,
) -> None:
    """Find each pair's distance within its piece, or -1. The sources ascend."""
    first_rank = 0
    for pair in range(len(sources)):
        if pair == 0 or sources[pair] != sources[pair - 1]:
            rank = as_int(sources[pair])
            piece = home_of(factor, rank)
            search_piece(factor, factor.forward, piece, rank, factor.infinity, search)
            first_rank, _ = subtree_ranks(factor.tree, piece)
        length = search.distance[targets[pair] - first_rank]
        lengths[pair] = -1 if length == factor.infinity else as_int(length)
