"""A table, and its sparse P."""

import logging
from typing import Any, NamedTuple

import numpy as np

from metricpack.api.metric import Metric
from metricpack.emulator.runtime.errors import MetricpackError
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.table.values import Units, convert
from metricpack.encoders.table.planning import plan_partition
from metricpack.encoders.table.source import array_source
from metricpack.formats.files import is_path, name_of, suffix_of
from metricpack.inputs.graphs import as_graph
from metricpack.inputs.matrices import as_matrix
from metricpack.inputs.request import Request
from metricpack.model.matrix import nan_as_no_path

_MAX_LINES = 2000  # A picture has fewer pixels across than this.
_ROUNDING = 1e-12  # Float tables are exact to this share of a distance, so less counts as zero.


class TopLeft(NamedTuple):
    """The first rows and columns of a table."""

    values: np.ndarray
    units: Units
    whole_shape: tuple[int, ...]


def corner_of(source: Any, terminals: Any = None) -> TopLeft:
    """Take the corner of a stored table, of a matrix or of a graph's table."""
    if terminals is not None:
        table = Request.of(as_graph(source), terminals, targets=None).table()
        rows, columns = (np.arange(min(count, _MAX_LINES)) for count in table.shape)
        return TopLeft(table.part(rows, columns, Resources.of()), table.units, table.shape)
    if isinstance(source, bytes) or (is_path(source) and suffix_of(name_of(source)) == "metric"):
        source = Metric(source)
    if isinstance(source, Metric):
        units = source.file.description.indexed_units
        return TopLeft(source[:_MAX_LINES, :_MAX_LINES], units, source.shape)
    matrix = as_matrix(source)
    values = matrix.values
    return TopLeft(values[:_MAX_LINES, :_MAX_LINES], Units(matrix.missing), values.shape)


class Picture:
    """A corner as it is drawn: with `reorder`, in the order of the coder's trees."""

    def __init__(self, corner: TopLeft, reorder: bool) -> None:
        if not corner.values.size:
            raise MetricpackError("the table is empty, so there is nothing to draw")
        values = nan_as_no_path(corner.values).astype(np.float64)
        distances = convert(values, corner.units, np.dtype(np.float64))
        self._whole_shape = corner.whole_shape
        self._is_reordered = False
        self._parents = [np.r_[0, np.arange(count)] for count in distances.shape]
        if reorder:
            _, rows, columns = plan_partition(array_source(distances)).frame(0, 0)
            distances = distances[np.ix_(rows.lines, columns.lines)]
            self._is_reordered = any((np.diff(axis.lines) < 0).any() for axis in (rows, columns))
            self._parents = [rows.parent, columns.parent]
        self._distances = distances
        if self._is_reordered:
            notice = "the rows and columns are reordered, so that similar ones lie together"
            logging.getLogger("metricpack").info(notice)

    def draw_distances(self, axes: Any) -> Any:
        image = axes.imshow(np.ma.masked_invalid(self._distances), aspect="auto")
        axes.figure.colorbar(image, ax=axes, label="distance")
        title = "{:,} x {:,} distances".format(*self._whole_shape)
        if self._distances.shape != self._whole_shape:
            title = "The first {:,} x {:,} of ".format(*self._distances.shape) + title
        return self._finished(axes, title)

    def draw_differences(self, axes: Any) -> Any:
        nonzero = _nonzero_second_differences(self._distances, *self._parents)
        axes.imshow(nonzero, cmap="Greys", vmin=0, vmax=1, aspect="auto")
        return self._finished(axes, f"Second differences:\n{nonzero.mean():.1%} are not zero")

    def _finished(self, axes: Any, title: str) -> Any:
        order = ", reordered by similarity" if self._is_reordered else ""
        axes.set(title=title, xlabel="columns" + order, ylabel="rows" + order)
        return axes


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
