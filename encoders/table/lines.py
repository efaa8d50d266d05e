"""What the model remembers of a line, which is a row or a column of a block.

By the triangle inequality, a line of distances differs from its parent line by no more than the
two are apart. A line's bounds are those, widened to every difference that has been seen so far.
"""

from typing import Annotated

import numpy as np
from metricpack.emulator.runtime.jit import helper, inline
from metricpack.emulator.runtime.types import Array
from metricpack.encoders.entropy.coder import Record
from metricpack.encoders.entropy.integers import bit_length

LIMIT = 1 << 58  # A layer's values are in -LIMIT..LIMIT - 1, unless it is wide.
WIDE_LIMIT = 1 << 60  # The model's longest sum has eight values, which just fits 64 bits.

NUM_NEAR = 4  # So many rows, and as many columns, give an entry its candidates.
ACTIVITIES = 4  # A context tells apart so many levels of activity.
_FULL_ACTIVITY = 256
_ACTIVITY_SHIFT = 3  # Each residual moves the activity an eighth of the way.

LINE = np.dtype(
    [
        ("parent", np.int32),
        ("near", np.int32, NUM_NEAR),  # the grandparent, then other earlier lines close by
        ("last_votes", np.int32),  # the candidates that were right for the last non-zero residual
        ("activity", np.int32),  # the share of recent residuals that were not zero, in 1/256
        ("range_bits", np.int32),  # the bit length of high - low
        ("low", np.int64),  # bounds on the differences from the parent line
        ("high", np.int64),
    ],
    align=True,
)
Lines = Annotated[np.ndarray, Array(LINE)]


def new_lines(parent: np.ndarray) -> Lines:
    """Return a LINE for each place of a tree, with the lines that are near it in that tree."""
    by_parent = np.argsort(parent, kind="stable")
    same_parent = np.diff(parent[by_parent]) == 0
    previous_sibling = np.zeros_like(parent)
    previous_sibling[by_parent[1:]] = np.where(same_parent, by_parent[:-1], 0)
    grandparent = parent[parent]
    near = np.column_stack(
        [grandparent, previous_sibling, previous_sibling[parent], parent[grandparent]]
    )
    lines = np.zeros(len(parent), LINE)
    lines["parent"] = parent
    lines["near"] = np.where(near > 0, near, parent[:, None])
    return lines


@inline
def wrap(value: int, limit: int) -> int:
    """Return the value modulo 2 * limit, in -limit..limit - 1. The limit is a power of two."""
    return ((value & (2 * limit - 1)) ^ limit) - limit


@inline
def reset(line: Record) -> None:
    """Forget all that was learnt from the line's residuals."""
    line.last_votes = 0
    line.activity = 0
    line.range_bits = 0
    line.low = 0
    line.high = 0


@inline
def widen_bounds(line: Record, low: int, high: int) -> None:
    line.low = min(line.low, low)
    line.high = max(line.high, high)
    line.range_bits = bit_length(line.high - line.low)


@inline
def note_zero(line: Record) -> None:
    line.activity -= line.activity >> _ACTIVITY_SHIFT


@inline
def note_nonzero(line: Record, votes: int) -> None:
    """Note a residual that is not zero, and the mask of the candidates that foretold it."""
    line.last_votes = votes
    line.activity += (_FULL_ACTIVITY - line.activity) >> _ACTIVITY_SHIFT


@helper
def choose_near(line: Record, distance: np.ndarray, parent: int, grandparent: int) -> None:
    """Set the near lines to the grandparent, and then the others with the least `distance`.

    The parent stands in for any that does not exist.
    """
    near = line.near
    near[:] = parent
    if grandparent:
        near[0] = grandparent
    worst = WIDE_LIMIT
    for other in range(len(distance) - 1, 0, -1):
        if distance[other] < worst and other != parent and other != grandparent:
            k = NUM_NEAR - 1
            while k > 1 and (near[k - 1] == parent or distance[near[k - 1]] > distance[other]):
                near[k] = near[k - 1]
                k -= 1
            near[k] = other
            last = near[NUM_NEAR - 1]
            worst = WIDE_LIMIT if last == parent else distance[last]
