"""An open table that indexes by position, as numpy does."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from metricpack.api.entries import INTEGER_TYPES, Entries
from metricpack.api.indices import select
from metricpack.api.open_table import OpenTable
from metricpack.emulator.runtime.memory import memory_budget, require_memory
from metricpack.emulator.table.values import convert


class IndexedTable(OpenTable):
    """One entry takes the direct path of entries.py, and any other index goes in one batch."""

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, index: Any) -> Any:
        if type(index) is tuple and len(index) == 2:
            row, column = index
            if type(row) in INTEGER_TYPES and type(column) in INTEGER_TYPES:
                entries = self._entries
                try:
                    found, entry = entries.read(entries.table, row, column)
                except OverflowError:
                    found = False
                return entries.as_scalar(entry) if found else self._first_look_up(row, column)
        return self._select(index)

    @cached_property
    def _entries(self) -> Entries:
        return Entries(self.values, self.description, memory_budget(None))

    def _first_look_up(self, row: int, column: int) -> Any:
        """Give an entry that the direct path lacks, and load its block for the next time."""
        entries = self._entries
        with self.named_errors():
            loaded = entries.load(int(row), int(column), self._threads)
        found, entry = entries.read(entries.table, row, column) if loaded else (False, None)
        return entries.as_scalar(entry) if found else self._select((row, column))

    def _select(self, index: Any) -> Any:
        """Give what numpy would for any index."""
        if 0 in self.shape:
            return np.empty(self.shape, self.dtype)[index]
        rows, columns, crossed, shape = select(index, self.shape)
        require_memory(8 * math.prod(shape), "that part of the table")
        look_up = self.values.block if crossed else self.values.pairs
        with self.named_errors():
            values = look_up(rows, columns, self._threads)
        if self.description.from_graph:
            values = convert(values, self.description.units, self.dtype)
        else:
            values = self._as_stored(values)
        stays_array = isinstance(index, tuple) and any(part is Ellipsis for part in index)
        return values.reshape(shape) if stays_array else values.reshape(shape)[()]

    def _with_infinity(self, index: Any) -> Any:
        """Index by position, and give float64 with `inf` if the table has a value for no path."""
        units = self.description.indexed_units
        if units.missing is None:
            return self[index]
        return convert(np.asarray(self[index]), units, np.dtype(np.float64))[()]
