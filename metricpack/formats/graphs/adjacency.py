"""METIS, Matrix Market and graph6."""

import re

import numpy as np

from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.graph.ragged import owners, ranges
from metricpack.emulator.runtime.errors import warn
from metricpack.emulator.runtime.memory import require_memory
from metricpack.formats.base import (
    Format,
    ReadOptions,
    check_count,
    declared_vertices,
    positions,
    weighted_graph,
)
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.model.graph import Graph, named_graph
from metricpack.model.names import Names

_GRAPH6 = re.compile(rb"(?:>>graph6<<)?([?-~]+)")


def _read_metis(source: Input, options: ReadOptions) -> Graph:
    """Line i lists the neighbours of vertex i, so an empty line is a vertex without any."""
    fields = Fields(source)
    top = _first_numbers(fields)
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
        check_count(fields, header + 1, len(chosen) // 2 if len(chosen) % 2 == 0 else -1, "edges")
    ends = np.r_[
        vertex[owners(offsets(listed // (1 + weighted)))], positions(fields, chosen, count, 1)
    ]
    graph = weighted_graph(
        fields, Names.numbered(count, 1), ends, chosen + 1 if weighted else None, options, None
    )
    if graph.directed:
        raise source.error("an edge is not listed alike by both of its ends")
    return graph


def _first_numbers(fields: Fields) -> int:
    """The first line that starts with a number; a title may stand above it."""
    found = np.flatnonzero(fields.are_numbers(fields.first[:100]))
    if not len(found):
        raise fields.source.error("it has no line of counts")
    return int(found[0])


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


def _read_market(source: Input, options: ReadOptions) -> Graph:
    """A stored entry is an edge; in a `pattern` matrix it has the weight 1."""
    banner = next((line.split() for line in source.head if line.startswith("%%matrixmarket")), [])
    if (
        banner[1:3] != ["matrix", "coordinate"]
        or banner[3:4] == ["complex"]
        or banner[4:] not in (["general"], ["symmetric"])
    ):
        raise source.error(
            "only real, integer and pattern coordinate matrices, general or symmetric, are graphs"
        )
    fields = Fields(source)
    top = _first_numbers(fields)
    header = fields.columns(np.array([top]), 3, "ROWS COLUMNS ENTRIES")[0]
    count, pattern = declared_vertices(fields, header), banner[3] == "pattern"
    if numerals.integer(fields, header + 1, "the number of columns") != count:
        raise fields.error(header, "an adjacency matrix must be square")
    first = fields.columns(
        np.arange(top + 1, len(fields)), 3 - pattern, "ROW COLUMN" + " VALUE" * (not pattern)
    )
    check_count(fields, header + 2, len(first), "entries")
    ends, directed = positions(fields, np.r_[first, first + 1], count, 1), options.directed
    lengths = None if pattern else first + 2
    return weighted_graph(
        fields,
        Names.numbered(count, 1),
        ends,
        lengths,
        options,
        False if banner[4] == "symmetric" else directed,
    )


def _read_graph6(source: Input, options: ReadOptions) -> Graph:
    fields, index = Fields(source), options.index or 0
    if options.index is None and len(fields) > 1:
        warn(f"{source.name} has {len(fields):,} graphs; reading the first (--index picks another)")
    if not 0 <= index < len(fields):
        raise source.error(f"it has {len(fields):,} graphs, so there is no number {index}")
    field = fields.first[index]
    found = _GRAPH6.fullmatch(fields.text(field).encode())
    if found is None or fields.counts[index] > 1:
        raise fields.error(field, "the line is no graph6")
    digits = np.frombuffer(found[1], np.uint8) - 63
    start, stop = (0, 1) if digits[0] < 63 else (1, 4) if (digits[1:2] < 63).all() else (2, 8)
    count = sum(int(digit) << 6 * place for place, digit in enumerate(digits[start:stop][::-1]))
    if len(digits) != stop + -(-count * (count - 1) // 12):
        raise fields.error(field, f"the line's length is not that of a graph of {count:,} vertices")
    require_memory(count * count * 2, f"a graph6 of {count:,} vertices")
    below = np.tri(count, k=-1, dtype=np.bool_)
    below[below] = np.unpackbits(digits[stop:, None], axis=1)[:, 2:].ravel()[
        : count * (count - 1) // 2
    ]
    tail, head = np.nonzero(below)
    return named_graph(Names.numbered(count), tail, head, None, directed=False)


def _is_graph6(source: Input) -> bool:
    line = source.text[:100_000].lstrip().partition(b"\n")[0].strip()
    size = line[0] - 63 if line else 0
    return line.startswith(b">>graph6<<") or (
        bool(_GRAPH6.fullmatch(line))
        and (size == 63 or len(line) == 1 + -(-size * (size - 1) // 12))
    )


METIS = Format("metis", (".graph", ".metis"), _is_metis, _read_metis)
MARKET = Format("mtx", (".mtx",), lambda source: source.has_line("%%matrixmarket"), _read_market)
GRAPH6 = Format("graph6", (".g6",), _is_graph6, _read_graph6)
