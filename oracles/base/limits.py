"""The limits on an oracle's size and on its graph's weights."""

from metricpack.emulator.graph.arrays import Graph
from metricpack.emulator.runtime.errors import LimitError
from metricpack.emulator.runtime.memory import format_bytes
from metricpack.emulator.table.bounds import path_bound

MAX_INTEGER_PATH = 2**61
"""Half of `INTEGER_INFINITY`, so that no sum of two distances is taken for it."""

MAX_FLOAT_PATH = 1e300
"""Leaves sums of distances far from overflow."""


def require_budget(needed: float, max_bytes: float, what: str) -> None:
    """Refuse `what` if it needs more than `max_bytes`."""
    if needed > max_bytes:
        raise LimitError(
            f"{what} needs about {format_bytes(int(needed))}; method auto makes do with less"
        )


def require_small_sums(graph: Graph, limit: int = MAX_INTEGER_PATH) -> None:
    """Refuse a graph in which a path could reach `limit`, or with floats `MAX_FLOAT_PATH`."""
    if graph.integral and path_bound(graph) >= limit:
        raise LimitError(f"for this method the weights must add up to less than {limit:.3g}")
    if not graph.integral and path_bound(graph) > MAX_FLOAT_PATH:
        raise LimitError("for an oracle the weights must add up to less than 1e300")
