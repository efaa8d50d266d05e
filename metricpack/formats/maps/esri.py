"""ESRI's ASCII rasters, as maps whose no-data cells are blocked."""

import dataclasses
from functools import partial

import numpy as np

from metricpack.emulator.runtime.errors import first_where
from metricpack.formats.base import Format, ReadOptions
from metricpack.formats.maps.cells import map_graph
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.model.graph import Graph
from metricpack.model.names import Names

_USUAL_NO_DATA = -9999  # ESRI's specification makes this the default.
_MAX_HEADER_LINES = 100  # A real header has six lines or so.


def _read(source: Input, options: ReadOptions) -> Graph:
    """A cell above zero is free. A step is one cell, and the coordinates are the cells' centres."""
    fields = Fields(source)
    top = first_where(numerals.are_entries(fields, fields.first[:_MAX_HEADER_LINES]))
    if top is None:
        raise source.error("the raster has no cells")
    value_of = {
        fields.text(fields.first[line]).lower(): int(fields.first[line]) + 1
        for line in np.flatnonzero(fields.counts[:top] == 2)
    }
    if "nrows" not in value_of or "ncols" not in value_of:
        raise source.error("the raster does not give its ncols and nrows")
    height, width = (numerals.integer(fields, value_of[key], key) for key in ("nrows", "ncols"))
    header = {key: _number(fields, field) for key, field in value_of.items()}
    cells = numerals.entries(fields, fields.of_lines(top, len(fields)), "a cell")
    if len(cells) != height * width or height < 0:
        claim = f"the header says {height:,} x {width:,} cells"
        raise fields.error(value_of["nrows"], f"{claim}, and the file has {len(cells):,}")
    cells = cells.reshape(height, width)
    has_data = np.isfinite(cells) & (cells != header.get("nodata_value", _USUAL_NO_DATA))
    chosen = np.where(has_data, cells, np.inf) if options.weight else has_data & (cells > 0)
    graph = map_graph(chosen, options)
    return dataclasses.replace(graph, locate=partial(_centres, header, graph.names, height))


def _number(fields: Fields, field: int) -> float:
    return float(numerals.entries(fields, np.array([field]), "a value of the header")[0])


def _centres(header: dict[str, float], names: Names, height: int) -> np.ndarray:
    row, column = names.array.T
    axes = []
    for axis, steps in (("x", column), ("y", height - 1 - row)):
        size = header.get("cellsize", header.get(f"d{axis}", 1))
        first = header.get(f"{axis}llcenter", header.get(f"{axis}llcorner", 0) + size / 2)
        with np.errstate(all="ignore"):
            axes.append(first + steps * size)
    return np.stack(axes, axis=1)


ESRI = Format(read_graph=_read, ignores=("directed",))
