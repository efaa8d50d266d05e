"""Rows of from, to and a length: an edge list, or a table in long form."""

import re
from typing import NamedTuple

import numpy as np

from metricpack.emulator.graph.ragged import distinct, pair_keys
from metricpack.emulator.runtime.errors import warn
from metricpack.emulator.runtime.memory import require_memory
from metricpack.formats.base import ReadOptions, either
from metricpack.formats.csv.sheet import Sheet, name_fields
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.model.edges import HEADS, TAILS, listed_graph, pick_columns
from metricpack.model.graph import Graph
from metricpack.model.matrix import Matrix
from metricpack.model.names import Names

_ROWS_TO_JUDGE = 50


class Rows(NamedTuple):
    sheet: Sheet
    lines: np.ndarray
    header: list[str] | None


def rows_of(sheet: Sheet) -> Rows:
    """The first row is a header if it has the usual words, or words alone, above numbers."""
    fields, lines, header = sheet.fields, sheet.lines, sheet.header()
    named = bool(set(header) & set(TAILS) and set(header) & set(HEADS))
    if not named and len(lines) > 1 and not fields.are_numbers(fields.of_line(lines[0])).any():
        below = fields.texts(fields.of_lines(lines[1], lines[:_ROWS_TO_JUDGE][-1] + 1))
        above_numbers = any(_is_numeric(sheet, lines[1:], index) for index in range(len(header)))
        named = above_numbers and not set(fields.words(lines[0])[:2]) & set(below)
    return Rows(sheet, lines[1:], header) if named else Rows(sheet, lines, None)


def read_edges(source: Input, options: ReadOptions, sheet: Sheet | None = None) -> Graph:
    if source.has_line(r"\S+ \S+ \{.*\}$"):
        source, sheet = _without_dictionaries(source, options), None
        options = ReadOptions(weight=options.weight and None, directed=options.directed)
    rows = rows_of(sheet or Sheet(source))
    names, ends, lengths, words = _columns(rows, options)
    weight, decimals = (
        (None, 0) if lengths is None else numerals.weights(rows.sheet.fields, lengths)
    )
    return listed_graph(names, ends, weight, decimals, options.directed, words)


def read_long(source: Input, options: ReadOptions, sheet: Sheet | None = None) -> Matrix:
    """Labels are in the order of first appearance. If no pair is given both ways, all hold so."""
    rows = rows_of(sheet or Sheet(source))
    names, ends, lengths, _ = _columns(rows, options)
    if lengths is None:
        raise (
            either(source, "an edge list", "a table")
            if options.kind is None
            else source.error("it has no column of distances")
        )
    (tail, head), entries = ends.reshape(2, -1), numerals.entries(rows.sheet.fields, lengths)
    pairs, sources, targets = len(distinct(pair_keys(tail, head))), _in_order(tail), _in_order(head)
    square = pairs != len(sources) * len(targets) or len(distinct(ends)) == len(sources) == len(
        targets
    )
    if square:
        sources = targets = _in_order(
            tail if len(sources) == len(names) else np.stack([tail, head], 1).ravel()
        )
        one_way = len(distinct(pair_keys(np.minimum(tail, head), np.maximum(tail, head)))) == pairs
        if one_way and not options.directed:
            tail, head, entries = np.r_[tail, head], np.r_[head, tail], np.tile(entries, 2)
    proper = len(distinct(pair_keys(tail, head)[tail != head]))
    lacking = len(names) * (len(names) - 1) - proper if square else 0
    if lacking and options.kind is None and options.format is None:
        raise either(source, "an edge list", f"a table that lacks {lacking:,} pairs")
    if lacking and rows.header is None and options.format is None and names.array.dtype != object:
        raise source.error("are these from, to and distance? Give --format long or --format matrix")
    if lacking:
        warn(f"{source.name}: {lacking:,} pairs are not listed, and count as having no path")
    require_memory(
        8 * len(sources) * len(targets), f"a table of {len(sources):,} x {len(targets):,}"
    )
    values = np.full(
        (len(sources), len(targets)), np.inf if lacking else 0, float if lacking else entries.dtype
    )
    if square:
        np.fill_diagonal(values, 0)
    place = _places(sources, len(names))[tail], _places(targets, len(names))[head]
    values[place] = entries
    for bad in np.flatnonzero((values[place] != entries) & (entries == entries))[:1]:
        pair = f"from {names.format(tail[bad])} to {names.format(head[bad])}"
        raise rows.sheet.fields.error(
            lengths[bad % len(lengths)], f"the distance {pair} is given twice, differently"
        )
    return Matrix(
        values, names.take(sources).tolist(), None if square else names.take(targets).tolist()
    )


