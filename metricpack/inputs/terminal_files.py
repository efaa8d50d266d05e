"""Files of terminals, and of pairs of terminals."""

from dataclasses import dataclass

import numpy as np

from metricpack.formats.csv.coordinates import DEGREE_HEADERS, PLANE_HEADERS, find_axes
from metricpack.formats.csv.sheet import Sheet, find_names
from metricpack.formats.files import Readable
from metricpack.formats.maps import movingai
from metricpack.formats.registry import is_scenario
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.inputs.snap import nearest_vertices
from metricpack.model.graph import Graph
from metricpack.model.names import CellNames, Names

_VERTEX, _TERMINAL = "vertex of the graph", "terminal of the table"
_VERTEX_HEADERS = ("node", "vertex", "node_id", "osmid")
_ID_HEADERS = (*_VERTEX_HEADERS, "terminal", "id", "name", "label", "stop")
_ROW_HEADERS, _COLUMN_HEADERS = ("row", "r", "y"), ("column", "col", "c", "x")
_PAIR_HEADERS = ("from", "source", "origin", "start", "a", "u")


@dataclass(frozen=True)
class TerminalOptions:
    seed: int = 0
    cells: str | None = None  # what two columns without a header are: xy, rc, lonlat, latlon, world
    column: str | None = None  # the header of the column that names the terminals
    encoding: str | None = None


def read_terminals(path: Readable, graph: Graph, options: TerminalOptions) -> np.ndarray:
    """The vertices that a file lists."""
    source, names = Input(path, options.encoding), graph.names
    if is_scenario(source):
        if not isinstance(names, CellNames):
            raise source.error("a scenario file lists cells, and the graph is no map")
        fields, cells, field_of = movingai.read_scenarios(source, names.free.shape)
        vertices = names.find(cells, _VERTEX, lambda i: fields.place(field_of[i]))
        return vertices[np.sort(np.unique(vertices, return_index=True)[1])]
    if (snapped := _read_points(source, graph, options)) is not None:
        return snapped
    if isinstance(names, CellNames):
        return _read_cells(source, names, options)
    return _read_names(source, names, options)


def read_pairs(path: Readable, rows: Names, columns: Names) -> tuple[np.ndarray, np.ndarray]:
    """The positions of the pairs of labels in a file's first two columns, or of its scenarios."""
    source = Input(path)
    if is_scenario(source):
        fields, cells, field_of = movingai.read_scenarios(source)
        starts = rows.find(cells[::2], _TERMINAL, lambda i: fields.place(field_of[2 * i]))
        return starts, columns.find(cells[1::2], _TERMINAL, lambda i: fields.place(field_of[2 * i]))
    sheet = Sheet(source)
    lines, top = sheet.lines, sheet.fields.words(sheet.lines[0]) if len(sheet.lines) else [""]
    if top[0].lower() in _PAIR_HEADERS and rows.positions(Names.of(top[:1]))[0] < 0:
        lines = lines[1:]
    a, b = (sheet.column(index, lines) for index in (0, 1))
    return find_names(sheet.fields, a, rows, _TERMINAL), find_names(
        sheet.fields, b, columns, _TERMINAL
    )


def _read_points(source: Input, graph: Graph, options: TerminalOptions) -> np.ndarray | None:
    """The nearest vertices, if the file has coordinates and no vertices."""
    is_map, order = isinstance(graph.names, CellNames), options.cells
    if options.column is not None or order == "rc" or (is_map and order == "xy"):
        return None
    sheet = Sheet(source, brackets=True)
    fields, lines, header = sheet.fields, sheet.lines, sheet.header()
    degrees, plane = find_axes(header, DEGREE_HEADERS), find_axes(header, PLANE_HEADERS)
    if order is None and (set(header) & set(_VERTEX_HEADERS) or not (degrees or plane)):
        return None
    if order is None and is_map and not degrees:
        if graph.locate is None:
            return None
        raise source.error("are x and y cells or metres? Give --cells xy or --cells world")
    axes = degrees or plane or ([1, 0] if order == "latlon" else [0, 1])
    if len(lines) and not fields.are_numbers(sheet.column(axes[0], lines[:1])).all():
        lines = lines[1:]
    chosen = np.stack([sheet.column(axis, lines) for axis in axes], axis=1)
    points = numerals.entries(fields, chosen.ravel(), "a coordinate").reshape(chosen.shape)
    spherical = bool(degrees) or order in ("lonlat", "latlon") or graph.geographic
    return nearest_vertices(graph, points, spherical, lambda i: fields.place(chosen[i, 0]))


def _read_names(source: Input, names: Names, options: TerminalOptions) -> np.ndarray:
    numbered = names.array.dtype != object
    sheet = Sheet(source, spaced=numbered)
    fields, lines, header = sheet.fields, sheet.lines, sheet.header()
    if not len(lines):
        return np.empty(0, np.int64)
    if numbered and len(lines) == 1 and fields.are_numbers(fields.of_line(lines[0])).all():
        return find_names(fields, fields.of_line(lines[0]), names, _VERTEX)
    wanted = _ID_HEADERS if options.column is None else (options.column.lower(),)
    index = next((header.index(word) for word in wanted if word in header), None)
    if index is None and (options.column is not None or fields.counts[lines].max() > 1):
        raise fields.error(
            fields.first[lines[0]],
            "say with --column which column names the terminals; "
            f"the first row is {', '.join(fields.words(lines[0]))[:200]}",
        )
    is_vertex = len(header) == 1 and names.positions(Names.of(fields.words(lines[0])))[0] >= 0
    is_word = numbered and len(lines) > 1 and not any(map(str.isdecimal, header[0]))
    if (index is not None and not is_vertex) or is_word:
        lines = lines[1:]
    return find_names(fields, sheet.column(index or 0, lines), names, _VERTEX)


def _read_cells(source: Input, names: CellNames, options: TerminalOptions) -> np.ndarray:
    sheet = Sheet(source, brackets=True)
    fields, lines, header = sheet.fields, sheet.lines, sheet.header()
    if not len(lines):
        return np.empty(0, np.int64)
    named = [
        [i for i, word in enumerate(header) if word in words]
        for words in (_ROW_HEADERS, _COLUMN_HEADERS)
    ]
    if all(named):
        order, lines = (named[0][0], named[1][0]), lines[1:]
    elif options.cells is None:
        raise source.error(
            "are the cells x, y or row, column? Begin the file with the header `x,y` or `row,col`, "
            "or give --cells xy or --cells rc"
        )
    else:
        order = (1, 0) if options.cells == "xy" else (0, 1)
        lines = lines if fields.are_numbers(fields.of_line(lines[0])).any() else lines[1:]
        fields.columns(lines, 2, "X Y" if options.cells == "xy" else "ROW COLUMN")
    chosen = np.stack([sheet.column(index, lines) for index in order], axis=1)
    cells = numerals.integers(fields, chosen.ravel(), "a cell's coordinate").reshape(-1, 2)
    return names.find(cells, _VERTEX, lambda i: fields.place(chosen[i, 0]))
