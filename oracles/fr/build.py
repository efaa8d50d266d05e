"""Builds the dense distance graphs of every stride-th depth of a recursive division."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from metricpack.emulator.decomposition.division import Round, halvings
from metricpack.emulator.graph.arrays import Graph, offsets
from metricpack.emulator.graph.ragged import run_starts
from metricpack.emulator.runtime.threads import stream
from metricpack.oracles.fr.structure import Hierarchy
from metricpack.oracles.pieces.dense_graphs import (
    DenseGraphs,
    Swept,
    corner_distances,
    index_matrices,
)
from metricpack.oracles.pieces.detours import detours_of
from metricpack.oracles.pieces.planar_graph import PlanarGraph, finite_weights

LEAF_VERTICES = 48
"""The most vertices of a final piece, whose own arcs are as quick to search as a matrix."""


class _Depth(NamedTuple):
    halving: Round
    dense: np.ndarray  # by piece: whether it gets a matrix


class _Tree:
    """The pieces that are kept, numbered as the depths go by."""

    def __init__(self, planar: PlanarGraph) -> None:
        self.planar = planar
        self.parents = [np.full(planar.graph.num_vertices, -1)]
        self.leaf_of_dart = np.empty(len(planar.weight), np.int32)

    def depths(self, stride: int) -> Iterator[_Depth]:
        planar = self.planar
        nearest_kept = np.arange(planar.graph.num_vertices)  # by piece of the depth before
        for depth, halving in enumerate(
            halvings(planar.embedding, planar.component, LEAF_VERTICES)
        ):
            dense = ~halving.final & (depth % stride == 0)
            kept = dense | halving.final
            number = sum(map(len, self.parents)) + np.cumsum(kept) - 1
            above = nearest_kept[halving.parent]
            self.parents.append(above[kept])
            nearest_kept = np.where(kept, number, above)
            piece = halving.pieces.piece
            done = halving.final[piece]
            self.leaf_of_dart[halving.pieces.dart[done]] = nearest_kept[piece[done]]
            yield _Depth(halving, dense)


def build_hierarchy(graph: Graph, planar: PlanarGraph, stride: int, threads: int) -> Hierarchy:
    n = graph.num_vertices
    weight, gap = finite_weights(planar)
    missing = planar.missing
    tree = _Tree(planar)
    nothing = np.empty(0, np.int64)
    swept = [Swept(np.zeros(n, np.int64), nothing, nothing, weight[:0])]  # for the roots
    swept += stream(
        lambda depth: _sweep(depth, weight, missing), tree.depths(stride), threads, ahead=threads
    )
    whole = planar.embedding
    home = np.full(n, -1, np.int32)
    home[whole.head] = tree.leaf_of_dart
    dart_of_arc = np.flatnonzero(~missing)
    dart_of_arc = dart_of_arc[np.lexsort((whole.head[dart_of_arc], whole.tail_of(dart_of_arc)))]
    dense = DenseGraphs(
        parent=np.concatenate(tree.parents).astype(np.int32),
        matrices=index_matrices(swept, n),
        arcs=planar.graph.arcs,
        leaf=tree.leaf_of_dart[dart_of_arc],
        home=home,
        gap=np.array([gap]),
    )
    return Hierarchy(dense, detours_of(graph, planar.removed, threads))


def _sweep(depth: _Depth, weight: np.ndarray, missing: np.ndarray) -> Swept:
    """Compute the matrices of one depth. Its final pieces get empty ones."""
    pieces, faces, census, _, final = depth.halving
    corners = faces.darts[(census.is_corner & depth.dense[pieces.piece])[faces.darts]]
    counts = np.bincount(pieces.piece[corners], minlength=len(final))
    entries = corner_distances(
        pieces.plane, faces, weight[pieces.dart], missing[pieces.dart], corners, offsets(counts)
    )
    return Swept(
        counts[depth.dense | final],
        vertex=pieces.vertex[pieces.plane.tail_of(corners)],
        hole_sizes=np.diff(run_starts(faces.face_of[corners])),
        entries=entries,
    )
