"""Li's road networks: an id, two ends and a length on each line."""

import numpy as np

from metricpack.emulator.runtime.errors import first_where
from metricpack.formats.base import Format, ReadOptions
from metricpack.formats.csv.coordinates import located
from metricpack.formats.graphs.numbered import weighted_graph
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.model.graph import Graph
from metricpack.model.names import distinct_ids


def _read(source: Input, options: ReadOptions) -> Graph:
    fields = Fields(source)
    top = first_where(fields.are_numbers(fields.first)) or 0
    if top and fields.counts[top - 1] == 4 and fields.are_numbers(fields.of_line(top - 1)).any():
        top -= 1  # That line is no title, but an edge with a bad id.
    first = fields.columns(np.arange(top, len(fields)), 4, "ID FROM TO LENGTH")
    names, ends = distinct_ids(numerals.integers(fields, np.r_[first + 1, first + 2], "a vertex"))
    graph = weighted_graph(fields, names, ends, first + 3, options, directed=bool(options.directed))
    return located(graph, source.beside(".cedge", ".cnode"))


def _is_cedge(source: Input) -> bool:
    """Four columns, of which the first counts the lines from 0 and the next two are whole."""
    rows = [line.split() for line in source.head[:20] if line[0] not in "#%"]
    return len(rows) > 4 and all(
        len(row) == 4 and row[0] == str(index) and (row[1] + row[2]).isdecimal()
        for index, row in enumerate(rows)
    )


CEDGE = Format(read_graph=_read, recognises=_is_cedge)
