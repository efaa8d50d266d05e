"""CSV, TSV and columns of text: tells an edge list, a long table and a matrix apart."""

from functools import partial

import numpy as np

from metricpack.formats.base import COLUMN_OPTIONS, Format, ReadOptions, graph_or_table
from metricpack.formats.csv.edge_list import has_dictionaries, read_edges
from metricpack.formats.csv.long_table import read_long
from metricpack.formats.csv.matrix import read_adjacency, read_matrix, write_matrix
from metricpack.formats.csv.rows import rows_of
from metricpack.formats.csv.sheet import Sheet
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.model import headers
from metricpack.model.graph import Graph
from metricpack.model.matrix import Matrix

_MAX_SHORT_LIST = 8  # rows, up to which a list of edges may be as wide as it is long
_MAX_LIST_COLUMNS = 500


def read_graph(source: Input, options: ReadOptions) -> Graph:
    if has_dictionaries(source):
        return read_edges(source, options)
    sheet = Sheet(source, options)
    if not _is_adjacency(sheet, options):
        return read_edges(source, options, sheet)
    if options.kind is None:
        raise graph_or_table(source, "an adjacency matrix", "a table of distances")
    return read_adjacency(source, options, sheet)


def read_table(source: Input, options: ReadOptions) -> Matrix:
    sheet = Sheet(source, options)
    read = read_long if _is_long(sheet, options) else read_matrix
    return read(source, options, sheet)


def _is_adjacency(sheet: Sheet, options: ReadOptions) -> bool:
    """Whether the sheet is square, and is labelled so, is large, or ends in a diagonal's zero."""
    fields = sheet.fields
    counts = fields.counts[sheet.lines]
    weight = str(options.weight).lower()
    if options.ends or weight.isdecimal() or (options.weight and weight in sheet.header()):
        return False
    if _has_same_margins(sheet):
        return True
    width = counts.max(initial=0)
    if width <= 3 or abs(len(counts) - width) > 1 or _names_ends(sheet):
        return False
    last = fields.words(sheet.lines[-1])[-1]
    return len(counts) > _MAX_SHORT_LIST or counts[-1] < width or not last.strip("0.,")


def _is_long(sheet: Sheet, options: ReadOptions) -> bool:
    """Whether the sheet has two columns of names, where a matrix would have distances."""
    if options.ends or options.weight:
        return not _has_same_margins(sheet)
    if not len(sheet.lines) or _has_same_margins(sheet):
        return False
    if _names_ends(sheet):
        return True
    fields = sheet.fields
    rows = rows_of(sheet, options)
    counts = fields.counts[rows.lines]
    width = int(counts.max(initial=0))
    if sheet.header()[0] == "" or not 2 <= width <= _MAX_LIST_COLUMNS:
        return False
    if np.ptp(counts) and (rows.header is None or counts.min() < max(width - 1, 2)):
        return False
    tails, heads = rows.top_of(0), rows.top_of(1)
    are_words = ~numerals.are_entries(fields, heads)
    names_lengths = any(map(headers.is_length, rows.header or ()))
    if width > 3 or np.ptp(counts):
        if are_words[1:].all() and len(counts) > 1:
            return True
        if not names_lengths:
            return False
    elif are_words.any():
        return True
    ends = np.r_[tails, heads]
    are_ids = numerals.try_integers(fields, ends)[1] == fields.are_numbers(ends)
    return bool(len(counts) > width and are_ids.all() and fields.are_numbers(tails).all())


def _names_ends(sheet: Sheet) -> bool:
    """Whether the header names two ends, and is not that of a square with a diagonal of zeros."""
    titles = sheet.titles()
    if len(titles) > _MAX_LIST_COLUMNS or headers.named_ends(titles, sure=True) is None:
        return False
    fields, body = sheet.fields, sheet.lines[1:]
    if not len(body) == len(titles) > 3 or (fields.counts[body] != len(titles)).any():
        return True
    diagonal = fields.texts(fields.first[body] + np.arange(len(body)))
    return any(text.strip("0.,") for text in diagonal)


def _has_same_margins(sheet: Sheet) -> bool:
    """Whether the first row and the first column have the same words, as a square table's do."""
    fields, lines = sheet.fields, sheet.lines
    if len(lines) < 3 or fields.counts[lines[0]] != len(lines):
        return False
    top = fields.of_line(lines[0])
    is_labelled = not fields.are_numbers(top).all()
    return is_labelled and set(fields.texts(top[1:])) == set(fields.texts(fields.first[lines[1:]]))


EDGELIST = Format(read_graph=read_graph, read_table=read_table, takes=COLUMN_OPTIONS)
CSV = EDGELIST._replace(write_table=partial(write_matrix, delimiter=","), recognises=lambda _: True)
TSV = EDGELIST._replace(write_table=partial(write_matrix, delimiter="\t"))
