"""Turns what a caller gives as terminals into vertices."""

import os
from collections.abc import Iterator
from numbers import Real
from typing import Any

import numpy as np

from metricpack.emulator.graph.components import largest_component
from metricpack.emulator.graph.site_ranks import farthest_points
from metricpack.emulator.planar.embedding import faces_of
from metricpack.emulator.planar.planarity import embed
from metricpack.emulator.runtime.errors import GraphError, LabelError, first_where
from metricpack.formats.files import is_path
from metricpack.inputs.points import as_points
from metricpack.inputs.stops import (
    ON_LINK,
    Stops,
    TerminalOptions,
    has_known_titles,
    snapped,
    stops_of,
)
from metricpack.inputs.terminal_files import read_terminals
from metricpack.interop.objects import is_instance
from metricpack.model.aliases import labels_for_aliases
from metricpack.model.graph import Graph
from metricpack.model.names import VERTEX, GridNames, Names, distinct_in_order
from metricpack.model.records import frame_records
from metricpack.model.streets import LinkPoint, Spots

_MAX_DIGITS = 19  # A count with more digits does not fit 64 bits.


def resolve(graph: Graph, terminals: Any, options: TerminalOptions) -> Stops:
    """Find a list of names or points, a mask, a file, a frame, or a word such as "all"."""
    if terminals is None and graph.own_terminals is not None:
        return Stops(graph.own_terminals)
    if terminals is None:
        raise LabelError("the graph names no terminals: give a list, a file, random:K or all")
    if isinstance(terminals, int | np.integer):
        raise LabelError(f'terminals are a list: give [{terminals}], or "random:{terminals}"')
    if isinstance(terminals, str):
        if terminals == "all":
            return Stops(np.arange(graph.num_vertices))
        if terminals == "boundary":
            return Stops(_boundary(graph))
        if terminals.startswith("random:"):
            return Stops(_random(graph, terminals, options.seed))
        if terminals.startswith("farthest:") and not os.path.isfile(terminals):
            return Stops(_farthest(graph, terminals, options.seed))
        if terminals == "zones" and not os.path.isfile(terminals):
            return Stops(_zones(graph))
        if not os.path.exists(terminals):
            raise LabelError(
                f"{terminals}: no such file; "
                "terminals are a file, random:K, farthest:K, boundary, zones or all"
            )
    if is_path(terminals) or hasattr(terminals, "read"):
        return read_terminals(terminals, graph, options)
    if getattr(terminals, "dtype", None) == np.bool_:
        return Stops(_marked(graph, np.ma.filled(terminals, False)))
    is_frame = is_instance(terminals, "pandas", "DataFrame")
    if is_frame and (options.labels is not None or not _is_list_of_columns(terminals, graph)):
        return stops_of(frame_records(terminals), graph, options)
    if isinstance(terminals, Iterator):
        terminals = list(terminals)
    if options.snap.is_asked(graph) and _are_points(terminals, graph):
        return snapped(graph, as_points(terminals, graph, None), options.snap)
    return named_stops(graph, terminals)


def named_stops(graph: Graph, names: Any) -> Stops:
    """Find vertices, and points on links. Those may be plain tuples, as a stored file has them."""
    listed = names if isinstance(names, list | tuple) else ()
    is_marked = np.array([type(name) is LinkPoint for name in listed], np.bool_)
    if is_marked.any():
        given = Names(np.fromiter(listed, object, len(listed)))
        others = Names.of(given.array[~is_marked])
        given.array[~is_marked] = np.fromiter(others, object, len(others))
        vertices = np.full(len(given), ON_LINK)
        vertices[~is_marked] = graph.names.find(others, VERTEX)
    else:
        given = Names.of(names)
        vertices = graph.names.positions(given)
    unknown = (vertices < 0).nonzero()[0]
    points = given.take(unknown).tolist() if len(unknown) else []
    if not points or not (is_marked.any() or all(map(_may_be_point, points))):
        vertices = graph.names.find(given, VERTEX) if points else vertices
        return Stops(vertices, labels_for_aliases(graph.names, given, vertices))
    ids, fractions = zip(*points, strict=True)
    fraction = np.array(
        [each if isinstance(each, Real) else np.nan for each in fractions], np.float64
    )
    if (wrong := first_where(~((fraction >= 0) & (fraction <= 1)))) is not None:
        raise LabelError(f"the fraction of {points[wrong]} is not from 0 to 1")
    asked, darts, _ = graph.links.find(ids, graph.names)
    darts = darts[np.searchsorted(asked, np.arange(len(ids)))]
    links = graph.links.link_of(darts)
    spots = Spots(links, np.where(darts == links, fraction, 1 - fraction))
    return Stops(vertices, given, spots, graph.geographic)


