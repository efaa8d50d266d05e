"""Some rows and columns of a stored table, as a table of their own for `decode` to write.

The lines come in the order asked for, and only the blocks with those rows are decoded.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from metricpack.api.table_file import TableFile
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.runtime.threads import cached_property
from metricpack.emulator.table.strips import Strip
from metricpack.encoders.base import Values
from metricpack.inputs.label_lists import find_listed
from metricpack.model.names import Names


class SelectedFile(TableFile):
    """It keeps the lines' labels, which are their old positions if the table had none."""

    def __init__(self, whole: TableFile, rows: list[str] | None, columns: list[str] | None) -> None:
        """Take the lines with these labels, as text, in that order; or all for None."""
        self.lines = [
            np.arange(len(names)) if texts is None else find_listed(texts, names, what)
            for texts, names, what in zip(
                (rows, columns), whole.names, ("row", "column"), strict=True
            )
        ]
        shape = tuple(map(len, self.lines))
        description = replace(whole.description, shape=shape, condensed=False)
        description = replace(description, map_shape=None, row_map_shape=None)
        super().__init__(whole.name, whole.container, description, whole.resources)
        self._whole = whole

    @cached_property
    def values(self) -> Values:
        return _SelectedValues(self._whole.values, *self.lines)

    @cached_property
    def stored_names(self) -> tuple[Names | None, Names | None]:
        rows, columns = self._whole.names
        return rows.take(self.lines[0]), columns.take(self.lines[1])


def selected(whole: TableFile, rows: list[str] | None, columns: list[str] | None) -> TableFile:
    return whole if rows is None and columns is None else SelectedFile(whole, rows, columns)


class _SelectedValues:
    def __init__(self, values: Values, rows: np.ndarray, columns: np.ndarray) -> None:
        self._values = values
        self._rows = rows
        self._columns = columns
        self.symmetric = values.symmetric and np.array_equal(rows, columns)
        self.nbytes = values.nbytes
        self.check = values.check

    def strips(self, rows: np.ndarray, resources: Resources) -> Iterator[Strip]:
        """Decode only the blocks that have these rows. A strip's part is a second copy."""
        wanted = self._rows[rows]
        for found, values in self._values.strips(np.unique(wanted), resources.share(1 / 2)):
            is_found = np.isin(wanted, found)
            places = np.searchsorted(found, wanted[is_found])
            yield Strip(rows[is_found], values[np.ix_(places, self._columns)])
            del values  # It is freed before the next strip is made.

    def block(self, rows: np.ndarray, columns: np.ndarray, resources: Resources) -> np.ndarray:
        return self._values.block(self._rows[rows], self._columns[columns], resources)

    def pairs(self, rows: np.ndarray, columns: np.ndarray, resources: Resources) -> np.ndarray:
        return self._values.pairs(self._rows[rows], self._columns[columns], resources)
