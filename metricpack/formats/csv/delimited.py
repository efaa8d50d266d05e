"""CSV, TSV and columns of text: tells an edge list, a long table and a matrix apart."""

from functools import partial

from metricpack.formats.base import COLUMN_OPTIONS, Format, ReadOptions, graph_or_table
from metricpack.formats.csv.edge_list import has_dictionaries, read_edges
from metricpack.formats.csv.long_table import read_long
from metricpack.formats.csv.margins import sample_of
from metricpack.formats.csv.matrix import read_adjacency, read_matrix, write_matrix
from metricpack.formats.csv.rows import SheetRows, rows_of
from metricpack.formats.csv.sheet import Sheet
from metricpack.formats.source import Input
from metricpack.model.graph import Graph
from metricpack.model.headers import named_ends
from metricpack.model.matrix import Matrix
from metricpack.model.table_shape import is_long, is_square

_MAX_SHORT_LIST = 8  # Up to so many rows, a list of edges may well be as wide as it is long.


def read_graph(source: Input, options: ReadOptions) -> Graph:
    if has_dictionaries(source) or options.format == "edges":
        return read_edges(source, options)
    if options.format == "matrix":
        return read_adjacency(source, options)
    sheet = Sheet(source, options)
    if not _is_adjacency(sheet, options):
        return read_edges(source, options, sheet)
    if options.kind is None:
        raise graph_or_table(source, "an adjacency matrix", "a table of distances")
    return read_adjacency(source, options, sheet)


def read_table(source: Input, options: ReadOptions) -> Matrix:
    sheet = Sheet(source, options)
    if not len(sheet.lines) or options.format == "matrix":
        return read_matrix(source, options, sheet)
    rows = rows_of(sheet, options)
    if is_long_sheet(rows, options):
        return read_long(source, options, rows)
    return read_matrix(source, options, sheet)


def _is_adjacency(sheet: Sheet, options: ReadOptions) -> bool:
    """Whether the sheet is square, and is labelled so, is large, or ends in a diagonal's zero."""
    fields = sheet.fields
    counts = fields.counts[sheet.lines]
    weight = str(options.weight).lower()
    if options.ends or weight.isdecimal() or (options.weight and weight in sheet.header()):
        return False
    if _is_square(sheet):
        return True
    width = counts.max(initial=0)
    if width <= 3 or abs(len(counts) - width) > 1 or named_ends(sheet.titles(), sure=True):
        return False
    last = fields.words(sheet.lines[-1])[-1]
    return len(counts) > _MAX_SHORT_LIST or counts[-1] < width or not last.strip("0.,")


def is_long_sheet(rows: SheetRows, options: ReadOptions) -> bool:
    """Ask the shared rule, unless the format says so or rows are ragged as a triangle's are."""
    sheet, lines, header = rows
    if options.format == "long":
        return True
    if _is_square(sheet):
        return False
    counts = sheet.fields.counts[lines]
    is_ragged = len(lines) and counts.min() < (max(counts.max() - 1, 2) if header else counts.max())
    is_matrix = is_ragged or (header is None and sheet.titles()[0] == "")
    if is_matrix and not (options.ends or options.weight or named_ends(sheet.titles(), sure=True)):
        return False
    return is_long(sample_of(sheet.fields, header or [], lines), options.wanted)


def _is_square(sheet: Sheet) -> bool:
    """Whether the sheet is a square below a first row that is not all numbers."""
    fields, lines = sheet.fields, sheet.lines
    if not len(lines) or fields.are_numbers(fields.of_line(lines[0])).all():
        return False
    return is_square(sample_of(fields, sheet.titles(), lines[1:]))


EDGELIST = Format(read_graph=read_graph, read_table=read_table, takes=COLUMN_OPTIONS)
CSV = EDGELIST._replace(write_table=partial(write_matrix, delimiter=","), recognises=lambda _: True)
TSV = EDGELIST._replace(write_table=partial(write_matrix, delimiter="\t"))
