"""The `grid` encoding: a four-connected map's bitmap, each cell coded from those before it.

The terminals are the cells that label the table's rows and columns.
"""

from functools import partial

import numpy as np
from metricpack.emulator.graph.arrays import MAX_COUNT
from metricpack.emulator.graph.emulator_graph import EmulatorGraph
from metricpack.emulator.graph.grid import grid_graph
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.memory import require_memory
from metricpack.emulator.runtime.threads import spans
from metricpack.encoders.base import Encoding, Head, Job, Start
from metricpack.encoders.container import Container, damaged
from metricpack.encoders.entropy.coder import Coder, finish, reader, writer
from metricpack.encoders.entropy.mixer import code_flag
from metricpack.encoders.fields import Cursor, number, string
from metricpack.encoders.graph_values import GraphValues, check_dtype, graph_obstacle, graph_units

_TAG = "grid"
_ROWS_ABOVE, _AHEAD = 4, 4
_CELLS_PER_CALL = 1 << 22


def _write(job: Job, start: Start) -> None:
    free = job.bitmap
    assert free is not None
    coder = writer(2 * free.size + 8)
    _code(coder, free)
    with start(job.graph.arcs.weight.dtype, graph_units(job.graph)) as container:
        container.add(_TAG, number(free.shape[0]) + number(free.shape[1]) + string(finish(coder)))


def _read(container: Container, head: Head) -> GraphValues:
    check_dtype(head, "grid", np.int64)
    return GraphValues(lambda: _read_map(container, *head.labels()), head.dtype)


GRID = Encoding("the whole map", _write, _read, partial(graph_obstacle, bitmap=True))


def _read_map(container: Container, rows: np.ndarray, columns: np.ndarray) -> EmulatorGraph:
    """`rows` and `columns` are the labels."""
    cursor = Cursor(container.section(_TAG))
    shape = cursor.number(MAX_COUNT), cursor.number(MAX_COUNT)
    require_memory(120 * (shape[0] + 1) * (shape[1] + 1), f"a map of {shape[0]:,} x {shape[1]:,}")
    free = _code(reader(cursor.string()), np.zeros(shape, np.bool_))
    cursor.finish()
    flat, ends = np.flatnonzero(free), []
    for cells in (rows, columns):
        inside = cells.ndim == 2 and ((cells >= 0) & (cells < shape)).all()
        if len(cells) and not (inside and free[tuple(cells.T)].all()):
            raise damaged("a terminal is no free cell of its map")
        ends.append(np.searchsorted(flat, cells @ [shape[1], 1] if len(cells) else []))
    return EmulatorGraph(grid_graph(free), ends[0], ends[1], np.arange(len(flat)))


def _code(coder: Coder, free: np.ndarray) -> np.ndarray:
    padded = np.pad(free.view(np.uint8), ((_ROWS_ABOVE, 0), (0, _AHEAD)))
    column_runs = np.zeros(free.shape[1], np.int64)
    for start, stop in spans(len(free), _CELLS_PER_CALL // padded.shape[1] + 1):
        _code_rows(coder, padded, column_runs, start, stop)
    return padded[_ROWS_ABOVE:, :-_AHEAD] != 0


@kernel
def _code_rows(coder: Coder, cells: np.ndarray, runs: np.ndarray, start: int, stop: int) -> None:
    """`runs` has, by column, how long the cell above has been what it is."""
    for y in range(start + _ROWS_ABOVE, stop + _ROWS_ABOVE):
        # The lowest bit of `left` is the last cell, and of a row above, the cell _AHEAD columns on.
        left = a = b = c = d = run = 0
        for x in range(-_AHEAD, len(runs)):
            a, b = (
                (a << 1 | cells[y - 1, x + _AHEAD]) & 511,
                (b << 1 | cells[y - 2, x + _AHEAD]) & 511,
            )
            c, d = (
                (c << 1 | cells[y - 3, x + _AHEAD]) & 511,
                (d << 1 | cells[y - 4, x + _AHEAD]) & 511,
            )
            if x < 0:
                continue
            near = (left & 1) << 3 | a >> 3 & 7
            ten = ((left & 3) << 5 | a >> 2 & 31) << 3 | b >> 3 & 7
            contexts = (
                near,
                ten,
                (((left & 15) << 7 | a >> 1 & 127) << 5 | b >> 2 & 31) << 3 | c >> 3 & 7,
                ((((left & 15) << 9 | a) << 7 | b >> 1 & 127) << 7 | c >> 1 & 127) << 3
                | d >> 3 & 7,
                (min(run, 63) * 64 + min(runs[x], 63)) * 16 + near,
                ((y - _ROWS_ABOVE) & 7) * 128 + (x & 7) * 16 + near,
                x * 16 + near & 0xFFFFFFFF,
            )
            cell = cells[y, x] = code_flag(coder, 0, 0, contexts, cells[y, x] != 0)
            run = run + 1 if cell == left & 1 else 0
            runs[x] = runs[x] + 1 if cell == a >> _AHEAD & 1 else 0
            left = (left << 1 | cell) & 15
