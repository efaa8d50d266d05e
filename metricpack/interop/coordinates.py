"""Finds the coordinates of a graph's vertices among the attributes that they usually have."""

import dataclasses
from functools import partial
from typing import Any

import numpy as np

from metricpack.model.axes import named_axes
from metricpack.model.graph import Graph

_POSITION = ["pos"]  # This one attribute holds the whole point.
_BEFORE_POSITION = ("x", "y", "z", "lon", "lat", "longitude", "latitude", "Longitude", "Latitude")
_VERTICES_TO_INSPECT = 1000  # Only so many are searched for names, since each takes a Python step.


def with_coordinates(
    graph: Graph, attributes: list[dict[Any, Any]], *, geographic: bool = False
) -> Graph:
    """Give the graph the coordinates in its vertices' attributes, NaN where one lacks them.

    They are degrees if `geographic` says so, or if they are named longitude and latitude.
    """
    present = dict.fromkeys(key for vertex in attributes[:_VERTICES_TO_INSPECT] for key in vertex)
    usual = _named([key for key in _BEFORE_POSITION if key in present])
    others = _named([key for key in present if isinstance(key, str)])
    for keys, are_degrees in [*usual, (_POSITION, False), *others]:
        points = _points_under(keys, attributes)
        if points is None:
            continue
        locate = partial(np.array, points) if points.shape[1] in (2, 3) else None
        return dataclasses.replace(graph, locate=locate, geographic=geographic or are_degrees)
    return dataclasses.replace(graph, geographic=geographic)


def _named(keys: list[str]) -> list[tuple[list[str], bool]]:
    """List the attributes that may be axes. x and y come first, as in a projected OSMnx graph."""
    return [
        ([keys[column] for column in axes.columns[:count]], axes.are_degrees)
        for axes in reversed(named_axes(keys))
        for count in (3, 2)
    ]


def _points_under(keys: list[str], attributes: list[dict[Any, Any]]) -> np.ndarray | None:
    """Collect a row for each vertex, or None if the keys are absent or hold no numbers."""
    first_vertices = attributes[:_VERTICES_TO_INSPECT]
    if not any(all(key in vertex for key in keys) for vertex in first_vertices):
        return None
    unknown = (np.nan, np.nan) if keys == _POSITION else np.nan
    rows = [[vertex.get(key, unknown) for key in keys] for vertex in attributes]
    try:
        return np.array(rows, np.float64).reshape(len(attributes), -1)
    except (ValueError, TypeError):
        return None
