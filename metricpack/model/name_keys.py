"""Names that are integers, or pairs of them, as int64 keys that numpy can sort and search."""

from itertools import chain
from numbers import Real
from typing import Any

import numpy as np

NO_NAME = -(2**63)
"""No name has this key. An integer of this value is held as an object instead."""

_PAIR_LIMIT = 2**30  # Two numbers within it, of either sign, make one key.


def fits_int64(label: Any) -> bool:
    return type(label) is int and NO_NAME < label < 2**63


def are_integer_rows(labels: list[Any]) -> bool:
    """Tell, without a loop in Python, whether all are tuples or lists of integers."""
    are_rows = {*map(type, labels)} <= {tuple, list}
    return are_rows and {*map(type, chain.from_iterable(labels))} <= {int}


def have_keys(pairs: np.ndarray) -> bool:
    """Tell whether all these pairs are small enough for keys of their own."""
    return bool(-_PAIR_LIMIT <= pairs.min() <= pairs.max() < _PAIR_LIMIT)


def keys_of(array: np.ndarray) -> np.ndarray:
    """Give one key for each id or pair."""
    if array.ndim == 1:
        return array
    small = ((array >= -_PAIR_LIMIT) & (array < _PAIR_LIMIT)).all(axis=1)
    return np.where(small, (array[:, 0] << 32) + array[:, 1], NO_NAME)


def as_integers(labels: list[Any], width: int) -> np.ndarray:
    """Give labels as ids, or as rows of `width`. One that equals no such name is NO_NAME."""
    if width > 1 and are_integer_rows(labels) and {*map(len, labels)} == {width}:
        parts = list(chain.from_iterable(labels))
        if fits_int64(min(parts)) and fits_int64(max(parts)):
            return np.array(parts, np.int64).reshape(-1, width)
    array = np.array([_integer_parts(label, width) for label in labels], np.int64)
    return array.reshape(-1, width) if width > 1 else array.ravel()


def _integer_parts(label: Any, count: int) -> list[int]:
    parts = label if isinstance(label, tuple) and count > 1 else (label,)
    if len(parts) == count and all(map(_is_whole, parts)):
        return [int(part) for part in parts]
    return [NO_NAME] * count


def _is_whole(part: Any) -> bool:
    is_number = isinstance(part, Real) and not isinstance(part, bool)
    return is_number and abs(part) < 2**63 and part % 1 == 0
