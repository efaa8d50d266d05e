"""The names of vertices and terminals, and the way from a name to its position.

Integers and pairs of them are held in arrays and found by binary search. Any other names are
objects, found through a dictionary.
"""

import ast
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from metricpack.emulator.runtime.errors import LabelError, first_where
from metricpack.emulator.runtime.threads import cached_property
from metricpack.model.name_keys import (
    NO_NAME,
    are_integer_rows,
    as_integers,
    fits_int64,
    have_keys,
    keys_of,
)

# These complete the message "NAME is not a ...".
VERTEX = "vertex of the graph"
TERMINAL = "terminal of the table"

Place = Callable[[int], str]
"""Says, as a prefix for a message, where the label with this position came from."""

_SPACES = r"[^\S\x1c-\x1f]*"  # Python counts those control characters as spaces too.
_INTEGER = re.compile(rf"{_SPACES}[+-]?\d{{1,4000}}{_SPACES}")  # `int` refuses much longer ones.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_FLOAT = re.compile(_SPACES + _NUMBER.pattern + _SPACES)
_MAX_TUPLE_TEXT = 1000  # A longer text is not parsed, since Python's parser recurses.
_NAMES_IN_A_MESSAGE = 3
_MAX_SPREAD = 4  # Ids within this many times their count are sorted by marking them in an array.


def in_row(row: int) -> str:
    return f"the row number {row}: "


