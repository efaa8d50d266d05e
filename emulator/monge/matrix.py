"""The unit-Monge matrix type: a checked compact form, with its entries and its emulator."""

from typing import Any

import numpy as np
from metricpack.emulator.graph.arrays import CsrGraph, arcs_from_list
from metricpack.emulator.graph.emulator_graph import EmulatorGraph
from metricpack.emulator.monge.checks import as_numbers, as_whole_numbers, check_monge, check_unit
from metricpack.emulator.monge.compact import Compact, Dominance, single_matrix
from metricpack.emulator.monge.gadget import LOWER, UPPER, WHOLE, gadget
from metricpack.emulator.runtime.errors import MetricpackError, first_where
from metricpack.emulator.runtime.memory import require_memory
from metricpack.emulator.runtime.threads import cached_property

_BYTES_PER_LOOKUP = 64
"""`Dominance` holds about eight int64 arrays of the size of its result."""


class UnitMonge:
    """A checked unit-Monge matrix in the compact form of Chang et al., Lemma 2:

        M[x, y] = U[x] + V[y] + the sum of P[i, j] over i >= x and j >= y

    Each entry differs from the one below it by at most 1, and those differences do not fall along
    a row. The matrix may also be the transpose or a mirror image of such a one. It is indexed as a
    numpy array is.

    Parameters
    ----------
    U, V : array_like
        Whole numbers, one for each row and for each column.
    P : scipy sparse matrix or array_like
        With one row and one column fewer than M.
    triangular : bool, default False
        Whether the rule holds only away from the diagonal, as for the distances around a face.

    Attributes
    ----------
    shape : tuple of int

    Raises
    ------
    MetricpackError
        If the shapes disagree, or the matrix is not unit-Monge.

    Examples
    --------
    >>> import metricpack as mp
    >>> mp.UnitMonge([-1, 0], [1, 2], [[2]]).to_numpy().tolist()
    [[2, 1], [1, 2]]
    >>> matrix = mp.UnitMonge.from_array([[4, 5, 9], [5, 5, 8]])
    >>> matrix[1].tolist(), matrix[:, ::-2].tolist()
    ([5, 5, 8], [[9, 4], [8, 5]])
    """

    def __init__(self, U: Any, V: Any, P: Any, *, triangular: bool = False) -> None:
        from scipy.sparse import coo_array

        U = as_whole_numbers(U, "U", ndim=1)
        V = as_whole_numbers(V, "V", ndim=1)
        if not hasattr(P, "tocoo"):
            P = as_whole_numbers(P, "P", ndim=2)
        P = coo_array(P, copy=True)
        if P.shape != (len(U) - 1, len(V) - 1):
            raise MetricpackError(f"P must have the shape {len(U) - 1, len(V) - 1}, not {P.shape}")
        P.data = as_whole_numbers(P.data, "P", ndim=1)
        P.sum_duplicates()
        P.eliminate_zeros()
        left = U + V[0] + _suffix_sums(P.row, P.data, len(U))
        top = U[0] + V + _suffix_sums(P.col, P.data, len(V))
        self._adopt(single_matrix(left, top, P.row + 1, P.col + 1, P.data), triangular, WHOLE)

    @classmethod
    def from_array(cls, array: Any, *, triangular: bool = False) -> "UnitMonge":
        """Check and compact an array.

        Parameters
        ----------
        array : array_like
            Of whole numbers.
        triangular : bool, default False
            As for `UnitMonge`. One side of the diagonal may then be `inf` or NaN.

        Returns
        -------
        UnitMonge

        Raises
        ------
        MetricpackError
            If it is empty, or not unit-Monge.

        Examples
        --------
        >>> import metricpack as mp
        >>> mp.UnitMonge.from_array([[2, 1], [1, 2]]).P.toarray().tolist()
        [[2]]
        """
        values = as_numbers(array, "the matrix", ndim=2)
        part = _defined_part(values) if triangular else WHOLE
        if part == LOWER:
            values = np.tril(values)
        elif part == UPPER:
            values = np.triu(values)
        values = as_whole_numbers(values, "the matrix", ndim=2)
        if not values.size:
            raise MetricpackError("the matrix is empty")
        return cls.from_compact(_compact(values, part), triangular, part)

    @classmethod
    def from_compact(cls, compact: Compact, triangular: bool, part: str = WHOLE) -> "UnitMonge":
        """Internal. Wrap a compact form that has been checked."""
        matrix = cls.__new__(cls)
        matrix._adopt(compact, triangular, part)
        return matrix

    @property
    def U(self) -> np.ndarray:
        height, width = self.shape
        last_column = self._entries(np.arange(height), np.full(height, width - 1))
        return last_column - last_column[-1]

    @property
    def V(self) -> np.ndarray:
        height, width = self.shape
        return self._entries(np.full(width, height - 1), np.arange(width))

    @property
    def P(self) -> Any:
        from scipy.sparse import coo_array

        height, width = self.shape
        places = (self.compact.row - 1, self.compact.column - 1)
        return coo_array((self.compact.value, places), shape=(height - 1, width - 1), copy=True)

    def __getitem__(self, index: Any) -> Any:
        """Look entries up by dominance counting."""
        i, j = (
            np.broadcast_to(line, self.shape)[index] for line in np.indices(self.shape, sparse=True)
        )
        require_memory(_BYTES_PER_LOOKUP * i.size, f"a matrix of the shape {i.shape}")
        values = self._entries(i, j)
        if self.part == LOWER:
            values = np.where(j <= i, values, np.inf)
        elif self.part == UPPER:
            values = np.where(j >= i, values, np.inf)
        return np.asarray(values)[()]

    def __len__(self) -> int:
        return self.shape[0]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        if copy is False:
            raise ValueError("a UnitMonge holds no array that could be shared")
        return np.asarray(self.to_numpy(), dtype)

    def to_numpy(self) -> np.ndarray:
        """Expand the matrix.

        Returns
        -------
        numpy.ndarray
            With `inf` on any side of the diagonal that was not given.

        Raises
        ------
        LimitError
            If it does not fit in memory.

        Examples
        --------
        >>> import metricpack as mp
        >>> mp.UnitMonge.from_array([[2, 1], [1, 2]]).to_numpy().tolist()
        [[2, 1], [1, 2]]
        """
        return self[:, :]

    def emulate(self) -> EmulatorGraph:
        """Internal. Build the gadget, whose first vertices are the rows and then the columns."""
        height, width = self.shape
        n, tail, head, weight = gadget(self.compact, self.part)
        negative = first_where(weight < 0)
        if negative is not None:
            j = head[negative] - height  # Only an arc into a column can be negative.
            column = self[np.arange(height), j]
            entry = f"M[{column.argmin()}, {j}] is {column.min()}"
            raise MetricpackError(f"an emulator has no negative distance, and {entry}")
        graph = CsrGraph(arcs_from_list(n, tail, head, weight), directed=True)
        return EmulatorGraph(
            graph,
            sources=np.arange(height),
            targets=height + np.arange(width),
            original=np.full(n, -1),
            stats={"gadget": graph.num_arcs},
            method="monge",
        )

    def __repr__(self) -> str:
        size = f"{self.shape[0]:,} x {self.shape[1]:,}"
        return f"<metricpack.UnitMonge: {size}, {len(self.compact.value):,} non-zeros in P>"

    @cached_property
    def _entries(self) -> Dominance:
        return Dominance(self.compact)

    def _adopt(self, compact: Compact, triangular: bool, part: str) -> None:
        self.compact = compact
        self.triangular = triangular
        self.part = part
        self.shape = (len(compact.left), len(compact.top))
        if triangular and self.shape[0] != self.shape[1]:
            raise MetricpackError(f"a triangular matrix is square, not of the shape {self.shape}")
        check_monge(compact, triangular)
        check_unit(compact, triangular)


