"""What Cabello's and Nussbaum's structures both keep of each piece: O(r√r) space.

That is the distances in the whole graph between its vertices and its boundary, and labels for the
distances within it. Together they answer a query with both ends in the piece in O(√r).
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import Arcs, Graph, offsets
from metricpack.emulator.runtime.jit import helper
from metricpack.emulator.runtime.threads import run_all
from metricpack.oracles.holes import Division, table_of
from metricpack.oracles.label_queries import Searches, label_distance, new_searches
from metricpack.oracles.labels import LABELS_LAYOUT, Labels, build_labels
from metricpack.oracles.layout import ARCS_LAYOUT, Layout


class Insides(NamedTuple):
    home: np.ndarray  # by vertex: a copy of it, or -1
    piece_of: np.ndarray  # by copy
    place: np.ndarray  # by copy: where its distances are in `out` and `into`
    out: np.ndarray  # to the boundary
    into: np.ndarray  # from it; empty if undirected
    arcs: Arcs  # of all the pieces
    labels: Labels


INSIDES_LAYOUT = Layout(
    Insides,
    home="home",
    piece_of="piece_of",
    place="place",
    out="out",
    into="into",
    arcs=ARCS_LAYOUT.under("arcs"),
    labels=LABELS_LAYOUT.under("labels"),
)


def insides_of(division: Division, threads: int) -> Insides:
    graph, sizes = division.plane.graph, division.boundary_sizes
    place = offsets(sizes[division.piece_of])
    out, into = (
        np.empty(place[-1] * kept, graph.arcs.weight.dtype) for kept in (1, graph.directed)
    )

    def fill(piece: int) -> None:
        vertices, boundary = division.vertices(piece), division.boundary(piece)
        own = slice(*place[division.first[piece : piece + 2]])
        out[own] = table_of(graph, vertices, boundary, 1).ravel()
        if graph.directed:
            into[own] = table_of(graph, boundary, vertices, 1).T.ravel()

    run_all(fill, np.flatnonzero(sizes).tolist(), threads)
    inner = division.graph_of(0, len(division))
    labels = build_labels(inner, threads, np.inf)
    return Insides(division.home, division.piece_of, place, out, into, inner.arcs, labels)


def inside_searches(graph: Graph, insides: Insides) -> Searches:
    return new_searches(Graph(insides.arcs, graph.directed), insides.labels)


@helper
def within_piece(insides: Insides, tools: Searches, start: int, end: int) -> float:
    """Between two copies in one piece: a shortest path stays inside, or meets the boundary."""
    best, into = label_distance(insides.labels, tools, start, end), insides.into
    into = into if len(into) else insides.out
    for column in range(insides.place[start + 1] - insides.place[start]):
        through = insides.out[insides.place[start] + column] + into[insides.place[end] + column]
        best = min(best, through)
    return best
