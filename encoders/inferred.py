"""A matrix that is a graph's metric, stored as an emulator that is inferred from the matrix alone.

Such a file is in the encoding `emulator`, with one more section that says how the graph's whole
distances become the matrix's own numbers. It is written only if every bit comes back.
"""

from collections.abc import Iterator

import numpy as np
from metricpack.emulator.graph.arrays import INT_MAX
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.table.strips import Strip
from metricpack.emulator.table.values import Units
from metricpack.encoders.base import Head
from metricpack.encoders.container import Container, Writer, damaged
from metricpack.encoders.fields import Cursor, number
from metricpack.encoders.graph_values import GraphValues

TAG = "mtrx"

_MAX_DECIMALS = 22  # No higher power of ten is exact in a float64.


class InferredValues:
    """The distances in an inferred emulator, as the numbers of the matrix."""

    contains = "an emulator inferred from the distances, which shows where routes meet"

    def __init__(self, graph: GraphValues, decimals: int, dtype: np.dtype, units: Units) -> None:
        self._graph = graph
        self._divisor = float(10**decimals)
        self._dtype = dtype.newbyteorder("=")
        self._missing = units.missing

    @property
    def symmetric(self) -> bool:
        return self._graph.symmetric

    @property
    def nbytes(self) -> int:
        return self._graph.nbytes

    def check(self, resources: Resources) -> None:
        self._graph.check(resources)

    def strips(self, rows: np.ndarray, resources: Resources) -> Iterator[Strip]:
        for strip in self._graph.strips(rows, resources.share(1 / 2)):
            yield strip._replace(values=self._numbers(strip.values))

    def block(self, rows: np.ndarray, columns: np.ndarray, resources: Resources) -> np.ndarray:
        return self._numbers(self._graph.block(rows, columns, resources))

    def pairs(self, rows: np.ndarray, columns: np.ndarray, resources: Resources) -> np.ndarray:
        return self._numbers(self._graph.pairs(rows, columns, resources))

    def _numbers(self, distances: np.ndarray) -> np.ndarray:
        are_floats = self._dtype.kind == "f"
        has_no_path = distances == INT_MAX
        with np.errstate(over="ignore", invalid="ignore"):
            numbers = (distances / self._divisor if are_floats else distances).astype(self._dtype)
            if has_no_path.any():
                if self._missing is None and not are_floats:
                    raise damaged("a pair has no path, and the matrix no value for that")
                numbers[has_no_path] = np.array(np.inf if self._missing is None else self._missing)
        return numbers


def write_decimals(writer: Writer, decimals: int) -> None:
    writer.add(TAG, number(decimals))


def read_inferred(container: Container, head: Head, graph: GraphValues) -> InferredValues:
    cursor = Cursor(container.section(TAG))
    decimals = cursor.number(_MAX_DECIMALS + 1)
    cursor.finish()
    if not holds(head.dtype) or (decimals > 0 and head.dtype.kind != "f"):
        raise damaged(f"an inferred emulator does not hold {head.dtype}")
    return InferredValues(graph, decimals, head.dtype, head.units)


def holds(dtype: np.dtype) -> bool:
    return dtype.kind in "iuf" and dtype.itemsize <= np.dtype(np.float64).itemsize
