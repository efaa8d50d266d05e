"""The dense distance graphs of the pieces of a recursive division (Fakcharoenphol and Rao).

A piece's dense graph is the matrix of the distances within it among the corners of its holes, from
Klein's algorithm. A missing dart counts as the gap, which is longer than any path, so that the
matrices stay Monge.
"""

import numpy as np
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.graph.ragged import all_pairs, owners, ranges, run_starts
from metricpack.emulator.monge.dense_graphs import DenseGraphs, Matrices, rows_by_vertex
from metricpack.emulator.planar.embedding import Embedding, Faces
from metricpack.emulator.planar.klein import pivots_around
from metricpack.emulator.planar.time_tree import distances, levels, planar_infinity
from metricpack.oracles.base.layout import ARCS_LAYOUT, TagLayout

_MATRICES_LAYOUT = TagLayout(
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
DENSE_GRAPHS_LAYOUT = TagLayout(
    DenseGraphs,
    parent="parent",
    matrices=_MATRICES_LAYOUT.inline(),
    arcs=ARCS_LAYOUT.under("arcs"),
    leaf="leaf",
    home="home",
    gap="gap",
)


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
