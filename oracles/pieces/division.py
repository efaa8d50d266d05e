"""An r-division of a planar graph, and the sweeps of each piece's holes."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from metricpack.emulator.decomposition.division import r_division
from metricpack.emulator.graph.arrays import CsrGraph, arcs_from_list, offsets
from metricpack.emulator.graph.ragged import owners, run_starts
from metricpack.emulator.planar.embedding import (
    Embedding,
    Pieces,
    embedding_of,
    faces_of,
    subgraphs,
)
from metricpack.emulator.planar.klein import Pivots, pivots_around
from metricpack.emulator.planar.time_tree import planar_infinity
from metricpack.oracles.pieces.planar_graph import PlanarGraph

_MIN_CHOSEN_R = 16  # Pieces of fewer vertices make no query faster.


class Holes(NamedTuple):
    """All that lies outside a piece, with a vertex for each corner of the piece that it fills."""

    plane: Embedding
    weight: np.ndarray  # by dart
    dart: np.ndarray  # by dart: the graph's
    pivots: Pivots  # One sweep goes round each hole, with a row for each corner.
    row_vertex: np.ndarray  # by row: the graph's vertex
    copy_of: np.ndarray  # by the graph's vertex outside the piece: its own, or -1 if out of reach


class Division:
    """The pieces' vertices are copies, numbered piece by piece."""

    def __init__(self, planar: PlanarGraph, r: int) -> None:
        self.planar = planar
        self.r = r
        self.pieces = r_division(planar.embedding, planar.component, r)
        first_out = self.pieces.plane.first_out
        whole_degree = np.diff(planar.embedding.first_out)[self.pieces.vertex]
        self.piece_of = self.pieces.piece[first_out[:-1]]  # by copy
        self.first = run_starts(self.piece_of)  # by piece: its first copy
        self.on_boundary = np.diff(first_out) < whole_degree  # by copy
        self.boundary_sizes = np.bincount(self.piece_of[self.on_boundary], minlength=len(self))
        self.home = np.full(planar.graph.num_vertices, -1)  # by vertex: one of its copies
        self.home[self.pieces.vertex] = np.arange(len(self.pieces.vertex))

    def __len__(self) -> int:
        return len(self.first) - 1

    def copies(self, piece: int) -> slice:
        return slice(self.first[piece], self.first[piece + 1])

    def vertices(self, piece: int) -> np.ndarray:
        """List a piece's vertices, ascending."""
        return self.pieces.vertex[self.copies(piece)]

    def boundary(self, piece: int) -> np.ndarray:
        return self.vertices(piece)[self.on_boundary[self.copies(piece)]]

    def bounded_numbers(self) -> np.ndarray:
        """Number the pieces that have a boundary, and give the others -1."""
        bounded = self.boundary_sizes > 0
        return np.where(bounded, np.cumsum(bounded) - 1, -1)

    def graph_of(self, start: int, stop: int) -> CsrGraph:
        """Put the pieces start..stop side by side, numbered from the first one's first copy."""
        plane = self.pieces.plane
        low, high = self.first[[start, stop]]
        darts = np.arange(plane.first_out[low], plane.first_out[high])
        weight = self.planar.weight[self.pieces.dart[darts]]
        is_arc = weight < planar_infinity(weight)
        tail, head = plane.tail_of(darts[is_arc]), plane.head[darts[is_arc]]
        arcs = arcs_from_list(high - low, tail - low, head - low, weight[is_arc])
        return CsrGraph(arcs, self.planar.graph.directed)

    def holes(self, piece: int) -> Holes:
        """Cut each hole free, so that the piece's corners lie on one face of it, and sweep that."""
        whole = self.planar.embedding
        component = self.planar.component
        inside = np.zeros(len(whole.head), np.bool_)
        inside[self.pieces.dart[self.pieces.piece == piece]] = True
        connected = component[whole.head] == component[self.vertices(piece)[0]]
        darts = np.flatnonzero(connected & ~inside)
        rest = subgraphs(whole, darts, np.zeros(len(darts), np.int64))
        rest, corners = split_at_corners(rest, is_corner=inside[whole.turned(-1)[rest.dart]])

        weight = self.planar.weight[rest.dart]
        missing = weight == planar_infinity(weight)
        pivots = pivots_around(rest.plane, faces_of(rest.plane), weight, missing, corners)
        copy_of = np.full(len(component), -1)
        copy_of[rest.vertex] = np.arange(len(rest.vertex))
        row_vertex = rest.vertex[rest.plane.tail_of(pivots.corner)]
        return Holes(rest.plane, weight, rest.dart, pivots, row_vertex, copy_of)


def split_at_corners(pieces: Pieces, is_corner: np.ndarray) -> tuple[Pieces, np.ndarray]:
    """Split each vertex into the runs of darts between its marked corners.

    Returns the split pieces, and their darts that begin such a run.
    """
    first_out = pieces.plane.first_out
    owner = owners(first_out)
    # Turn each vertex so that it begins at a marked corner: the darts before that go last.
    goes_last = np.cumsum(is_corner) == offsets(is_corner)[first_out[owner]]
    order = np.argsort(2 * owner + goes_last, kind="stable")
    begins_vertex = is_corner[order] | (np.diff(owner, prepend=-1) > 0)
    first_out = np.append(np.flatnonzero(begins_vertex), len(order))
    twin = np.argsort(order)[pieces.plane.twin[order]]
    split = Pieces(
        embedding_of(first_out, owners(first_out)[twin], twin),
        vertex=pieces.vertex[owner[first_out[:-1]]],
        dart=pieces.dart[order],
        piece=pieces.piece[order],
    )
    return split, np.flatnonzero(is_corner[order])


def fastest_r(
    graph: CsrGraph, r: int, estimated_bytes: Callable[[CsrGraph, int], float], target_bytes: float
) -> int:
    """Lower `r` to the fastest queries that the space allows, as in Cabello's Theorem 12."""
    while r > _MIN_CHOSEN_R and estimated_bytes(graph, r * 3 // 4) <= target_bytes:
        r = r * 3 // 4
    return r
