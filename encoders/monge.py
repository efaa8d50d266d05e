"""The `monge` encoding, of Abboud, Gawrychowski, Mozes and Weimann.

It stores the slice construction with each matrix in compact form, in fields of a fixed width:
O((rows + columns) log n) bits a matrix. The gadgets are built when the file is read.
"""

import dataclasses

import numpy as np
from metricpack.emulator.graph.arrays import MAX_COUNT, Graph, frozen_arcs, offsets
from metricpack.emulator.graph.emulator_graph import EmulatorGraph
from metricpack.emulator.graph.ragged import owners, pair_keys
from metricpack.emulator.graph.resolution import WHOLE
from metricpack.emulator.monge.compact import Compact
from metricpack.emulator.planar.face_distances import Blocks, Tables
from metricpack.emulator.runtime.memory import require_memory
from metricpack.emulator.slices.construction import construct
from metricpack.emulator.slices.expansion import expand
from metricpack.emulator.slices.parts import KINDS, Construction, Part
from metricpack.encoders.base import Encoding, Head, Job, Start
from metricpack.encoders.container import Container, Writer, damaged
from metricpack.encoders.ends import read_ends, scaled_weights, write_ends
from metricpack.encoders.fields import Cursor, fixed_width, number
from metricpack.encoders.graph_values import GraphValues, check_dtype, graph_obstacle, graph_units

_PART = "part"

# The forms of a part.
_BLOCKS = 0
_TABLES = 1

_BYTES_PER_LINE = 500
"""The memory that building a gadget takes for each row, column and non-zero."""

_BYTES_PER_ENTRY = 128
"""The memory that the two arcs of a table's entry take while they are sorted."""


def _write(job: Job, start: Start) -> None:
    construction = construct(job.graph, job.ends, job.embedding())
    with start(job.graph.arcs.weight.dtype, graph_units(job.graph)) as writer:
        write_monge(writer, construction)


def _read(container: Container, head: Head) -> GraphValues:
    check_dtype(head, "monge", np.int64)
    return GraphValues(lambda: read_monge(container, head.shape), head.dtype)


MONGE = Encoding(
    contains="distances among some of the graph's vertices, which show a part of the map",
    write=_write,
    read=_read,
    obstacle=graph_obstacle,
)


def write_monge(writer: Writer, construction: Construction) -> None:
    write_ends(writer, len(construction.original), construction.unit, construction.terminals)
    for part in construction.parts:
        writer.add(_PART, _part_bytes(part))


def read_monge(container: Container, shape: tuple[int, int]) -> EmulatorGraph:
    n, unit, sources, targets = read_ends(container, shape)
    sections = [container.section(_PART, index) for index in range(container.count(_PART))]
    parts = [_read_part(Cursor(section), n) for section in sections]
    in_hops = expand(Construction(np.full(n, -1), sources, parts, unit=1, resolution=WHOLE))
    first_out, head, weight = in_hops.graph.arcs
    graph = Graph(frozen_arcs(first_out, head, scaled_weights(weight, unit)), directed=True)
    return dataclasses.replace(in_hops, graph=graph, targets=targets)


def _part_bytes(part: Part) -> bytes:
    found = part.distances
    if isinstance(found, Blocks):
        form = _BLOCKS
        first_row, first_column = found.matrices.first_row, found.matrices.first_column
        contents = _compact_fields(found.matrices)
    else:
        form = _TABLES
        first_row, first_column = found.first_row, found.first_column
        contents = [found.values]
    numbers = [form, KINDS.index(part.kind), part.both_ways, len(first_row) - 1]
    arrays = [np.diff(first_row), np.diff(first_column), found.rows, found.columns, *contents]
    return b"".join([*map(number, numbers), *map(fixed_width, arrays)])


def _compact_fields(matrices: Compact) -> list[np.ndarray]:
    """List the corners, the steps down and across from them, and P row by row."""
    first_row, first_column = matrices.first_row[:-1], matrices.first_column[:-1]
    matrix = owners(matrices.first_row)[matrices.row]
    return [
        matrices.left[first_row],
        np.delete(np.diff(matrices.left, prepend=0), first_row),
        np.delete(np.diff(matrices.top, prepend=0), first_column),
        np.delete(np.bincount(matrices.row, minlength=len(matrices.left)), first_row),
        matrices.column - first_column[matrix],
        matrices.value,
    ]


def _read_part(cursor: Cursor, n: int) -> Part:
    form = cursor.number(_TABLES + 1)
    kind = KINDS[cursor.number(len(KINDS))]
    both_ways = bool(cursor.number(2))
    count = cursor.number(MAX_COUNT)
    min_lines = 1 if form == _BLOCKS else 0
    first_row = offsets(cursor.bounded(count, min_lines, MAX_COUNT))
    first_column = offsets(cursor.bounded(count, min_lines, MAX_COUNT))
    require_memory(int(first_row[-1] + first_column[-1]) * _BYTES_PER_LINE, "the emulator")
    rows = cursor.bounded(int(first_row[-1]), 0, n)
    columns = cursor.bounded(int(first_column[-1]), 0, n)
    found: Blocks | Tables
    if form == _BLOCKS:
        found = Blocks(_read_compact(cursor, first_row, first_column), rows, columns)
    else:
        entries = int(np.diff(first_row) @ np.diff(first_column))
        require_memory(entries * _BYTES_PER_ENTRY, "the emulator")
        values = cursor.bounded(entries, -1, MAX_COUNT)
        found = Tables(first_row, first_column, values, rows, columns)
    cursor.finish()
    return Part(kind, both_ways, found)


def _read_compact(cursor: Cursor, first_row: np.ndarray, first_column: np.ndarray) -> Compact:
    corner = cursor.bounded(len(first_row) - 1, 0, MAX_COUNT)
    left = _from_steps(cursor, corner, first_row)
    top = _from_steps(cursor, corner, first_column)
    later_rows = np.delete(np.arange(first_row[-1]), first_row[:-1])
    nonzeros = cursor.bounded(len(later_rows), 0, MAX_COUNT)
    require_memory(int(nonzeros.sum()) * _BYTES_PER_LINE, "the emulator")
    row = np.repeat(later_rows, nonzeros)
    matrix = owners(first_row)[row]
    column = cursor.bounded(len(row), 1, MAX_COUNT) + first_column[matrix]
    if (column >= first_column[matrix + 1]).any() or (np.diff(pair_keys(row, column)) <= 0).any():
        raise damaged("an entry lies outside its matrix, or out of order")
    value = cursor.bounded(len(row), -MAX_COUNT, MAX_COUNT)
    return Compact(first_row, first_column, left, top, row, column, value)


def _from_steps(cursor: Cursor, corner: np.ndarray, first: np.ndarray) -> np.ndarray:
    """Read the first columns, or the first rows, as steps from each matrix's corner."""
    steps = cursor.bounded(int(first[-1]) - len(corner), -MAX_COUNT, MAX_COUNT)
    total = np.insert(steps, first[:-1] - np.arange(len(corner)), 0).cumsum()
    return total + (corner - total[first[:-1]])[owners(first)]
