"""Distances from the vertices of one face to all others (Cabello, Theorem 4).

It takes O(n log n) time and space to build, and O(log n) for a distance.
"""

import numpy as np
from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.emulator.graph.search import vertex_mask
from metricpack.emulator.planar.embedding import Embedding, faces_of, faces_with, subgraphs
from metricpack.emulator.planar.klein import MAX_WEIGHT_SUM, pivots_around
from metricpack.emulator.planar.time_tree import distances, levels, planar_infinity
from metricpack.oracles.base.limits import require_small_sums
from metricpack.oracles.pieces.planar_graph import dart_weights
from metricpack.oracles.pieces.rounding import mean_weight, refine_lengths


class FromFace:
    """Klein's sweep round a face that has all of `sources`, within their component."""

    def __init__(
        self, graph: CsrGraph, plane: Embedding, is_connected: np.ndarray, sources: np.ndarray
    ) -> None:
        """`is_connected` marks the vertices of that component."""
        require_small_sums(graph, MAX_WEIGHT_SUM)
        self._graph = graph
        self._mean_weight = mean_weight(graph.arcs)
        self.sources = sources[:1]  # in order around the face, each once
        self._copy = np.full(graph.num_vertices, -1)
        self._row = np.full(graph.num_vertices, -1)
        darts = np.flatnonzero(is_connected[plane.head])
        if not len(darts):
            return
        own = subgraphs(plane, darts, np.zeros_like(darts))
        faces = faces_of(own.plane)
        self._copy[own.vertex] = np.arange(len(own.vertex))
        is_source = vertex_mask(len(own.vertex), self._copy[sources])
        walk = faces.walk(faces_with(own.plane, faces, is_source)[0])
        visited, first_visit = np.unique(own.plane.tail_of(walk), return_index=True)
        corners = walk[np.sort(first_visit[is_source[visited]])]
        weight = dart_weights(graph.arcs, plane)[own.dart]
        missing = weight == planar_infinity(weight)
        self._pivots = pivots_around(own.plane, faces, weight, missing, corners)
        self._levels = list(levels(own.plane, self._pivots, weight))
        self.sources = own.vertex[own.plane.tail_of(self._pivots.corner)]
        self._row[self.sources] = np.arange(len(self.sources))

    def __call__(self, us: np.ndarray, vs: np.ndarray) -> np.ndarray:
        """Give the distances from sources in the stored weights, or `planar_infinity`."""
        graph = self._graph
        infinity = planar_infinity(graph.arcs.weight)
        out = np.where(us == vs, 0, infinity)
        near = np.flatnonzero(self._copy[vs] >= 0)
        if len(near):
            rows, copies = self._row[us[near]], self._copy[vs[near]]
            out[near] = distances(iter(self._levels), self._pivots, rows, copies, infinity)
        if not graph.integral:
            refine_lengths(graph, self._mean_weight, us, vs, out)
        return out