def nowhere(position: int) -> str:
    """Stand in for a `Place` where the labels come from no file."""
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
        """Hold any labels in the simplest form. Lists become tuples, and numpy's types Python's."""
        if isinstance(labels, Names):
            return labels
        if type(labels) is not np.ndarray and isinstance(labels, np.ndarray):
            if np.ma.is_masked(labels):
                raise LabelError("a name is masked; leave it out, as `compressed()` does")
            labels = np.asarray(labels)
        if (
            isinstance(labels, np.ndarray)
            and labels.dtype.kind == "i"
            and _are_ids_or_pairs(labels)
        ):
            return cls(labels.astype(np.int64))
        listed = _listed(labels)
        if not {*map(type, listed)} <= {int, str}:
            listed = list(map(tuple if are_integer_rows(listed) else _native, listed))
        parts = listed
        if all(type(label) is tuple and len(label) == 2 for label in listed):
            parts = [part for label in listed for part in label]
        if all(map(fits_int64, parts)):
            return cls(np.array(listed, np.int64))
        return cls(np.fromiter(listed, object, len(listed)))

    @property
    def array(self) -> np.ndarray:
        """Int64 ids, int64 pairs in two columns, or objects."""
        return self._array

    @property
    def are_numbers(self) -> bool:
        """Whether no word finds a position."""
        return self.array.dtype != object

    def __len__(self) -> int:
        return len(self.array)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.tolist())

    def take(self, positions: np.ndarray) -> "Names":
        return Names(self.array[positions])

    def tolist(self) -> list[Any]:
        listed = self.array.tolist()
        return list(map(tuple, listed)) if self.array.ndim == 2 else listed

    def at(self, position: int) -> Any:
        return self.take(np.array([position])).tolist()[0]

    def format(self, position: int) -> str:
        return format_label(self.at(position))

    def same_as(self, other: "Names") -> bool:
        return self is other or np.array_equal(self.array, other.array)

    def find(self, labels: Iterable[Any], what: str, place: Place = nowhere) -> np.ndarray:
        """Find each label, or raise. `what` is for the message, as `VERTEX` is."""
        wanted = Names.of(labels)
        positions = self.positions(wanted)
        unknown = first_where(positions < 0)
        if unknown is not None:
            raise LabelError(place(unknown) + self._complaint(wanted.at(unknown), what))
        return positions

    def or_number(self, label: Any) -> Any:
        """Give the label; or for a text that is no name and spells a number that is, the number."""
        number = parse_number(label) if isinstance(label, str) else None
        if number is None:
            return label
        as_text, as_number = self.positions(Names.of([label, number]))
        return number if as_text < 0 <= as_number else label

    def meant_by(self, texts: Sequence[str]) -> "Names":
        """Give the names that `format_label` writes as these texts, among ours or not."""
        if self.array.dtype != object:
            return Names.of(map(parse_literal, texts))
        by_text = {format_label(name): name for name in self._by_label if not isinstance(name, str)}
        by_text |= {name: name for name in self._by_label if isinstance(name, str)}

        def meaning(text: str) -> Any:
            if text in by_text:
                return by_text[text]
            return by_text.get(unguarded(text), parse_literal(text))

        return Names.of(map(meaning, texts))

    def positions(self, wanted: "Names") -> np.ndarray:
        """Give the position of each name, or -1."""
        if not len(wanted) or not len(self):
            return np.full(len(wanted), -1)
        if self.array.dtype == object or (self.array.ndim == 2 and not have_keys(self.array)):
            return np.array([self._position(label) for label in wanted.tolist()], np.int64)
        keys, order = self._sorted
        sought = keys_of(wanted.integers(self.array.ndim))
        consecutive = order is None and int(keys[-1]) - int(keys[0]) == len(keys) - 1
        if consecutive and keys[0] <= sought.min() and sought.max() <= keys[-1]:
            return sought - keys[0]
        rank = np.minimum(np.searchsorted(keys, sought), len(keys) - 1)
        return np.where(keys[rank] == sought, rank if order is None else order[rank], -1)

    def integers(self, width: int) -> np.ndarray:
        """Give the names as ids, or as rows of two or three, and NO_NAME for any other."""
        if self.array.dtype != object and self.array.ndim == width:
            return self.array
        return as_integers(self.tolist(), width)

    def _position(self, label: Any) -> int:
        try:
            return self._by_label.get(label, -1)
        except TypeError:  # The label cannot be hashed.
            return -1

    @cached_property
    def _by_label(self) -> dict[Any, int]:
        """The position of each name. It is filled backward, so that the first of equals stays."""
        return dict(zip(self.tolist()[::-1], range(len(self) - 1, -1, -1), strict=True))

    @cached_property
    def _sorted(self) -> tuple[np.ndarray, np.ndarray | None]:
        """The keys in ascending order, and their positions, or None if they were in order."""
        keys = keys_of(self.array)
        if (keys[1:] > keys[:-1]).all():
            return keys, None
        order = np.argsort(keys, kind="stable")
        return keys[order], order

    def _complaint(self, label: Any, what: str) -> str:
        """Say that a label is not one of ours, and what ours are like."""
        if not len(self):
            return f"{label!r:.200} is not a {what}, which has none"
        if self.array.dtype != object and self.array.ndim == 1 and len(self) > _NAMES_IN_A_MESSAGE:
            span = f"from {self.array.min()} to {self.array.max()}"
            return f"{label!r:.200} is not a {what}; the ids run {span}"
        first_names = self.take(np.arange(min(len(self), _NAMES_IN_A_MESSAGE)))
        return (
            f"{label!r:.200} is not a {what}; the names begin {', '.join(map(repr, first_names))}"
        )


class GridNames(Names):
    """The free places of an array, in its own order, by their indices."""

    def __init__(self, free: np.ndarray) -> None:
        self.free = free
        self._flat = np.flatnonzero(free)

    @cached_property
    def array(self) -> np.ndarray:
        return self.take(np.arange(len(self))).array

    def __len__(self) -> int:
        return len(self._flat)

    def positions(self, wanted: Names) -> np.ndarray:
        if not len(wanted) or not len(self):
            return np.full(len(wanted), -1)
        places = wanted.integers(self.free.ndim)
        inside = ((places >= 0) & (places < self.free.shape)).all(axis=1)
        flat = np.ravel_multi_index(tuple(places.T), self.free.shape, mode="clip")
        return np.where(inside & self.free.ravel()[flat], np.searchsorted(self._flat, flat), -1)


