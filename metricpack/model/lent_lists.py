"""A list that is the caller's own to keep or change, and yet costs nothing to ask for again."""

import sys
from collections.abc import Callable
from typing import Any

_MAX_COPIED = 10_000  # A plain copy of so many items takes some tens of microseconds.
_OWN_REFERENCES = 2  # They are the lender's, and the argument of `getrefcount`.
_CHANGES = (
    *("append", "extend", "insert", "remove", "pop", "clear", "sort", "reverse"),
    *("__setitem__", "__delitem__", "__iadd__", "__imul__"),
)


class _WatchedList(list[Any]):
    is_changed = False

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return list, (list(self),)


def _watched(change: Callable[..., Any]) -> Callable[..., Any]:
    def method(self: _WatchedList, *arguments: Any, **keywords: Any) -> Any:
        self.is_changed = True
        return change(self, *arguments, **keywords)

    return method


for _name in _CHANGES:
    setattr(_WatchedList, _name, _watched(getattr(list, _name)))


class ListLender:
    """Gives copies of a list. A long copy serves again if nobody has kept or changed it."""

    def __init__(self, items: list[Any]) -> None:
        self._items = items
        self._copy = _WatchedList()

    def copy(self) -> list[Any]:
        if len(self._items) <= _MAX_COPIED:
            return self._items.copy()
        is_kept = sys.getrefcount(self._copy) > _OWN_REFERENCES
        if is_kept or self._copy.is_changed or len(self._copy) != len(self._items):
            self._copy = _WatchedList(self._items)
        return self._copy
