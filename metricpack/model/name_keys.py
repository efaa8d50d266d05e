"""Names that are integers, or pairs of them, as int64 keys that numpy can sort and search."""

from numbers import Real
from typing import Any

import numpy as np

NO_NAME = -(2**63)
"""The key that equals no name's. A name of this value is held as an object."""

_PAIR_LIMIT = 2**30  # Two numbers within it, of either sign, make one key.


def fits_int64(label: Any) -> bool:
    return type(label) is int and NO_NAME < label < 2**63


def have_keys(pairs: np.ndarray) -> bool:
    """Tell whether all these pairs are small enough for keys of their own."""
    return bool(-_PAIR_LIMIT <= pairs.min() <= pairs.max() < _PAIR_LIMIT)


def keys_of(array: np.ndarray) -> np.ndarray:
    """Give one key for each id or pair."""
    if array.ndim == 1:
        return array
    small = ((array >= -_PAIR_LIMIT) & (array < _PAIR_LIMIT)).all(axis=1)
    return np.where(small, (array[:, 0] << 32) + array[:, 1], NO_NAME)


def as_integers(labels: list[Any], ndim: int) -> np.ndarray:
    """Give labels as ids, or with `ndim` 2 as pairs. One that equals no such name is NO_NAME."""
    array = np.array([_integer_parts(label, ndim) for label in labels], np.int64)
    return array if ndim == 2 else array[:, 0]


def _integer_parts(label: Any, count: int) -> list[int]:
    parts = label if isinstance(label, tuple) and count == 2 else (label,)
    if len(parts) == count and all(map(_is_whole, parts)):
        return [int(part) for part in parts]
    return [NO_NAME] * count


def _is_whole(part: Any) -> bool:
    is_number = isinstance(part, Real) and not isinstance(part, bool)
    return is_number and abs(part) < 2**63 and part % 1 == 0
