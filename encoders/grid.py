"""The `grid` encoding: a map's bitmap, each cell coded from those before it, and any costs.

The terminals are the cells that label the table's rows and columns. A cell takes one decision.
"""

from functools import partial

import numpy as np
from metricpack.emulator.graph.arrays import INT_MAX, MAX_COUNT, CsrGraph, frozen_arcs
from metricpack.emulator.graph.emulator_graph import EmulatorGraph
from metricpack.emulator.graph.grid import Raster, grid_graph, raster_arcs
from metricpack.emulator.graph.resolution import Resolution
from metricpack.emulator.runtime.jit import inline, kernel
from metricpack.emulator.runtime.memory import require_memory
from metricpack.emulator.runtime.threads import spans
from metricpack.emulator.runtime.types import ByteMatrix, Int64s
from metricpack.encoders.base import Encoding, Head, Job, StartFile
from metricpack.encoders.cell_costs import pack_costs, read_costs
from metricpack.encoders.container import Container, Flag, damaged
from metricpack.encoders.entropy.coder import Coder, finish, new_decoder, new_encoder
from metricpack.encoders.entropy.mixer import code_flag
from metricpack.encoders.fields import Cursor, number, string
from metricpack.encoders.graph_values import GraphValues, check_dtype, graph_units, why_unsupported

_TAG = "grid"
_MOVES_TAG = "move"  # Only a map of four unit steps lacks this section.
_CELLS_PER_CALL = 1 << 22  # Ctrl-C is heard only between calls of a kernel.
_MAX_CODED_BYTES_PER_CELL = 2  # A decision's probability has 16 bits.
_MEMORY_PER_CELL = 120  # Building the graph takes up to this many bytes for each cell.

# A cell's contexts reach this many rows up, and as many columns to each side.
_REACH = 4
_WINDOW_MASK = (1 << 2 * _REACH + 1) - 1

# Templates of context cells: how many to the left, and how many centred in each row above.
_TINY = (1, 3, 0, 0, 0)
_SMALL = (2, 5, 3, 0, 0)
_MEDIUM = (4, 7, 5, 3, 0)
_LARGE = (4, 9, 7, 7, 3)

_Windows = tuple[int, int, int, int]
"""For each row above, nearest first: the cells within reach as bits, the leftmost highest."""


def _write(job: Job, start: StartFile) -> None:
    assert job.raster is not None
    free, diagonal, costs = job.raster
    height, width = free.shape
    coder = new_encoder(_MAX_CODED_BYTES_PER_CELL * free.size + 8)
    _code_bitmap(coder, free)
    has_unit_steps = not diagonal and costs is None
    flags = Flag.NONE if has_unit_steps else Flag.FIXED_POINT
    with start(job.graph.arcs.weight.dtype, graph_units(job.graph), flags) as writer:
        writer.add(_TAG, number(height) + number(width) + string(finish(coder)))
        if not has_unit_steps:
            packed = b"" if costs is None else pack_costs(free, costs)
            writer.add(_MOVES_TAG, number(diagonal) + number(costs is not None) + packed)


def _read(container: Container, head: Head) -> GraphValues:
    check_dtype(head, "grid", np.int64)
    if all(head.shape) and not container.count("rows"):
        raise damaged("its terminals have no cells")
    return GraphValues(lambda: _read_map(container, head), head.dtype)


GRID = Encoding("the whole map", _write, _read, partial(why_unsupported, needs_map=True))


def _read_map(container: Container, head: Head) -> EmulatorGraph:
    row_labels, column_labels = head.labels()
    cursor = Cursor(container.section(_TAG))
    height = cursor.number(limit=MAX_COUNT)
    width = cursor.number(limit=MAX_COUNT)
    require_memory(
        _MEMORY_PER_CELL * (height + 1) * (width + 1), f"a map of {height:,} x {width:,}"
    )
    free = _code_bitmap(new_decoder(cursor.string()), np.zeros((height, width), np.bool_))
    cursor.finish()
    sources = _vertices_at(free, row_labels)
    targets = _vertices_at(free, column_labels)
    if container.count(_MOVES_TAG):
        graph = _weighted_graph(_read_moves(container, free), head.units.resolution)
    else:
        graph = grid_graph(free)
    return EmulatorGraph(graph, sources, targets, original=np.arange(graph.num_vertices))