def _columns(rows: Rows, options: ReadOptions) -> tuple[Names, np.ndarray, np.ndarray | None, str]:
    """The names, the tails and heads, the fields of the lengths, and what those are."""
    sheet, lines, header = rows
    fields = sheet.fields
    width = len(header) if header else int(fields.counts[lines].max(initial=2))
    for long in lines[fields.counts[lines] > width][:1]:
        message = f"the line has {fields.counts[long]} fields, and the header {width}"
        raise fields.error(fields.first[long], message)
    titles = header or [str(index + 1) for index in range(width)]
    tail, head, length = pick_columns(
        titles, lambda i: not header or _has_digits(sheet, lines, i), options.weight
    )
    names, ends = name_fields(fields, np.r_[sheet.column(tail, lines), sheet.column(head, lines)])
    if names.array.dtype == object and not (titles[tail] in TAILS and titles[head] in HEADS):
        some = np.r_[
            sheet.column(tail, lines[:_ROWS_TO_JUDGE]), sheet.column(head, lines[:_ROWS_TO_JUDGE])
        ]
        for field in some[fields.decimals(some).exponent < 0][:1]:
            message = f"{fields.shown(field)} would be a vertex; head two columns `from` and `to`"
            raise fields.error(field, message)
    if length is None:
        return names, ends, None, "hop counts"
    return names, ends, sheet.column(length, lines), f"weights from the column {titles[length]}"


def _top_of(sheet: Sheet, lines: np.ndarray, index: int) -> np.ndarray:
    some = lines[:_ROWS_TO_JUDGE]
    return sheet.column(index, some[sheet.fields.counts[some] > index])


def _is_numeric(sheet: Sheet, lines: np.ndarray, index: int) -> bool:
    chosen = _top_of(sheet, lines, index)
    return len(chosen) > 0 and bool(sheet.fields.are_numbers(chosen).all())


def _has_digits(sheet: Sheet, lines: np.ndarray, index: int) -> bool:
    """Whether a column may be meant as numbers, even if they are spelt wrongly or have units."""
    texts = sheet.fields.texts(_top_of(sheet, lines, index))
    return any(text.lstrip("+-.")[:1].isdecimal() for text in texts)


def _without_dictionaries(source: Input, options: ReadOptions) -> Input:
    """networkx writes `u v {'weight': 2}`."""
    key = re.escape(str(options.weight or "weight")).encode()
    text = re.sub(rb"\{.*'" + key + rb"': ([^,}]+).*\}", rb"\1", source.text).replace(b" {}", b"")
    if options.weight is False:
        text = re.sub(rb" \{.*\}", b"", text)
    if (left := text.find(b" {")) >= 0:
        raise source.rewritten(text).error(
            f"the edge has no {key.decode()}; give --weight or --hops", left
        )
    return source.rewritten(text)


def _in_order(items: np.ndarray) -> np.ndarray:
    return items[np.sort(np.unique(items, return_index=True)[1])]


def _places(items: np.ndarray, count: int) -> np.ndarray:
    places = np.zeros(count, np.int64)
    places[items] = np.arange(len(items))
    return places
