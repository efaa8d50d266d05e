"""The section that says which vertices of a stored graph are the table's rows and columns."""

import numpy as np
from metricpack.emulator.graph.arrays import INT_MAX, MAX_COUNT
from metricpack.emulator.runtime.memory import require_memory
from metricpack.encoders.container import Container, Writer, damaged
from metricpack.encoders.fields import Cursor, integers, number

_TAG = "ends"
_MEMORY_PER_VERTEX = 64  # Reading the graph takes up to this many bytes for each vertex.
_SPARE_VERTICES = 1 << 16  # So many cost next to nothing, whatever the file says.


def write_ends(writer: Writer, n: int, unit: int, terminals: np.ndarray) -> None:
    """Write the section. `terminals` are the rows, then the columns unless those are the same."""
    writer.add(_TAG, number(n) + number(unit) + number(len(terminals)) + integers(terminals))


def read_ends(
    container: Container, shape: tuple[int, int]
) -> tuple[int, int, np.ndarray, np.ndarray]:
    """Return the number of vertices, the unit of the weights, the rows and the columns."""
    height, width = shape
    cursor = Cursor(container.section(_TAG))
    n, unit, count = _read_counts(cursor, shape)
    require_memory(_MEMORY_PER_VERTEX * n, f"a graph of {n:,} vertices")
    terminals = cursor.bounded(count, least=0, limit=n)
    cursor.finish()
    return n, unit, terminals[:height], terminals[count - width :]


def check_vertex_count(n: int, mentions: int) -> None:
    """Refuse far more vertices than the file mentions, as terminals and as the ends of arcs.

    No construction leaves many vertices without a use, and each would cost memory and time.
    """
    if n > 2 * mentions + _SPARE_VERTICES:
        raise damaged(f"it claims {n:,} vertices, and has no use for them")


def check_ends(container: Container, shape: tuple[int, int]) -> None:
    """Refuse a shape that the section contradicts, before anything is allocated for it."""
    _read_counts(Cursor(container.section(_TAG)), shape)


def _read_counts(cursor: Cursor, shape: tuple[int, int]) -> tuple[int, int, int]:
    """Return the number of vertices, the unit of the weights, and the number of terminals."""
    height, width = shape
    n = cursor.number(limit=MAX_COUNT)
    unit = cursor.number()
    count = cursor.number()
    if not (count == height + width or count == height == width):
        raise damaged("its terminals are not those of its shape")
    return n, unit, count


def scaled_weights(weight: np.ndarray, unit: int) -> np.ndarray:
    """Multiply stored weights by their unit, if all stay within what a graph may have."""
    if weight.min(initial=0) < 0 or int(weight.max(initial=0)) * unit >= INT_MAX:
        raise damaged("a distance is negative or too large")
    return weight * unit
