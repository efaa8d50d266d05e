"""Sets up and runs the model on one matrix of integers."""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.runtime.threads import spans
from metricpack.encoders.entropy.coder import Coder, overflowed
from metricpack.encoders.table.bands import Band, line_records
from metricpack.encoders.table.residuals import ENTRY
from metricpack.encoders.table.rows import DIRECTED, RECTANGLE, Block, Side, code_rows
from metricpack.encoders.table.runs import new_runs

_ROWS_PER_CALL = 256  # so that Ctrl-C is heard


class Frame(NamedTuple):
    """Where a block lies."""

    layout: int
    rows: Band
    columns: Band

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows.lines), len(self.columns.lines)


def code_layer(
    coder: Coder,
    frame: Frame,
    integers: np.ndarray | None,
    holes: np.ndarray | None = None,
    tolerance: int = 0,
) -> np.ndarray:
    """Write `integers`, or read them if None. Returns them as read, with guesses in the holes."""
    forward = backward = _side(frame, integers, holes)
    if frame.layout == DIRECTED:
        backward = _side(frame, *(None if a is None else a.T for a in (integers, holes)))
    entry = np.zeros(1, ENTRY)[0]
    entry["tolerance"] = tolerance
    rise, twin = np.zeros((2, forward.values.shape[1]), np.int64)
    rows = line_records(frame.rows)
    block = Block(frame.layout, forward, backward, rows, entry, new_runs(), rise, twin)
    for start, stop in spans(frame.shape[0], _ROWS_PER_CALL):
        if not overflowed(coder):
            code_rows(coder, block, start + 1, stop + 1)
    return forward.values[1:, 1 : frame.shape[1] + 1]


def sample_residuals(frame: Frame, integers: np.ndarray) -> np.ndarray:
    """The sizes of the residuals in some of the rows."""
    rows = np.arange(1, frame.shape[0], max(frame.shape[0] // 16, 1))
    rise = integers[rows].astype(np.int64) - integers[frame.rows.parent[rows + 1] - 1]
    return np.abs(rise[:, 1:] - rise[:, frame.columns.parent[2:] - 1]).ravel()


def _side(frame: Frame, integers: np.ndarray | None, holes: np.ndarray | None) -> Side:
    height, width = frame.shape
    stride = (width + 8) // 8 * 8 | 8  # an odd number of cache lines, so a column spreads out
    values = np.zeros((height + 1, stride), np.int64)
    if integers is not None:
        values[1:, 1 : width + 1] = integers
        if frame.layout != RECTANGLE:
            np.fill_diagonal(values, 0)
    padded = np.zeros((1 if holes is None else height + 1, stride), np.bool_)
    if holes is not None:
        padded[1:, 1 : width + 1] = holes
    return Side(values, padded, line_records(frame.columns))
