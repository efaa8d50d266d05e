"""Paths in the user's terms: by the names of their vertices, and with a zone as one vertex."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np

from metricpack.emulator.graph.path_search import Paths
from metricpack.model.names import Names


def named_paths(names: Names, batches: Iterable[Paths]) -> list[list[Any] | None]:
    """List the names along each path, or None for a pair without one."""
    found: list[list[Any] | None] = []
    shared = None  # It will hold one object for each name, which many paths can share.
    for batch in batches:
        first, vertices = without_arrivals(batch, len(names))
        if shared is None and len(vertices) > len(names):
            shared = np.fromiter(names.tolist(), object, len(names))
        for start, stop in pairwise(first.tolist()):
            path = vertices[start:stop]
            labels = names.take(path) if shared is None else shared.take(path)
            found.append(labels.tolist() or None)
    return found


def without_arrivals(paths: Paths, count: int) -> Paths:
    """End each path to a zone at the zone's own vertex, which is one of the `count` named ones."""
    first, vertices = paths
    if vertices.max(initial=0) < count:
        return paths
    has_path = np.diff(first) > 0
    starts = first[:-1][has_path]
    stops = first[1:][has_path]
    vertices = vertices % count
    is_round_trip = vertices[starts] == vertices[stops - 1]
    kept = np.ones(len(vertices), np.bool_)
    for start, stop in zip(starts[is_round_trip], stops[is_round_trip], strict=True):
        kept[start + 1 : stop] = False
    kept_before = np.concatenate([[0], np.cumsum(kept)])
    return Paths(kept_before[first], vertices[kept])
