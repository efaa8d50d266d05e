"""Finds the coordinates of a graph's vertices among the attributes that they usually have."""

import dataclasses
from functools import partial
from typing import Any

import numpy as np

from metricpack.model.graph import Graph

_POSITION = ("pos",)  # This attribute holds the whole point.
_AXES = (
    ("x", "y", "z"),
    ("x", "y"),
    ("lon", "lat"),
    ("longitude", "latitude"),
    ("Longitude", "Latitude"),
    _POSITION,
)
_VERTICES_TO_INSPECT = 1000


def with_coordinates(
    graph: Graph, attributes: list[dict[Any, Any]], *, geographic: bool = False
) -> Graph:
    """Give the graph the coordinates in its vertices' attributes, NaN where one lacks them.

    They are degrees if `geographic` says so, or if they are named longitude and latitude.
    """
    for keys in _AXES:
        points = _points_under(keys, attributes)
        if points is None:
            continue
        locate = partial(np.array, points) if points.shape[1] in (2, 3) else None
        named_as_degrees = keys[0].lower().startswith("lon")
        return dataclasses.replace(graph, locate=locate, geographic=geographic or named_as_degrees)
    return dataclasses.replace(graph, geographic=geographic)


def _points_under(keys: tuple[str, ...], attributes: list[dict[Any, Any]]) -> np.ndarray | None:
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
