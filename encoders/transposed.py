"""The values of a table's transpose, which come from look-ups in the table."""

from collections.abc import Iterator

import numpy as np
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

    def strips(self, rows: np.ndarray, budget: int, threads: int) -> Iterator[Strip]:
        if self.symmetric:
            yield from self._values.strips(rows, budget, threads)
            return
        columns = np.arange(self._height)
        for group in strip_rows(rows, self._height, budget):
            yield Strip(group, self.block(group, columns, threads))

    def block(self, rows: np.ndarray, columns: np.ndarray, threads: int) -> np.ndarray:
        return np.ascontiguousarray(self._values.block(columns, rows, threads).T)

    def pairs(self, rows: np.ndarray, columns: np.ndarray, threads: int) -> np.ndarray:
        return self._values.pairs(columns, rows, threads)

    def check(self, budget: int, threads: int) -> None:
        self._values.check(budget, threads)
