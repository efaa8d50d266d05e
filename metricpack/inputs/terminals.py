"""Turns what a caller gives as terminals into vertices."""

import os
from typing import Any

import numpy as np

from metricpack.emulator.graph.components import largest_component
from metricpack.emulator.planar.embedding import faces_of
from metricpack.emulator.planar.planarity import embed
from metricpack.emulator.runtime.errors import GraphError, LabelError
from metricpack.formats.files import is_path
from metricpack.inputs.points import axes_for
from metricpack.inputs.stops import ID_HEADERS, VERTEX, Stops, TerminalOptions, stops_of
from metricpack.inputs.terminal_files import read_terminals
from metricpack.interop.objects import is_instance
from metricpack.model.aliases import labels_for_aliases
from metricpack.model.graph import Graph
from metricpack.model.names import CellNames, Names, distinct_in_order
from metricpack.model.records import frame_records

_MAX_DIGITS = 19  # A count with more digits does not fit 64 bits.


def resolve(graph: Graph, terminals: Any, options: TerminalOptions) -> Stops:
    """Find the vertices for a list of names, a mask, a file, a frame, or a word such as "all"."""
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
            return Stops(_random(graph, terminals.removeprefix("random:"), options.seed))
        if not os.path.exists(terminals):
            raise LabelError(
                f"{terminals}: no such file; terminals are a file, random:K, boundary or all"
            )
    if is_path(terminals) or hasattr(terminals, "read"):
        return read_terminals(terminals, graph, options)
    if getattr(terminals, "dtype", None) == np.bool_:
        return Stops(_marked(graph, np.ma.filled(terminals, False)))
    is_frame = is_instance(terminals, "pandas", "DataFrame")
    if is_frame and (options.labels is not None or not _is_list_of_columns(terminals, graph)):
        return stops_of(frame_records(terminals), graph, options)
    given = Names.of(terminals)
    vertices = graph.names.find(given, VERTEX)
    return Stops(vertices, labels_for_aliases(graph.names, given, vertices))


def _is_list_of_columns(frame: Any, graph: Graph) -> bool:
    """Tell whether a frame stands for its columns' labels, as it does when it is iterated."""
    header = [str(title).lower() for title in (*frame.index.names, *frame.columns)]
    is_headed = bool(set(header) & set(ID_HEADERS) or axes_for(header, graph))
    return not is_headed and bool((graph.names.positions(Names.of(frame.columns)) >= 0).all())


def _marked(graph: Graph, mask: np.ndarray) -> np.ndarray:
    """List the vertices that a mask marks. It has an entry for each, or the shape of their map."""
    names = graph.names
    if isinstance(names, CellNames) and mask.shape == names.free.shape:
        return names.find(np.argwhere(mask), VERTEX)
    if mask.shape != (graph.num_vertices,):
        shape = names.free.shape if isinstance(names, CellNames) else (graph.num_vertices,)
        raise LabelError(f"a mask of terminals needs the shape {shape}, not {mask.shape}")
    return np.flatnonzero(mask)


def _boundary(graph: Graph) -> np.ndarray:
    """List the vertices of the longest face, in order around it."""
    plane = graph.embedding() or embed(graph.csr.two_way_arcs)
    if plane is None or graph.zones:
        raise GraphError("the graph is not planar, so it has no boundary")
    if not len(plane.head):
        return np.arange(min(graph.num_vertices, 1))
    faces = faces_of(plane)
    longest = int(np.diff(faces.first).argmax())
    return distinct_in_order(plane.tail[faces.walk(longest)].astype(np.int64))


def _random(graph: Graph, digits: str, seed: int) -> np.ndarray:
    """Draw distinct vertices from the largest component."""
    if not (digits.isascii() and digits.isdecimal() and len(digits) <= _MAX_DIGITS):
        raise LabelError(f"random:K needs a whole number K, not {digits!r}")
    count = int(digits)
    component = largest_component(graph.csr)
    component = component[component < graph.num_vertices]  # A zone's end has no name.
    if count > len(component):
        raise LabelError(
            f"cannot draw {count:,} terminals: "
            f"the largest component has {len(component):,} vertices"
        )
    return component[np.random.default_rng(seed).choice(len(component), count, replace=False)]
