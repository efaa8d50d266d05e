"""The names of vertices and terminals, and the way from a name to its position."""

import ast
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from metricpack.emulator.runtime.errors import LabelError

Place = Callable[[int], str]
"""Says, as a prefix for a message, where the label with this position came from."""

_INTEGER = re.compile(r"[+-]?\d{1,4000}")
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_NO_NAME = -(2**63)


def nowhere(position: int) -> str:
    return ""


class Names:
    """Names by position. If a name repeats, it stands for its first position."""

    def __init__(self, array: np.ndarray) -> None:
        self._array = array

    @classmethod
    def numbered(cls, count: int, first: int = 0) -> "Names":
        return cls(np.arange(first, first + count))

    @classmethod
    def of(cls, labels: Iterable[Any]) -> "Names":
        if isinstance(labels, Names):
            return labels
        if isinstance(labels, np.ndarray) and labels.dtype.kind == "i" and _is_plain(labels):
            return cls(labels.astype(np.int64))
        listed = [_native(label) for label in _listed(labels)]
        parts = listed
        if all(type(label) is tuple and len(label) == 2 for label in listed):
            parts = [part for label in listed for part in label]
        if all(type(part) is int and _NO_NAME < part < 2**63 for part in parts):
            return cls(np.array(listed, np.int64))
        return cls(np.fromiter(listed, object, len(listed)))

    @property
    def array(self) -> np.ndarray:
        """Int64 ids, int64 pairs in two columns, or objects."""
        return self._array

    def __len__(self) -> int:
        return len(self.array)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.tolist())

    def take(self, positions: np.ndarray) -> "Names":
        return Names(self.array[positions])

    def tolist(self) -> list[Any]:
        listed = self.array.tolist()
        return list(map(tuple, listed)) if self.array.ndim == 2 else listed

    def format(self, position: int) -> str:
        return format_label(self.take(np.array([position])).tolist()[0])

    def same_as(self, other: "Names") -> bool:
        return self is other or np.array_equal(self.array, other.array)

    def find(self, labels: Iterable[Any], what: str, place: Place = nowhere) -> np.ndarray:
        """The positions of `labels`. `what` is for messages, as in "vertex of the graph"."""
        wanted = Names.of(labels)
        positions = self.positions(wanted)
        if positions.min(initial=0) < 0:
            unknown = int(positions.argmin())
            label = wanted.take(np.array([unknown])).tolist()[0]
            raise LabelError(place(unknown) + self._complaint(label, what))
        return positions

    def meant_by(self, texts: Sequence[str]) -> "Names":
        """The names that `format_label` writes as these texts, among ours or not."""
        if self.array.dtype != object:
            return Names.of(map(parse_literal, texts))
        spelt = {
            format_label(label): label for label in self._by_label if not isinstance(label, str)
        }
        spelt |= {label: label for label in self._by_label if isinstance(label, str)}
        return Names.of(
            spelt.get(text, spelt.get(unguarded(text), parse_literal(text))) for text in texts
        )

    def positions(self, wanted: "Names") -> np.ndarray:
        """The position of each name, or -1."""
        if not len(wanted) or not len(self):
            return np.full(len(wanted), -1)
        if self.array.dtype == object or (self.array.ndim == 2 and not _are_small(self.array)):
            return np.array([self._position(label) for label in wanted.tolist()], np.int64)
        keys, order = self._sorted
        sought = _keys(_as_integers(wanted, self.array.ndim))
        consecutive = order is None and int(keys[-1]) - int(keys[0]) == len(keys) - 1
        if consecutive and keys[0] <= sought.min() and sought.max() <= keys[-1]:
            return sought - keys[0]
        found = np.minimum(np.searchsorted(keys, sought), len(keys) - 1)
        return np.where(keys[found] == sought, found if order is None else order[found], -1)

    def _position(self, label: Any) -> int:
        try:
            return self._by_label.get(label, -1)
        except TypeError:
            return -1

    @cached_property
    def _by_label(self) -> dict[Any, int]:
        return dict(zip(self.tolist()[::-1], range(len(self) - 1, -1, -1), strict=True))

    @cached_property
    def _sorted(self) -> tuple[np.ndarray, np.ndarray | None]:
        keys = _keys(self.array)
        if (keys[1:] > keys[:-1]).all():
            return keys, None
        order = np.argsort(keys, kind="stable")
        return keys[order], order

    def _complaint(self, label: Any, what: str) -> str:
        some = ", ".join(map(repr, self.take(np.arange(min(len(self), 3))).tolist()))
        if not len(self):
            return f"{label!r} is not a {what}, which has none"
        if self.array.dtype != object and self.array.ndim == 1 and len(self) > 3:
            span = f"from {self.array.min()} to {self.array.max()}"
            return f"{label!r} is not a {what}; the ids run {span}"
        return f"{label!r} is not a {what}; the names begin {some}"


