"""The dense distance graphs of a recursive division (Fakcharoenphol and Rao; Nussbaum, section 3).

A piece's dense graph is the matrix of the distances within it among the corners of its holes, from
Klein's algorithm. Keeping every depth of the halving takes O(n log n) space. Keeping every
stride-th is a division into p = 2**stride pieces at a time, and with p = n^δ takes O(n).

A missing dart counts as `gap`, which is longer than any path, so that the matrices stay Monge.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from metricpack.emulator.decomposition.division import Round, halvings
from metricpack.emulator.graph.arrays import Arcs, Graph, offsets
from metricpack.emulator.graph.ragged import all_pairs, owners, run_starts
from metricpack.emulator.monge.range_minima import plant, tree_size
from metricpack.emulator.planar.klein import pivots_around
from metricpack.emulator.planar.time_tree import distances, levels, planar_infinity
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.threads import stream
from metricpack.oracles.detours import DETOURS_LAYOUT, Detours, detours_of
from metricpack.oracles.holes import Plane, finite_weights
from metricpack.oracles.layout import ARCS_LAYOUT, Layout

DEFAULT_EPSILON = 0.3
_LEAF_VERTICES = 48


class DenseGraphs(NamedTuple):
    """The pieces that are kept form a tree. A final one has no matrix, but its own arcs."""

    parent: np.ndarray  # by piece; -1 for a component
    first_row: np.ndarray  # by piece
    first_entry: np.ndarray  # by piece: where its square matrix is in `entries`
    first_minimum: np.ndarray  # by piece: where its rows' trees are in `minima`
    entries: np.ndarray
    minima: np.ndarray
    piece_of: np.ndarray  # by row
    vertex: np.ndarray  # by row
    hole: np.ndarray  # by row: the start and stop of its hole's rows, in order around it
    first_of_vertex: np.ndarray  # by vertex: where its rows are in `rows`
    rows: np.ndarray
    arcs: Arcs  # without the planarising set
    leaf: np.ndarray  # by arc: its final piece
    home: np.ndarray  # by vertex: a final piece with it, or -1
    gap: np.ndarray  # one element
    detours: Detours


DENSEGRAPHS_LAYOUT = Layout(
    DenseGraphs,
    parent="parent",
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
    arcs=ARCS_LAYOUT.under("arcs"),
    leaf="leaf",
    home="home",
    gap="gap",
    detours=DETOURS_LAYOUT.under("detours"),
)


class _Matrices(NamedTuple):
    counts: np.ndarray  # by piece: its rows
    vertex: np.ndarray
    hole_sizes: np.ndarray
    entries: np.ndarray


def stride_for(n: int, epsilon: float) -> int:
    return max(round(epsilon * np.log2(n + 1)), 1)


def dense_bytes(n: int, stride: int) -> float:
    """A little less than is measured on triangulations."""
    return n * (60 + 60 * (np.log2(n / _LEAF_VERTICES + 1) // stride))


def build_dense_graphs(graph: Graph, plane: Plane, stride: int, threads: int) -> DenseGraphs:
    whole, n = plane.embedding, graph.num_vertices
    missing, (weight, gap) = plane.weight == planar_infinity(plane.weight), finite_weights(plane)
    leaf_of_dart = np.empty(len(missing), np.int32)
    parents = [np.full(n, -1)]  # the components' numbers come first

    def rounds() -> Iterator[tuple[Round, np.ndarray, np.ndarray]]:
        above = np.arange(n)  # by piece of the last round: the nearest that is kept
        for depth, this in enumerate(halvings(whole, plane.component, _LEAF_VERTICES)):
            dense = ~this.final & (depth % stride == 0)
            kept = dense | this.final
            number = sum(map(len, parents)) + np.cumsum(kept) - 1
            parents.append(above[this.parent][kept])
            above, done = np.where(kept, number, above[this.parent]), this.final[this.pieces.piece]
            leaf_of_dart[this.pieces.dart[done]] = above[this.pieces.piece[done]]
            yield this, dense, kept

    none = np.empty(0, np.int64)
    empty = _Matrices(np.zeros(n, np.int64), none, none, weight[:0])
    found = [
        empty,
        *stream(lambda task: _matrices(*task, weight, missing), rounds(), threads, threads),
    ]
    counts, vertex, hole_sizes, entries = (
        np.concatenate(parts) for parts in zip(*found, strict=True)
    )
    parent, first_row, first_hole = np.concatenate(parents), offsets(counts), offsets(hole_sizes)
    first_entry, first_minimum = offsets(counts * counts), offsets(counts * tree_size(counts))
    home = np.full(n, -1, np.int32)
    home[whole.head] = leaf_of_dart
    real = np.flatnonzero(~missing)
    real = real[np.lexsort((whole.head[real], whole.tail[real]))]
    return DenseGraphs(
        parent.astype(np.int32),
        first_row,
        first_entry,
        first_minimum,
        entries,
        range_minima(counts, entries),
        owners(first_row).astype(np.int32),
        vertex.astype(np.int32),
        first_hole[owners(first_hole)[:, None] + [0, 1]].astype(np.int32),
        offsets(np.bincount(vertex, minlength=n)).astype(np.int32),
        np.argsort(vertex, kind="stable").astype(np.int32),
        plane.graph.arcs,
        leaf_of_dart[real],
        home,
        np.array([gap]),
        detours_of(graph, plane.removed, threads),
    )


def range_minima(counts: np.ndarray, entries: np.ndarray) -> np.ndarray:
    """The trees of all rows of square matrices of these sizes."""
    minima, entries = np.zeros(counts @ tree_size(counts), np.int32), entries.view()
    entries.flags.writeable = False
    _plant_all(counts, entries, minima, tree_size(counts))
    return minima


def _matrices(
    this: Round, dense: np.ndarray, kept: np.ndarray, weight: np.ndarray, missing: np.ndarray
) -> _Matrices:
    """One sweep of all pieces for their first holes, one for their second, and so on."""
    pieces, faces, own = this.pieces, this.faces, this.pieces.plane
    corners = faces.darts[(this.census.is_corner & dense[pieces.piece])[faces.darts]]
    counts, first_hole = (
        np.bincount(pieces.piece[corners], minlength=len(dense)),
        run_starts(faces.face_of[corners]),
    )
    first_piece = run_starts(pieces.piece[corners[first_hole[:-1]]])
    turn = (np.arange(len(first_hole) - 1) - first_piece[owners(first_piece)])[owners(first_hole)]
    row, column = all_pairs(offsets(counts), offsets(counts))
    entries, vertex = np.empty(len(row), weight.dtype), own.tail[corners]
    for hole in range(turn.max(initial=-1) + 1):
        chosen, wanted = turn == hole, np.flatnonzero((turn == hole)[row])
        pivots = pivots_around(
            own, faces, weight[pieces.dart], missing[pieces.dart], corners[chosen]
        )
        steps, sweep_row = (
            levels(own, pivots, weight[pieces.dart]),
            (np.cumsum(chosen) - 1)[row[wanted]],
        )
        entries[wanted] = distances(
            steps, pivots, sweep_row, vertex[column[wanted]], planar_infinity(weight)
        )
    return _Matrices(counts[kept], pieces.vertex[vertex], np.diff(first_hole), entries)


@kernel
def _plant_all(
    counts: np.ndarray, entries: np.ndarray, minima: np.ndarray, sizes: np.ndarray
) -> None:
    entry = minimum = 0
    for piece in range(len(counts)):
        for _ in range(counts[piece]):
            plant(entries[entry : entry + counts[piece]], minima[minimum : minimum + sizes[piece]])
            entry, minimum = entry + counts[piece], minimum + sizes[piece]
