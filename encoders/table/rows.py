"""Codes a block of integers row by row, each entry against its parent row and parent column.

Row 0 and column 0 are zeros, the parents of the roots. A hole costs nothing and takes the value
that makes its residual zero. Values are kept in -LIMIT..LIMIT - 1, so no sum here overflows.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import as_int, helper, inline, kernel
from metricpack.encoders.entropy.coder import Coder, Record
from metricpack.encoders.entropy.mixer import NUMBER_KINDS, code_integer, width
from metricpack.encoders.table.residuals import NEAR, code_residual
from metricpack.encoders.table.runs import (
    LONGEST_RUN,
    NO_CLASS,
    RUN_KIND,
    Runs,
    code_run,
    quiet_class,
)

LIMIT = 1 << 58
RECTANGLE, SYMMETRIC, DIRECTED = 0, 1, 2
_EDGE_KIND = RUN_KIND + 1
_NOISE_KIND = _EDGE_KIND + NUMBER_KINDS + 2


class Side(NamedTuple):
    """The block, or its transpose."""

    values: np.ndarray  # int64
    holes: np.ndarray  # bool; one row of False if there are none
    columns: np.ndarray  # of LINE


class Block(NamedTuple):
    """A SYMMETRIC or DIRECTED block has one tree and a zero diagonal. Row i is coded up to the
    diagonal, and then, if DIRECTED, so is row i of the transpose."""

    layout: int
    forward: Side
    backward: Side  # the same as `forward` unless DIRECTED
    rows: np.ndarray  # of LINE
    entry: Record
    runs: Runs
    rise: np.ndarray  # by column: the row less its parent
    twin: np.ndarray  # by column: the residual in `forward`, while `backward` is coded


@kernel
def code_rows(coder: Coder, block: Block, start: int, stop: int) -> None:
    """Code the rows start..stop; the earlier ones are done."""
    square = block.layout != RECTANGLE
    for i in range(start, stop):
        row = block.rows[i]
        if square:
            _code_tree_edge(coder, block, i)
        for turn in range(2 if block.layout == DIRECTED else 1):
            side, other = (
                (block.backward, block.forward) if turn else (block.forward, block.backward)
            )
            row.low = row.high = row.heat = row.history = row.length = 0
            if square:
                _bound(row, -other.values[i, row.parent], side.values[i, row.parent])
                _find_near(side.values[row.parent, :i], row.parent, block.rows, row)
            end = i if square else len(side.columns)
            _code_row(coder, block, side, i, end)
            if square:
                for j in range(end):
                    other.values[j, i] = side.values[i, j]
                _bound(side.columns[i], -side.values[i, row.parent], other.values[i, row.parent])
                _find_near(side.values[i, :i], row.parent, block.rows, side.columns[i])
            if block.layout == DIRECTED:
                for j in range(1, end):
                    residual = block.rise[j] - block.rise[side.columns[j].parent]
                    block.twin[j] = 0 if turn else residual


@inline
def _wrap(value: int) -> int:
    return value << 5 >> 5


@inline
def _bound(line: Record, low: int, high: int) -> None:
    line.low, line.high = min(line.low, low), max(line.high, high)
    line.length = width(line.high - line.low)


@helper
def _code_tree_edge(coder: Coder, block: Block, i: int) -> None:
    """The entries between i and its parent come first, as they bound the rest."""
    parent, known = block.rows[i].parent, 0
    before = width(block.forward.values[parent, block.rows[parent].parent])
    last = width(block.forward.values[i - 1, block.rows[i - 1].parent])
    for turn in range(2 if block.layout == DIRECTED else 1):
        side = block.backward if turn else block.forward
        if parent and not side.holes[min(i, len(side.holes) - 1), parent]:
            base = turn * 64 + width(known)
            contexts = (
                base,
                base * 64 + before,
                base * 64 + last,
                turn * 2 + (parent == i - 1),
                turn,
                turn * 4096 + before * 64 + last,
                turn,
            )
            expected = width(known) - 2 if turn else (before + last) >> 1
            change = side.values[i, parent] - known
            known = _wrap(known + code_integer(coder, _EDGE_KIND, contexts, expected, change))
        side.values[i, parent] = known


@helper
def _find_near(distance: np.ndarray, parent: int, tree: np.ndarray, line: Record) -> None:
    """The grandparent, then the other lines with the least `distance`; the parent fills gaps."""
    near, grandparent = line.near, tree[parent].parent
    near[:] = parent
    if grandparent:
        near[0] = grandparent
    worst = LIMIT
    for other in range(len(distance) - 1, 0, -1):
        if distance[other] < worst and other != parent and other != grandparent:
            k = NEAR - 1
            while k > 1 and (near[k - 1] == parent or distance[near[k - 1]] > distance[other]):
                near[k] = near[k - 1]
                k -= 1
            near[k] = other
            worst = LIMIT if near[NEAR - 1] == parent else distance[near[NEAR - 1]]


@helper
def _code_row(coder: Coder, block: Block, side: Side, i: int, end: int) -> None:
    row, rise, holes = block.rows[i], block.rise, side.holes[min(i, len(side.holes) - 1)]
    values, above = side.values[i], side.values[row.parent]
    edge = row.parent if block.layout != RECTANGLE else 0
    j = 1
    while j < end:
        stop = min(j + LONGEST_RUN, edge if j <= edge else end)
        length = 0 if block.entry.tolerance else _scan(block, side, i, j, stop)
        zeros = length
        if block.runs.hazard_before[length]:
            if coder.state.writing:
                zeros = 0
                while zeros < length and (
                    holes[j + zeros] or values[j + zeros] - above[j + zeros] == rise[j + zeros]
                ):
                    zeros += 1
            zeros = code_run(coder, block.runs, row, length, zeros)
        j += zeros
        if j == edge:
            rise[j] = values[j] - above[j]
        elif j == stop:
            continue
        elif holes[j]:
            rise[j] = rise[side.columns[j].parent]
        else:
            block.entry.surprise = zeros < length
            _code_entry(coder, block, side, i, j)
        j += 1
    for j in range(1, end):
        values[j] = _wrap(above[j] + rise[j])


@inline
def _room(row: Record, column: Record, rise: int, step: int) -> tuple[int, int]:
    """How far below and above zero the residual can be, if the bounds hold."""
    return min(rise - row.low, step - column.low), min(row.high - rise, column.high - step)


@inline
def _scan(block: Block, side: Side, i: int, start: int, stop: int) -> int:
    """How many entries from `start` are quiet if all are zero. Fills `rise` and `runs` for them."""
    row, rise, values, runs = block.rows[i], block.rise, side.values, block.runs
    holes, above, total = side.holes[min(i, len(side.holes) - 1)], values[row.parent], 0
    for j in range(np.uint64(start), np.uint64(stop)):
        column = side.columns[j]
        parent, kind = np.uint64(column.parent), NO_CLASS
        guess, step = rise[parent], above[j] - above[parent]
        if not holes[j]:
            offers = 0
            for k in range(NEAR):
                other = np.uint64(row.near[k])
                offers += rise[np.uint64(column.near[k])] != guess
                offers += values[other, j] - values[other, parent] != step
            if (offers > 1) | (block.twin[j] != 0) | (parent == 0):
                return as_int(j) - start
            down, up = _room(row, column, guess, step)
            kind = quiet_class(row, column, down, up, width(above[j]), offers)
        place = j - np.uint64(start)
        total += runs.classes[np.uint64(kind)].hazard
        rise[j], runs.class_of[place], runs.hazard_before[place + np.uint64(1)] = guess, kind, total
    return stop - start


@inline
def _code_entry(coder: Coder, block: Block, side: Side, i: int, j: int) -> None:
    row, column, entry = block.rows[i], side.columns[j], block.entry
    values, parent = side.values, column.parent
    above = values[row.parent, j]
    guess, step = block.rise[parent], above - values[row.parent, parent]
    for k in range(NEAR):
        entry.offers[k] = block.rise[column.near[k]] - guess
        entry.offers[NEAR + k] = values[row.near[k], j] - values[row.near[k], parent] - step
    entry.offers[2 * NEAR] = block.twin[j]
    entry.down, entry.up = _room(row, column, guess, step)
    if parent == 0:
        entry.down, entry.up = -row.low, row.high
    entry.distance = width(above) if parent else 63
    actual = values[i, j] - above - guess
    residual = code_residual(coder, entry, row, column, actual)
    if entry.tolerance:
        residual += _code_noise(coder, entry, residual, actual - residual)
    rise = block.rise[j] = _wrap(_wrap(above + guess) + _wrap(residual)) - above
    if entry.down < -residual or entry.up < residual:
        _bound(row, rise, rise)
        _bound(column, step + rise - guess, step + rise - guess)


@helper
def _code_noise(coder: Coder, entry: Record, residual: int, noise: int) -> int:
    """What the offers that agree with the residual differ by is the context of its own noise."""
    columns = rows = spread = 0
    for k in range(NEAR):
        by_column, by_row = entry.offers[k] - residual, entry.offers[NEAR + k] - residual
        columns = columns * 8 + (min(max(by_column, -3), 3) + 4) * (
            abs(by_column) <= entry.tolerance
        )
        rows = rows * 8 + (min(max(by_row, -3), 3) + 4) * (abs(by_row) <= entry.tolerance)
        spread += abs(by_column) * (abs(by_column) <= entry.tolerance)
        spread += abs(by_row) * (abs(by_row) <= entry.tolerance)
    size = width(spread)
    contexts = (
        columns,
        rows,
        size,
        size * 64 + entry.distance,
        (columns >> 6) * 64 + (rows >> 6),
        min(spread, 32),
        as_int(residual == 0),
    )
    return code_integer(coder, _NOISE_KIND, contexts, size - 3, noise)
