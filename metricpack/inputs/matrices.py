"""Checks what a caller gives as a table of distances."""

import dataclasses
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np

from metricpack.emulator.runtime.errors import LabelError, MetricpackError
from metricpack.formats.files import is_path
from metricpack.inputs.files import read_table
from metricpack.interop.objects import is_graph, is_instance
from metricpack.interop.pandas import matrix_of_frame, matrix_of_series
from metricpack.model.matrix import Matrix, matrix_of
from metricpack.model.names import Names
from metricpack.model.options import MAX_DECIMALS


def as_matrix(table: Any, *, labelled: bool = False) -> Matrix:
    """Make a checked `Matrix` from one, an array, a pandas frame or a path.

    If the caller has `labelled` it, a file that has no labels draws no warning.
    """
    if is_graph(table):
        raise MetricpackError("this is a graph, not a table of distances: use encode")
    if isinstance(table, np.ma.MaskedArray):
        raise MetricpackError("a mask is not stored: pass array.filled(value) and missing=value")
    if is_path(table):
        return read_table(table, first_id=0 if labelled else None)
    if is_instance(table, "pandas", "DataFrame"):
        return matrix_of_frame(table)
    if is_instance(table, "pandas", "Series"):
        return matrix_of_series(table)
    if isinstance(table, Matrix):
        return dataclasses.replace(table, values=matrix_of(np.asarray(table.values)).values)
    try:
        array = np.asarray(table)
    except ValueError:
        raise MetricpackError("the rows of the table differ in length") from None
    return matrix_of(array)


def checked_decimals(decimals: int | None) -> int | None:
    if decimals is None or (isinstance(decimals, Integral) and 0 <= decimals <= MAX_DECIMALS):
        return decimals
    raise MetricpackError(f"decimals must be from 0 to {MAX_DECIMALS}, not {decimals!r}")


def checked_missing(missing: Any, dtype: np.dtype) -> int | float | None:
    """Give the value for no path as a table of this type holds it."""
    if missing is None:
        return None
    if isinstance(missing, Real) and dtype.kind == "f":
        with np.errstate(over="ignore"):
            return float(dtype.type(float(missing)))
    is_whole = isinstance(missing, Real) and float(missing).is_integer()
    if is_whole and dtype.kind in "iu":
        limits = np.iinfo(dtype)
        if limits.min <= int(missing) <= limits.max:
            return int(missing)
    raise MetricpackError(f"missing={missing!r} is no value of a table of {dtype}")


def checked_names(labels: Iterable[Any] | None, count: int, what: str) -> Names | None:
    """Give the labels, if there are any, as the names of `count` rows or columns."""
    if labels is None:
        return None
    names = Names.of(labels)
    if len(names) != count:
        raise LabelError(f"there are {len(names):,} labels for {count:,} {what}")
    return names
