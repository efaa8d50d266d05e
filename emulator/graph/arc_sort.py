"""Sorts a list of arcs into CSR form, without loops or parallel arcs.

A counting sort groups the arcs by tail, and each group is sorted by insertion, or by numpy if it is
long. O(n + m) for bounded degrees. Weights travel as their 64 bits, so that one kernel serves
integers and floats.
"""

import numpy as np
from metricpack.emulator.runtime.jit import inline, kernel
from metricpack.emulator.runtime.types import Int32Matrix, Int32s, Int64Matrix, Int64s

_MAX_INSERTION_DEGREE = 128  # Insertion is quadratic in the arcs of one tail.

# The columns of a record.
_HEAD = 0
_WEIGHT_BITS = 1


def sort_arcs(
    n: int, tail: np.ndarray, head: np.ndarray, weight: np.ndarray, *, both_ways: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return `first_out`, `head` and `weight` of the sorted arcs. Weights are int64 or float64."""
    ends = np.stack([tail, head], dtype=np.int32, casting="unsafe")
    weight_bits = np.array(weight).view(np.int64)
    directions = 2 if both_ways else 1
    records = np.empty((directions * len(tail), 2), np.int64)
    first_out = np.zeros(n + 2, np.int32)
    _group_by_tail(ends, weight_bits, directions, first_out, records)
    first_out = first_out[:-1]

    for vertex in np.flatnonzero(np.diff(first_out) > _MAX_INSERTION_DEGREE).tolist():
        group = records[first_out[vertex] : first_out[vertex + 1]]
        group[:] = group[np.argsort(group[:, _HEAD])]
    count = _merge_parallel(first_out, records, floats=weight.dtype.kind == "f")
    return first_out, records[:count, _HEAD], records[:count, _WEIGHT_BITS].view(weight.dtype)


@kernel
def _group_by_tail(
    ends: Int32Matrix,
    weight_bits: Int64s,
    directions: int,
    first_out: Int32s,
    records: Int64Matrix,
) -> None:
    """Sort the arcs by counting. `first_out` is filled one place late and slides into position."""
    for side in range(directions):
        for tail in ends[side]:
            first_out[tail + 2] += 1
    for vertex in range(2, len(first_out)):
        first_out[vertex] += first_out[vertex - 1]
    for side in range(directions):
        for arc in range(len(weight_bits)):
            tail = ends[side, arc]
            place = first_out[tail + 1]
            records[place, _HEAD] = ends[1 - side, arc]
            records[place, _WEIGHT_BITS] = weight_bits[arc]
            first_out[tail + 1] += 1


@kernel
def _merge_parallel(first_out: Int32s, records: Int64Matrix, floats: bool) -> int:
    """Insert each arc among its tail's earlier ones, and return how many arcs are left."""
    kept = 0
    start = 0
    for tail in range(len(first_out) - 1):
        stop = first_out[tail + 1]
        for arc in range(start, stop):
            head = records[arc, _HEAD]
            bits = records[arc, _WEIGHT_BITS]
            place = kept
            while place > first_out[tail] and records[place - 1, _HEAD] > head:
                place -= 1
            if place > first_out[tail] and records[place - 1, _HEAD] == head:
                old_bits = records[place - 1, _WEIGHT_BITS]
                records[place - 1, _WEIGHT_BITS] = _lighter(old_bits, bits, floats)
            elif head != tail:
                for later in range(kept, place, -1):
                    records[later, _HEAD] = records[later - 1, _HEAD]
                    records[later, _WEIGHT_BITS] = records[later - 1, _WEIGHT_BITS]
                records[place, _HEAD] = head
                records[place, _WEIGHT_BITS] = bits
                kept += 1
        first_out[tail + 1] = kept
        start = stop
    return kept


@inline
def _lighter(bits: int, other_bits: int, floats: bool) -> int:
    """Return the bits of the smaller of two weights."""
    if floats and bits < 0 and other_bits < 0:
        return max(bits, other_bits)  # The bits of negative floats order backward.
    return min(bits, other_bits)
