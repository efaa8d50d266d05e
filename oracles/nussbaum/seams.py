"""Where each corner's leftmost path across an annulus arrives (section 5, part v).

Unrolled, row i of the matrix across an annulus is Monge over one turn of the columns, from some
start[i] on. The starts ascend, by one turn at most in all. The paper finds them as the ends of
leftmost paths, with an order on the edges of the dense graphs (appendix B). That gives a corner but
not how far the path has wound, so two equal ends may be no turn apart or a whole one.

The distances themselves say both. A cell of two rows and two columns can break the Monge property
only between those rows' starts. So once the first start is right, each next one can be the least
that passes all such cells. Trying every first start takes time linear in the matrix.
"""

import numpy as np
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.types import Int64Matrix, Int64s

_TOLERANCE_GROWTH = 4  # Each try forgives this much more rounding, so the last is at most so loose.


def seam_of(matrix: np.ndarray) -> np.ndarray:
    """Find the start of each row. For floats, the cells are Monge within their rounding."""
    start = np.zeros(len(matrix), np.int64)
    if len(matrix) < 2:
        return start
    excess = np.diff(np.roll(matrix, -1, axis=1) - matrix, axis=0)  # by cell; Monge if not above 0
    tolerance = 0 if matrix.dtype.kind == "i" else np.spacing(np.median(matrix))
    while not _find_starts(_least_advance(excess > tolerance), start):
        assert tolerance, "the distances across an annulus are Monge but for a seam"
        tolerance = max(_TOLERANCE_GROWTH * tolerance, excess[excess > tolerance].min())
    return start


def _least_advance(broken: np.ndarray) -> np.ndarray:
    """Find, for each row and start, how much later the next row must start.

    A cell goes by its first row and column. Those from the row's start - 1 to the next row's
    start - 1 are not within both rows' turns, and may be broken.
    """
    width = broken.shape[1]
    last_broken = np.maximum.accumulate(np.where(np.tile(broken, 2), np.arange(2 * width), -1), 1)
    start = np.arange(width)
    return np.maximum(last_broken[:, start + width - 2] + 1 - start, 0).copy(order="C")


@kernel
def _find_starts(advance: Int64Matrix, start: Int64s) -> bool:
    """Try each first start, until the last is at most one turn from it."""
    width = advance.shape[1]
    for first in range(width):
        start[0] = first
        for row in range(len(advance)):
            start[row + 1] = start[row] + advance[row, start[row] % width]
        if start[-1] - first <= width:
            return True
    return False
