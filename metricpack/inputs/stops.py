"""Terminals that may have labels of their own, and what their columns are usually called."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from metricpack.inputs.snap import SnapOptions
from metricpack.model.names import Names

VERTEX = "vertex of the graph"
VERTEX_HEADERS = ("node", "vertex", "node_id", "osmid")
ID_HEADERS = (*VERTEX_HEADERS, "terminal", "id", "name", "label", "stop")
CELL_HEADERS = (("row", "r", "y"), ("column", "col", "c", "x"))


class Stops(NamedTuple):
    vertices: np.ndarray
    labels: Names | None = None  # None if they go by their vertices' names


@dataclass(frozen=True)
class TerminalOptions:
    seed: int = 0
    cells: str | None = None  # what two columns without a header are: xy, rc, lonlat, latlon, world
    column: str | None = None  # the header of the column that names the terminals' vertices
    encoding: str | None = None
    snap: SnapOptions = field(default_factory=SnapOptions)
    labels: str | None = None  # the header of the column with their labels
    may_lack_labels: bool = False  # then a list without that column is no error
    offers_labels: bool = False  # whether to mention --labels where it was not given


def vertex_column(header: Sequence[str], labels: int | None) -> int | None:
    """Find the column of vertices by its name. It is that of the labels only if no other fits."""
    found = [header.index(word) for word in ID_HEADERS if word in header]
    return next((index for index in found if index != labels), found[0] if found else None)


def own_id_column(header: Sequence[str]) -> int | None:
    """Find the column that seems to hold the points' own ids or names."""
    for words in (("id",), ("name", "label", "stop", "terminal")):
        for index, title in enumerate(header):
            if title.replace(" ", "_").rpartition("_")[2] in words:
                return index
    return None
