"""The unit-Monge matrix type."""

from functools import cached_property
from typing import Any

import numpy as np
from metricpack.emulator.graph.arrays import Graph, arcs_from_list
from metricpack.emulator.graph.emulator_graph import EmulatorGraph
from metricpack.emulator.graph.ragged import distinct, pair_keys, split_keys
from metricpack.emulator.monge.compact import Compact, Dominance, Steps, single
from metricpack.emulator.monge.gadget import LOWER, UPPER, WHOLE, gadget
from metricpack.emulator.runtime.errors import MetricpackError
from metricpack.emulator.runtime.memory import require_memory

_LARGEST = 2**53


class UnitMonge:
    """A checked unit-Monge matrix in the compact form of Chang et al., Lemma 2:

        M[x, y] = U[x] + V[y] + the sum of P[i, j] over i >= x and j >= y

    Each entry differs from the one below it by at most 1, and those differences do not fall along
    a row. In a `triangular` matrix that is asked only away from the diagonal.
    """

    def __init__(self, U: Any, V: Any, P: Any, *, triangular: bool = False) -> None:
        """P is a scipy sparse matrix, or an array, with one row and one column fewer than M."""
        from scipy.sparse import coo_array

        U, V = _whole(U, "U", 1), _whole(V, "V", 1)
        P = coo_array(P if hasattr(P, "tocoo") else _whole(P, "P", 2), copy=True)
        if P.shape != (len(U) - 1, len(V) - 1):
            raise MetricpackError(f"P must have the shape {len(U) - 1, len(V) - 1}, not {P.shape}")
        P.data = _whole(P.data, "P", 1)
        P.sum_duplicates()
        P.eliminate_zeros()
        by_row, by_column = _suffix_sums(P.row, P.data, len(U)), _suffix_sums(P.col, P.data, len(V))
        compact = single(U + V[0] + by_row, U[0] + V + by_column, P.row + 1, P.col + 1, P.data)
        self._adopt(compact, triangular, WHOLE)

    @classmethod
    def from_array(cls, array: Any, *, triangular: bool = False) -> "UnitMonge":
        """A triangular matrix may leave one side of its diagonal undefined, as `inf` or NaN."""
        values, part = _numbers(array, "the matrix", 2), WHOLE
        if triangular and values.dtype.kind == "f" and values.shape[0] == values.shape[1] > 1:
            above = ~np.tri(len(values), dtype=np.bool_)
            for name, undefined in ((LOWER, above), (UPPER, above.T)):
                if part == WHOLE and not (values[undefined] < np.inf).any():
                    values, part = np.where(undefined, 0, values), name
        values = _whole(values, "the matrix", 2)
        if not values.size:
            raise MetricpackError("the matrix is empty")
        return cls.from_compact(_compact(values, part), triangular, part)

    @classmethod
    def from_compact(cls, compact: Compact, triangular: bool, part: str = WHOLE) -> "UnitMonge":
        matrix = cls.__new__(cls)
        matrix._adopt(compact, triangular, part)
        return matrix

    @property
    def U(self) -> np.ndarray:
        height, width = self.shape
        last = self._entries(np.arange(height), np.full(height, width - 1))
        return last - last[-1]

    @property
    def V(self) -> np.ndarray:
        height, width = self.shape
        return self._entries(np.full(width, height - 1), np.arange(width))

    @property
    def P(self) -> Any:
        from scipy.sparse import coo_array

        shape, compact = (self.shape[0] - 1, self.shape[1] - 1), self.compact
        return coo_array((compact.value, (compact.row - 1, compact.column - 1)), shape, copy=True)

    def __getitem__(self, index: tuple[Any, Any]) -> Any:
        """Entries by dominance counting. The indices are integers, or arrays that broadcast."""
        i, j = np.broadcast_arrays(*map(_checked_index, index, self.shape))
        values = self._entries(i, j)
        if self.part != WHOLE:
            values = np.where(j <= i if self.part == LOWER else j >= i, values, np.inf)
        return values[()]

    def to_numpy(self) -> np.ndarray:
        require_memory(64 * self.shape[0] * self.shape[1], f"a matrix of the shape {self.shape}")
        return self[np.arange(self.shape[0])[:, None], np.arange(self.shape[1])]

    def emulate(self) -> EmulatorGraph:
        (height, width), (n, tail, head, weight) = self.shape, gadget(self.compact, self.part)
        for arc in np.flatnonzero(weight < 0)[:1]:
            column = self[np.arange(height), head[arc] - height]
            entry = f"M[{column.argmin()}, {head[arc] - height}] is {column.min()}"
            raise MetricpackError(f"an emulator has no negative distance, and {entry}")
        graph = Graph(arcs_from_list(n, tail, head, weight), directed=True)
        rows, columns = np.arange(height), height + np.arange(width)
        return EmulatorGraph(
            graph, rows, columns, np.full(n, -1), {"gadget": graph.num_arcs}, "monge"
        )

    def __repr__(self) -> str:
        size = f"{self.shape[0]:,} x {self.shape[1]:,}"
        return f"<metricpack.UnitMonge: {size}, {len(self.compact.value):,} non-zeros in P>"

    @cached_property
    def _entries(self) -> Dominance:
        return Dominance(self.compact)

    def _adopt(self, compact: Compact, triangular: bool, part: str) -> None:
        self.compact, self.triangular, self.part = compact, triangular, part
        self.shape = (len(compact.left), len(compact.top))
        if triangular and self.shape[0] != self.shape[1]:
            raise MetricpackError(f"a triangular matrix is square, not of the shape {self.shape}")
        _check_monge(compact, triangular)
        _check_unit(compact, triangular)


