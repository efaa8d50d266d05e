"""The distances in the whole graph between each piece's vertices and its boundary: O(r√r) a piece.

Cabello's and Nussbaum's structures both keep them. With the labels of interiors.py, they answer a
query with both ends in one piece in O(√r): a shortest path stays inside, or meets the boundary.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.runtime.jit import inline
from metricpack.emulator.runtime.threads import run_all
from metricpack.emulator.runtime.types import Int64s, Weights
from metricpack.oracles.base.checks import (
    ANY,
    check_array,
    check_equal,
    check_indices,
    check_offsets,
    require,
)
from metricpack.oracles.base.layout import Layout
from metricpack.oracles.pieces.division import Division
from metricpack.oracles.pieces.planar_graph import table_of


class Boundaries(NamedTuple):
    home: Int64s  # by vertex: a copy of it, or -1
    piece_of: Int64s  # by copy
    first_distance: Int64s  # by copy: where its distances are in `out` and `into`
    out: Weights  # to the boundary
    into: Weights  # from it; empty if undirected


BOUNDARIES_LAYOUT = Layout(
    Boundaries, home="home", piece_of="piece_of", first_distance="place", out="out", into="into"
)


def boundary_bytes(division: Division) -> int:
    """Count the bytes of the distances, before they are computed."""
    sides = 2 if division.planar.graph.directed else 1
    distances = sides * int(division.boundary_sizes[division.piece_of].sum())
    return distances * division.planar.weight.itemsize


def boundaries_of(division: Division, threads: int) -> Boundaries:
    graph = division.planar.graph
    first_distance = offsets(division.boundary_sizes[division.piece_of])
    out = np.empty(first_distance[-1], graph.arcs.weight.dtype)
    into = np.empty_like(out) if graph.directed else out[:0]

    def fill(piece: int) -> None:
        vertices, boundary = division.vertices(piece), division.boundary(piece)
        own = slice(*first_distance[division.first[piece : piece + 2]])
        out[own] = table_of(graph, vertices, boundary, 1).ravel()
        if graph.directed:
            into[own] = table_of(graph, boundary, vertices, 1).T.ravel()

    run_all(fill, np.flatnonzero(division.boundary_sizes).tolist(), threads)
    return Boundaries(division.home, division.piece_of, first_distance, out, into)


def check_boundaries(
    boundaries: Boundaries, n: int, copies: int, pieces: int, weight_type: np.dtype
) -> np.ndarray:
    """Check stored boundaries, and return the size of each copy's."""
    (size,) = check_array(boundaries.out, weight_type, ANY)
    require(check_array(boundaries.into, weight_type, ANY) in ((0,), (size,)))
    check_indices(boundaries.home, range(-1, copies), n)
    check_indices(boundaries.piece_of, range(pieces), copies)
    size_by_copy = check_offsets(boundaries.first_distance, copies, size)
    size_by_piece = np.zeros(pieces, np.int64)
    size_by_piece[boundaries.piece_of] = size_by_copy
    check_equal(size_by_copy, size_by_piece[boundaries.piece_of])
    return size_by_copy


@inline
def distances_of(boundaries: Boundaries, copy: int) -> slice:
    """Give the place of a copy's distances in `out` and `into`."""
    return slice(boundaries.first_distance[copy], boundaries.first_distance[copy + 1])


@inline
def through_boundary(boundaries: Boundaries, start: int, end: int, infinity: float) -> float:
    """Find the shortest way between two copies in one piece that meets its boundary."""
    into = boundaries.into if len(boundaries.into) else boundaries.out
    leaving = boundaries.out[distances_of(boundaries, start)]
    arriving = into[distances_of(boundaries, end)]
    best = infinity
    for column in range(len(leaving)):
        best = min(best, leaving[column] + arriving[column])
    return best
