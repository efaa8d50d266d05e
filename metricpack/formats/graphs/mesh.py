"""A mesh as the graph of its edges, with hop counts or the weight "length"."""

import dataclasses
from functools import partial

import numpy as np

from metricpack.emulator.graph.arrays import offsets
from metricpack.formats.base import ReadOptions, no_such_weight
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.model.graph import Graph, named_graph
from metricpack.model.names import Names


def mesh_graph(
    points: np.ndarray,
    sizes: np.ndarray,
    corners: np.ndarray,
    first_name: int,
    options: ReadOptions,
) -> Graph:
    if options.weight and options.weight != "length":
        raise no_such_weight(options, "length")
    first, following = offsets(sizes[sizes > 0]), np.arange(1, len(corners) + 1)
    following[first[1:] - 1] = first[:-1]
    head, points = corners[following], points.astype(np.float64)
    with np.errstate(all="ignore"):
        length = np.linalg.norm(points[corners] - points[head], axis=1) if options.weight else None
    graph = named_graph(
        Names.numbered(len(points), first_name),
        corners,
        head,
        length,
        directed=False,
        weights="edge lengths",
    )
    whole = length is None or np.isfinite(length).all()
    return dataclasses.replace(
        graph, locate=partial(np.array, points), polygons=(first, corners) if whole else None
    )


def read_points(fields: Fields, lines: np.ndarray, skipped: int, form: str) -> np.ndarray:
    first = fields.columns(lines, skipped + 3, form, more=True) + skipped
    return numerals.entries(
        fields, (first[:, None] + np.arange(3)).ravel(), "a coordinate"
    ).reshape(-1, 3)
