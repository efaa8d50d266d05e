"""The costs of a map's free cells: their distinct values, and a picture of each cell's rank.

A cell repeats the one to its left or above it, as in a map of terrain types, or else differs from
the plane through three neighbours, as in a smooth field. Linear in the cells, after one sort.
"""

import numpy as np
from metricpack.emulator.runtime.jit import as_int, inline, kernel
from metricpack.emulator.runtime.threads import spans
from metricpack.emulator.runtime.types import Int32Matrix
from metricpack.encoders.container import damaged
from metricpack.encoders.entropy.coder import Coder, finish, new_decoder, new_encoder
from metricpack.encoders.entropy.integers import bit_length, code_integer
from metricpack.encoders.entropy.mixer import code_flag
from metricpack.encoders.fields import Cursor, number, plain, string

_CELLS_PER_CALL = 1 << 21  # Ctrl-C is heard only between calls of a kernel.
_MAX_BYTES_PER_DECISION = 2  # A decision's probability has 16 bits.
_MIN_DECISIONS = 8  # A cell takes up to these, and two more for each bit of its rank.

# Kinds of decision.
_SAME_AS_LEFT = 0
_SAME_AS_ABOVE = 1
_DIFFERENCE = 16


def pack_costs(free: np.ndarray, costs: np.ndarray) -> bytes:
    """Give the fields for the float64 `costs` of the free cells, which go row by row."""
    values, index = np.unique(costs, return_inverse=True)
    decisions = _MIN_DECISIONS + 2 * len(values).bit_length()
    coder = new_encoder(_MAX_BYTES_PER_DECISION * decisions * len(costs) + 8)
    _code_ranks(coder, free, index + 1, len(values))
    return number(len(values)) + plain(values) + string(finish(coder))


def read_costs(cursor: Cursor, free: np.ndarray) -> np.ndarray:
    count = cursor.number(limit=int(np.count_nonzero(free)) + 1)
    values = cursor.plain(count, np.float64)
    if not ((values > 0) & (values < np.inf)).all():
        raise damaged("a cell's cost is no positive number")
    return values[_code_ranks(new_decoder(cursor.string()), free, 1, count) - 1]


def _code_ranks(coder: Coder, free: np.ndarray, ranks: np.ndarray | int, count: int) -> np.ndarray:
    """Write the free cells' ranks, from 1 to `count`, or read them; and return them."""
    height, width = free.shape
    picture = np.zeros((height + 1, width + 2), np.int32)
    picture[1:, 1:-1][free] = ranks
    for start, stop in spans(height, _CELLS_PER_CALL // (width + 2) + 1):
        if not _code_rows(coder, picture, count, start + 1, stop + 1):
            raise damaged("a cell's cost is not among those listed")
    return picture[1:, 1:-1][free]


@kernel
def _code_rows(coder: Coder, picture: Int32Matrix, count: int, start: int, stop: int) -> bool:
    """Code rows of a picture with 0 in its walls and margins. Tell whether all ranks are valid."""
    for y in range(start, stop):
        for x in range(1, picture.shape[1] - 1):
            if picture[y, x] == 0:
                continue
            rank = _code_cell(coder, picture, y, x)
            if not 1 <= rank <= count:
                return False
            picture[y, x] = rank
    return True


@inline
def _code_cell(coder: Coder, picture: np.ndarray, y: int, x: int) -> int:
    rank = as_int(picture[y, x])
    left = as_int(picture[y, x - 1])
    above = as_int(picture[y - 1, x])
    corner = as_int(picture[y - 1, x - 1])
    ahead = as_int(picture[y - 1, x + 1])
    alike = 8 * (left == above) + 4 * (left == corner) + 2 * (above == corner) + (above == ahead)
    slope = bit_length(abs(left - corner) + abs(above - corner) + abs(ahead - above))
    contexts = (
        alike,
        16 * slope + alike,
        16 * (left & 0xFFF) + alike,
        (left & 0xFFF) << 12 | (above & 0xFFF),
        (left & 0xFF) << 24 | (above & 0xFF) << 16 | (corner & 0xFF) << 8 | (ahead & 0xFF),
        ((left - corner) & 0xFF) << 16 | ((above - corner) & 0xFF) << 8 | ((ahead - above) & 0xFF),
        16 * (x & 0xFFFFFF) + alike,
    )
    if left > 0 and code_flag(coder, _SAME_AS_LEFT, 0, contexts, rank == left):
        return left
    if above not in (0, left) and code_flag(coder, _SAME_AS_ABOVE, 0, contexts, rank == above):
        return above
    guess = left + above - corner if min(left, above, corner) > 0 else max(left, above)
    return guess + code_integer(coder, _DIFFERENCE, contexts, slope - 1, rank - guess)
