"""Sets up the model for a layer, which is one matrix of integers in a block, and runs it."""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.runtime.threads import spans
from metricpack.encoders.entropy.coder import Coder, overflowed
from metricpack.encoders.table.bands import Band
from metricpack.encoders.table.candidates import ENTRY, NUM_RECENT
from metricpack.encoders.table.fractions import ROUNDED_LIMIT
from metricpack.encoders.table.lines import LIMIT, new_lines
from metricpack.encoders.table.rows import DIRECTED, RECTANGLE, SYMMETRIC, code_rows
from metricpack.encoders.table.runs import new_runs
from metricpack.encoders.table.scales import nearest_integers
from metricpack.encoders.table.sides import ESTIMATE, REGION, Layer, Side
from numpy.typing import DTypeLike

ROWS_PER_CALL = 256  # Ctrl-C is heard between the calls of a kernel.
TOLERANCE_LIMIT = 1 << 24  # A reader refuses a larger tolerance.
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

    def corner(self, height: int, width: int) -> "Frame":
        """Return the rectangle of the first lines. They are trees too, as parents come first."""
        rows = Band(self.rows.lines[:height], self.rows.parent[: height + 1])
        columns = Band(self.columns.lines[:width], self.columns.parent[: width + 1])
        return Frame(RECTANGLE, rows, columns)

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


class Reference(NamedTuple):
    """The same block of another matrix, which gives hints."""

    values: np.ndarray
    unit: float
    tolerance: int  # a residual of at most so many units is no hint

    def integers(self) -> np.ndarray:
        with np.errstate(all="ignore"):
            return nearest_integers(np.divide(self.values, self.unit, dtype=np.float64))


class Model(NamedTuple):
    """How a layer is coded."""

    tolerance: int = 0  # up to which a residual of an exact layer is noise
    noise: int = 0  # not 0 in a rounded layer
    reference: Reference | None = None
    step: float = 0  # by which the layer's integers are converted, or 0
    limit: int = LIMIT  # of the values of an exact layer


EXACT = Model()


def code_layer(
    coder: Coder,
    frame: Frame,
    integers: np.ndarray | None,
    exceptions: np.ndarray | None = None,
    model: Model = EXACT,
) -> np.ndarray:
    """Write `integers`, or read them if None. Return them, with predictions in the exceptions."""
    height, width = frame.shape
    layer = _new_layer(frame, integers, exceptions, model)
    for start, stop in spans(height, ROWS_PER_CALL):
        if overflowed(coder):
            break
        code_rows(coder, layer, start + 1, stop + 1)
    return layer.forward.values[1:, 1 : width + 1]


def _new_layer(
    frame: Frame, integers: np.ndarray | None, exceptions: np.ndarray | None, model: Model
) -> Layer:
    matrices = [integers, exceptions, model.reference.integers() if model.reference else None]
    forward = backward = _new_side(frame, matrices, model)
    if frame.layout == DIRECTED:
        backward = _new_side(frame, [None if m is None else m.T for m in matrices], model)
    entry = np.zeros(1, ENTRY)[0]
    entry["tolerance"] = model.tolerance
    entry["hint_tolerance"] = model.reference.tolerance if model.reference else 0
    stride = forward.values.shape[1]
    return Layer(
        frame.layout,
        ROUNDED_LIMIT if model.noise else model.limit,
        model.noise,
        forward,
        backward,
        rows=new_lines(frame.rows.parent),
        entry=entry,
        runs=new_runs(),
        row_delta=np.zeros(stride, np.int64),
        transposed=np.zeros(stride, np.int64),
        hints=np.zeros(stride, np.int64),
        regions=np.zeros(stride, REGION),
    )


def _new_side(frame: Frame, matrices: list[np.ndarray | None], model: Model) -> Side:
    """Copy the integers, their exceptions and their reference, behind a row and a column of 0."""
    height, width = frame.shape
    # An odd number of cache lines to a row spreads a column over all the sets of the cache.
    cache_lines = (width // _VALUES_PER_CACHE_LINE + 1) | 1
    stride = cache_lines * _VALUES_PER_CACHE_LINE

    def padded(matrix: np.ndarray | None, dtype: DTypeLike, needed: bool = False) -> np.ndarray:
        copy = np.zeros((height + 1 if needed or matrix is not None else 1, stride), dtype)
        if matrix is not None:
            copy[1:, 1 : width + 1] = matrix
            if frame.layout != RECTANGLE:
                np.fill_diagonal(copy, 0)
        return copy

    integers, exceptions, reference = matrices
    return Side(
        values=padded(integers, np.int64, needed=True),
        exceptions=padded(exceptions, np.bool_),
        reference=padded(reference, np.int64),
        estimates=padded(None, ESTIMATE, needed=model.noise > 0),
        columns=new_lines(frame.columns.parent),
        recent=np.zeros((stride, NUM_RECENT), np.int64),
    )
