"""The finite entries of a table as a scipy array, in little more memory than that takes."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.runtime.errors import MetricpackError
from metricpack.emulator.runtime.memory import require_memory

_GROWTH = 1.125  # Small steps are cheap, since the system can remap the pages in place.
_MAX_INT32 = 2**31 - 1


def sparse_tables(
    parts: Iterable[Sequence[np.ndarray]], shape: tuple[int, int], dtype: np.dtype, tables: int
) -> list[Any]:
    """Join rows into CSR arrays, which store their zeros.

    A part is each row's count of entries, their columns, and their values in each of the `tables`.
    """
    from scipy.sparse import csr_array

    if dtype == np.float16:
        raise MetricpackError("a scipy sparse array cannot hold float16")
    counts = [np.empty(0, np.int64)]
    arrays = [np.empty(0, np.int32), *(np.empty(0, dtype) for _ in range(tables))]
    used = 0
    for count, *pieces in parts:
        counts.append(count)
        stop = used + len(pieces[0])
        if stop > len(arrays[0]):
            _resize(arrays, int(stop * _GROWTH))
        for array, piece in zip(arrays, pieces, strict=True):
            array[used:stop] = piece
        used = stop
    _resize(arrays, used)
    first = offsets(np.concatenate(counts)).astype(np.int32 if used <= _MAX_INT32 else np.int64)
    columns, *values = arrays
    return [
        csr_array((data, columns.copy() if place else columns, first.copy()), shape)
        for place, data in enumerate(values)
    ]


def _resize(arrays: list[np.ndarray], size: int) -> None:
    entry_bytes = sum(array.itemsize for array in arrays)
    require_memory(size * entry_bytes, f"a sparse table of over {len(arrays[0]):,} entries")
    for array in arrays:
        array.resize(size, refcheck=False)
