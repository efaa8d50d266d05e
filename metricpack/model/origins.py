"""Where a graph came from, so that another attribute of its edges can be read later."""

import os
import weakref
from typing import Any


class Origin:
    """A file's path, or an object for as long as its owner keeps it. A pickle keeps only a path."""

    def __init__(self, source: Any = None) -> None:
        self._path = None
        self._object = None
        if isinstance(source, str | os.PathLike):
            self._path = (
                os.path.abspath(source) if os.path.isfile(source) or os.path.isdir(source) else None
            )
        elif hasattr(source, "edges") or hasattr(source, "es") or hasattr(source, "columns"):
            self._object = weakref.ref(source)

    @property
    def source(self) -> Any:
        """The path or the object, or None."""
        return self._path if self._object is None else self._object()

    def __reduce__(self) -> tuple[Any, ...]:
        return Origin, (self._path,)
