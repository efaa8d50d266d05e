"""Checks what a caller gives as a table of distances."""

import dataclasses
from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np

from metricpack.emulator.runtime.errors import LabelError, MetricpackError
from metricpack.formats.files import is_path
from metricpack.formats.readers import read_table
from metricpack.interop.objects import is_graph, is_instance
from metricpack.model.matrix import Matrix, matrix_of
from metricpack.model.names import Names
from metricpack.model.options import MOST_DECIMALS


def as_matrix(table: Any) -> Matrix:
    """A checked `Matrix` from one, an array, a pandas frame or a path."""
    if is_graph(table):
        raise MetricpackError("this is a graph, not a table of distances: use encode")
    if isinstance(table, np.ma.MaskedArray):
        raise MetricpackError("a mask is not stored: pass array.filled(value) and missing=value")
    if is_path(table):
        return read_table(table)
    if is_instance(table, "pandas", "DataFrame"):
        return _from_frame(table)
    if isinstance(table, Matrix):
        return dataclasses.replace(table, values=matrix_of(np.asarray(table.values)).values)
    try:
        array = np.asarray(table)
    except ValueError:
        raise MetricpackError("the rows of the table differ in length") from None
    return matrix_of(array)


def _from_frame(frame: Any) -> Matrix:
    values = frame.to_numpy()
    if values.dtype == object:
        for name, kind in frame.dtypes.items():
            if kind.kind not in "biuf":
                raise MetricpackError(
                    f"the column {name!r} holds {kind}, not numbers; is it the index?"
                )
        values = (
            frame.to_numpy(np.float64, na_value=np.nan)
            if frame.isna().any(axis=None)
            else np.array(values.tolist())
        )
    rows, columns = frame.index.tolist(), frame.columns.tolist()
    return Matrix(matrix_of(values).values, rows, None if columns == rows else columns)


def rounded(values: np.ndarray, decimals: int | None) -> np.ndarray:
    if checked_decimals(decimals) is None or decimals is None or values.dtype.kind != "f":
        return values
    with np.errstate(all="ignore"):
        scaled = values.astype(np.float64) * 10.0**decimals
        near = (np.rint(scaled) / 10.0**decimals + 0.0).astype(values.dtype)
        return np.where(np.abs(scaled) < 2.0**53, near, values).astype(values.dtype)


def checked_decimals(decimals: int | None) -> int | None:
    if decimals is None or (isinstance(decimals, Integral) and 0 <= decimals <= MOST_DECIMALS):
        return decimals
    raise MetricpackError(f"decimals must be from 0 to {MOST_DECIMALS}, not {decimals!r}")


def checked_names(labels: Iterable[Any] | None, count: int, what: str) -> Names | None:
    names = None if labels is None else Names.of(labels)
    if names is not None and len(names) != count:
        raise LabelError(f"there are {len(names):,} labels for {count:,} {what}")
    return names