class CellNames(Names):
    """The free cells of a grid, row by row, as (row, column)."""

    def __init__(self, free: np.ndarray) -> None:
        self.free, self._flat = free, np.flatnonzero(free)

    @cached_property
    def array(self) -> np.ndarray:
        return np.argwhere(self.free)

    def __len__(self) -> int:
        return len(self._flat)

    def take(self, positions: np.ndarray) -> Names:
        return Names(np.stack(np.divmod(self._flat[positions], self.free.shape[1]), axis=1))

    def positions(self, wanted: Names) -> np.ndarray:
        if not len(wanted) or not len(self):
            return np.full(len(wanted), -1)
        cells = _as_integers(wanted, 2)
        inside = ((cells >= 0) & (cells < self.free.shape)).all(axis=1)
        flat = np.where(inside, cells[:, 0] * self.free.shape[1] + cells[:, 1], 0)
        return np.where(inside & self.free.ravel()[flat], np.searchsorted(self._flat, flat), -1)

    def _complaint(self, label: Any, what: str) -> str:
        (row, column), (height, width) = _as_integers(Names.of([label]), 2)[0], self.free.shape
        if row == _NO_NAME:
            return f"{label!r} is not a cell; a cell of a map is (row, column)"
        inside = 0 <= row < height and 0 <= column < width
        fault = "is a wall" if inside else f"is outside the {height} rows and {width} columns"
        swapped = self.positions(Names(np.array([[column, row]])))[0] >= 0
        hint = "; with x and y swapped it would be free" if swapped else ""
        return f"the cell at row {row}, column {column} (x={column}, y={row}) {fault}{hint}"


def distinct_ids(ids: np.ndarray) -> tuple[Names, np.ndarray]:
    """The ids that occur, ascending, and the position of each of `ids` among them."""
    least = int(ids.min(initial=0))
    if int(ids.max(initial=0)) - least > 4 * len(ids):
        distinct, position = np.unique(ids, return_inverse=True)
        return Names(distinct), position
    occurs = np.zeros(int(ids.max(initial=0)) - least + 1, np.bool_)
    ids = ids - least if least else ids
    occurs[ids] = True
    return Names(np.flatnonzero(occurs) + least), (np.cumsum(occurs, dtype=np.int32) - 1)[ids]


def format_label(label: Any) -> str:
    """A name as text."""
    return label if isinstance(label, str) else repr(label)


def parse_literal(text: str) -> Any:
    """The integer or tuple that `text` spells, or else the text. A pair needs no brackets."""
    if _INTEGER.fullmatch(text.strip()):
        return int(text.strip())
    if "," in text and len(text) < 1000:
        try:
            value = ast.literal_eval(text.strip())
        except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
            return text
        return value if isinstance(value, tuple) else text
    return text


def parse_label(text: str) -> Any:
    """The name that a file means by `text`: the opposite of `guarded(spell(name))`."""
    value = parse_literal(text)
    return value if format_label(value) == text and not isinstance(value, str) else unguarded(text)


def guarded(text: str) -> str:
    """With an apostrophe before it if a spreadsheet would take it for a formula."""
    return "'" + text if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and guarded(text[1:]) == text else text


def _listed(labels: Iterable[Any]) -> list[Any]:
    if isinstance(labels, str | bytes) or not np.iterable(labels):
        raise LabelError(f"expected a list of names, not {labels!r}")
    return labels.tolist() if isinstance(labels, np.ndarray) else list(labels)


def _native(label: Any) -> Any:
    if isinstance(label, np.generic | np.ndarray):
        label = label.tolist()
    return tuple(map(_native, label)) if isinstance(label, tuple | list) else label


def _is_plain(array: np.ndarray) -> bool:
    return array.ndim == 1 or (array.ndim == 2 and array.shape[1] == 2)


def _are_small(pairs: np.ndarray) -> bool:
    return bool(-(2**30) <= pairs.min() <= pairs.max() < 2**30)


def _keys(array: np.ndarray) -> np.ndarray:
    if array.ndim == 1:
        return array
    small = ((array >= -(2**30)) & (array < 2**30)).all(axis=1)
    return np.where(small, (array[:, 0] << 32) + array[:, 1], _NO_NAME)


def _as_integers(names: Names, ndim: int) -> np.ndarray:
    """As ids or pairs, with _NO_NAME for a name that equals none."""
    if names.array.dtype != object and names.array.ndim == ndim:
        return names.array

    def whole(part: Any) -> bool:
        numeric = isinstance(part, Real) and not isinstance(part, bool)
        return numeric and abs(part) < 2**63 and part % 1 == 0

    def integers(label: Any) -> list[int]:
        parts = label if isinstance(label, tuple) and ndim == 2 else (label,)
        fits = len(parts) == ndim and all(map(whole, parts))
        return [int(part) for part in parts] if fits else [_NO_NAME] * ndim

    array = np.array([integers(label) for label in names.tolist()], np.int64)
    return array if ndim == 2 else array[:, 0]
