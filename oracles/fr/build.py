"""Builds the dense distance graphs of every stride-th depth of a recursive division."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from metricpack.emulator.decomposition.division import Census, Round, halvings
from metricpack.emulator.graph.arrays import Arcs, CsrGraph, offsets
from metricpack.emulator.graph.ragged import pair_keys, run_starts
from metricpack.emulator.monge.dense_graphs import DenseGraphs, Swept, index_matrices
from metricpack.emulator.runtime.threads import stream
from metricpack.oracles.fr.portals import opening_of, with_stubs
from metricpack.oracles.fr.structure import Hierarchy
from metricpack.oracles.pieces.dense_graphs import corner_distances
from metricpack.oracles.pieces.detours import detours_of
from metricpack.oracles.pieces.planar_graph import PlanarGraph, finite_weights

LEAF_VERTICES = 48
"""The most vertices of a final piece, whose own arcs are as quick to search as a matrix."""

# Scattered portals can give a piece more than these. It then leaves its matrix to its children.
_MAX_HOLES = 8
_MAX_BOUNDARY_PER_ROOT = 12

# With portals there is one root, and its first child has the planarising set's arcs.
_ROOT = 0
_PLANARISING_SET = 1


class _KeptDepth(NamedTuple):
    halving: Round
    dense: np.ndarray  # by piece: whether it gets a matrix
    dart: np.ndarray  # by dart of the pieces: the planar graph's


class _PieceTree:
    """The pieces that are kept, numbered as the depths go by."""

    def __init__(self, planar: PlanarGraph, is_portal: np.ndarray) -> None:
        n = planar.graph.num_vertices
        self.planar = planar
        self.is_portal = is_portal
        self.has_portals = bool(is_portal.any())
        self.parents = [np.array([-1, _ROOT]) if self.has_portals else np.full(n, -1)]
        self.leaf_of_dart = np.empty(len(planar.weight), np.int32)

    def depths(self, stride: int) -> Iterator[_KeptDepth]:
        n = self.planar.graph.num_vertices
        plane, darts = with_stubs(self.planar.embedding, self.is_portal)
        # These two go by piece of the depth before, and at first by component.
        nearest_kept = np.full(n, _ROOT) if self.has_portals else np.arange(n)
        overdue = np.zeros(n, np.bool_)
        rounds = halvings(plane, self.planar.component, LEAF_VERTICES, darts=darts)
        for depth, halving in enumerate(rounds):
            due = ~halving.final & (overdue[halving.parent] | (depth % stride == 0))
            dense = due & _has_small_boundary(halving.census) if self.has_portals else due
            overdue = due & ~dense
            nearest_kept = self._keep(dense | halving.final, nearest_kept[halving.parent])
            piece = halving.pieces.piece
            dart = np.searchsorted(darts, halving.pieces.dart)
            done = halving.final[piece]
            self.leaf_of_dart[dart[done]] = nearest_kept[piece[done]]
            yield _KeptDepth(halving, dense, dart)

    def leaves(self, arcs: Arcs) -> np.ndarray:
        """Make `DenseGraphs.leaf`."""
        whole = self.planar.embedding
        darts = np.flatnonzero(~self.planar.missing)
        dart_keys = pair_keys(whole.tail_of(darts), whole.head[darts])
        arc_of_dart = np.searchsorted(pair_keys(arcs.tail, arcs.head), dart_keys)
        leaf = np.full(len(arcs.head), _PLANARISING_SET, np.int32)
        leaf[arc_of_dart] = self.leaf_of_dart[darts]
        return leaf

    def homes(self) -> np.ndarray:
        """Make `DenseGraphs.home`."""
        home = np.full(len(self.is_portal), _PLANARISING_SET if self.has_portals else -1, np.int32)
        home[self.planar.embedding.head] = self.leaf_of_dart
        return home

    def _keep(self, kept: np.ndarray, above: np.ndarray) -> np.ndarray:
        """Number the kept pieces of a depth, and give the nearest kept one at or above each."""
        number = sum(map(len, self.parents)) + np.cumsum(kept) - 1
        self.parents.append(above[kept])
        return np.where(kept, number, above)


def build_hierarchy(graph: CsrGraph, planar: PlanarGraph, stride: int, threads: int) -> Hierarchy:
    opening = opening_of(planar)
    weight, gap = finite_weights(planar, opening.searched)
    missing = planar.missing
    tree = _PieceTree(planar, opening.is_portal)
    nothing = np.empty(0, np.int64)
    swept = [Swept(np.zeros_like(tree.parents[0]), nothing, nothing, weight[:0])]
    swept += stream(
        lambda depth: _sweep(depth, weight, missing), tree.depths(stride), threads, ahead=threads
    )
    dense = DenseGraphs(
        parent=np.concatenate(tree.parents).astype(np.int32),
        matrices=index_matrices(swept, graph.num_vertices),
        arcs=opening.searched.arcs,
        leaf=tree.leaves(opening.searched.arcs),
        home=tree.homes(),
        gap=np.array([gap]),
    )
    return Hierarchy(dense, detours_of(graph, opening.detoured, threads))


def _has_small_boundary(census: Census) -> np.ndarray:
    short = census.boundary <= _MAX_BOUNDARY_PER_ROOT * census.vertices**0.5
    return short & (census.holes <= _MAX_HOLES)


def _sweep(depth: _KeptDepth, weight: np.ndarray, missing: np.ndarray) -> Swept:
    """Compute the matrices of one depth. Its final pieces get empty ones."""
    pieces, faces, census, _, final = depth.halving
    corners = faces.darts[(census.is_corner & depth.dense[pieces.piece])[faces.darts]]
    counts = np.bincount(pieces.piece[corners], minlength=len(final))
    entries = corner_distances(
        pieces.plane, faces, weight[depth.dart], missing[depth.dart], corners, offsets(counts)
    )
    return Swept(
        counts[depth.dense | final],
        vertex=pieces.vertex[pieces.plane.tail_of(corners)],
        hole_sizes=np.diff(run_starts(faces.face_of[corners])),
        entries=entries,
    )
