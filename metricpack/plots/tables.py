"""A table beside its sparse P."""

from typing import Any

import numpy as np

from metricpack.emulator.runtime.errors import MetricpackError
from metricpack.emulator.table.values import Units, convert
from metricpack.encoders.table.codec import arranged
from metricpack.encoders.table.source import array_source
from metricpack.plots.canvas import INCHES, new_figure

MAX_LINES = 2000  # more rows or columns than a picture has pixels
_ROUNDING = 1e-12  # a second difference under this share of the largest distance counts as zero


def table(values: np.ndarray, units: Units) -> Any:
    """Draw a table of at most MAX_LINES each way, and its P, in the order of the coder's trees."""
    if not values.size:
        raise MetricpackError("the table is empty, so there is nothing to draw")
    distances = convert(values.astype(np.float64), units, np.dtype(np.float64))
    _, rows, columns = arranged(array_source(distances)).frame(0, 0)
    ordered = distances[np.ix_(rows.lines, columns.lines)]
    nonzero = _nonzero_second_differences(ordered, rows.parent, columns.parent)

    figure = new_figure(INCHES / 2)
    left, right = figure.subplots(1, 2, sharex=True, sharey=True)
    image = left.imshow(np.ma.masked_invalid(ordered), aspect="auto")
    figure.colorbar(image, ax=left, location="left", label="distance")
    left.set_title(f"{len(ordered):,} x {ordered.shape[1]:,} distances")
    right.imshow(nonzero, cmap="Greys", vmin=0, vmax=1, aspect="auto")
    right.set_title(f"P, its second differences: {nonzero.mean():.1%} are not zero")
    return figure


def _nonzero_second_differences(
    distances: np.ndarray, row_parent: np.ndarray, column_parent: np.ndarray
) -> np.ndarray:
    """Mark the support of P. The parents count from 1, and line 0 is a root of zeros."""
    padded = np.pad(np.where(np.isfinite(distances), distances, 0), ((1, 0), (1, 0)))
    first = padded - padded[row_parent]
    second = first - first[:, column_parent]
    nonzero = np.abs(second[1:, 1:]) > _ROUNDING * np.abs(padded).max()
    # The first row and column are kept apart from P.
    nonzero[0] = False
    nonzero[:, 0] = False
    return nonzero
