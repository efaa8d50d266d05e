"""The labels of a matrix that was read: those that R respelt, and those that name no one place."""

import dataclasses
import re
from typing import Any

import numpy as np

from metricpack.emulator.runtime.errors import warn
from metricpack.model.matrix import Matrix


def checked_labels(matrix: Matrix, origin: str) -> Matrix:
    """Undo R's or pandas' spelling of the header, and warn of odd labels."""
    rows, columns = matrix.labels, matrix.column_labels
    if rows and columns and (are_respelt_by_r(rows, columns) or _are_filled_in(rows, columns)):
        matrix, columns = dataclasses.replace(matrix, column_labels=None), None
    if "" in (rows or ()) or "" in (columns or ()):
        warn(f"{origin}a label is missing, so that place is named ''")
    elif twins := _twins(rows, matrix.values) or _twins(columns, matrix.values.T):
        warn(
            f"{origin}two places with different distances are named {twins[0]!r}; a look-up by "
            "that label finds the first, so rename one"
        )
    return matrix


def are_respelt_by_r(rows: list[Any], columns: list[Any]) -> bool:
    """Tell whether the columns are the rows as R heads them: X101, New.York, or V1 for row 1."""
    if len(rows) != len(columns) or not isinstance(columns[0], str) or rows == columns:
        return False
    names = [re.sub(r"[^\w.]", ".", re.sub(r"^(?![^\W\d_]|\.)", "X", str(row))) for row in rows]
    is_numbered = rows == list(range(1, len(rows) + 1))
    return columns == names or (is_numbered and columns == [f"V{row}" for row in rows])


def _are_filled_in(rows: list[Any], columns: list[Any]) -> bool:
    """Tell whether the columns are the rows, with pandas' title for an empty one."""
    return "" in rows and rows == ["" if re.match("Unnamed: ", str(c)) else c for c in columns]


def _twins(labels: list[Any] | None, values: np.ndarray) -> list[Any]:
    """List a label that is at two different rows. A terminal that repeats has equal ones."""
    first: dict[str, int] = {}
    for row, label in enumerate(labels or ()):
        other = first.setdefault(repr(label), row)
        if other != row and not np.array_equal(values[row], values[other], equal_nan=True):
            return [label]
    return []
