"""Turns what a caller gives as terminals into vertices."""

import os
from typing import Any

import numpy as np

from metricpack.emulator.graph.components import largest_component
from metricpack.emulator.planar.embedding import faces_of
from metricpack.emulator.planar.planarity import embed
from metricpack.emulator.runtime.errors import GraphError, LabelError
from metricpack.formats.files import is_path
from metricpack.inputs.terminal_files import TerminalOptions, read_terminals
from metricpack.model.graph import Graph


def resolve(graph: Graph, terminals: Any, options: TerminalOptions | None = None) -> np.ndarray:
    """The vertices for a list of names, a file, "all", "boundary" or "random:K"."""
    options = options or TerminalOptions()
    if terminals is None and graph.own_terminals is not None:
        return graph.own_terminals
    if terminals is None:
        raise LabelError("the graph names no terminals: give a list, a file, random:K or all")
    if isinstance(terminals, int | np.integer):
        raise LabelError(f'terminals are a list: give [{terminals}], or "random:{terminals}"')
    if isinstance(terminals, str):
        if terminals == "all":
            return np.arange(graph.num_vertices)
        if terminals == "boundary":
            return _boundary(graph)
        if terminals.startswith("random:"):
            return _random(graph, terminals.removeprefix("random:"), options.seed)
        if not os.path.exists(terminals):
            raise LabelError(
                f"{terminals}: no such file; terminals are a file, random:K, boundary or all"
            )
    if is_path(terminals) or hasattr(terminals, "read"):
        return read_terminals(terminals, graph, options)
    return graph.names.find(terminals, "vertex of the graph")


def _boundary(graph: Graph) -> np.ndarray:
    """The vertices of the longest face, in order around it."""
    arcs = graph.core.two_way_arcs
    plane = graph.embedding() or embed(arcs)
    if plane is None or graph.zones:
        raise GraphError("the graph is not planar, so it has no boundary")
    if not len(plane.head):
        return np.arange(min(graph.num_vertices, 1))
    faces = faces_of(plane)
    walk = plane.tail[faces.walk(int(np.diff(faces.first).argmax()))].astype(np.int64)
    return walk[np.sort(np.unique(walk, return_index=True)[1])]


def _random(graph: Graph, count: str, seed: int) -> np.ndarray:
    if not (count.isascii() and count.isdecimal() and len(count) < 20):
        raise LabelError(f"random:K needs a whole number K, not {count!r}")
    component = largest_component(graph.core)
    component = component[component < graph.num_vertices]
    if int(count) > len(component):
        raise LabelError(
            f"cannot draw {int(count):,} terminals: "
            f"the largest component has {len(component):,} vertices"
        )
    return component[np.random.default_rng(seed).choice(len(component), int(count), replace=False)]