def _may_be_point(name: Any) -> bool:
    is_pair = type(name) is tuple and len(name) == 2
    return is_pair and isinstance(name[1], float) and 0 <= name[1] <= 1


def _are_points(given: Any, graph: Graph) -> bool:
    """Tell geometries and rows of coordinates from names, which may be pairs of numbers too."""
    first = next(iter(given), None) if np.iterable(given) else None
    if isinstance(first, LinkPoint) or not isinstance(first, tuple | list | np.ndarray):
        return hasattr(first, "geom_type")
    are_numbers = all(isinstance(value, Real) for value in first)
    return are_numbers and bool((graph.names.positions(Names.of(given)) < 0).any())


def _zones(graph: Graph) -> np.ndarray:
    if graph.junctions is None or not len(graph.junctions.zones):
        raise LabelError("the graph has no zones; name them with --zones (zones=)")
    return graph.junctions.zones


def _is_list_of_columns(frame: Any, graph: Graph) -> bool:
    """Tell whether a frame stands for its columns' labels, as it does when it is iterated."""
    header = [str(title).lower() for title in (*frame.index.names, *frame.columns)]
    if has_known_titles(header, graph):
        return False
    return bool((graph.names.positions(Names.of(frame.columns)) >= 0).all())


def _marked(graph: Graph, mask: np.ndarray) -> np.ndarray:
    """List the vertices that a mask marks. It has an entry for each, or the shape of their map."""
    names = graph.names
    if isinstance(names, GridNames) and mask.shape == names.free.shape:
        return names.find(np.argwhere(mask), VERTEX)
    if mask.shape != (graph.num_vertices,):
        shape = names.free.shape if isinstance(names, GridNames) else (graph.num_vertices,)
        raise LabelError(f"a mask of terminals needs the shape {shape}, not {mask.shape}")
    return np.flatnonzero(mask)


def _boundary(graph: Graph) -> np.ndarray:
    """List the vertices of the longest face, in order around it."""
    plane = graph.embedding() or embed(graph.csr.two_way_arcs)
    if plane is None or len(graph.numbering.ended):
        raise GraphError("the graph is not planar, so it has no boundary")
    if not len(plane.head):
        return np.arange(min(graph.num_vertices, 1))
    faces = faces_of(plane)
    longest = int(np.diff(faces.first).argmax())
    return distinct_in_order(plane.tail[faces.walk(longest)].astype(np.int64))


def _random(graph: Graph, word: str, seed: int) -> np.ndarray:
    component, count = _to_draw_from(graph, word)
    return component[np.random.default_rng(seed).choice(len(component), count, replace=False)]


def _farthest(graph: Graph, word: str, seed: int) -> np.ndarray:
    """Take a farthest-point sample. The seed is the place of its first vertex in the component."""
    component, count = _to_draw_from(graph, word)
    if graph.csr.potential is not None:
        raise GraphError("farthest:K needs a graph without negative weights")
    first = seed % max(len(component), 1)
    return component[farthest_points(graph.csr, component, graph.arrivals(component), first, count)]


def _to_draw_from(graph: Graph, word: str) -> tuple[np.ndarray, int]:
    """Give the largest component, and how many of its vertices a word like random:K asks for."""
    kind, _, digits = word.partition(":")
    if not (digits.isascii() and digits.isdecimal() and len(digits) <= _MAX_DIGITS):
        raise LabelError(f"{kind}:K needs a whole number K, not {digits!r}")
    count = int(digits)
    component = largest_component(graph.without_turns.csr)
    component = component[component < graph.num_vertices]  # A zone's end has no name.
    if count > len(component):
        raise LabelError(
            f"cannot draw {count:,} terminals: "
            f"the largest component has {len(component):,} vertices"
        )
    return component, count
