"""The section that says which vertices of a stored graph are the table's rows and columns."""

import numpy as np
from metricpack.emulator.graph.arrays import MAX_COUNT
from metricpack.emulator.runtime.memory import require_memory
from metricpack.encoders.container import Container, Writer, damaged
from metricpack.encoders.fields import Cursor, integers, number

_TAG = "ends"


def write_ends(writer: Writer, n: int, unit: int, terminals: np.ndarray) -> None:
    """`terminals` are the rows, then the columns unless those are the same."""
    writer.add(_TAG, number(n) + number(unit) + number(len(terminals)) + integers(terminals))


def read_ends(
    container: Container, shape: tuple[int, int]
) -> tuple[int, int, np.ndarray, np.ndarray]:
    """The number of vertices, the unit of the weights, the rows and the columns."""
    cursor = Cursor(container.section(_TAG))
    n, unit, count = cursor.number(MAX_COUNT), cursor.number(), cursor.number()
    if count != sum(shape) and (count, count) != shape:
        raise damaged("its terminals are not those of its shape")
    require_memory(64 * n, f"a graph of {n:,} vertices")
    terminals = cursor.bounded(count, 0, n)
    cursor.finish()
    return n, unit, terminals[: shape[0]], terminals[count - shape[1] :]


def scaled_weights(weight: np.ndarray, unit: int) -> np.ndarray:
    if weight.min(initial=0) < 0 or int(weight.max(initial=0)) * unit >= 2**63 - 1:
        raise damaged("a distance is negative or too large")
    return weight * unit
