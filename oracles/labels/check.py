"""Checks all that a query trusts in stored labels."""

import numpy as np
from metricpack.emulator.graph.arrays import MAX_COUNT
from metricpack.emulator.runtime.types import VECTOR_BYTES
from metricpack.oracles.base.checks import ANY, check_array, check_indices, require
from metricpack.oracles.labels.structure import (
    OTHER_LENGTH,
    OTHER_START,
    PLACE_COLUMNS,
    PORTAL,
    REACH_COLUMNS,
    START,
    UNLABELLED,
    LabelArrays,
)


def check_labels(labels: LabelArrays, n: int, weight_type: np.dtype) -> None:
    dtype = labels.label.dtype
    if n:  # The labels of an empty graph are integers whatever its weights.
        require(dtype == weight_type if weight_type.kind == "f" else dtype.kind == "u")
    lanes = VECTOR_BYTES // dtype.itemsize
    sides, size = check_array(labels.label, dtype, ANY, ANY)
    check_array(labels.reach, dtype, n, REACH_COLUMNS)
    check_array(labels.masks, dtype, 1, 2 * lanes)
    levels, num_labelled = check_indices(labels.depth, range(size), ANY, ANY)
    require(1 <= sides <= 2 and num_labelled > 0 and levels >= num_labelled.bit_length())

    check_indices(labels.place, range(UNLABELLED, MAX_COUNT + 2), n, PLACE_COLUMNS)
    longest = int(labels.depth.max()) + 1
    check_indices(labels.place[:, PORTAL], range(-1, num_labelled), n)
    check_indices(labels.place[:, OTHER_LENGTH], range(longest + 1), n)
    for column in (START, OTHER_START):
        check_indices(labels.place[:, column], range(size - longest - lanes + 2), n)
