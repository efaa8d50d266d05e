"""The state of the model while a layer is coded, which the kernels for its rows share."""

from typing import Annotated, NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import inline
from metricpack.emulator.runtime.types import Array, BoolMatrix, Int64Matrix, Int64s, Scalar
from metricpack.encoders.entropy.coder import Record
from metricpack.encoders.table.candidates import ENTRY
from metricpack.encoders.table.lines import Lines
from metricpack.encoders.table.runs import Runs

ESTIMATE = np.dtype([("offset", np.int16), ("variance", np.uint16)])
"""An entry before it was rounded: its mean less the entry, and a 256th of its variance."""

REGION = np.dtype([("head", np.int64), ("delta", np.int64), ("variance", np.int64)])
"""A column's part in the regions of a rounded row. `head` is the first column of its region, and
there the other two are the mean and the variance of the region's row delta."""


class Side(NamedTuple):
    """A layer's matrix, or its transpose. A matrix that the layer has no use for has one row."""

    values: Int64Matrix
    exceptions: BoolMatrix
    reference: Int64Matrix
    estimates: Annotated[np.ndarray, Array(ESTIMATE, 2)]
    columns: Lines
    recent: Int64Matrix  # by column, its last column deltas; at 0, the row's last row deltas


class Layer(NamedTuple):
    """A matrix of integers that is being coded."""

    layout: int
    limit: int  # of the values
    noise: int  # 0 unless the layer is rounded
    forward: Side
    backward: Side  # the same as `forward` unless the layout is DIRECTED
    rows: Lines
    entry: Annotated[Record, Scalar(ENTRY)]
    runs: Runs
    row_delta: Int64s  # by column, in the row that is being coded
    transposed: Int64s  # by column: the residual in `forward`, while `backward` is coded
    hints: Int64s  # by column: the residual in the reference, or 0 without one
    regions: Annotated[np.ndarray, Array(REGION)]


@inline
def exception_row(side: Side, i: int) -> int:
    """Return the row of `side.exceptions` that serves row i."""
    return min(i, len(side.exceptions) - 1)
