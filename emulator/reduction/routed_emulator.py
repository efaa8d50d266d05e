"""An emulator between two steps of the local search, with the routes of its essential pairs."""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import CsrGraph, arcs_from_list, edges_from_list
from metricpack.emulator.graph.emulator_graph import terminals_first
from metricpack.emulator.graph.resolution import WHOLE, Resolution
from metricpack.emulator.reduction.essential import EssentialPairs
from metricpack.emulator.reduction.network import Network, routes_of
from metricpack.emulator.reduction.routes import RoutedEdges


class RoutedEmulator(NamedTuple):
    """Edges with the routes over them, among vertices of which the terminals come first."""

    routes: RoutedEdges
    original: np.ndarray  # by vertex: the input graph's, or -1

    @property
    def num_edges(self) -> int:
        return self.routes.num_edges

    def graph(self, resolution: Resolution = WHOLE) -> CsrGraph:
        routes = self.routes
        sort = arcs_from_list if routes.directed else edges_from_list
        arcs = sort(routes.num_vertices, routes.tail, routes.head, routes.weight)
        return CsrGraph(arcs, routes.directed, resolution)

    def with_terminals(self, order: np.ndarray) -> "RoutedEmulator":
        """Renumber the vertices, so that the terminals come in this order."""
        routes, old_number = from_routes(self.routes, order)
        return RoutedEmulator(routes, self.original[old_number])

    def after_moves(self, net: Network) -> "RoutedEmulator":
        """Return what has become of this emulator in a network that was made from it."""
        routes, old_number = routes_of(net)
        return RoutedEmulator(routes, np.where(old_number >= 0, self.original[old_number], -1))


def from_pairs(pairs: EssentialPairs, terminals: np.ndarray) -> RoutedEmulator:
    """Join each essential pair by an edge of its own. No use of an edge is recorded."""
    users = np.zeros((2 * len(pairs.target), 1), np.uint64)
    length = pairs.length if pairs.length.dtype.kind == "f" else pairs.length.astype(np.int64)
    routes = RoutedEdges(len(terminals), pairs.source, pairs.target, length, users, pairs.directed)
    return RoutedEmulator(routes, terminals)


def from_routes(routes: RoutedEdges, terminals: np.ndarray) -> RoutedEmulator:
    """Number the terminals first, and drop the other vertices that have no edge."""
    ends = np.concatenate([routes.tail, routes.head])
    original, number = terminals_first(routes.num_vertices, terminals, kept=ends)
    renumbered = routes._replace(
        num_vertices=len(original), tail=number[routes.tail], head=number[routes.head]
    )
    return RoutedEmulator(renumbered, original)
