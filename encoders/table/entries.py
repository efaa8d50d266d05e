"""Codes the entries of one row: the quiet ones in runs, and the others one by one.

An entry's row delta is the entry less the one in its parent row, and its column delta is the entry
less the one in its parent column. The row delta is predicted to be that of the parent column, and
the residual is the error of that. An exception costs nothing: it takes the value that is predicted.

Indices are unsigned in the hot loops, which spares Numba's test for negative ones.
"""

import numpy as np
from metricpack.emulator.runtime.jit import as_int, helper, inline
from metricpack.encoders.entropy.coder import Coder
from metricpack.encoders.entropy.integers import bit_length
from metricpack.encoders.table.candidates import (
    FROM_COLUMNS,
    FROM_ROWS,
    FROM_TRANSPOSE,
    set_slack,
    slack_of,
)
from metricpack.encoders.table.hints import take_hint
from metricpack.encoders.table.lines import NUM_NEAR, WIDE_LIMIT, widen_bounds, wrap
from metricpack.encoders.table.residuals import code_noise, code_residual
from metricpack.encoders.table.runs import MAX_RUN, NO_CLASS, code_run, quiet_class
from metricpack.encoders.table.sides import Layer, Side, exception_row


@helper
def code_row(coder: Coder, layer: Layer, side: Side, i: int, known: int, end: int) -> None:
    """Code row i in the columns 1..end - 1, but for the one that is `known` already, or 0."""
    row = layer.rows[i]
    row_delta = layer.row_delta
    exceptions = side.exceptions[exception_row(side, i)]
    values = side.values[i]
    above = side.values[row.parent]
    j = 1
    while j < end:
        stop = min(j + MAX_RUN, known if j <= known else end)
        length = 0 if layer.entry.tolerance else _scan_quiet(layer, side, i, j, stop)
        zeros = length
        if layer.runs.hazard_before[length]:
            if coder.state.writing:
                zeros = 0
                while zeros < length and (
                    exceptions[j + zeros]
                    or values[j + zeros] - above[j + zeros] == row_delta[j + zeros]
                ):
                    zeros += 1
            zeros = code_run(coder, layer.runs, row, length, zeros)
        j += zeros
        if j == known:
            row_delta[j] = values[j] - above[j]
        elif j == stop:
            continue
        elif exceptions[j]:
            row_delta[j] = row_delta[side.columns[j].parent]
        else:
            layer.entry.ends_run = zeros < length
            _code_entry(coder, layer, side, i, j)
        j += 1
    for j in range(1, end):
        values[j] = wrap(above[j] + row_delta[j], layer.limit)


@inline
def _scan_quiet(layer: Layer, side: Side, i: int, start: int, stop: int) -> int:
    """Count the entries from `start` that are quiet if all their residuals are zero.

    Fills in their row deltas, classes and hazards on that assumption.
    """
    row = layer.rows[i]
    row_delta = layer.row_delta
    runs = layer.runs
    values = side.values
    exceptions = side.exceptions[exception_row(side, i)]
    above = values[row.parent]
    hint_tolerance = layer.entry.hint_tolerance
    total_hazard = 0
    for j in range(np.uint64(start), np.uint64(stop)):
        column = side.columns[j]
        parent = np.uint64(column.parent)
        predicted = row_delta[parent]
        column_delta = above[j] - above[parent]
        entry_class = NO_CLASS
        if not exceptions[j]:
            # The hottest loop of the coder: it counts and tests without a branch for each part.
            num_nonzero = 0
            for k in range(NUM_NEAR):
                near_row = np.uint64(row.near[k])
                num_nonzero += row_delta[np.uint64(column.near[k])] != predicted
                num_nonzero += values[near_row, j] - values[near_row, parent] != column_delta
            foretold = (layer.transposed[j] != 0) | (abs(layer.hints[j]) > hint_tolerance)
            if (num_nonzero > 1) | foretold | (parent == 0):
                return as_int(j) - start
            slack = slack_of(row, column, predicted, column_delta)
            entry_class = quiet_class(row, column, slack, bit_length(above[j]), num_nonzero)
        place = j - np.uint64(start)
        total_hazard += runs.classes[np.uint64(entry_class)].hazard
        row_delta[j] = predicted
        runs.class_of[place] = entry_class
        runs.hazard_before[place + np.uint64(1)] = total_hazard
    return stop - start


@inline
def _code_entry(coder: Coder, layer: Layer, side: Side, i: int, j: int) -> None:
    """Code the residual of one entry, which sets its row delta."""
    row = layer.rows[i]
    column = side.columns[j]
    entry = layer.entry
    values = side.values
    parent = column.parent
    above = values[row.parent, j]
    predicted = layer.row_delta[parent]
    column_delta = above - values[row.parent, parent]

    for k in range(NUM_NEAR):
        near_row = row.near[k]
        near_delta = values[near_row, j] - values[near_row, parent]
        entry.candidates[FROM_COLUMNS + k] = layer.row_delta[column.near[k]] - predicted
        entry.candidates[FROM_ROWS + k] = near_delta - column_delta
    entry.candidates[FROM_TRANSPOSE] = layer.transposed[j]
    if take_hint(layer, side, i, j):
        entry.candidates[FROM_TRANSPOSE] = entry.hint
    set_slack(entry, row, column, predicted, column_delta, above)

    actual = values[i, j] - above - predicted
    if abs(actual) >= 2 * WIDE_LIMIT:  # No literal is so long, and only its low bits count.
        actual = wrap(actual, layer.limit)
    residual = code_residual(coder, entry, row, column, actual)
    if entry.tolerance:
        residual += code_noise(coder, entry, residual, actual - residual)
    row_delta = wrap(above + predicted + wrap(residual, layer.limit), layer.limit) - above
    layer.row_delta[j] = row_delta
    if entry.slack_down < -residual or entry.slack_up < residual:
        column_delta += row_delta - predicted
        widen_bounds(row, row_delta, row_delta)
        widen_bounds(column, column_delta, column_delta)
