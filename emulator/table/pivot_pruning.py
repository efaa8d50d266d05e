"""A min-plus product in which a tile of 64 x 64 terminals skips each dominated separator vertex.

A separator vertex, or *pivot*, is dominated if another gives every pair of the tile a path that is
as short. Many are, since a tile's sources lie close together and so do its targets, and their
shortest paths cross a long separator in only a few places.

Take the best pivot of one pair as the *reference*. A pivot's *detour* for a terminal is how much
farther it is from that terminal than the reference is. If its least detour among the sources and
its least among the targets add up to zero or more, the reference dominates it. Finding that out
takes a pass over a tile's rows and columns, and saves a pass over its entries.
"""

import numpy as np
from metricpack.emulator.runtime.jit import as_int, helper, inline, prefetch
from metricpack.emulator.table.lanes import lane_count, least, load, relax, splat
from metricpack.emulator.table.minplus import Product, aligned_matrix, infinity_of, multiply

TILE = 64
"""The columns that are judged together, and the most rows."""

_MIN_ROWS = 32  # So many fill a vector of any type.
_MIN_PIVOTS = 24  # With fewer, the product takes no longer than judging them.
_TRIAL_TILES = 2  # After these, judging ends once it has kept more than half of the pivots.

# The rows of the scratch. The first two have the bias less the reference's entries.
_LEFT = 0
_RIGHT = 1
_INFINITY = 2


def new_references(dtype: np.dtype) -> np.ndarray:
    """Allocate one thread's scratch."""
    references = aligned_matrix(3, TILE, dtype)
    references[_INFINITY] = infinity_of(dtype)
    return references


@helper
def multiply_undominated(
    product: Product,
    rows: tuple[int, int],
    columns: tuple[int, int],
    pivots: tuple[int, int],
    references: np.ndarray,
) -> int:
    """Do what `multiply` does, for integers. Count the pivots that the tiles pass over."""
    skipped = 0
    first, stop = columns
    num_pivots = pivots[1] - pivots[0]
    if rows[1] - rows[0] >= _MIN_ROWS and num_pivots >= _MIN_PIVOTS:
        for tile in range((stop - first) // TILE):
            if tile >= _TRIAL_TILES and 2 * skipped < tile * num_pivots:
                break
            taken = _multiply_tile(product, rows, (first, first + TILE), pivots, references)
            skipped += num_pivots - taken
            first += TILE
    multiply(product, rows, (first, stop), pivots)
    return skipped


@helper
def _multiply_tile(
    product: Product,
    rows: tuple[int, int],
    columns: tuple[int, int],
    pivots: tuple[int, int],
    references: np.ndarray,
) -> int:
    """Multiply through each run of pivots that may win, and count them."""
    _, left, right, left_shift, right_shift = product
    sources = (rows[0] + left_shift, rows[1] + left_shift)
    targets = (columns[0] + right_shift, columns[1] + right_shift)
    reference = _best_pivot(product, sum(sources) // 2, sum(targets) // 2, pivots)
    taken = pivots[1] - pivots[0]
    if not (
        _set_reference(left, reference, sources, references, _LEFT)
        and _set_reference(right, reference, targets, references, _RIGHT)
    ):
        multiply(product, rows, columns, pivots)
        return taken

    run_start = pivots[0]
    for pivot in range(pivots[0], pivots[1]):
        for next_target in range(targets[1], targets[1] + TILE, lane_count(right)):
            prefetch(right, pivot, min(next_target, right.shape[1] - 1))
        to_pivot = _least_detour(left, pivot, sources, references, _LEFT)
        from_pivot = _least_detour(right, pivot, targets, references, _RIGHT)
        if pivot != reference and to_pivot >= -from_pivot:
            if run_start < pivot:
                multiply(product, rows, columns, (run_start, pivot))
            run_start = pivot + 1
            taken -= 1
    multiply(product, rows, columns, (run_start, pivots[1]))
    return taken


@inline
def _best_pivot(product: Product, source: int, target: int, pivots: tuple[int, int]) -> int:
    """Find the pivot of the least sum for one source and one target."""
    best = pivots[0]
    shortest = product.left[best, source] + product.right[best, target]
    for pivot in range(best + 1, pivots[1]):
        length = product.left[pivot, source] + product.right[pivot, target]
        if length < shortest:
            best = pivot
            shortest = length
    return best


@inline
def _bias(references: np.ndarray) -> int:
    """Return what is added to a detour to keep it unsigned: half of infinity."""
    return as_int(references[_INFINITY, 0]) // 2


@inline
def _set_reference(
    label: np.ndarray, pivot: int, terminals: tuple[int, int], references: np.ndarray, side: int
) -> bool:
    """Make a pivot one side's reference. Returns False if a terminal is too far from it."""
    first, stop = terminals
    bias = _bias(references)
    farthest = 0
    for terminal in range(first, stop):
        distance = as_int(label[pivot, terminal])
        references[side, terminal - first] = bias - distance
        farthest = max(farthest, distance)
    return farthest <= bias


@inline
def _least_detour(
    label: np.ndarray, pivot: int, terminals: tuple[int, int], references: np.ndarray, side: int
) -> int:
    """Return the least detour of some terminals, or a lower bound where their sums saturate."""
    first, stop = terminals
    lanes = lane_count(label)
    detours = splat(references, _INFINITY, 0)
    for start in range(first, stop, lanes):
        column = min(start, stop - lanes)  # The last vector may overlap the one before.
        detours = relax(detours, load(label, pivot, column), load(references, side, column - first))
    return as_int(least(detours)) - _bias(references)