def _check_monge(matrix: Compact, triangular: bool) -> None:
    exempt = triangular & (np.abs(matrix.row - matrix.column) <= 1)
    for bad in np.flatnonzero((matrix.value < 0) & ~exempt)[:1]:
        i, j = matrix.row[bad], matrix.column[bad]
        hint = "; for the distances around a face pass triangular=True" if i == j else ""
        raise MetricpackError(
            f"the matrix is not Monge: M[{i}, {j}] - M[{i - 1}, {j}] is less than "
            f"M[{i}, {j - 1}] - M[{i - 1}, {j - 1}]{hint}"
        )


def _check_unit(matrix: Compact, triangular: bool) -> None:
    """A step changes only at a non-zero of P, so those, and the first columns that count, do."""
    rows = np.arange(1, len(matrix.left))
    keys = [pair_keys(rows, 0), pair_keys(matrix.row, matrix.column)]
    keys += [pair_keys(rows[:-1], rows[:-1] + 1)] if triangular else []
    i, j = split_keys(distinct(np.concatenate(keys)))
    step = Steps(matrix)(i, j)
    for bad in np.flatnonzero((np.abs(step) > 1) & ~(triangular & ((j == i) | (j == i - 1))))[:1]:
        raise MetricpackError(
            f"the matrix is not unit-Monge: M[{i[bad]}, {j[bad]}] - M[{i[bad] - 1}, {j[bad]}] "
            f"is {step[bad]}, not -1, 0 or 1"
        )


def _compact(values: np.ndarray, part: str) -> Compact:
    """An undefined triangle is filled so that P is zero wherever it is involved (Lemma 3)."""
    second = np.diff(np.diff(values, axis=0), axis=1)
    second = {WHOLE: second, LOWER: np.tril(second, -1), UPPER: np.triu(second, 1)}[part]
    row, column = np.nonzero(second)
    left, top = values[:, 0], values[0]
    if part == LOWER:
        top = values.diagonal() - left + left[0] - np.r_[0, second.sum(axis=1).cumsum()]
    elif part == UPPER:
        left = values.diagonal() - top + top[0] - np.r_[0, second.sum(axis=0).cumsum()]
    return single(left, top, row + 1, column + 1, second[row, column])


def _suffix_sums(index: np.ndarray, value: np.ndarray, count: int) -> np.ndarray:
    sums = np.zeros(count, np.int64)
    np.add.at(sums, index, value)
    return sums[::-1].cumsum()[::-1]


def _checked_index(index: Any, count: int) -> np.ndarray:
    array = np.asarray(index)
    if array.dtype.kind not in "iu" or ((array < -count) | (array >= count)).any():
        raise IndexError(f"an index must be an integer from {-count} to {count - 1}")
    return array.astype(np.int64) % count


def _numbers(given: Any, what: str, ndim: int) -> np.ndarray:
    try:
        array = np.asarray(given)
    except ValueError:
        array = np.empty(0, object)
    if array.ndim != ndim or array.dtype.kind not in "biuf":
        raise MetricpackError(f"{what} must be a {ndim}-dimensional array of numbers")
    return array


def _whole(given: Any, what: str, ndim: int) -> np.ndarray:
    array = _numbers(given, what, ndim)
    real = array.astype(np.float64)
    for place in np.argwhere(~(np.abs(real) <= _LARGEST) | (real != np.rint(real)))[:1].tolist():
        raise MetricpackError(
            f"{what} must hold whole numbers up to 2**53, and at {place} is {array[tuple(place)]}"
        )
    return array.astype(np.int64)
