"""Turns a numpy index into the rows and columns that it asks for, and no more."""

from typing import Any, NamedTuple

import numpy as np


class Selection(NamedTuple):
    rows: np.ndarray  # int64, checked, from 0
    columns: np.ndarray
    crossed: bool  # every row with every column; otherwise they are pairs
    shape: tuple[int, ...]  # of the result


def is_position(index: Any, shape: tuple[int, int]) -> bool:
    """Whether it is one row and one column, counted from 0."""
    return (
        type(index) is tuple
        and len(index) == 2
        and all(
            (type(part) is int or isinstance(part, np.integer)) and 0 <= part < count
            for part, count in zip(index, shape, strict=True)
        )
    )


def select(index: Any, shape: tuple[int, int]) -> Selection:
    parts = list(index) if isinstance(index, tuple) else [index]
    parts = [slice(None) if part is Ellipsis and len(parts) == 1 else part for part in parts]
    parts += [slice(None)] * (2 - len(parts))
    if len(parts) == 2 and not any(part is None or part is Ellipsis for part in parts):
        rows, columns = (_positions(part, count) for part, count in zip(parts, shape, strict=True))
        if rows is not None and columns is not None:
            if any(isinstance(part, slice) for part in parts) or rows.ndim == 0 < columns.ndim:
                return Selection(rows.ravel(), columns.ravel(), True, rows.shape + columns.shape)
            if rows.shape[1:] == (1,) and columns.shape in ((1, columns.size), (columns.size,)):
                return Selection(rows.ravel(), columns.ravel(), True, (rows.size, columns.size))
            if rows.shape == columns.shape:
                return Selection(rows.ravel(), columns.ravel(), False, rows.shape)
    lines = np.arange(shape[0])[:, None], np.arange(shape[1])
    i, j = (np.array(np.broadcast_to(line, shape)[index], order="C") for line in lines)
    return Selection(i.ravel(), j.ravel(), False, i.shape)


def _positions(part: Any, count: int) -> np.ndarray | None:
    """None for what is left to numpy."""
    if isinstance(part, slice):
        return np.arange(*part.indices(count))
    array = np.asarray(part)
    if array.dtype.kind == "b" and array.shape == (count,):
        return np.flatnonzero(array)
    if array.dtype.kind not in "iu" or not array.size:
        return None
    least, most = int(array.min()), int(array.max())
    if least < -count or most >= count:
        raise IndexError(f"index {most if most >= count else least} is outside {count:,} lines")
    array = np.require(array, np.int64, ["C", "W"])
    return np.asarray(array % count) if least < 0 else array
