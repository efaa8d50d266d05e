"""A registry of formats that can tell a file's format without importing the others' modules."""

from collections.abc import Callable, Iterator, Mapping
from typing import IO, TYPE_CHECKING, Any

from metricpack.emulator.runtime.registry import Registry

if TYPE_CHECKING:
    from metricpack.formats.base import Format  # noqa: F401
    from metricpack.formats.source import Input

Writer = Callable[[IO[bytes], Any], None]


class Catalogue(Registry["Format"]):
    """The formats by name, each with its suffixes and its sign."""

    def __init__(self) -> None:
        super().__init__({})
        self.suffixes: dict[str, list[str]] = {}
        self.signs: dict[str, str | bytes | None] = {}

    def add(
        self, name: str, home: str, suffixes: str = "", sign: str | bytes | None = None
    ) -> None:
        """Register the `Format` at `home`, which is within this package if it begins with a dot.

        `sign` is a pattern that every such file has: as bytes, at its start; as a string, at the
        start of one of its first lines, in lower case.
        """
        self.homes[name] = __package__ + home if home.startswith(".") else home
        self.suffixes[name] = suffixes.split()
        self.signs[name] = sign

    def by_sign(self, source: "Input", *, binary: bool) -> str | None:
        """The first of the binary formats, or of the others, whose sign the file has."""
        for name, sign in self.signs.items():
            if isinstance(sign, bytes):
                has_sign = binary and source.has_start(sign)
            else:
                has_sign = not binary and sign is not None and source.has_line(sign)
            if has_sign and self._admits(name, source):
                return name
        return None

    def by_suffix(self, suffix: str) -> str | None:
        """The first format that has this suffix."""
        return next((name for name in self if suffix in self.suffixes[name]), None)

    def by_shape(self, source: "Input") -> str | None:
        """The first format without a sign that recognises the file's rows."""
        for name, sign in self.signs.items():
            recognises = self[name].recognises if sign is None else None
            if recognises is not None and recognises(source):
                return name
        return None

    def _admits(self, name: str, source: "Input") -> bool:
        recognises = self[name].recognises
        return recognises is None or recognises(source)


class Writers(Mapping[str, Writer]):
    """The writers of one kind. A look-up imports one format, and a listing imports them all."""

    def __init__(self, formats: Catalogue, field: str, *, by_suffix: bool = False) -> None:
        """`field` is that of `Format`. The keys are the names, or each format's first suffix."""
        self._formats = formats
        self._field = field
        self._by_suffix = by_suffix

    def __getitem__(self, key: str) -> Writer:
        writer = getattr(self._formats[self._names()[key]], self._field)
        if writer is None:
            raise KeyError(key)
        return writer

    def __iter__(self) -> Iterator[str]:
        return (key for key in self._names() if key in self)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def _names(self) -> dict[str, str]:
        if not self._by_suffix:
            return {name: name for name in self._formats}
        return {own[0][1:]: name for name, own in self._formats.suffixes.items() if own}
