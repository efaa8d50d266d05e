"""Files of terminals: names of vertices, cells of a map, or points to snap."""

import logging

import numpy as np

from metricpack.emulator.runtime.errors import ParseError, warn
from metricpack.formats.csv.sheet import Sheet, find_names, name_fields
from metricpack.formats.files import Readable
from metricpack.formats.maps import movingai
from metricpack.formats.registry import is_scenario
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.inputs.points import Axes, Points, named_axes
from metricpack.inputs.snap import nearest_vertices
from metricpack.inputs.stops import (
    CELL_HEADERS,
    ID_HEADERS,
    VERTEX,
    VERTEX_HEADERS,
    Stops,
    TerminalOptions,
    own_id_column,
    vertex_column,
)
from metricpack.model.aliases import AliasedNames, labels_for_aliases
from metricpack.model.graph import Graph
from metricpack.model.names import CellNames, Names, distinct_in_order

_MAX_QUOTED = 200  # characters of a row in a message


def read_terminals(path: Readable, graph: Graph, options: TerminalOptions) -> Stops:
    """Read the vertices that a file lists, and the column of labels that the options name."""
    source = Input(path, options.encoding)
    names = graph.names
    if is_scenario(source):
        return Stops(_read_scenario(source, names))
    sheet = Sheet(source, brackets=options.labels is None)
    axes = _axes(source, sheet, graph, options)
    if axes is None and not isinstance(names, CellNames):
        sheet = Sheet(source, spaced=names.are_numbers or options.labels is not None)
    if not len(sheet.lines):
        return Stops(np.empty(0, np.int64))
    labels = _label_column(sheet, options)
    if axes is not None:
        points = _read_points(sheet, axes, graph, labels)
        vertices, _ = nearest_vertices(graph, points, options.snap)
        if labels is None and options.offers_labels:
            _mention_labels(source, sheet)
    elif isinstance(names, CellNames):
        vertices = _read_cells(source, sheet, names, options)
    else:
        chosen = _name_fields(sheet, names, options.column, labels)
        vertices = find_names(sheet.fields, chosen, names, VERTEX)
        if labels is None and isinstance(names, AliasedNames):
            given = names.meant_by(sheet.fields.texts(chosen))
            return Stops(vertices, labels_for_aliases(names, given, vertices))
    return Stops(vertices, None if labels is None else _read_labels(sheet, labels))


def _read_scenario(source: Input, names: Names) -> np.ndarray:
    if not isinstance(names, CellNames):
        raise source.error("a scenario file lists cells, and the graph is no map")
    fields, cells, field_of = movingai.read_scenarios(source, names.free.shape)
    return distinct_in_order(names.find(cells, VERTEX, lambda i: fields.place(field_of[i])))


def _label_column(sheet: Sheet, options: TerminalOptions) -> int | None:
    header = sheet.header()
    if options.labels is not None and options.labels.lower() in header:
        return header.index(options.labels.lower())
    if options.labels is None or options.may_lack_labels:
        return None
    raise _header_error(sheet, f"there is no column {options.labels!r} for the labels")


def _read_labels(sheet: Sheet, column: int) -> Names:
    names, positions = name_fields(sheet.fields, sheet.column(column, sheet.lines[1:]))
    return names.take(positions)


def _mention_labels(source: Input, sheet: Sheet) -> None:
    column = own_id_column(sheet.header())
    if column is not None:
        title = sheet.fields.words(sheet.lines[0])[column]
        notice = f"the labels are the vertices' names; --labels {title} keeps the points' own"
        logging.getLogger("metricpack").info("%s%s", source.place(), notice)


