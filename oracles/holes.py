"""An r-division of a nearly planar graph, and the sweeps of each piece's holes."""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.decomposition.division import r_division
from metricpack.emulator.decomposition.planarising_set import planarising_set
from metricpack.emulator.graph.arrays import INT_MAX, Graph, arcs_from_list, offsets, renumbered
from metricpack.emulator.graph.components import component_labels
from metricpack.emulator.graph.ragged import owners, pair_keys, run_starts
from metricpack.emulator.planar.embedding import Embedding, embedding_of, faces_of, subgraphs
from metricpack.emulator.planar.klein import LONGEST, Pivots, pivots_around
from metricpack.emulator.planar.planarity import embed
from metricpack.emulator.planar.time_tree import INTEGER_INFINITY, planar_infinity
from metricpack.emulator.runtime.errors import GraphError
from metricpack.emulator.runtime.progress import silence
from metricpack.emulator.table.compute import compute_table
from metricpack.emulator.table.values import widened
from metricpack.oracles.structure import require_small_sums


class Plane(NamedTuple):
    """A graph without its planarising set, whose vertices stay, without their edges."""

    graph: Graph
    removed: np.ndarray
    embedding: Embedding
    weight: np.ndarray  # by dart, with `planar_infinity` for one that is no arc
    component: np.ndarray  # by vertex


class Hole(NamedTuple):
    """All that lies outside a piece, with a vertex for each corner of the piece that it fills."""

    plane: Embedding
    weight: np.ndarray
    dart: np.ndarray  # by dart: the graph's
    pivots: Pivots
    row_vertex: np.ndarray  # by row: the graph's vertex
    copy_of: np.ndarray  # by the graph's vertex outside the piece: its own, or -1 if out of reach


def planarise(graph: Graph) -> Plane:
    require_small_sums(graph, LONGEST)
    n = graph.num_vertices
    removed = planarising_set(graph, most := int(8 * n**0.5))
    if removed is None:
        raise GraphError(
            f"this graph is too far from planar: more than {most:,} vertices would have to go; "
            "use method labels"
        )
    number = np.arange(n)
    number[removed] = -1
    rest = (
        Graph(renumbered(graph.arcs, number, n), graph.directed)
        if len(removed)
        else Graph(graph.arcs, graph.directed)
    )
    plane, arcs = embed(rest.two_way_arcs), rest.arcs
    assert plane is not None
    keys, darts = (
        np.append(pair_keys(arcs.tail, arcs.head), INT_MAX),
        pair_keys(plane.tail, plane.head),
    )
    arc = np.searchsorted(keys, darts)
    weight = np.where(
        keys[arc] == darts, np.append(arcs.weight, 0)[arc], planar_infinity(arcs.weight)
    )
    return Plane(rest, removed, plane, weight, component_labels(Graph(rest.two_way_arcs, False)))


def finite_weights(plane: Plane) -> tuple[np.ndarray, float]:
    """By dart, and that of a missing one. It is longer than any path, so matrices stay Monge."""
    missing = plane.weight == planar_infinity(plane.weight)
    require_small_sums(plane.graph, 2**60 // (plane.graph.num_vertices + 2))
    gap = 2 * plane.weight[~missing].sum() or plane.weight.dtype.type(1)
    return np.where(missing, gap, plane.weight), gap


def table_of(graph: Graph, sources: np.ndarray, targets: np.ndarray, threads: int) -> np.ndarray:
    """In the stored weights, with `planar_infinity` for no path."""
    with silence():
        table = widened(compute_table(graph, sources, targets, threads))
    return np.minimum(table, INTEGER_INFINITY) if graph.integral else table


class Division:
    """The pieces' vertices are copies, numbered piece by piece."""

    def __init__(self, plane: Plane, r: int) -> None:
        self.plane, self.pieces = plane, r_division(plane.embedding, plane.component, r)
        pieces, own = self.pieces, self.pieces.plane
        self.piece_of = pieces.piece[own.first_out[:-1]]
        self.first = run_starts(self.piece_of)
        self.on_boundary = (
            np.diff(own.first_out) < np.diff(plane.embedding.first_out)[pieces.vertex]
        )
        self.boundary_sizes = np.bincount(self.piece_of[self.on_boundary], minlength=len(self))
        self.home = np.full(plane.graph.num_vertices, -1)
        self.home[pieces.vertex] = np.arange(len(pieces.vertex))

    def __len__(self) -> int:
        return len(self.first) - 1

    def vertices(self, piece: int) -> np.ndarray:
        """Ascending."""
        return self.pieces.vertex[self.first[piece] : self.first[piece + 1]]

    def boundary(self, piece: int) -> np.ndarray:
        return self.vertices(piece)[self.on_boundary[self.first[piece] : self.first[piece + 1]]]

    def graph_of(self, start: int, stop: int) -> Graph:
        """The pieces start..stop side by side, numbered from the first one's first copy."""
        own, (low, high) = self.pieces.plane, self.first[[start, stop]]
        darts = np.arange(own.first_out[low], own.first_out[high])
        weight = self.plane.weight[self.pieces.dart[darts]]
        darts, weight = (
            darts[weight < planar_infinity(weight)],
            weight[weight < planar_infinity(weight)],
        )
        arcs = arcs_from_list(
            high - low, own.head[own.twin[darts]] - low, own.head[darts] - low, weight
        )
        return Graph(arcs, self.plane.graph.directed)

    def hole(self, piece: int) -> Hole:
        """Each hole is cut free, so that the piece's corners lie on one face of it."""
        whole, component = self.plane.embedding, self.plane.component
        inside = np.zeros(len(whole.head), np.bool_)
        inside[self.pieces.dart[self.pieces.piece == piece]] = True
        darts = np.flatnonzero(
            ~inside & (component[whole.head] == component[self.vertices(piece)[0]])
        )
        rest = subgraphs(whole, darts, np.zeros(len(darts), np.int64))
        opens, owner = inside[whole.turned(-1)[rest.dart]], owners(rest.plane.first_out)
        # Turn each vertex so that it begins at a corner of the piece, and split it at the others.
        wraps = np.cumsum(opens) == offsets(opens)[rest.plane.first_out[owner]]
        order = np.argsort(2 * owner + wraps, kind="stable")
        first_out = np.append(
            np.flatnonzero(opens[order] | (np.diff(owner, prepend=-1) > 0)), len(order)
        )
        twin = np.argsort(order)[rest.plane.twin[order]]
        plane, vertex = (
            embedding_of(first_out, owners(first_out)[twin], twin),
            rest.vertex[owner[first_out[:-1]]],
        )
        weight = self.plane.weight[rest.dart[order]]
        pivots = pivots_around(
            plane,
            faces_of(plane),
            weight,
            weight == planar_infinity(weight),
            np.flatnonzero(opens[order]),
        )
        copy_of = np.full(len(component), -1)
        copy_of[vertex] = np.arange(len(vertex))
        row_vertex = vertex[plane.tail[pivots.corner]]
        return Hole(plane, weight, rest.dart[order], pivots, row_vertex, copy_of)
