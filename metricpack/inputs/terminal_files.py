"""Files of terminals: finds their rows, and whether the first of them is a header."""

import numpy as np

from metricpack.formats.csv.records import SheetRecords
from metricpack.formats.csv.sheet import Sheet, find_names
from metricpack.formats.files import Readable
from metricpack.formats.maps import movingai
from metricpack.formats.records import as_text, typed_records
from metricpack.formats.registry import is_scenario
from metricpack.formats.source import Input
from metricpack.inputs.points import axes_for
from metricpack.inputs.stops import Stops, TerminalOptions, named_cells, stops_of
from metricpack.model.graph import Graph
from metricpack.model.headers import STOP_TITLES
from metricpack.model.names import VERTEX, CellNames, GridNames, Names, distinct_in_order


def read_terminals(path: Readable, graph: Graph, options: TerminalOptions) -> Stops:
    """Read the vertices that a file lists, and the column of labels that the options name."""
    source = Input(path, options.encoding)
    if (rows := typed_records(source)) is not None:
        return stops_of(rows, graph, options)
    source = as_text(source)
    names = graph.names
    if is_scenario(source):
        return Stops(_read_scenario(source, names))
    sheet = Sheet(source, brackets=options.labels is None and source.has_line(r"[(\[]"))
    fields, lines = sheet.fields, sheet.lines
    if axes_for(sheet.header(), graph) or named_cells(sheet.header()):
        is_headed = True
    elif options.column is None and (
        options.cells not in (None, "rc") or isinstance(names, GridNames)
    ):
        is_headed = not fields.are_numbers(fields.first[lines[:1]]).all()
    else:
        sheet = Sheet(source, spaced=names.are_numbers or options.labels is not None)
        fields, lines = sheet.fields, sheet.lines
        if names.are_numbers and len(lines) == 1:
            row = fields.of_line(lines[0])
            if fields.are_numbers(row).all() and options.labels is None:
                return Stops(find_names(fields, row, names, VERTEX))
        is_headed = len(lines) > 0 and _heads_names(sheet, names, options)
    return stops_of(SheetRecords(sheet, lines[int(is_headed) :]), graph, options)


def _heads_names(sheet: Sheet, names: Names, options: TerminalOptions) -> bool:
    """Tell whether the first row of a list of vertices is its header."""
    top, *others = sheet.header()
    if others or top == (options.labels or "").lower():
        return True
    if top in (*STOP_TITLES, (options.column or "").lower()):
        return bool(names.positions(Names.of(sheet.titles()))[0] < 0)
    return names.are_numbers and len(sheet.lines) > 1 and not any(map(str.isdecimal, top))


def _read_scenario(source: Input, names: Names) -> np.ndarray:
    if not isinstance(names, CellNames):
        raise source.error("a scenario file lists cells, and the graph is no map")
    fields, cells, field_of = movingai.read_scenarios(source, names.free.shape)
    return distinct_in_order(names.find(cells, VERTEX, lambda i: fields.place(field_of[i])))
