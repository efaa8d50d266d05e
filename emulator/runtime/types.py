"""The annotations by which kernels declare their arguments. To mypy they are plain arrays.

- `Int32s`, `Bools`, `Int64Matrix` and the like take a contiguous array of just that type, whether
  it is read-only or not.
- `Annotated[np.ndarray, Array(dtype, ndim)]` takes any other array, such as one of records. With
  `contiguous=False` it takes any strides, and is slower.
- `Annotated[Any, Scalar(dtype)]` takes one record, or a number of a narrower type.
- `int`, `float` and `bool` take a Python or numpy number, as an int64, a float64 or a bool.
- `tuple[int, int]`, or a module-level NamedTuple, takes a tuple whose fields are annotated so.
- A union of NamedTuples of different lengths takes either. Numba drops the branch that a test of
  its `len` rules out.
- `Weights`, `Weight`, or `Array(own)` with `own = Varying(...)`, takes each choice of that type.
  All mentions of one `Varying` agree, and `own.map(function)` is a type that follows from it.
- `Annotated[Arcs, {WEIGHT: np.int64}]` takes `Arcs` with that varying type fixed, or tied to
  another.

Each combination of varying types is one *signature*, which adds to the time of the wheel's build.
An entry point knows a record by its size alone, so two signatures must differ in more than the
types within a record.
"""

from collections.abc import Callable
from typing import Annotated, Any, NamedTuple

import numpy as np

VECTOR_BYTES = 64
"""The size of the vectors that table/lanes.py works on."""


class Varying:
    """A type of number for which a kernel is compiled once for each choice."""

    def __init__(self, *choices: Any) -> None:
        self.choices = tuple(np.dtype(choice) for choice in choices)

    def map(self, function: Callable[[np.dtype], Any]) -> "Dependent":
        """The type that follows from this one."""
        return Dependent(self, function)


class Dependent(NamedTuple):
    source: Varying
    function: Callable[[np.dtype], Any]


class Array(NamedTuple):
    dtype: Any  # a numpy type, a structured dtype, a `Varying` or a `Dependent`
    ndim: int = 1
    contiguous: bool = True  # row by row; otherwise it may have any strides


class Scalar(NamedTuple):
    """A number, or for a structured dtype one element of an array."""

    dtype: Any
    takes_integers: bool = False  # as a plain `float` does


WEIGHT = Varying(np.int64, np.float64)
"""The type of a graph's weights, and of the distances that are their sums."""

Weight = Annotated[float, Scalar(WEIGHT)]
Weights = Annotated[np.ndarray, Array(WEIGHT)]
WeightMatrix = Annotated[np.ndarray, Array(WEIGHT, 2)]

Bools = Annotated[np.ndarray, Array(np.bool_)]
Bytes = Annotated[np.ndarray, Array(np.uint8)]
UInt16s = Annotated[np.ndarray, Array(np.uint16)]
UInt32s = Annotated[np.ndarray, Array(np.uint32)]
UInt64s = Annotated[np.ndarray, Array(np.uint64)]
Int32s = Annotated[np.ndarray, Array(np.int32)]
Int64s = Annotated[np.ndarray, Array(np.int64)]
Floats = Annotated[np.ndarray, Array(np.float64)]

BoolMatrix = Annotated[np.ndarray, Array(np.bool_, 2)]
ByteMatrix = Annotated[np.ndarray, Array(np.uint8, 2)]
Int32Matrix = Annotated[np.ndarray, Array(np.int32, 2)]
Int64Matrix = Annotated[np.ndarray, Array(np.int64, 2)]
UInt64Matrix = Annotated[np.ndarray, Array(np.uint64, 2)]
FloatMatrix = Annotated[np.ndarray, Array(np.float64, 2)]
