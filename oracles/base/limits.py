"""The limits on an oracle's size and on its graph's weights.

Floats are refused if n times the largest passes 1e300, and integers if a path could reach 2⁶¹. The
papers' methods have lower limits for integers, and pass those to `require_small_sums`.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.emulator.graph.build import in_floats
from metricpack.emulator.graph.diameter import path_bound
from metricpack.emulator.runtime.errors import LimitError
from metricpack.emulator.runtime.memory import format_bytes, memory_limit
from metricpack.oracles.base.layout import nbytes

MAX_INTEGER_PATH = 2**61
"""The longest integer path is half of `INTEGER_INFINITY`, so no sum of two is taken for that."""

MAX_FLOAT_PATH = 1e300
"""The longest float path, which leaves sums of distances far from overflow."""

_MAX_SUM_OF_GAPS = 2**56  # This is below the limit of each of the papers' methods.

_DEFAULT_SHARE = 3  # An oracle takes a third of the memory by default, since its build needs more.


class BudgetError(LimitError):
    """An oracle would be larger than it may be."""


def default_max_bytes() -> int:
    """Give the size that an oracle may have where the user allows no larger one."""
    return memory_limit() // _DEFAULT_SHARE


def require_budget(needed: float, max_bytes: float, what: str) -> None:
    """Refuse `what` if it needs more than `max_bytes`. `needed` must be no overestimate."""
    if needed > max_bytes:
        size = format_bytes(int(needed))
        raise BudgetError(f"{what} needs at least {size}; method auto makes do with less")


def require_memory_for(estimate: float, max_bytes: float, what: str) -> None:
    """Refuse `what` by a mere estimate, which is done only to spare the memory."""
    if estimate > max(max_bytes, default_max_bytes()):
        size = format_bytes(int(estimate))
        raise BudgetError(f"{what} needs about {size}; method auto makes do with less")


def first_that_fits(build: Callable[[int], Any], fast: int, small: int, max_bytes: float) -> Any:
    """Build with the size of piece `fast`, or if that passes `max_bytes`, with `small`."""
    if fast != small:
        with suppress(BudgetError):
            structure = build(fast)
            if nbytes(structure) <= max_bytes:
                return structure
            del structure
    return build(small)


def with_spare_bits(graph: CsrGraph) -> CsrGraph:
    """Give a graph for a paper's method: in its given floats, if its integers leave no room.

    Those methods make a missing arc longer than any path, and add up one for each vertex.
    """
    has_room = graph.total_weight * (graph.num_vertices + 2) < _MAX_SUM_OF_GAPS
    return graph if has_room else in_floats(graph)


def require_small_sums(graph: CsrGraph, limit: int = MAX_INTEGER_PATH) -> None:
    """Refuse a graph in which a path could reach `limit`, or with floats `MAX_FLOAT_PATH`."""
    if graph.resolution.inexact and limit == MAX_INTEGER_PATH:
        return  # Its distances were proved shorter when it was made, and longer paths saturate.
    if graph.integral and path_bound(graph) >= limit:
        raise LimitError(f"for this method the weights must add up to less than {limit:.3g}")
    if not graph.integral and path_bound(graph) > MAX_FLOAT_PATH:
        raise LimitError("for an oracle the weights must add up to less than 1e300")
