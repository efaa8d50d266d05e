"""Rows of from, to and a length, as a graph."""

import dataclasses
import re

import numpy as np

from metricpack.emulator.runtime.errors import warn
from metricpack.formats.base import COLUMN_OPTIONS, Format, ReadOptions
from metricpack.formats.csv.records import SheetRecords
from metricpack.formats.csv.rows import ChosenEnds, SheetRows, read_ends, rows_of
from metricpack.formats.csv.sheet import Sheet
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.interop.link_tables import edge_rows
from metricpack.model.directions import FORWARD, ways_of
from metricpack.model.edges import listed_graph
from metricpack.model.graph import Graph

# SNAP and KONECT say in a comment that a graph is directed.
_SAYS_DIRECTED = re.compile(r"#+\s*directed(\s+(graph|network)\b|$)|%\s*asym\b")
_DICTIONARY = r"[^#%].*[ ,;\t]\{('.*)?\}$"
_NUMPY_SCALAR = re.compile(rb"np\.(?:float|u?int)\d+\(([^()]*)\)")


def read_edges(source: Input, options: ReadOptions, sheet: Sheet | None = None) -> Graph:
    """Read the edges, which are undirected unless the options, a column or a comment say not."""
    if are_dictionaries := has_dictionaries(source):
        source = _without_dictionaries(source, options)
        sheet = None
        options = dataclasses.replace(options, weight=False if options.weight is False else None)
    rows = rows_of(sheet or Sheet(source, options), options)
    if rows.header is None and options.header is None:
        rows = _below_counts(rows)
    listed = read_ends(rows, options, directions=options.directed is not False)
    records = SheetRecords(rows.sheet, rows.lines, listed.titles)
    edges = edge_rows(records, listed.columns, options.wanted, options.directed, options.modes)
    weight, reverse, decimals = _read_lengths(rows, listed, edges.is_open)
    ways = _read_ways(rows, listed)
    if ways is None and reverse is None and any(map(_SAYS_DIRECTED.match, source.head)):
        ways = np.full(len(rows.lines), FORWARD)
    length = listed.columns.length
    title = "" if length is None else listed.titles[length].lower()
    words = f"weights from the column {title}"
    graph = listed_graph(
        listed.names,
        listed.ends,
        weight,
        decimals,
        options.directed,
        words,
        reverse=reverse,
        ways=ways,
        source=edges,
    )
    return dataclasses.replace(graph, link_list=None) if are_dictionaries else graph


def has_dictionaries(source: Input) -> bool:
    """Whether this is from networkx, which writes `u v {'weight': 2}`."""
    return source.has_line(_DICTIONARY)


def _without_dictionaries(source: Input, options: ReadOptions) -> Input:
    if options.weight is False:
        return source.rewritten(re.sub(rb"[ ,;\t]\{.*\}", b"", source.text))
    key = str(options.weight or "weight")
    text = _NUMPY_SCALAR.sub(rb"\1", source.text)
    text = re.sub(rb"\{.*'" + re.escape(key).encode() + rb"': '?([^,}']+).*\}", rb"\1", text)
    plain = source.rewritten(re.sub(rb"[ ,;\t]\{\}", b"", text))
    if left := re.search(rb"[ ,;\t]\{", plain.text):
        raise plain.error(f"the edge has no {key}; give --weight or --hops", left.start())
    return plain


def _below_counts(rows: SheetRows) -> SheetRows:
    """Pass over a first row that counts the vertices and the edges, or warn if it could be one."""
    sheet, lines, _ = rows
    fields = sheet.fields
    if len(lines) < 3 or fields.counts[lines[0]] != 2:
        return rows
    (vertices, edges), whole = numerals.try_integers(fields, fields.of_line(lines[0]))
    if not whole.all() or edges != len(lines) - 1 or fields.counts[lines].min() < 2:
        return rows
    ends = np.r_[sheet.column(0, lines[1:]), sheet.column(1, lines[1:])]
    ids, whole = numerals.try_integers(fields, ends)
    if fields.counts[lines[1]] == 3:
        is_counts = whole.all() and ids.max() <= vertices and not fields.end_empty(lines[:1])[0]
        return SheetRows(sheet, lines[1:], None) if is_counts else rows
    if whole.all() and ids.min() >= 0 and vertices - 1 <= ids.max() <= vertices:
        is_metis = vertices == edges and (np.bincount(ids)[1:] == 2).all() and ids.min() == 1
        warn(
            f"{fields.place(fields.first[lines[0]])}the first row is read as an edge; if it counts "
            "the vertices and the edges, give --header"
            + ("; the file is also a METIS graph, which --format metis reads" if is_metis else "")
        )
    return rows


def _read_lengths(
    rows: SheetRows, listed: ChosenEnds, is_open: np.ndarray | None
) -> tuple[np.ndarray | None, np.ndarray | None, int]:
    """Read the lengths and the reverse lengths, in one unit, and give that unit's decimals."""
    sheet, lines, _ = rows
    columns = listed.columns
    if columns.length is None:
        return None, None, 0
    if columns.reverse is None:
        used = lines if is_open is None else lines[is_open]
        weight, decimals = numerals.weights(sheet.fields, sheet.column(columns.length, used))
        if is_open is not None:
            weight, given = np.zeros(len(lines), weight.dtype), weight
            weight[is_open] = given
        return weight, None, decimals
    chosen = np.r_[sheet.cells(columns.length, lines), sheet.cells(columns.reverse, lines)]
    given = chosen >= 0
    given[given] = ~numerals.are_blanks(sheet.fields, chosen[given])
    values, decimals = numerals.weights(sheet.fields, chosen[given])
    both = np.full(len(chosen), -1, values.dtype)  # A negative length is no arc.
    both[given] = values
    return both[: len(lines)], both[len(lines) :], decimals


def _read_ways(rows: SheetRows, listed: ChosenEnds) -> np.ndarray | None:
    index = listed.columns.oneway
    if index is None:
        return None
    fields = rows.sheet.fields
    cells = rows.sheet.cells(index, rows.lines)
    filled = cells[cells >= 0]
    firsts, spelling = np.unique(fields.firsts_alike(filled), return_inverse=True)
    texts = [*fields.texts(filled[firsts]), ""]
    meanings = ways_of(texts, listed.titles[index], lambda i: fields.place(filled[firsts[i]]))
    ways = np.full(len(cells), meanings[-1])
    ways[cells >= 0] = meanings[spelling]
    return ways


EDGES = Format(read_graph=read_edges, takes=COLUMN_OPTIONS)
