"""Where a map or a mesh came from, so that its other weights can be read later."""

import os
from typing import Any


class Origin:
    """A file's path, or None. The pickles of released graphs name this class."""

    def __init__(self, source: Any = None) -> None:
        is_file = isinstance(source, str | os.PathLike) and os.path.isfile(source)
        self.path = os.path.abspath(source) if is_file else None

    def __reduce__(self) -> tuple[Any, ...]:
        return Origin, (self.path,)
