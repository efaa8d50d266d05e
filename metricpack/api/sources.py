"""Reads again what a stored file was made from."""

import dataclasses
from numbers import Real
from typing import Any

import numpy as np

from metricpack.formats.base import ReadOptions
from metricpack.formats.files import is_path
from metricpack.formats.junctions import with_junctions
from metricpack.formats.readers import read_any
from metricpack.inputs.edges import from_edges
from metricpack.inputs.graphs import as_graph
from metricpack.inputs.matrices import as_matrix
from metricpack.interop.objects import is_graph, is_instance
from metricpack.interop.pandas import matrix_of_frame
from metricpack.interop.pandas_rows import sample_of_frame
from metricpack.model.graph import Graph
from metricpack.model.matrix import Matrix
from metricpack.model.table_shape import has_ends
from metricpack.model.weights import Weight
from metricpack.storage.description import Description


def read_as_before(against: Any, description: Description, weight: Weight) -> Graph | Matrix:
    """Read the source with the options that the file was made with, or with another `weight`."""
    options = ReadOptions.from_stored(description.options)
    if weight is not None:
        options = dataclasses.replace(options, weight=weight)
    if is_path(against) or hasattr(against, "read"):
        return read_any(against, options, likely="graph" if description.from_graph else "table")
    if isinstance(against, Graph):
        return as_graph(against, weight)
    if is_instance(against, "pandas", "DataFrame"):
        return _read_frame(against, options, description.from_graph)
    has_costs = options.weight == "cost"
    if description.from_graph and not has_costs and _are_edges(against, description.shape):
        return from_edges(against, weight=options.weight, directed=options.directed)
    if is_graph(against) or (description.from_graph and _is_grid(against, description)):
        graph = as_graph(against, options.weight, options.directed, diagonal=bool(options.diagonal))
        return with_junctions(graph, options.zones, options.turns, options.u_turns)
    return as_matrix(against)


def _are_edges(against: Any, shape: tuple[int, ...]) -> bool:
    """Tell rows of from, to and perhaps a weight from the table itself, which may be as narrow."""
    if not isinstance(against, list | tuple | set | np.ndarray):
        return False
    first = next(iter(against), None)
    if not isinstance(first, list | tuple | np.ndarray) or len(first) not in (2, 3):
        return False
    corner = first[0][0] if isinstance(first[0], list | np.ndarray) and len(first[0]) else first[0]
    if isinstance(corner, bool | np.bool_):
        return False
    if isinstance(against, set) or (len(against), len(first)) != shape:
        return True
    entries = np.array(against, object)
    if not all(isinstance(entry, Real) for entry in entries.flat):
        return True
    return shape[0] == shape[1] and bool(entries.diagonal().any())


def _is_grid(against: Any, description: Description) -> bool:
    """Tell a map's booleans or costs from a table."""
    array = np.asarray(against)
    has_costs = description.options.get("weight") == "cost" and array.shape != description.shape
    return array.dtype.kind == "b" or has_costs


def _read_frame(frame: Any, options: ReadOptions, from_graph: bool) -> Graph | Matrix:
    """Take a frame with ends for the edges of a graph's table, and for a long table otherwise."""
    if options.ends is None and not has_ends(sample_of_frame(frame)):
        return matrix_of_frame(frame)
    if not from_graph:
        return matrix_of_frame(frame, options.weight, options.ends, options.directed)
    return from_edges(
        frame,
        weight=options.weight,
        directed=options.directed,
        ends=options.ends,
        reverse_weight=options.reverse_weight,
        oneway=options.oneway,
        zones=options.zones,
        turns=options.turns,
        u_turns=options.u_turns is not False,
        modes=options.modes,
    )
