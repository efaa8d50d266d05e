"""`lookup`, by which a user's compiled loop asks a table or an oracle's full labels.

An ordinary query searches between two vertices of one cell, in scratch arrays of its thread. Here
each cell has a table instead, so a look-up writes nothing, and any thread may make it.
"""

from typing import Annotated, NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import CsrGraph, offsets
from metricpack.emulator.graph.ragged import owners, run_starts
from metricpack.emulator.planar.time_tree import planar_infinity
from metricpack.emulator.runtime.jit import as_int, inline, kernel, public_kernel
from metricpack.emulator.runtime.types import Array, Int32Matrix, Int64s, Scalar, Weights
from metricpack.encoders.container import damaged
from metricpack.encoders.table.lookups import Compiled, table_distance
from metricpack.oracles.base.layout import frozen
from metricpack.oracles.labels.folding import CELL_SIZE
from metricpack.oracles.labels.query import scan
from metricpack.oracles.labels.structure import CELL, LABEL_WEIGHT, LabelArrays, LabelMatrix

_Weights = Annotated[np.ndarray, Array(LABEL_WEIGHT)]


class CompiledOracle(NamedTuple):
    """An oracle for `lookup`. Its fields are private, and may change.

    The first five are those of `LabelArrays`, since Numba's parallel loops take no nested tuples.
    """

    place: Int32Matrix
    reach: LabelMatrix
    label: LabelMatrix
    depth: Int32Matrix
    masks: LabelMatrix
    slot: Int64s  # by folded vertex: CELL_SIZE times the start of its row, plus its column
    within: _Weights  # the distances within each cell, row by row
    potential: _Weights  # by vertex, or empty
    infinity: Annotated[float, Scalar(LABEL_WEIGHT)]
    named: int  # Any further vertices are the ends of the first, which are zones.
    divisor: float  # what a stored weight is divided by to give a distance


_ORACLE_FIELDS = len(CompiledOracle._fields)


def compile_labels(graph: CsrGraph, labels: LabelArrays, named: int) -> CompiledOracle:
    slot, within = _cell_tables(graph, labels.place[:, CELL])
    potential = within[:0] if graph.potential is None else graph.potential
    arrays = (*labels, frozen(slot), frozen(within), frozen(potential))
    numbers = (planar_infinity(within), named, float(graph.resolution.divisor))
    return CompiledOracle._make(arrays + numbers)


def _cell_tables(graph: CsrGraph, cell: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Make `slot` and `within`."""
    folded = np.flatnonzero(cell >= 0)
    folded = folded[np.argsort(cell[folded], kind="stable")]
    first = run_starts(cell[folded])
    sizes, owner = np.diff(first), owners(first)
    if sizes.max(initial=0) > CELL_SIZE:
        raise damaged("a cell of its labels is too large")
    first_entry = offsets(sizes[owner])
    row, column = np.zeros((2, len(cell)), np.int64)
    row[folded] = first_entry[:-1]
    column[folded] = np.arange(len(folded)) - first[owner]

    arcs = graph.arcs
    tail = arcs.tail
    inner = (cell[tail] == cell[arcs.head]) & (cell[tail] >= 0)
    within = np.full(first_entry[-1], planar_infinity(arcs.weight))
    within[row[tail[inner]] + column[arcs.head[inner]]] = arcs.weight[inner]
    within[row[folded] + column[folded]] = 0
    _close_cells(sizes, within)
    return CELL_SIZE * row + column, within


@kernel
def _close_cells(sizes: Int64s, within: Weights) -> None:
    """Run the algorithm of Floyd and Warshall on each table. Two infinities can be added."""
    start = 0
    for size in sizes:
        for middle in range(size):
            onward = within[start + middle * size :]
            for u in range(size):
                row = within[start + u * size :]
                for v in range(size):
                    row[v] = min(row[v], row[middle] + onward[v])
        start += size * size


@public_kernel
def lookup(table: Compiled | CompiledOracle, row: int, column: int) -> float:
    """Look up one distance, also from a function that Numba compiles, and from any thread.

    Parameters
    ----------
    table
        What `Metric.compiled` or `Oracle.compiled` gives.
    row, column : int
        Positions, from 0. For an oracle, those of the start and the end in its `labels`.

    Returns
    -------
    float
        `inf` for no path.

    Raises
    ------
    IndexError
        If the position is outside the table.
    MetricpackError
        If a position is no integer, or `table` is not from `compiled`.

    Examples
    --------
    >>> import metricpack as mp
    >>> table = mp.open(mp.encode_table([[0, 4], [5, 0]])).compiled()
    >>> mp.lookup(table, 0, 1)
    4.0
    """
    # Numba knows a tuple's length when it compiles, and keeps only the branch that is taken.
    if len(table) == _ORACLE_FIELDS:
        return _oracle_distance(table, as_int(row), as_int(column))  # type: ignore[arg-type]
    return table_distance(table, row, column)  # type: ignore[arg-type]


@inline
def _oracle_distance(oracle: CompiledOracle, u: int, v: int) -> float:
    """Give the distance between two positions in the user's units, or raise IndexError."""
    if not (0 <= u < oracle.named and 0 <= v < oracle.named):
        raise IndexError("the position is no vertex of the oracle")
    if v < len(oracle.place) - oracle.named:
        v += oracle.named
    labels = LabelArrays(oracle.place, oracle.reach, oracle.label, oracle.depth, oracle.masks)
    by_labels = scan(labels, u, v)
    found = oracle.infinity
    if by_labels < oracle.masks[0, -1]:
        found = oracle.within.dtype.type(by_labels)
    cell = oracle.place[u, CELL]
    if (cell == oracle.place[v, CELL]) & (cell >= 0):
        found = min(found, oracle.within[oracle.slot[u] // CELL_SIZE + oracle.slot[v] % CELL_SIZE])
    if found >= oracle.infinity:
        return np.inf
    if len(oracle.potential):
        found += oracle.potential[v] - oracle.potential[u]
    return found / oracle.divisor
