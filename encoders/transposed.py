"""The values of a table's transpose, which come from look-ups in the table."""

from collections.abc import Iterator

import numpy as np
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.table.strips import Strip, strip_rows
from metricpack.encoders.base import Values


class TransposedValues:
    def __init__(self, values: Values, height: int) -> None:
        """`height` is that of `values`."""
        self._values = values
        self._height = height

    @property
    def symmetric(self) -> bool:
        return self._values.symmetric

    @property
    def nbytes(self) -> int:
        return self._values.nbytes

    def strips(self, rows: np.ndarray, resources: Resources) -> Iterator[Strip]:
        if self.symmetric:
            yield from self._values.strips(rows, resources)
            return
        columns = np.arange(self._height)
        for group in strip_rows(rows, self._height, resources.bytes):
            yield Strip(group, self.block(group, columns, resources))

    def block(self, rows: np.ndarray, columns: np.ndarray, resources: Resources) -> np.ndarray:
        return np.ascontiguousarray(self._values.block(columns, rows, resources).T)

    def pairs(self, rows: np.ndarray, columns: np.ndarray, resources: Resources) -> np.ndarray:
        return self._values.pairs(columns, rows, resources)

    def check(self, resources: Resources) -> None:
        self._values.check(resources)