def _axes(source: Input, sheet: Sheet, graph: Graph, options: TerminalOptions) -> Axes | None:
    """Find the columns of coordinates, if the file has points and no vertices or cells."""
    is_map = isinstance(graph.names, CellNames)
    order = options.cells
    header = sheet.header()
    if options.column is not None or order == "rc" or (is_map and order == "xy"):
        return None
    if order is None and set(header) & set(VERTEX_HEADERS):
        return None
    may_name_vertices = set(header) & set(ID_HEADERS) - {(options.labels or "").lower()}
    axes = named_axes(
        header, graph, prefixed=order is not None or not (may_name_vertices or is_map)
    )
    if (
        axes is None
        and order is None
        and may_name_vertices
        and named_axes(header, graph, prefixed=True)
    ):
        warn(
            f"{source.place()}its ids are read as vertices, though it has coordinates too; "
            "give --cells lonlat or --cells world to snap those, or --column for the ids"
        )
    if order is not None:
        axes = axes or Axes([1, 0] if order == "latlon" else [0, 1], are_degrees=False)
        return axes._replace(are_degrees=axes.are_degrees or order in ("lonlat", "latlon"))
    if axes is None or axes.are_degrees or not is_map:
        return axes
    if graph.locate is None:
        return None
    raise source.error("are x and y cells or metres? Give --cells xy or --cells world")


def _read_points(sheet: Sheet, axes: Axes, graph: Graph, labels: int | None) -> Points:
    fields = sheet.fields
    lines = sheet.lines
    if labels is not None or not fields.are_numbers(sheet.column(axes.columns[0], lines[:1])).all():
        lines = lines[1:]
    chosen = np.stack([sheet.column(axis, lines) for axis in axes.columns], axis=1)
    coordinates = numerals.entries(fields, chosen.ravel(), "a coordinate").reshape(chosen.shape)
    own = own_id_column(sheet.header()) if labels is None else labels

    def name(point: int) -> str:
        if own is None or own >= fields.counts[lines[point]]:
            return str(tuple(coordinates[point].tolist()))
        return fields.shown(fields.first[lines[point]] + own)

    spherical = axes.are_degrees or graph.geographic
    return Points(coordinates, spherical, name, lambda point: fields.place(chosen[point, 0]))


def _name_fields(sheet: Sheet, names: Names, column: str | None, labels: int | None) -> np.ndarray:
    fields = sheet.fields
    lines = sheet.lines
    header = sheet.header()
    numbered = names.are_numbers
    if numbered and len(lines) == 1 and fields.are_numbers(fields.of_line(lines[0])).all():
        return fields.of_line(lines[0])
    if column is None:
        index = vertex_column(header, labels)
    else:
        index = header.index(column.lower()) if column.lower() in header else None
    if index is None and (column is not None or fields.counts[lines].max() > 1):
        raise _header_error(sheet, "say with --column which column names the terminals")
    is_vertex = len(header) == 1 and names.positions(Names.of(fields.words(lines[0])))[0] >= 0
    is_word = numbered and len(lines) > 1 and not any(map(str.isdecimal, header[0]))
    if labels is not None or (index is not None and not is_vertex) or is_word:
        lines = lines[1:]
    return sheet.column(index or 0, lines)


def _read_cells(
    source: Input, sheet: Sheet, names: CellNames, options: TerminalOptions
) -> np.ndarray:
    fields = sheet.fields
    lines = sheet.lines
    header = sheet.header()
    named = [[i for i, word in enumerate(header) if word in words] for words in CELL_HEADERS]
    if all(named):
        order = [columns[0] for columns in named]
        lines = lines[1:]
    elif options.cells is None or options.labels is not None:
        raise source.error(
            "are the cells x, y or row, column? Begin the file with the header `x,y` or `row,col`, "
            "or give --cells xy or --cells rc"
        )
    else:
        order = [1, 0] if options.cells == "xy" else [0, 1]
        if not fields.are_numbers(fields.of_line(lines[0])).any():
            lines = lines[1:]
        fields.columns(lines, 2, "X Y" if options.cells == "xy" else "ROW COLUMN")
    chosen = np.stack([sheet.column(index, lines) for index in order], axis=1)
    cells = numerals.integers(fields, chosen.ravel(), "a cell's coordinate").reshape(-1, 2)
    return names.find(cells, VERTEX, lambda i: fields.place(chosen[i, 0]))


def _header_error(sheet: Sheet, cause: str) -> ParseError:
    top = sheet.lines[0]
    row = ", ".join(sheet.fields.words(top))[:_MAX_QUOTED]
    return sheet.fields.error(sheet.fields.first[top], f"{cause}; the first row is {row}")
