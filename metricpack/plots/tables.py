"""A table beside its sparse P."""

from typing import Any

import numpy as np

from metricpack.emulator.runtime.errors import MetricpackError
from metricpack.emulator.table.values import Units, convert
from metricpack.encoders.table.codec import arranged
from metricpack.encoders.table.source import array_source
from metricpack.plots.canvas import INCHES, new_figure

MOST_LINES = 2000
_ROUNDING = 1e-12


def table(values: np.ndarray, units: Units) -> Any:
    """Of at most MOST_LINES each way. Both are in the order of the coder's trees."""
    if not values.size:
        raise MetricpackError("the table is empty, so there is nothing to draw")
    distances = convert(values.astype(np.float64), units, np.dtype(np.float64))
    _, rows, columns = arranged(array_source(distances)).frame(0, 0)
    ordered = distances[np.ix_(rows.lines, columns.lines)]
    padded = np.pad(np.where(np.isfinite(ordered), ordered, 0), ((1, 0), (1, 0)))
    rise = padded - padded[rows.parent]
    sparse = np.abs(rise - rise[:, columns.parent])[1:, 1:] > _ROUNDING * np.abs(padded).max()
    sparse[0] = sparse[:, 0] = False  # the first row and column are kept apart from P

    figure = new_figure(INCHES / 2)
    left, right = figure.subplots(1, 2, sharex=True, sharey=True)
    shown = left.imshow(np.ma.masked_invalid(ordered), aspect="auto")
    figure.colorbar(shown, ax=left, location="left", label="distance")
    left.set_title(f"{len(ordered):,} x {ordered.shape[1]:,} distances")
    right.imshow(sparse, cmap="Greys", vmin=0, vmax=1, aspect="auto")
    right.set_title(f"P, its second differences: {sparse.mean():.1%} are not zero")
    return figure
