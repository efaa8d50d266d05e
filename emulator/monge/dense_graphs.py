"""Dense distance graphs as FR-Dijkstra reads them: matrices of the distances around faces."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import Arcs, offsets
from metricpack.emulator.graph.ragged import owners
from metricpack.emulator.monge.range_minima import build_rmq, tree_size
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.types import Int32Matrix, Int32s, Int64s, Weights


class Matrices(NamedTuple):
    """A square matrix for each piece, with a row and a column for each corner of its holes."""

    first_row: Int64s  # by piece
    first_entry: Int64s  # by piece: where its matrix is in `entries`
    first_minimum: Int64s  # by piece: where its rows' trees of range minima are in `minima`
    entries: Weights
    minima: Int32s
    piece_of: Int32s  # by row
    vertex: Int32s  # by row
    hole: Int32Matrix  # by row: the start and stop of its hole's rows, in order around it
    first_of_vertex: Int32s  # by vertex: where its rows are in `rows`
    rows: Int32s


class DenseGraphs(NamedTuple):
    """The pieces that are kept form a tree. A final one has no matrix, but its own arcs."""

    parent: Int32s  # by piece; -1 for a root, which has neither
    matrices: Matrices
    arcs: Arcs
    leaf: Int32s  # by arc: its final piece
    home: Int32s  # by vertex: a final piece with it, or -1
    gap: Weights  # one element


class Swept(NamedTuple):
    """The matrices of some pieces, before they are indexed."""

    counts: np.ndarray  # by piece: its rows
    vertex: np.ndarray  # by row
    hole_sizes: np.ndarray
    entries: np.ndarray


def index_matrices(parts: Iterable[Swept], n: int) -> Matrices:
    """Join the matrices, and index them by rows and by the n vertices."""
    counts, vertex, hole_sizes, entries = map(np.concatenate, zip(*parts, strict=True))
    first_row = offsets(counts)
    first_of_vertex, rows = rows_by_vertex(vertex, n)
    return Matrices(
        first_row,
        first_entry=offsets(counts * counts),
        first_minimum=offsets(counts * tree_size(counts)),
        entries=entries,
        minima=range_minima(counts, entries),
        piece_of=owners(first_row).astype(np.int32),
        vertex=vertex.astype(np.int32),
        hole=hole_bounds(offsets(hole_sizes)),
        first_of_vertex=first_of_vertex,
        rows=rows,
    )


def rows_by_vertex(vertex: np.ndarray, n: int) -> tuple[np.ndarray, np.ndarray]:
    """Make `Matrices.first_of_vertex` and `Matrices.rows`."""
    first_of_vertex = offsets(np.bincount(vertex, minlength=n))
    return first_of_vertex.astype(np.int32), np.argsort(vertex, kind="stable").astype(np.int32)


def hole_bounds(first_of_hole: np.ndarray) -> np.ndarray:
    """Make `Matrices.hole` from the first row of each hole."""
    return first_of_hole[owners(first_of_hole)[:, None] + [0, 1]].astype(np.int32)


def range_minima(counts: np.ndarray, entries: np.ndarray) -> np.ndarray:
    """Build the trees of all rows of square matrices of these sizes."""
    minima = np.zeros(counts @ tree_size(counts), np.int32)
    _build_all(counts, tree_size(counts), entries, minima)
    return minima


@kernel
def _build_all(counts: Int64s, tree_sizes: Int64s, entries: Weights, minima: Int32s) -> None:
    entry = 0
    minimum = 0
    for piece in range(len(counts)):
        width = counts[piece]
        for _ in range(width):
            build_rmq(entries[entry : entry + width], minima[minimum : minimum + tree_sizes[piece]])
            entry += width
            minimum += tree_sizes[piece]
