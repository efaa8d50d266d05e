"""The labels of a matrix that was read: those that R respelt, and those that name no one place."""

import dataclasses
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from metricpack.emulator.runtime.errors import warn
from metricpack.model.aliases import AliasedNames
from metricpack.model.matrix import Matrix
from metricpack.model.names import Names

# Each gives the title of a column by its position and its label. R makes X101 of 101 and New.York
# of New York, or heads the column 1 with V1. pandas fills in an empty title.
_SPELLINGS: dict[str, Callable[[int, Any], Any]] = {
    "r": lambda _, label: re.sub(r"[^\w.]", ".", re.sub(r"^(?![^\W\d_]|\.)", "X", str(label))),
    "r-numbered": lambda position, label: f"V{label}" if label == position + 1 else label,
    "pandas": lambda position, label: f"Unnamed: {position + 1}" if label == "" else label,
}


def checked_labels(matrix: Matrix, origin: str) -> Matrix:
    """Drop a header that repeats the rows, also as R or pandas respell it. Warn of odd labels."""
    if matrix.column_labels == matrix.labels:
        matrix = dataclasses.replace(matrix, column_labels=None)
    rows, columns = matrix.labels, matrix.column_labels
    if rows and columns and len(rows) == len(columns):
        for spelling, respelt in _SPELLINGS.items():
            if all(respelt(*place) == columns[place[0]] for place in enumerate(rows)):
                options = matrix.options | {"header_spelling": spelling}
                matrix = dataclasses.replace(matrix, column_labels=None, options=options)
                break
    if "" in (rows or ()) or "" in (columns or ()):
        warn(f"{origin}a label is missing, so that place is named ''")
    elif twins := _twins(rows, matrix.values) or _twins(columns, matrix.values.T):
        warn(
            f"{origin}two places with different distances are named {twins[0]!r}; a look-up by "
            "that label finds the first, so rename one"
        )
    return matrix


def with_header_aliases(columns: Names, options: dict[str, Any]) -> Names:
    """Let a stored table's columns answer also to the titles that they had in its source."""
    respelt = _SPELLINGS.get(str(options.get("header_spelling")))
    if respelt is None:
        return columns
    titles = Names.of(respelt(*place) for place in enumerate(columns))
    return AliasedNames(columns, titles, np.arange(len(columns)))


def _twins(labels: list[Any] | None, values: np.ndarray) -> list[Any]:
    """List a label that is at two different rows. A terminal that repeats has equal ones."""
    first: dict[str, int] = {}
    for row, label in enumerate(labels or ()):
        other = first.setdefault(repr(label), row)
        if other != row and not np.array_equal(values[row], values[other], equal_nan=True):
            return [label]
    return []
