"""nauty's graph6 and sparse6: one small graph a line, as the bits of its matrix or its edges."""

import re

import numpy as np

from metricpack.emulator.runtime.memory import require_memory
from metricpack.formats.base import Format, ReadOptions
from metricpack.formats.graphs.attributed import chosen_graph
from metricpack.formats.graphs.numbered import check_claim
from metricpack.formats.source import Input
from metricpack.formats.text.fields import Fields
from metricpack.model.graph import Graph
from metricpack.model.graph_builders import named_graph
from metricpack.model.names import Names

_GRAPH6 = re.compile(rb"(?:>>graph6<<)?([?-~]+)")
_SPARSE6 = re.compile(rb"(?:>>sparse6<<)?:([?-~]+)")
_ZERO = ord("?")  # A digit is six bits, added to this.
_ESCAPE = 63  # As a first digit, it says that the number of vertices takes more digits.


def _read(source: Input, options: ReadOptions) -> Graph:
    fields = Fields(source)
    index = chosen_graph(source, range(len(fields)), options)
    field = fields.first[index]
    if sparse := _SPARSE6.fullmatch(fields.text(field).encode()):
        return _read_sparse(fields, sparse[1])
    found = _GRAPH6.fullmatch(fields.text(field).encode())
    if found is None or fields.counts[index] > 1:
        raise fields.error(field, "the line is no graph6 or sparse6")
    digits = np.frombuffer(found[1], np.uint8) - _ZERO
    count, start = _vertex_count(digits)
    if len(digits) != start + _matrix_digits(count):
        raise fields.error(field, f"the line's length is not that of a graph of {count:,} vertices")
    require_memory(count * count * 2, f"a graph6 of {count:,} vertices")
    bits = np.unpackbits(digits[start:, None], axis=1)[:, 2:].ravel()
    below = np.tri(count, k=-1, dtype=np.bool_)
    below[below] = bits[: count * (count - 1) // 2]
    tail, head = np.nonzero(below)
    return named_graph(Names.numbered(count), tail, head, None, directed=False)


def _read_sparse(fields: Fields, line: bytes) -> Graph:
    import networkx as nx

    count, _ = _vertex_count(np.frombuffer(line, np.uint8) - _ZERO)
    check_claim(fields.source, count, len(fields.bytes))
    with fields.source.library_errors("sparse6"):
        edges = list(nx.from_sparse6_bytes(b":" + line).edges())
    tail, head = np.array(edges, np.int64).reshape(-1, 2).T
    return named_graph(Names.numbered(count), tail, head, None, directed=False)


def _vertex_count(digits: np.ndarray) -> tuple[int, int]:
    """The number of vertices, and the number of digits that it takes."""
    if digits[0] < _ESCAPE:
        return int(digits[0]), 1
    start, stop = (1, 4) if (digits[1:2] < _ESCAPE).all() else (2, 8)
    count = 0
    for digit in digits[start:stop].tolist():
        count = count * 64 + digit
    return count, stop


def _matrix_digits(count: int) -> int:
    """The digits that hold a bit for each pair of `count` vertices."""
    return (count * (count - 1) // 2 + 5) // 6


def _is_graph6(source: Input) -> bool:
    line = source.text[:100_000].lstrip().partition(b"\n")[0].strip()
    if line.startswith((b">>graph6<<", b">>sparse6<<")) or _SPARSE6.fullmatch(line):
        return True
    if not _GRAPH6.fullmatch(line):
        return False
    count = line[0] - _ZERO
    return count == _ESCAPE or len(line) == 1 + _matrix_digits(count)


GRAPH6 = Format(read_graph=_read, recognises=_is_graph6, takes=("index",), ignores=("directed",))
