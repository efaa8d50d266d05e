"""The dense distance graphs of the pieces of a recursive division (Fakcharoenphol and Rao).

A piece's dense graph is the matrix of the distances within it among the corners of its holes, from
Klein's algorithm. A missing dart counts as the gap, which is longer than any path, so that the
matrices stay Monge.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import Arcs, offsets
from metricpack.emulator.graph.ragged import all_pairs, owners, ranges, run_starts
from metricpack.emulator.monge.range_minima import plant, tree_size
from metricpack.emulator.planar.embedding import Embedding, Faces
from metricpack.emulator.planar.klein import pivots_around
from metricpack.emulator.planar.time_tree import distances, levels, planar_infinity
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.types import Int32Matrix, Int32s, Int64s, Weights
from metricpack.oracles.base.layout import ARCS_LAYOUT, Layout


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


_MATRICES_LAYOUT = Layout(
    Matrices,
    first_row="first_row",
    first_entry="first_entry",
    first_minimum="first_minimum",
    entries="entries",
    minima="minima",
    piece_of="piece_of",
    vertex="vertex",
    hole="hole",
    first_of_vertex="first_of_vertex",
    rows="rows",
)
DENSE_GRAPHS_LAYOUT = Layout(
    DenseGraphs,
    parent="parent",
    matrices=_MATRICES_LAYOUT.inline(),
    arcs=ARCS_LAYOUT.under("arcs"),
    leaf="leaf",
    home="home",
    gap="gap",
)


class Swept(NamedTuple):
    """The matrices of some pieces, before they are indexed."""

    counts: np.ndarray  # by piece: its rows
    vertex: np.ndarray  # by row
    hole_sizes: np.ndarray
    entries: np.ndarray


def corner_distances(
    plane: Embedding,
    faces: Faces,
    weight: np.ndarray,
    missing: np.ndarray,
    corners: np.ndarray,
    first_corner: np.ndarray,
) -> np.ndarray:
    """Compute the entries of pieces that lie side by side, each of them connected.

    `corners` go piece by piece, in the order of the faces' walks. All pieces are swept at once
    round their first holes, then round their second, and so on.
    """
    hole = owners(run_starts(faces.face_of[corners]))
    turn = hole - hole[first_corner[owners(first_corner)]]
    row, column = all_pairs(first_corner, first_corner)
    vertex = plane.tail_of(corners)
    entries = np.empty(len(row), weight.dtype)
    for now in range(turn.max(initial=-1) + 1):
        swept = turn == now
        wanted = np.flatnonzero(swept[row])
        pivots = pivots_around(plane, faces, weight, missing, corners[swept])
        sweep_row = np.searchsorted(faces.place[pivots.corner], faces.place[corners])
        entries[wanted] = distances(
            levels(plane, pivots, weight),
            pivots,
            sweep_row[row[wanted]],
            vertex[column[wanted]],
            planar_infinity(weight),
        )
    return entries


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


def some_matrices(
    matrices: Matrices, chosen: np.ndarray, vertex: np.ndarray, n: int, first_piece: int
) -> Matrices:
    """Take some matrices, without copying their entries, and put their rows at other vertices.

    They become the pieces from `first_piece` on.
    """
    old_first = matrices.first_row[chosen]
    counts = matrices.first_row[chosen + 1] - old_first
    old_rows = ranges(old_first, counts)
    before = np.zeros(first_piece, np.int64)
    first_row = offsets(np.r_[before, counts])
    first_of_vertex, rows = rows_by_vertex(vertex, n)
    shift = np.arange(len(old_rows)) - old_rows
    return matrices._replace(
        first_row=first_row,
        first_entry=np.r_[before, matrices.first_entry[chosen]],
        first_minimum=np.r_[before, matrices.first_minimum[chosen]],
        piece_of=owners(first_row).astype(np.int32),
        vertex=vertex.astype(np.int32),
        hole=(matrices.hole[old_rows] + shift[:, None]).astype(np.int32),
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
    """Plant the trees of all rows of square matrices of these sizes."""
    minima = np.zeros(counts @ tree_size(counts), np.int32)
    _plant_all(counts, tree_size(counts), entries, minima)
    return minima


@kernel
def _plant_all(counts: Int64s, tree_sizes: Int64s, entries: Weights, minima: Int32s) -> None:
    entry = 0
    minimum = 0
    for piece in range(len(counts)):
        width = counts[piece]
        for _ in range(width):
            plant(entries[entry : entry + width], minima[minimum : minimum + tree_sizes[piece]])
            entry += width
            minimum += tree_sizes[piece]
