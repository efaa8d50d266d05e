"""Sets up the model for a layer, which is one matrix of integers in a block, and runs it."""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.runtime.threads import spans
from metricpack.encoders.entropy.coder import Coder, overflowed
from metricpack.encoders.table.bands import Band
from metricpack.encoders.table.candidates import ENTRY
from metricpack.encoders.table.entries import Layer, Side
from metricpack.encoders.table.lines import LIMIT, new_lines
from metricpack.encoders.table.rows import DIRECTED, RECTANGLE, SYMMETRIC, code_rows
from metricpack.encoders.table.runs import new_runs

ROWS_PER_CALL = 256  # Ctrl-C is heard between the calls of a kernel.
_SAMPLE_ROWS = 16
_VALUES_PER_CACHE_LINE = 8


class Frame(NamedTuple):
    """Where a block lies."""

    layout: int
    rows: Band
    columns: Band

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows.lines), len(self.columns.lines)

    @property
    def num_stored(self) -> int:
        """The number of entries that neither the diagonal nor the mirror gives."""
        height, width = self.shape
        if self.layout == RECTANGLE:
            return height * width
        return height * (width - 1) // (2 if self.layout == SYMMETRIC else 1)

    def stored(self, chosen: np.ndarray | None = None) -> np.ndarray:
        """Mask the `chosen` entries, or all, but those that the diagonal or the mirror gives."""
        if chosen is None:
            chosen = np.ones(self.shape, np.bool_)
        if self.layout == RECTANGLE:
            return chosen
        if self.layout == SYMMETRIC:
            return np.tril(chosen, -1)
        return chosen & ~np.eye(len(chosen), dtype=np.bool_)

    def take(self, block: np.ndarray) -> np.ndarray:
        """Return all the stored entries, row by row."""
        return block.ravel() if self.layout == RECTANGLE else block[self.stored()]

    def put(self, block: np.ndarray, stored: np.ndarray, entries: np.ndarray) -> None:
        """Fill in the entries of a mask from `stored`, and their mirror images."""
        block[stored] = entries
        if self.layout == SYMMETRIC:
            block.T[stored] = entries


def code_layer(
    coder: Coder,
    frame: Frame,
    integers: np.ndarray | None,
    exceptions: np.ndarray | None = None,
    tolerance: int = 0,
    limit: int = LIMIT,
) -> np.ndarray:
    """Write `integers`, or read them if None. Return them, with predictions in the exceptions."""
    height, width = frame.shape
    forward = backward = _new_side(frame, integers, exceptions)
    if frame.layout == DIRECTED:
        transposes = (None if matrix is None else matrix.T for matrix in (integers, exceptions))
        backward = _new_side(frame, *transposes)
    layer = _new_layer(frame, forward, backward, tolerance, limit)
    for start, stop in spans(height, ROWS_PER_CALL):
        if overflowed(coder):
            break
        code_rows(coder, layer, start + 1, stop + 1)
    return layer.forward.values[1:, 1 : width + 1]


def sample_residuals(frame: Frame, integers: np.ndarray) -> np.ndarray:
    """Return the sizes of the residuals in some of the rows."""
    height = frame.shape[0]
    rows = np.arange(1, height, max(height // _SAMPLE_ROWS, 1))
    parent_rows = frame.rows.parent_indices[rows - 1]
    row_deltas = integers[rows].astype(np.int64) - integers[parent_rows]
    return np.abs(row_deltas[:, 1:] - row_deltas[:, frame.columns.parent_indices]).ravel()


def _new_layer(frame: Frame, forward: Side, backward: Side, tolerance: int, limit: int) -> Layer:
    entry = np.zeros(1, ENTRY)[0]
    entry["tolerance"] = tolerance
    rows, runs = new_lines(frame.rows.parent), new_runs()
    row_delta, transposed = np.zeros((2, forward.values.shape[1]), np.int64)
    return Layer(frame.layout, limit, forward, backward, rows, entry, runs, row_delta, transposed)


def _new_side(frame: Frame, integers: np.ndarray | None, exceptions: np.ndarray | None) -> Side:
    """Copy a matrix and its exceptions, behind a row 0 and a column 0 of zeros."""
    height, width = frame.shape
    # An odd number of cache lines to a row spreads a column over all the sets of the cache.
    cache_lines = (width // _VALUES_PER_CACHE_LINE + 1) | 1
    stride = cache_lines * _VALUES_PER_CACHE_LINE
    values = np.zeros((height + 1, stride), np.int64)
    if integers is not None:
        values[1:, 1 : width + 1] = integers
        if frame.layout != RECTANGLE:
            np.fill_diagonal(values, 0)
    padded_exceptions = np.zeros((1 if exceptions is None else height + 1, stride), np.bool_)
    if exceptions is not None:
        padded_exceptions[1:, 1 : width + 1] = exceptions
    return Side(values, padded_exceptions, new_lines(frame.columns.parent))