def _defined_part(values: np.ndarray) -> str:
    """Find which triangle has the entries, if the other is all `inf` or NaN."""
    height, width = values.shape
    if values.dtype.kind != "f" or height != width or height < 2:
        return WHOLE
    defined = values < np.inf
    if not np.triu(defined, 1).any():
        return LOWER
    if not np.tril(defined, -1).any():
        return UPPER
    return WHOLE


def _compact(values: np.ndarray, part: str) -> Compact:
    """Compact an array. An undefined triangle is filled so that P is zero there (Lemma 3)."""
    second = np.diff(np.diff(values, axis=0), axis=1)
    left = values[:, 0]
    top = values[0]
    if part == LOWER:
        second = np.tril(second, -1)
        top = values.diagonal() - left + left[0] - np.r_[0, second.sum(axis=1).cumsum()]
    elif part == UPPER:
        second = np.triu(second, 1)
        left = values.diagonal() - top + top[0] - np.r_[0, second.sum(axis=0).cumsum()]
    row, column = np.nonzero(second)
    return single_matrix(left, top, row + 1, column + 1, second[row, column])


def _suffix_sums(index: np.ndarray, value: np.ndarray, count: int) -> np.ndarray:
    """Sum, for each i below `count`, the values whose index is at least i."""
    sums = np.zeros(count, np.int64)
    np.add.at(sums, index, value)
    return sums[::-1].cumsum()[::-1]
