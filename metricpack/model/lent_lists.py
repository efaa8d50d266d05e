"""A plain list that is the caller's own to keep or change, and yet is cheap to ask for again."""

import sys
from typing import Any

_OWN_REFERENCES = 2  # They are the lender's, and the argument of `getrefcount`.


class ListLender:
    """Gives copies of a list. A copy serves again if nobody has kept or changed it.

    Comparing two lists of the same objects reads only their addresses, whereas a copy writes to
    each object. A subclass of list could notice changes at once, but YAML and others refuse one.
    """

    def __init__(self, items: list[Any]) -> None:
        self._items = items
        self._copy: list[Any] = []

    def copy(self) -> list[Any]:
        if sys.getrefcount(self._copy) > _OWN_REFERENCES or self._copy != self._items:
            self._copy = self._items.copy()
        return self._copy
