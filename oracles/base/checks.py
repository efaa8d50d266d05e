"""Checks of a stored oracle's arrays, so that no file can lead the query kernels astray.

The distances themselves are not checked: wrong ones give wrong answers, which `verify` finds. Where
a check would have to read a large array, the kernel guards itself.
"""

from typing import Any

import numpy as np
from metricpack.emulator.graph.arrays import Arcs, CsrGraph
from metricpack.emulator.graph.diameter import distances_below, path_bound
from metricpack.encoders.container import damaged
from metricpack.oracles.base.limits import MAX_INTEGER_PATH

ANY = None
"""In a shape: any length."""

# This passes `MAX_FLOAT_PATH`, as a missing dart is longer than any path.
_MAX_STORED_FLOAT = 1e305


def require(holds: Any) -> None:
    if not holds:
        raise damaged("its arrays do not fit one another")


def check_array(array: np.ndarray, dtype: Any, *shape: int | None) -> tuple[int, ...]:
    """Check an array's type and shape, and return the shape."""
    require(array.dtype == dtype and array.ndim == len(shape))
    require(all(wanted in (ANY, found) for wanted, found in zip(shape, array.shape, strict=True)))
    return array.shape


def check_indices(array: np.ndarray, allowed: range, *shape: int | None) -> tuple[int, ...]:
    """Check that an array holds integers in a range, and return its shape."""
    require(array.dtype.kind == "i")
    if array.size:
        require(int(array.min()) in allowed and int(array.max()) in allowed)
    return check_array(array, array.dtype, *shape)


def check_offsets(first: np.ndarray, count: int | None, total: int) -> np.ndarray:
    """Check that offsets cut `total` items into `count` runs, and return the runs' lengths."""
    check_indices(first, range(total + 1), ANY if count is None else count + 1)
    lengths = np.diff(first).astype(np.int64)
    require(len(first) and first[0] == 0 and first[-1] == total and (lengths >= 0).all())
    return lengths


def check_equal(array: np.ndarray, expected: np.ndarray) -> None:
    require(array.dtype.kind == "i" and np.array_equal(array, expected))


def check_lengths(array: np.ndarray, weight_type: np.dtype, count: int) -> None:
    """Check lengths on which a search runs: none is negative, and their sums cannot overflow."""
    check_array(array, weight_type, count)
    require(array.min(initial=0) >= 0 and array.max(initial=0) < _max_length(weight_type))


def check_arcs(arcs: Arcs, weight_type: np.dtype) -> int:
    """Check a graph's arcs and the sums of their weights, and return the number of its vertices."""
    n = _check_each_arc(arcs, weight_type)
    require(path_bound(CsrGraph(arcs, directed=True)) < _max_length(weight_type))
    return n


def _check_each_arc(arcs: Arcs, weight_type: np.dtype) -> int:
    (num_arcs,) = check_array(arcs.head, np.int32, ANY)
    check_array(arcs.first_out, np.int32, ANY)
    n = len(check_offsets(arcs.first_out, ANY, num_arcs))
    check_indices(arcs.head, range(n), num_arcs)
    check_lengths(arcs.weight, weight_type, num_arcs)
    return n


def check_graph(graph: CsrGraph) -> None:
    weight_type = graph.arcs.weight.dtype
    require(weight_type in (np.int64, np.float64))
    if graph.resolution.inexact:
        n = _check_each_arc(graph.arcs, weight_type)
        require(graph.integral and distances_below(graph, MAX_INTEGER_PATH))
    else:
        n = check_arcs(graph.arcs, weight_type)
    if graph.potential is not None:
        check_array(graph.potential, weight_type, n)


def _max_length(weight_type: np.dtype) -> float:
    return _MAX_STORED_FLOAT if weight_type.kind == "f" else MAX_INTEGER_PATH
