"""`metric.loc`, which indexes by label as pandas does, and gives numpy's numbers and arrays."""

from collections.abc import Callable
from typing import Any

import numpy as np

from metricpack.emulator.runtime.errors import LabelError
from metricpack.model.names import TERMINAL, Names


class UnknownLabelError(LabelError, KeyError):
    """A KeyError too, as in pandas."""

    def __str__(self) -> str:
        return str(self.args[0])


class ByLabel:
    def __init__(self, names: tuple[Names, Names], by_position: Callable[[Any], Any]) -> None:
        self._rows, self._columns = names
        self._by_position = by_position

    def __getitem__(self, key: Any) -> Any:
        row_key, column_key = self._two_keys(key)
        try:
            rows = _positions(self._rows, row_key)
            columns = _positions(self._columns, column_key)
        except LabelError as error:
            raise UnknownLabelError(str(error)) from None
        if isinstance(rows, np.ndarray) and isinstance(columns, np.ndarray):
            return self._by_position(np.ix_(rows, columns))
        return self._by_position((rows, columns))

    def _two_keys(self, key: Any) -> tuple[Any, Any]:
        """Take a pair as a row and a column, unless only as a whole is it a row's label."""
        if not isinstance(key, tuple) or len(key) != 2:
            return key, slice(None)
        are_labels = not any(_is_many(self._rows, part) or isinstance(part, slice) for part in key)
        if not (are_labels and _has(self._rows, key)):
            return key[0], key[1]
        is_entry = _has(self._rows, key[0]) and _has(self._columns, key[1])
        return (key[0], key[1]) if is_entry else (key, slice(None))


def position_of(names: Names, label: Any) -> int:
    """Find one label of a table, or raise a LabelError."""
    return int(names.find([label], TERMINAL)[0])


def _positions(names: Names, key: Any) -> int | slice | np.ndarray:
    """Find one label, a slice of labels with both its ends, many labels, or a mask."""
    if isinstance(key, slice):
        return _between(names, key)
    if not _is_many(names, key):
        return position_of(names, key)
    labels = key.tolist() if hasattr(key, "tolist") else list(key)
    if not labels or not all(isinstance(label, bool | np.bool_) for label in labels):
        return names.find(labels, TERMINAL).astype(np.int64)
    if len(labels) != len(names):
        raise IndexError(f"a mask of {len(labels):,} does not suit {len(names):,} labels")
    return np.flatnonzero(labels)


def _between(names: Names, key: slice) -> slice:
    first, last = (
        None if end is None else position_of(names, end) for end in (key.start, key.stop)
    )
    if last is None:
        return slice(first, None, key.step)
    if key.step is None or key.step > 0:
        return slice(first, last + 1, key.step)
    return slice(first, last - 1 if last else None, key.step)


def _is_many(names: Names, key: Any) -> bool:
    """A tuple is one label, and so is a list or an array of two integers where labels are pairs."""
    if isinstance(key, str | bytes | tuple) or not np.iterable(key):
        return False
    if isinstance(key, list | np.ndarray) and len(key) == 2 and len(names):
        are_integers = all(np.issubdtype(type(part), np.integer) for part in key)
        return not (are_integers and names.take(np.zeros(1, np.int64)).array.ndim == 2)
    return True


def _has(names: Names, label: Any) -> bool:
    return bool(names.positions(Names.of([label]))[0] >= 0)
