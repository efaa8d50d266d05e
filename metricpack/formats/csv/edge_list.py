"""Rows of from, to and a length, as a graph."""

import re

from metricpack.formats.base import Format, ReadOptions
from metricpack.formats.csv.rows import read_columns, rows_of
from metricpack.formats.csv.sheet import Sheet
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.model.edges import listed_graph
from metricpack.model.graph import Graph


def read_edges(source: Input, options: ReadOptions, sheet: Sheet | None = None) -> Graph:
    if source.has_line(r"\S+ \S+ \{.*\}$"):
        source, sheet = _without_dictionaries(source, options), None
        options = ReadOptions(weight=options.weight and None, directed=options.directed)
    rows = rows_of(sheet or Sheet(source))
    names, ends, lengths, words = read_columns(rows, options)
    weight, decimals = (
        (None, 0) if lengths is None else numerals.weights(rows.sheet.fields, lengths)
    )
    return listed_graph(names, ends, weight, decimals, options.directed, words)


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


EDGES = Format(read_graph=read_edges)
