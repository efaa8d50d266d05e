"""CSV, TSV and columns of text: tells an edge list, a long table and a matrix apart."""

from functools import partial

import numpy as np

from metricpack.formats.base import Format, ReadOptions, graph_or_table
from metricpack.formats.csv.edge_list import read_edges
from metricpack.formats.csv.long_table import read_long
from metricpack.formats.csv.matrix import read_adjacency, read_matrix, write_matrix
from metricpack.formats.csv.rows import rows_of
from metricpack.formats.csv.sheet import Sheet
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.model.edges import HEADS, TAILS
from metricpack.model.graph import Graph
from metricpack.model.matrix import Matrix


def read_graph(source: Input, options: ReadOptions) -> Graph:
    sheet = Sheet(source)
    counts = sheet.fields.counts[sheet.lines]
    if _names_ends(sheet) or not (
        counts.max(initial=0) > 3 and abs(len(counts) - counts.max()) <= 1 and _is_matrix(sheet)
    ):
        return read_edges(source, options, sheet)
    if options.kind is None:
        raise graph_or_table(source, "an adjacency matrix", "a table of distances")
    return read_adjacency(source, options, sheet)


def read_table(source: Input, options: ReadOptions) -> Matrix:
    sheet = Sheet(source)
    return (
        read_long(source, options, sheet)
        if _is_long(sheet)
        else read_matrix(source, options, sheet)
    )


def _names_ends(sheet: Sheet) -> bool:
    header = set(sheet.header())
    return bool(header & set(TAILS[:2] + TAILS[3:]) and header & set(HEADS[:2] + HEADS[3:])) or (
        {"u", "v"} <= header and "" not in header
    )


def _is_matrix(sheet: Sheet) -> bool:
    """Whether the last rows have a diagonal that is zero or empty, or are many."""
    fields, line = sheet.fields, sheet.lines[-1]
    last = fields.text(fields.of_line(line)[-1])
    return (
        len(sheet.lines) > 8
        or fields.counts[line] < fields.counts[sheet.lines].max()
        or not last.strip("0.,")
    )


def _is_long(sheet: Sheet) -> bool:
    """Two columns of names, and few others, in more rows than a square table would have."""
    fields, lines = sheet.fields, rows_of(sheet).lines
    counts = fields.counts[lines]
    if _names_ends(sheet):
        return True
    if not len(lines) or sheet.header()[0] == "" or np.ptp(counts) or not 2 <= counts[0] <= 3:
        return False
    ends = np.stack([sheet.column(index, lines[:1000]) for index in (0, 1)])
    numbers = fields.are_numbers(ends.ravel()).reshape(ends.shape)
    whole = numerals.try_integers(fields, ends.ravel())[1].reshape(ends.shape)
    return bool(
        not numerals.are_entries(fields, ends[1]).all()
        or (len(lines) > counts[0] and (whole == numbers).all() and numbers[0].all())
    )


EDGELIST = Format(read_graph=read_graph, read_table=read_table)
CSV = EDGELIST._replace(write_table=partial(write_matrix, delimiter=","), recognises=lambda _: True)
TSV = EDGELIST._replace(write_table=partial(write_matrix, delimiter="\t"))
