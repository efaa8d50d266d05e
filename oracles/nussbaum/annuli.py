"""The distances across the annulus between every two pieces (section 5.1).

Every piece of the recursive division has a dense distance graph. The siblings of the two pieces and
of their ancestors cover the annulus with O(√n) rows, and FR-Dijkstra crosses those from one corner
in O(√n log² n).

The paper takes the degrees to be bounded, so that no path passes from one corner of a piece into
another. Here the pieces are split at their corners instead, and each search joins those rows whose
darts lie in one vertex of the annulus.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from metricpack.emulator.decomposition.division import Round, halvings
from metricpack.emulator.graph.arrays import CsrGraph, arcs_from_list, edges_from_list
from metricpack.emulator.graph.components import component_labels
from metricpack.emulator.graph.ragged import ranges, run_starts
from metricpack.emulator.monge.dense_graphs import DenseGraphs, Swept, index_matrices
from metricpack.emulator.monge.fr_dijkstra import (
    DenseSearch,
    new_search,
    open_above,
    settle,
    start_search,
)
from metricpack.emulator.planar.embedding import faces_of
from metricpack.emulator.planar.time_tree import planar_infinity
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.threads import stream
from metricpack.emulator.runtime.types import Int64s, WeightMatrix
from metricpack.oracles.nussbaum.corners import Annuli, Corners
from metricpack.oracles.nussbaum.seams import seam_of
from metricpack.oracles.nussbaum.structure import Crossings
from metricpack.oracles.pieces.dense_graphs import corner_distances, some_matrices
from metricpack.oracles.pieces.division import split_at_corners
from metricpack.oracles.pieces.planar_graph import finite_weights

# An annulus is one open piece. Its children are a final one with the ring, and the matrices.
_ANNULUS = 0
_RING = 1


class _SweptDepth(NamedTuple):
    """One depth of the division. A split piece may fall apart, and each part has a matrix."""

    swept: Swept  # A row's `vertex` is here the first of its darts.
    piece: np.ndarray  # by matrix


class AnnulusSearches:
    """The pieces of all depths form a tree, whose leaves are those of the r-division."""

    def __init__(self, corners: Corners, threads: int) -> None:
        planar = corners.division.planar
        self.corners = corners
        self.weight, self.gap = finite_weights(planar)
        self._parent: list[int] = []
        self._children: list[list[int]] = []
        self._leaves: list[int] = []
        rounds = self._numbered(halvings(planar.embedding, planar.component, corners.division.r))
        depths = list(stream(lambda task: self._sweep(*task), rounds, threads, ahead=threads))
        self._matrices = index_matrices((depth.swept for depth in depths), len(self.weight))
        piece_of_matrix = np.concatenate([depth.piece for depth in depths])
        self._first_matrix = np.searchsorted(piece_of_matrix, np.arange(len(self._parent) + 1))

    def fill(self, annuli: Annuli, other: int, crossings: Crossings) -> int:
        """Fill `length` and `leftmost` from one piece to another, and return the steps it took.

        A ring of missing darts joins the far corners, so that all are reached if any is.
        """
        corners = self.corners
        columns = np.arange(*corners.first[annuli.facing[other] + np.arange(2)])
        rows = annuli.rows[::-1]
        dense, sources, targets = self._annulus(annuli, other, rows, columns)
        search = new_search(dense, planar_infinity(self.weight))
        block = np.empty((len(rows), len(columns)), self.weight.dtype)
        _search_all(search, sources, targets, block)
        reaching = block[:, 0] < search.infinity
        crossings.length[rows[:, None], columns] = block
        crossings.leftmost[crossings.number[other], rows[reaching]] = seam_of(block[reaching])
        return int(search.heaps.steps[0])

    def _numbered(self, rounds: Iterator[Round]) -> Iterator[tuple[Round, int]]:
        """Enter each depth's pieces in the tree, and yield it with the number of its first."""
        above = None
        for halving in rounds:
            first = len(self._parent)
            for piece, parent in enumerate(halving.parent.tolist(), first):
                self._parent.append(-1 if above is None else above + parent)
                self._children.append([])
                if above is not None:
                    self._children[above + parent].append(piece)
            self._leaves += (first + np.flatnonzero(halving.final)).tolist()
            yield halving, first
            above = first

    def _sweep(self, halving: Round, first_piece: int) -> _SweptDepth:
        pieces, corners = split_at_corners(halving.pieces, halving.census.is_corner)
        plane = pieces.plane
        faces = faces_of(plane)
        edges = arcs_from_list(plane.num_vertices, plane.tail, plane.head, self.weight[pieces.dart])
        part = component_labels(CsrGraph(edges, directed=False))[plane.head]  # by dart
        corners = corners[np.lexsort((faces.place[corners], part[corners], pieces.piece[corners]))]
        first_corner = run_starts(part[corners])
        missing = self.corners.division.planar.missing[pieces.dart]
        swept = Swept(
            counts=np.diff(first_corner),
            vertex=pieces.dart[corners],
            hole_sizes=np.diff(run_starts(faces.face_of[corners])),
            entries=corner_distances(
                plane, faces, self.weight[pieces.dart], missing, corners, first_corner
            ),
        )
        return _SweptDepth(swept, piece=first_piece + pieces.piece[corners[first_corner[:-1]]])

    def _cover(self, one: int, other: int) -> np.ndarray:
        """List the matrices of the siblings of two final pieces and of their ancestors."""
        left_out = set()
        for piece in (self._leaves[one], self._leaves[other]):
            while piece >= 0:
                left_out.add(piece)
                piece = self._parent[piece]
        children = {child for piece in left_out for child in self._children[piece]}
        siblings = np.array(sorted(children - left_out), np.int64)
        first = self._first_matrix[siblings]
        return ranges(first, self._first_matrix[siblings + 1] - first)

    def _annulus(
        self, annuli: Annuli, other: int, rows: np.ndarray, columns: np.ndarray
    ) -> tuple[DenseGraphs, np.ndarray, np.ndarray]:
        """Put the annulus together, and give its vertices at the corners `rows` and `columns`."""
        chosen = self._cover(annuli.piece, other)
        first_row = self._matrices.first_row
        counts = first_row[chosen + 1] - first_row[chosen]
        row_darts = self._matrices.vertex[ranges(first_row[chosen], counts)]
        nodes = self.corners.nodes(annuli, columns, np.r_[self.corners.dart[rows], row_darts])
        ring_nodes = self.corners.plane.num_vertices + columns
        distinct, vertex = np.unique(np.r_[ring_nodes, nodes], return_inverse=True)
        targets, sources, vertex = np.split(vertex, [len(columns), len(columns) + len(rows)])
        n = len(distinct)
        ring = edges_from_list(n, targets, np.roll(targets, 1), np.full(len(targets), self.gap))
        dense = DenseGraphs(
            parent=np.r_[-1, np.full(1 + len(chosen), _ANNULUS)].astype(np.int32),
            matrices=some_matrices(self._matrices, chosen, vertex, n, first_piece=_RING + 1),
            arcs=ring,
            leaf=np.full(len(ring.head), _RING, np.int32),
            home=np.full(n, _RING, np.int32),
            gap=np.array([self.gap]),
        )
        return dense, sources, targets


@kernel
def _search_all(search: DenseSearch, sources: Int64s, targets: Int64s, out: WeightMatrix) -> None:
    for row, source in enumerate(sources):
        start_search(search, source)
        open_above(search, source)
        for column, target in enumerate(targets):
            settle(search, target, search.infinity)
            out[row, column] = search.distance[target]
