"""The `monge` encoding, of Abboud, Gawrychowski, Mozes and Weimann.

It stores the slice construction with each matrix in compact form, in fields of a fixed width:
O((rows + columns) log n) bits a matrix. The gadgets are built when the file is read.
"""

import dataclasses

import numpy as np
from metricpack.emulator.graph.arrays import MAX_COUNT, Graph, frozen_arcs, offsets
from metricpack.emulator.graph.emulator_graph import EmulatorGraph
from metricpack.emulator.graph.ragged import owners, pair_keys
from metricpack.emulator.monge.compact import Compact
from metricpack.emulator.planar.face_distances import Blocks, Tables
from metricpack.emulator.runtime.memory import require_memory
from metricpack.emulator.slices.construction import construct
from metricpack.emulator.slices.parts import KINDS, Construction, Part, expand
from metricpack.encoders.base import Encoding, Head, Job, Start
from metricpack.encoders.container import Container, Writer, damaged
from metricpack.encoders.ends import read_ends, scaled_weights, write_ends
from metricpack.encoders.fields import Cursor, fixed_width, number
from metricpack.encoders.graph_values import GraphValues, check_dtype, graph_obstacle, graph_units

_PART = "part"
_BLOCKS, _TABLES = range(2)
_BYTES_TO_EXPAND = 500  # for each row, column and non-zero


def _write(job: Job, start: Start) -> None:
    construction = construct(job.graph, job.ends, job.embedding(), None)
    with start(job.graph.arcs.weight.dtype, graph_units(job.graph)) as writer:
        write_monge(writer, construction)


def _read(container: Container, head: Head) -> GraphValues:
    check_dtype(head, "monge", np.int64)
    return GraphValues(lambda: read_monge(container, head.shape), head.dtype)


MONGE = Encoding(
    "distances among some of the graph's vertices, which show a part of the map",
    _write,
    _read,
    graph_obstacle,
)


def write_monge(writer: Writer, construction: Construction) -> None:
    write_ends(writer, len(construction.original), construction.unit, construction.terminals)
    for kind, both_ways, found in construction.parts:
        form, shapes = (_BLOCKS, found.matrices) if isinstance(found, Blocks) else (_TABLES, found)
        head = [form, KINDS.index(kind), both_ways, len(shapes.first_row) - 1]
        arrays = [
            np.diff(shapes.first_row),
            np.diff(shapes.first_column),
            found.rows,
            found.columns,
        ]
        arrays += _compact_fields(found.matrices) if isinstance(found, Blocks) else [found.values]
        writer.add(_PART, b"".join([*map(number, head), *map(fixed_width, arrays)]))


def read_monge(container: Container, shape: tuple[int, int]) -> EmulatorGraph:
    n, unit, sources, targets = read_ends(container, shape)
    sections = (container.section(_PART, index) for index in range(container.count(_PART)))
    parts = [_read_part(Cursor(section), n) for section in sections]
    emulator_graph = expand(Construction(np.full(n, -1), sources, parts, 1, 0))
    first_out, head, weight = emulator_graph.graph.arcs
    graph = Graph(frozen_arcs(first_out, head, scaled_weights(weight, unit)), directed=True)
    return dataclasses.replace(emulator_graph, graph=graph, targets=targets)


def _compact_fields(matrices: Compact) -> list[np.ndarray]:
    """The corners, the steps down and across from them, and P row by row."""
    first_row, first_column = matrices.first_row[:-1], matrices.first_column[:-1]
    return [
        matrices.left[first_row],
        np.delete(np.diff(matrices.left, prepend=0), first_row),
        np.delete(np.diff(matrices.top, prepend=0), first_column),
        np.delete(np.bincount(matrices.row, minlength=len(matrices.left)), first_row),
        matrices.column - first_column[owners(matrices.first_row)[matrices.row]],
        matrices.value,
    ]


def _read_part(cursor: Cursor, n: int) -> Part:
    form, kind, both_ways = cursor.number(_TABLES + 1), cursor.number(len(KINDS)), cursor.number(2)
    count = cursor.number(MAX_COUNT)
    first_row, first_column = (
        offsets(cursor.bounded(count, form == _BLOCKS, MAX_COUNT)) for _ in range(2)
    )
    require_memory(int(first_row[-1] + first_column[-1]) * _BYTES_TO_EXPAND, "the emulator")
    rows, columns = (cursor.bounded(int(first[-1]), 0, n) for first in (first_row, first_column))
    found: Blocks | Tables
    if form == _BLOCKS:
        found = Blocks(_read_compact(cursor, first_row, first_column), rows, columns)
    else:
        entries = int(np.diff(first_row) @ np.diff(first_column))
        require_memory(entries * 128, "the emulator")
        found = Tables(
            first_row, first_column, cursor.bounded(entries, -1, MAX_COUNT), rows, columns
        )
    cursor.finish()
    return Part(KINDS[kind], bool(both_ways), found)


def _read_compact(cursor: Cursor, first_row: np.ndarray, first_column: np.ndarray) -> Compact:
    count = len(first_row) - 1
    corner = cursor.bounded(count, 0, MAX_COUNT)
    left, top = (_from_steps(cursor, corner, first) for first in (first_row, first_column))
    later_rows = np.delete(np.arange(first_row[-1]), first_row[:-1])
    in_row = cursor.bounded(len(later_rows), 0, MAX_COUNT)
    require_memory(int(in_row.sum()) * _BYTES_TO_EXPAND, "the emulator")
    row = np.repeat(later_rows, in_row)
    matrix = owners(first_row)[row]
    column = cursor.bounded(len(row), 1, MAX_COUNT) + first_column[matrix]
    if (column >= first_column[matrix + 1]).any() or (np.diff(pair_keys(row, column)) <= 0).any():
        raise damaged("an entry lies outside its matrix, or out of order")
    value = cursor.bounded(len(row), -MAX_COUNT, MAX_COUNT)
    return Compact(first_row, first_column, left, top, row, column, value)


def _from_steps(cursor: Cursor, corner: np.ndarray, first: np.ndarray) -> np.ndarray:
    steps = cursor.bounded(int(first[-1]) - len(corner), -MAX_COUNT, MAX_COUNT)
    total = np.insert(steps, first[:-1] - np.arange(len(corner)), 0).cumsum()
    return total + (corner - total[first[:-1]])[owners(first)]
