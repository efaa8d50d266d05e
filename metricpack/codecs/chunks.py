"""A chunk of a Zarr array as a stored file: a matrix as a table, and more dimensions as a set.

Each matrix of a set is named by its index in the chunk, such as `:,:,3`. So a reader needs no rule
for which two axes are the origins and the destinations, and the writer's rule may change.
"""

import math
from collections.abc import Iterator
from itertools import combinations, product
from typing import Any

import numpy as np

from metricpack.api.decoding import open_any
from metricpack.api.encoding import encode_table, encode_tables
from metricpack.api.metric import Metric
from metricpack.api.table_set import Tables
from metricpack.emulator.runtime.errors import MetricpackError
from metricpack.emulator.runtime.memory import require_memory
from metricpack.encoders.container import damaged
from metricpack.model.matrix import Matrix

_MIN_ZONES = 16  # Two shorter axes, as of periods and of modes, may well be equal by chance.
_MAX_AXES = 64  # numpy has no more.


def check_dtype(dtype: np.dtype) -> None:
    if dtype.kind not in "biuf":
        raise MetricpackError(f"the codec metricpack holds integers and floats, not {dtype}")


def encode_chunk(chunk: np.ndarray, level: str) -> bytes:
    check_dtype(chunk.dtype)
    chunk = np.atleast_2d(chunk.squeeze())
    if chunk.ndim == 2:
        data = encode_table(Matrix(chunk), level=level)
    else:
        indices = _matrix_indices(chunk.shape, _matrix_axes(chunk.shape))
        data = encode_tables({name: Matrix(chunk[at]) for name, at in indices}, level=level)
    assert data is not None
    return data


def decode_chunk(data: bytes) -> np.ndarray:
    """Give the chunk's entries in their order, in its shape without the axes of length 1."""
    stored = open_any(data)
    if isinstance(stored, Metric):
        return stored.to_numpy()
    if not isinstance(stored, Tables) or not len(stored):
        raise damaged("it is no chunk of an array")
    *_, last = stored
    parts, like = last.split(","), stored[last]
    if parts.count(":") != 2 or not all(part == ":" or part.isdecimal() for part in parts):
        raise damaged("its matrices are not named by their places in a chunk")
    lengths = iter(like.shape)
    shape = tuple(next(lengths) if part == ":" else int(part[:19]) + 1 for part in parts)
    axes = tuple(axis for axis, part in enumerate(parts) if part == ":")
    if not 0 < math.prod(shape) == len(stored) * like.size or len(shape) > _MAX_AXES:
        raise damaged("its matrices do not fill a chunk")
    require_memory(math.prod(shape) * like.dtype.itemsize, f"a chunk of {shape}")
    chunk = np.empty(shape, like.dtype)
    for name, at in _matrix_indices(shape, axes):
        matrix = stored.get(name)
        if matrix is None or (matrix.shape, matrix.dtype) != (like.shape, like.dtype):
            raise damaged("its matrices do not fill a chunk")
        chunk[at] = matrix.to_numpy()
    return chunk


def _matrix_axes(shape: tuple[int, ...]) -> tuple[int, ...]:
    """Guess the axes of the origins and the destinations: two of one length, or the longest."""

    def rank(axes: tuple[int, int]) -> tuple[bool, int, tuple[int, int]]:
        height, width = shape[axes[0]], shape[axes[1]]
        return height == width >= _MIN_ZONES, height * width, axes

    return max(combinations(range(len(shape)), 2), key=rank)


def _matrix_indices(
    shape: tuple[int, ...], axes: tuple[int, ...]
) -> Iterator[tuple[str, tuple[Any, ...]]]:
    """Give the name and the index of each matrix along `axes`."""
    places = [[":"] if axis in axes else range(length) for axis, length in enumerate(shape)]
    for place in product(*places):
        yield ",".join(map(str, place)), tuple(slice(None) if at == ":" else at for at in place)
