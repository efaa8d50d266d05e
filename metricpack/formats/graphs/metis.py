"""METIS: a line of neighbours for each vertex."""

import numpy as np

from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.graph.ragged import owners, ranges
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


def _read_metis(source: Input, options: ReadOptions) -> Graph:
    """Line i lists the neighbours of vertex i, so an empty line is a vertex without any."""
    fields = Fields(source)
    top = first_numbers(fields)
    header = fields.columns(np.array([top]), 2, "VERTICES EDGES [FORMAT [WEIGHTS]]", more=True)[0]
    count, words = declared_vertices(fields, header), [*fields.words(top), "0", "1"]
    sizes, vertex_weights, weighted = (digit == "1" for digit in words[2].zfill(3)[-3:])
    each = (
        numerals.integer(fields, header + 3, "the weights of a vertex")
        if fields.counts[top] > 3
        else 1
    )
    lines, skipped = (
        np.arange(top + 1, len(fields)),
        sizes + vertex_weights * min(max(each, 0), 2**31),
    )
    vertex = np.arange(count) if len(lines) == count else _line_numbers(fields, top)
    if len(lines) > count or vertex.max(initial=0) >= max(count, 1):
        raise fields.error(header, f"the header says {count:,} vertices, and more lines follow")
    listed = fields.counts[lines] - skipped
    for bad in np.flatnonzero((listed < 0) | (listed % (1 + weighted) != 0))[:1]:
        raise fields.error(fields.first[lines[bad]], f"the line does not fit the format {words[2]}")
    chosen = ranges(fields.first[lines] + skipped, listed)[:: 1 + weighted]
    if len(chosen) != 2 * numerals.integer(fields, header + 1, "the number of edges"):
        numerals.check_count(
            fields, header + 1, len(chosen) // 2 if len(chosen) % 2 == 0 else -1, "edges"
        )
    ends = np.r_[
        vertex[owners(offsets(listed // (1 + weighted)))], positions(fields, chosen, count, 1)
    ]
    graph = weighted_graph(
        fields, Names.numbered(count, 1), ends, chosen + 1 if weighted else None, options, None
    )
    if graph.directed:
        raise source.error("an edge is not listed alike by both of its ends")
    return graph


def _line_numbers(fields: Fields, top: int) -> np.ndarray:
    """Of the lines after `top`, from 0, counting empty lines but not comments."""
    breaks = np.flatnonzero(fields.bytes[:-1] == ord("\n"))
    counted = breaks[~np.isin(fields.bytes[breaks + 1], list(b"%#"))]
    numbers = np.searchsorted(counted, fields.start[fields.first[top:]])
    return numbers[1:] - numbers[0] - 1


def _is_metis(source: Input) -> bool:
    """The header's counts must be those of the whole file."""
    lines = [line.split() for line in source.head if line[0] not in "%#"]
    if (
        not lines
        or not 2 <= len(lines[0]) <= 4
        or not all(word.isdecimal() and len(word) < 12 for word in lines[0])
    ):
        return False
    count, edges = map(int, lines[0][:2])
    if not count <= source.text.count(b"\n") + 1 <= count + 1000 or len(lines) < 2:
        return False
    return (len(lines[0]) > 2 and len({len(line) for line in lines}) > 1) or (
        len(Fields(source).start) == len(lines[0]) + 2 * edges
        and len({len(line) for line in lines}) > 1
    )


METIS = Format(read_graph=_read_metis, recognises=_is_metis)