def _read_moves(container: Container, free: np.ndarray) -> Raster:
    cursor = Cursor(container.section(_MOVES_TAG))
    diagonal = cursor.flag()
    costs = read_costs(cursor, free) if cursor.flag() else None
    cursor.finish()
    return Raster(free, diagonal, costs)


def _weighted_graph(raster: Raster, resolution: Resolution) -> CsrGraph:
    """Round the steps' weights to the file's own resolution, as they were when it was written."""
    first_out, head, lengths = raster_arcs(raster)
    with np.errstate(over="ignore"):
        weight = np.rint(lengths * resolution.divisor)
    if weight.max(initial=0) >= INT_MAX:
        raise damaged("a step of its map is too long")
    return CsrGraph(frozen_arcs(first_out, head, weight.astype(np.int64)), False, resolution)


def _vertices_at(free: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """Return the number of each (row, column) among the free cells."""
    if not len(cells):
        return np.empty(0, np.int64)
    inside = cells.ndim == 2 and ((cells >= 0) & (cells < free.shape)).all()
    if not (inside and free[tuple(cells.T)].all()):
        raise damaged("a terminal is no free cell of its map")
    return np.searchsorted(np.flatnonzero(free), cells @ [free.shape[1], 1])


def _code_bitmap(coder: Coder, free: np.ndarray) -> np.ndarray:
    """Write a bitmap, or read one of its shape, and return it."""
    height, width = free.shape
    cells = np.zeros((_REACH + height, width + _REACH), np.uint8)
    cells[_REACH:, :width] = free.view(np.uint8)
    column_runs = np.zeros(width, np.int64)
    for start, stop in spans(height, _CELLS_PER_CALL // cells.shape[1] + 1):
        _code_rows(coder, cells, column_runs, start, stop)
    return cells[_REACH:, :width] != 0


@kernel
def _code_rows(coder: Coder, cells: ByteMatrix, column_runs: Int64s, start: int, stop: int) -> None:
    """Code the map's rows start..stop - 1, which are padded above and to the right.

    `column_runs` has, by column, for how many rows the cell above has been what it is.
    """
    for map_row in range(start, stop):
        y = map_row + _REACH
        above = (0, 0, 0, 0)
        for x in range(_REACH):
            above = _shifted(above, cells, y, x)
        left = 0  # Its bits are the last cells of this row, the latest lowest.
        row_run = 0
        for x in range(len(column_runs)):
            above = _shifted(above, cells, y, x + _REACH)
            tiny = _context(_TINY, left, above)
            contexts = (
                tiny,
                _context(_SMALL, left, above),
                _context(_MEDIUM, left, above),
                _context(_LARGE, left, above),
                (min(row_run, 63) * 64 + min(column_runs[x], 63)) * 16 + tiny,
                ((map_row & 7) * 8 + (x & 7)) * 16 + tiny,
                (x * 16 + tiny) & 0xFFFFFFFF,
            )
            cell = code_flag(coder, 0, 0, contexts, cells[y, x] != 0)
            cells[y, x] = cell
            row_run = row_run + 1 if cell == (left & 1) else 0
            column_runs[x] = column_runs[x] + 1 if cell == _centre(above[0], 1) else 0
            left = (left << 1 | cell) & _WINDOW_MASK


@inline
def _shifted(above: _Windows, cells: np.ndarray, y: int, x: int) -> _Windows:
    """Move the windows above row y one cell to the right, so that they end in column x."""
    return (
        (above[0] << 1 | cells[y - 1, x]) & _WINDOW_MASK,
        (above[1] << 1 | cells[y - 2, x]) & _WINDOW_MASK,
        (above[2] << 1 | cells[y - 3, x]) & _WINDOW_MASK,
        (above[3] << 1 | cells[y - 4, x]) & _WINDOW_MASK,
    )


@inline
def _context(template: tuple[int, ...], left: int, above: _Windows) -> int:
    """Join the cells of a template into one number."""
    context = left & ((1 << template[0]) - 1)
    for row in range(_REACH):
        count = template[1 + row]
        context = context << count | _centre(above[row], count)
    return context


@inline
def _centre(window: int, count: int) -> int:
    """Return the `count` cells in the middle of a window."""
    return window >> (_REACH - count // 2) & ((1 << count) - 1)
