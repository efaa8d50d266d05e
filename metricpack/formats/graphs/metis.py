"""METIS: a line of neighbours for each vertex."""

import re

import numpy as np

from metricpack.emulator.graph.ragged import ranges
from metricpack.emulator.runtime.errors import first_where
from metricpack.formats.base import Format, ReadOptions
from metricpack.formats.graphs.numbered import (
    declared_vertices,
    first_numbers,
    positions,
    weighted_graph,
)
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.model.graph import Graph
from metricpack.model.names import Names

_MAX_OTHER_LINES = 1000  # A file that is told by its shape may have so many comments and blanks.


def _read(source: Input, options: ReadOptions) -> Graph:
    """Line i lists the neighbours of vertex i, so an empty line is a vertex without any."""
    fields = Fields(source)
    top = first_numbers(fields)
    header = fields.columns(np.array([top]), 2, "VERTICES EDGES [FORMAT [WEIGHTS]]", more=True)[0]
    count = declared_vertices(fields, header)
    lines = np.arange(top + 1, len(fields))
    vertex = np.arange(count) if len(lines) == count else _line_numbers(fields, top)
    if len(lines) > count or vertex.max(initial=0) >= max(count, 1):
        raise fields.error(header, f"the header says {count:,} vertices, and more lines follow")
    skipped, step = _line_layout(fields, top)
    listed = fields.counts[lines] - skipped
    if (bad := first_where((listed < 0) | (listed % step != 0))) is not None:
        message = f"the line does not fit the format {fields.text(header + 2)}"
        raise fields.error(fields.first[lines[bad]], message)
    chosen = ranges(fields.first[lines] + skipped, listed)[::step]
    if len(chosen) % 2 == 0:
        numerals.check_count(fields, header + 1, len(chosen) // 2, "edges")
    ends = np.r_[vertex.repeat(listed // step), positions(fields, chosen, count, first=1)]
    lengths = chosen + 1 if step == 2 else None
    graph = weighted_graph(fields, Names.numbered(count, 1), ends, lengths, options, directed=None)
    if graph.directed or len(chosen) % 2:
        raise source.error("an edge is not listed alike by both of its ends")
    return graph


def _line_layout(fields: Fields, top: int) -> tuple[int, int]:
    """Read how many numbers come before a line's neighbours, and how many each neighbour has."""
    header = fields.of_line(top)
    form = fields.text(header[2]) if len(header) > 2 else "0"
    if not re.fullmatch("0*[01]{1,3}", form):
        raise fields.error(
            header[2], f"the format is digits 0 and 1, not {fields.shown(header[2])}"
        )
    has_size, has_vertex_weights, has_edge_weights = (digit == "1" for digit in form.zfill(3)[-3:])
    skipped = 1 if has_size else 0
    if has_vertex_weights:
        each = numerals.integer(fields, header[3], "a vertex's weights") if len(header) > 3 else 1
        skipped += min(max(each, 1), len(fields.start))  # METIS takes 0 for 1.
    return skipped, 2 if has_edge_weights else 1


def _line_numbers(fields: Fields, top: int) -> np.ndarray:
    """Number the lines after `top` from 0, counting empty lines but not comments."""
    breaks = np.flatnonzero(fields.bytes[:-1] == ord("\n"))
    counted = breaks[~np.isin(fields.bytes[breaks + 1], list(b"%#"))]
    numbers = np.searchsorted(counted, fields.start[fields.first[top:]])
    return numbers[1:] - numbers[0] - 1


def _is_metis(source: Input) -> bool:
    """Whether the lines differ in length, and the header's counts are those of the whole file."""
    lines = [line.split() for line in source.head if line[0] not in "%#"]
    if len({len(line) for line in lines}) < 2:
        return False
    if not re.fullmatch(r"\d{1,11} \d{1,11}( 0*[01]{1,3}( \d{1,11})?)?", " ".join(lines[0])):
        return False
    count, edges = map(int, lines[0][:2])
    if not count <= source.text.count(b"\n") + 1 <= count + _MAX_OTHER_LINES:
        return False
    return len(lines[0]) > 2 or len(Fields(source).start) == 2 + 2 * edges


METIS = Format(read_graph=_read, recognises=_is_metis, ignores=("directed",))
