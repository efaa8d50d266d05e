"""The direct paths to one entry: from a label to its position, and from there to the value.

A solver's callback takes them millions of times, so each is a dictionary or one kernel call. For
whatever is unusual the caller takes the general way, with its errors.
"""

import contextlib
from collections.abc import Callable
from typing import Any

import numpy as np

from metricpack.api.by_label import position_of
from metricpack.emulator.runtime.jit import entry_point
from metricpack.emulator.runtime.resources import Resources
from metricpack.encoders.base import Head, Values
from metricpack.encoders.table.blocks import block_bytes
from metricpack.encoders.table.computed import ComputedBlocks
from metricpack.encoders.table.lookups import Compiled, float_at, integer_at
from metricpack.encoders.table.stored import StoredEntries
from metricpack.encoders.table.tile_cache import TileCache
from metricpack.model.names import Names
from metricpack.storage.description import Description

INTEGER_TYPES = frozenset([int, *(np.dtype(code).type for code in np.typecodes["AllInteger"])])

_NAMES_PER_SEARCH = 256  # So many go into a dictionary in the time of one search for a name.
# Tiling a computed table takes about as long as computing it this many times.
_TABLES_BEFORE_TILES = 4

Read = Callable[[Any, int, int], tuple[bool, Any]]
"""Gives, for a table, a row and a column, whether the entry is at hand, and then its number."""


def nothing_loaded(table: Any, row: int, column: int) -> tuple[bool, Any]:
    return False, None


class EntryReader:
    """What single look-ups have loaded. `read(table, row, column)` is the direct path."""

    def __init__(self, values: Values, description: Description, resources: Resources) -> None:
        height, width = description.shape
        self._shape = (height, width)
        self._values = values
        self._description = description
        self._resources = resources
        self._is_stored = isinstance(values, StoredEntries)
        if isinstance(values, StoredEntries):
            self._tiles = values.tiles
        else:
            head = Head(self._shape, description.dtype, description.units, labels=list)
            self._tiles = TileCache(ComputedBlocks(values, head, resources), description.units)
        self._entries_left = _TABLES_BEFORE_TILES * height * width
        self.missing = description.indexed_units.missing
        self.nan_is_missing = self.missing != self.missing
        self.as_scalar = _scalar_maker(
            np.dtype(float) if description.from_graph else description.dtype
        )
        self.table: Any = None
        self.read: Read = nothing_loaded

    @property
    def nbytes(self) -> int:
        """The memory beyond that which the values count."""
        if isinstance(self.table, np.ndarray):
            return self.table.nbytes
        return 0 if self._is_stored else self._tiles.nbytes

    def compiled(self) -> Compiled:
        return self._tiles.load_all(self._resources.threads)

    def load(self, row: int, column: int) -> bool:
        """Load the block of a position, and tell whether that is in the table."""
        height, width = self._shape
        if not (-height <= row < height and -width <= column < width):
            return False
        dtype = self._description.dtype
        if dtype.itemsize > 8:
            self._load_long_doubles()
        elif self._is_stored or self._tiles.has_all or self._can_afford_block():
            self.table = self._tiles.load_entry(row, column, self._resources.threads)
            self.read = self._reader()
        return True

    def batch(self, rows: np.ndarray, columns: np.ndarray, crossed: bool) -> np.ndarray:
        """Give rows by columns if `crossed`, or else pairs. Tiles are made once they save time."""
        height, width = self._shape
        self._entries_left -= min(len(rows), height) * min(len(columns), width)
        tiles = self._tiles
        may_tile = not self._is_stored and self._description.dtype.itemsize <= 8
        if may_tile and (tiles.has_all or (self._entries_left < 0 and self._can_afford_table())):
            return (tiles.block if crossed else tiles.pairs)(rows, columns, self._resources.threads)
        look_up = self._values.block if crossed else self._values.pairs
        return look_up(rows, columns, self._resources)

    def _can_afford_table(self) -> bool:
        """Tell whether all tiles would fit, even if none of them were sparse."""
        dtype = self._description.dtype
        dense_bytes = self._shape[0] * self._shape[1] * dtype.itemsize
        return 2 * dense_bytes + block_bytes(self._shape, dtype) <= self._resources.bytes

    def _can_afford_block(self) -> bool:
        """Tiles are in memory twice while a block joins them."""
        return (
            2 * self.nbytes + block_bytes(self._shape, self._description.dtype)
            <= self._resources.bytes
        )

    def _reader(self) -> Read:
        dtype = self._description.dtype
        if self._description.from_graph or dtype.kind == "f":
            return entry_point(float_at, self.table, 0, 0)
        read = entry_point(integer_at, self.table, 0, 0)

        def read_boolean(table: Compiled, row: int, column: int) -> tuple[bool, bool]:
            found, bits = read(table, row, column)
            return found, bits != 0

        def read_unsigned(table: Compiled, row: int, column: int) -> tuple[bool, int]:
            found, bits = read(table, row, column)
            return found, bits & 0xFFFF_FFFF_FFFF_FFFF

        return {"b1": read_boolean, "u8": read_unsigned}.get(dtype.str[1:], read)

    def _load_long_doubles(self) -> None:
        """Keep the whole table as it is, since no tile holds its type."""
        height, width = self._shape
        if 3 * height * width * self._description.dtype.itemsize <= self._resources.bytes:
            self.table = self._values.block(np.arange(height), np.arange(width), self._resources)
            self.read = _read_array


def _scalar_maker(dtype: np.dtype) -> Callable[[Any], Any]:
    """Give a function that makes numpy's scalar. Adding to a zero is five times as fast."""
    if dtype.kind == "f" and dtype.itemsize >= 8:
        return dtype.type
    return dtype.type(-0.0).__add__  # Unlike 0.0, this keeps the sign of any zero.


def _read_array(table: np.ndarray, row: int, column: int) -> tuple[bool, Any]:
    try:
        return True, table[row, column]
    except IndexError:
        return False, None


class LabelIndex:
    """The positions of labels. After a few searches, a dictionary of all of them is built."""

    def __init__(self, names: Names, takes_text: bool = False) -> None:
        """With `takes_text`, a number may be asked for as its text."""
        self.known: dict[Any, int] = {}
        self._names = names
        self._takes_text = takes_text
        self._searches_left = len(names) // _NAMES_PER_SEARCH + 2

    def position(self, label: Any) -> int:
        """Find a label, which may be a list or an array, or raise a LabelError."""
        if isinstance(label, np.ndarray):
            label = label.tolist()
        if isinstance(label, list):
            label = tuple(label)
        try:
            return self.known[label]
        except (KeyError, TypeError):
            return self._search(label)

    def _search(self, label: Any) -> int:
        names = self._names
        meant = names.or_number(label) if self._takes_text else label
        position = position_of(names, meant)
        self._searches_left -= 1
        if self._searches_left == 0:
            # It is filled backward, so that the first of equal labels stays.
            self.known = dict(zip(names.tolist()[::-1], range(len(names))[::-1], strict=True))
        with contextlib.suppress(TypeError):
            self.known[label] = position
        return position
