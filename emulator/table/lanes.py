"""Vectors of 64 bytes as values inside kernels.

LLVM maps each onto the host's registers: one with AVX-512, two with AVX2, four with SSE or NEON.
Its loop vectoriser alone cannot keep a tile of a product in registers.
"""

from typing import Any

from metricpack.emulator.runtime.jit import intrinsic
from metricpack.emulator.runtime.types import VECTOR_BYTES as VECTOR_BYTES


@intrinsic
def lane_count(matrix: Any) -> Any:
    """The elements of `matrix` in one vector, as a constant."""


@intrinsic
def load(matrix: Any, row: Any, column: Any) -> Any:
    """The vector that starts at matrix[row, column]."""


@intrinsic
def store(matrix: Any, row: Any, column: Any, vector: Any) -> Any:
    """Write a vector from matrix[row, column] on."""


@intrinsic
def splat(matrix: Any, row: Any, column: Any) -> Any:
    """A vector with matrix[row, column] in every lane."""


@intrinsic
def relax(best: Any, first: Any, second: Any) -> Any:
    """min(best, first + second) in every lane, for floats, unsigned integers or pairs."""


@intrinsic
def lesser(first: Any, second: Any) -> Any:
    """The lesser of two single entries of one type."""


@intrinsic
def differ(first: Any, second: Any) -> Any:
    """Whether two vectors differ in any bit."""


@intrinsic
def least(vector: Any) -> Any:
    """The least lane."""


@intrinsic
def matrix_at(flat: Any, start: Any, rows: Any, width: Any) -> Any:
    """flat[start:][:rows * width].reshape(rows, width), without the cost of a general reshape."""