class VoxelNames(GridNames):
    """The free voxels of a map in three dimensions."""

    def take(self, positions: np.ndarray) -> Names:
        axes = np.unravel_index(self._flat[positions], self.free.shape)
        triples = zip(*(axis.tolist() for axis in axes), strict=True)
        return Names(np.fromiter(triples, object, len(axes[0])))

    def meant_by(self, texts: Sequence[str]) -> Names:
        return Names.of(map(parse_literal, texts))

    def _complaint(self, label: Any, what: str) -> str:
        voxel = Names.of([label]).integers(3)[0]
        if voxel[0] == NO_NAME:
            return f"{label!r:.200} is not a voxel, which is three indices of the array"
        inside = ((voxel >= 0) & (voxel < self.free.shape)).all()
        fault = "is a wall" if inside else f"is outside the shape {self.free.shape}"
        return f"the voxel {label!r} {fault}"


class CellNames(GridNames):
    """The free cells of a grid, row by row, as (row, column)."""

    def take(self, positions: np.ndarray) -> Names:
        return Names(np.stack(np.divmod(self._flat[positions], self.free.shape[1]), axis=1))

    def _complaint(self, label: Any, what: str) -> str:
        row, column = Names.of([label]).integers(2)[0]
        height, width = self.free.shape
        if row == NO_NAME:
            return f"{label!r:.200} is not a cell; a cell of a map is (row, column)"
        inside = 0 <= row < height and 0 <= column < width
        fault = "is a wall" if inside else f"is outside the {height} rows and {width} columns"
        swapped = self.positions(Names(np.array([[column, row]])))[0] >= 0
        hint = "; with x and y swapped it would be free" if swapped else ""
        return f"the cell at row {row}, column {column} (x={column}, y={row}) {fault}{hint}"


def distinct_ids(ids: np.ndarray) -> tuple[Names, np.ndarray]:
    """Give the ids that occur, ascending, and the position of each of `ids` among them."""
    lowest = int(ids.min(initial=0))
    spread = int(ids.max(initial=0)) - lowest
    if spread > _MAX_SPREAD * len(ids):
        distinct, position = np.unique(ids, return_inverse=True)
        return Names(distinct), position
    offset = ids - lowest if lowest else ids
    occurs = np.zeros(spread + 1, np.bool_)
    occurs[offset] = True
    rank = np.cumsum(occurs, dtype=np.int32) - 1
    return Names(np.flatnonzero(occurs) + lowest), rank[offset]


def distinct_in_order(items: np.ndarray) -> np.ndarray:
    """Give each item once, in the order of first appearance."""
    return items[np.sort(np.unique(items, return_index=True)[1])]


def format_label(label: Any) -> str:
    """Write a name as text."""
    return label if isinstance(label, str) else repr(label)


def parse_literal(text: str) -> Any:
    """Parse an integer or a tuple, or else give the text. A pair needs no brackets."""
    if _INTEGER.fullmatch(text):
        return int(text.strip())
    if "," in text and len(text) < _MAX_TUPLE_TEXT:
        try:
            value = ast.literal_eval(text.strip())
        except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
            return text
        return value if isinstance(value, tuple) else text
    return text


def parse_number(text: str) -> int | float | None:
    """Parse an integer or a finite float, or else give None."""
    if _INTEGER.fullmatch(text):
        return int(text.strip())
    return float(text) if _FLOAT.fullmatch(text) and np.isfinite(float(text)) else None


def parse_label(text: str) -> Any:
    """Give the name that a file means by `text`. It undoes `guarded(format_label(name))`."""
    value = parse_literal(text)
    return value if format_label(value) == text and not isinstance(value, str) else unguarded(text)


def guarded(text: str) -> str:
    """Put an apostrophe before a text that a spreadsheet would take for a formula."""
    return "'" + text if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def unguarded(text: str) -> str:
    """Take off the apostrophe that `guarded` would have put there."""
    return text[1:] if text.startswith("'") and guarded(text[1:]) == text else text


def _listed(labels: Iterable[Any]) -> list[Any]:
    if isinstance(labels, str | bytes) or not np.iterable(labels):
        raise LabelError(f"expected a list of names, not {labels!r}")
    return labels.tolist() if isinstance(labels, np.ndarray) else list(labels)


def _native(label: Any) -> Any:
    if isinstance(label, np.generic | np.ndarray):
        label = label.tolist()
    return tuple(map(_native, label)) if isinstance(label, tuple | list) else label


def _are_ids_or_pairs(array: np.ndarray) -> bool:
    return array.ndim == 1 or (array.ndim == 2 and array.shape[1] == 2)
