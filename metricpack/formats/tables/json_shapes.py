"""The shapes that a matrix takes in JSON, other than a list of rows."""

from math import isqrt
from typing import Any

import numpy as np

from metricpack.emulator.runtime.errors import ParseError, warn
from metricpack.model.columns import end_names
from metricpack.model.long_table import long_matrix
from metricpack.model.matrix import Matrix, nan_as_no_path
from metricpack.model.names import Names, parse_label


def is_nested(member: Any) -> bool:
    """Tell whether this is {from: {to: distance}}, by the first row."""
    rows = list(member.values()) if isinstance(member, dict) else []
    are_objects = bool(rows) and all(isinstance(row, dict) for row in rows)
    return are_objects and bool(rows[0]) and all(map(_is_entry, rows[0].values()))


def is_matrix(member: Any) -> bool:
    """Tell whether a member may be a matrix, in rows, flat or nested."""
    if not isinstance(member, list) or not member:
        return is_nested(member)
    if isinstance(member[0], list):
        return bool(member[0]) and _is_entry(member[0][0])
    return _is_entry(member[0]) and isqrt(len(member)) ** 2 == len(member)


def from_nested(rows: dict[str, dict[str, Any]], origin: str, order: Any = None) -> Matrix:
    """Make the table in which each pair holds one way, and one that is left out has no path.

    `order` is the option `ends`, in which the outer keys are number 1 and the inner ones 2.
    """
    levels = ("1", "2") if order is None else tuple(map(str.strip, end_names(order)))
    if sorted(levels) != ["1", "2"]:
        raise ParseError(
            f"{origin}the ends of nested JSON are 1,2 or 2,1, where 1 is the outer key"
        )
    heads = [head for row in rows.values() for head in row]
    position = {name: index for index, name in enumerate(dict.fromkeys([*rows, *heads]))}
    tails = np.repeat(np.arange(len(rows)), list(map(len, rows.values())))
    ends = np.r_[tails, list(map(position.get, heads))].astype(np.int64)
    entries = np.array([entry for row in rows.values() for entry in row.values()], np.float64)
    names = Names.of(map(parse_label, position))
    if levels[0] == "2":
        ends = np.roll(ends, len(tails))
    matrix = long_matrix(names, ends, nan_as_no_path(entries), directed=True, origin=origin)
    may_be_frame = len({tuple(row) for row in rows.values()}) == 1
    is_symmetric = matrix.column_labels is None and np.array_equal(matrix.values, matrix.values.T)
    if order is None and may_be_frame and not is_symmetric:
        warn(
            f"{origin}the outer keys are read as the origins, though by default pandas' to_json() "
            "puts the columns there; give --ends 2,1 (ends=) if it did, and --ends 1,2 if not"
        )
    return matrix


def as_rows(entries: Any, origin: str) -> Any:
    """Cut a flat list of a square's entries into its rows."""
    if not (isinstance(entries, list) and entries and _is_entry(entries[0])):
        return entries
    count = isqrt(len(entries))
    if count * count != len(entries):
        raise ParseError(f"{origin}a flat list of {len(entries):,} entries is no square")
    return [entries[start : start + count] for start in range(0, len(entries), count)]


def _is_entry(item: Any) -> bool:
    return item is None or type(item) in (int, float)
