"""The stored form of an emulator: its graph, and the names and points of the vertices it kept.

The file is also a table, in the encoding `emulator`. Any table whose encoding holds a graph can be
read as an emulator, in which only the terminals have names.
"""

import dataclasses
from typing import IO, Any, NamedTuple

import numpy as np

from metricpack.emulator.graph.emulator_graph import EmulatorGraph
from metricpack.encoders.container import Container, damaged
from metricpack.encoders.emulator import write_emulator
from metricpack.encoders.fields import Cursor, number, plain
from metricpack.model.names import Names
from metricpack.storage.description import (
    Description,
    graph_description,
    read_labels,
    read_stops,
    write_head,
)
from metricpack.storage.labels import flags_for, pack_names, read_names

_KEPT = "kept"  # This section marks the vertices of the original graph, and names them.
_POINTS = "xyzs"  # This one has their coordinates.
_MAX_AXES = 3


class NamedEmulator(NamedTuple):
    """`names` and `points` are for the vertices that were the original graph's, in order."""

    core: EmulatorGraph
    names: Names | None
    options: dict[str, Any]  # The original graph was read with these.
    points: np.ndarray | None
    stops: tuple[Names, Names] | None = None  # These label the rows and the columns.


def write_named_emulator(file: IO[bytes], emulator: NamedEmulator) -> None:
    core, names, options, points, stops = emulator
    is_kept = core.original >= 0
    kept_rank = np.cumsum(is_kept) - 1
    rows = None if names is None else names.take(kept_rank[core.sources])
    columns = None if names is None else names.take(kept_rank[core.targets])
    shape = (len(core.sources), len(core.targets))
    description = graph_description("emulator", shape, core.graph, options)
    writer = write_head(file, "emulator", description, rows, columns, flags_for(names), stops=stops)
    order = write_emulator(writer, core)
    if names is not None:
        stored_ranks = kept_rank[order[is_kept[order]]]
        writer.add(_KEPT, plain(is_kept[order]) + pack_names(names.take(stored_ranks)))
        if points is not None:
            writer.add(_POINTS, number(points.shape[1]) + plain(points[stored_ranks].T))
    writer.finish()


def read_named_emulator(
    container: Container, description: Description, core: EmulatorGraph
) -> NamedEmulator:
    """Give names and points to `core`, the graph that the file's encoding holds."""
    terminals = np.r_[core.sources, core.targets]
    is_kept = np.zeros(len(core.original), np.bool_)
    points = None
    if container.count(_KEPT):
        cursor = Cursor(container.section(_KEPT))
        is_kept = cursor.plain(len(is_kept), np.uint8) != 0
        names: Names | None = read_names(cursor.rest(), int(is_kept.sum()))
        if container.count(_POINTS):
            points = _read_points(container, int(is_kept.sum()))
        if not is_kept[terminals].all():
            raise damaged("a terminal has no name")
    else:
        names = _terminal_names(container, description, terminals)
        is_kept[terminals] = names is not None
    graph = dataclasses.replace(core.graph, resolution=description.resolution)
    core = dataclasses.replace(core, graph=graph, original=np.where(is_kept, 0, -1))
    stops = read_stops(container, description.shape) if "split" in description.options else None
    return NamedEmulator(core, names, description.options, points, stops)


def _read_points(container: Container, count: int) -> np.ndarray:
    cursor = Cursor(container.section(_POINTS))
    axes = cursor.number(_MAX_AXES + 1)
    return cursor.plain(axes * count, np.float64).reshape(axes, count).T


def _terminal_names(
    container: Container, description: Description, terminals: np.ndarray
) -> Names | None:
    """Put the table's labels in the order of their vertices, each once."""
    rows, columns = read_labels(container, description.shape)
    if rows is None or columns is None:
        return None
    first_mentions = np.unique(terminals, return_index=True)[1]
    return Names.of([*rows, *columns]).take(first_mentions)
