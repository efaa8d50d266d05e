"""Paths in the user's terms: by the names of their vertices, or by their links."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.graph.path_search import Paths, arcs_along
from metricpack.emulator.graph.ragged import ranges
from metricpack.model.graph import Graph
from metricpack.model.names import Names
from metricpack.model.wiring import CONNECTOR, Numbering, positions_in


class Legs(NamedTuple):
    """The links of paths, or parts of links. Those of path i are from first[i] to first[i + 1]."""

    first: np.ndarray
    link: np.ndarray
    street: np.ndarray
    """The link along whose line `start` and `stop` are fractions."""
    start: np.ndarray
    stop: np.ndarray


def named_paths(
    names: Names, numbering: Numbering, batches: Iterable[Paths]
) -> list[list[Any] | None]:
    """List the names along each path, or None for a pair without one."""
    found: list[list[Any] | None] = []
    shared = None  # Many paths can share one object for each name.
    for batch in batches:
        first, vertices = visits(without_round_trips(batch, numbering), numbering)[0]
        if shared is None and len(vertices) > len(names):
            shared = np.fromiter(names.tolist(), object, len(names))
        for start, stop in pairwise(first.tolist()):
            path = vertices[start:stop]
            labels = names.take(path) if shared is None else shared.take(path)
            found.append(labels.tolist() or None)
    return found


def link_paths(graph: Graph, batches: Iterable[Paths]) -> list[list[Any] | None]:
    """List the ids of the links along each path, or None for a pair without one."""
    found: list[list[Any] | None] = []
    for batch in batches:
        first, link, *_ = legs_of(graph, without_round_trips(batch, graph.numbering))
        distinct, place = np.unique(link, return_inverse=True)
        ids = np.fromiter(graph.links.ids(distinct, graph.names), object, len(distinct))[place]
        spans = zip(np.diff(batch.first), pairwise(first.tolist()), strict=True)
        found += [ids[slice(*span)].tolist() if count else None for count, span in spans]
    return found


def without_round_trips(paths: Paths, numbering: Numbering) -> Paths:
    """Cut each path from a vertex to its own end down to that vertex."""
    first, vertices = paths
    if not len(numbering.ended) or not len(vertices):
        return paths
    counts = np.diff(first)
    starts, ends = (
        numbering.owners(vertices.take(i, mode="clip")) for i in (first[:-1], first[1:] - 1)
    )
    counts = np.where(starts == ends, np.minimum(counts, 1), counts)
    return Paths(offsets(counts), vertices[ranges(first[:-1], counts)])


def visits(paths: Paths, numbering: Numbering) -> tuple[Paths, np.ndarray | slice]:
    """Give the named vertices along paths, with points only at their ends, and which those were."""
    first, vertices = paths
    if not len(numbering.ended) and not numbering.points:
        return paths, slice(None)
    owners = numbering.owners(vertices)
    is_end = (vertices >= numbering.named) & (vertices < numbering.named + len(numbering.ended))
    is_point = owners >= numbering.named - numbering.points
    is_kept = ~is_point & ~(is_end & (owners == np.roll(owners, 1)))
    has_path = np.diff(first) > 0
    starts, lasts = first[:-1][has_path], first[1:][has_path] - 1
    is_kept[starts] = True
    is_kept[lasts] |= is_point[lasts]
    return Paths(offsets(is_kept)[first], owners[is_kept]), is_kept


def legs_of(graph: Graph, paths: Paths) -> Legs:
    """Find what the paths follow. Of parallel links that are equally short, it is the first."""
    arc = arcs_along(graph.csr.arcs, paths)
    is_leg = arc >= 0
    is_leg[is_leg] = graph.wiring.dart[graph.wire_of_arc[arc[is_leg]]] != CONNECTOR
    wiring = graph.wiring.take(graph.wire_of_arc[arc[is_leg]])
    link = graph.links.link_of(wiring.dart)
    street, is_back = link.copy(), wiring.dart != link
    if graph.cuts is not None:
        cut = positions_in(graph.cuts.darts, wiring.dart)
        street[cut >= 0] = graph.cuts.dart_street[cut[cut >= 0]]
        is_back &= cut < 0
    start, stop = np.where(is_back, [wiring.stop, wiring.start], [wiring.start, wiring.stop])
    first = offsets(is_leg)[paths.first]
    is_new = (start == 0) | (start == 1)  # A leg goes on past the points of other pairs.
    is_new[first[:-1][np.diff(first) > 0]] = True
    is_last = np.roll(is_new, -1)
    return Legs(offsets(is_new)[first], link[is_new], street[is_new], start[is_new], stop[is_last])
