"""Entry points check their arguments as the declarations say."""

import os
import re
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np
import pytest
from metricpack.emulator.runtime import jit, machine_code
from metricpack.emulator.runtime.compiler import wheel
from metricpack.emulator.runtime.types import Array, Int32s, Weight, Weights

import metricpack

MARK = re.compile(r"^ *@(?:jit\.|public_)?kernel\b", re.MULTILINE)


class Row(NamedTuple):
    places: Int32s
    weights: Weights


@jit.kernel
def total(row: Row, start: Weight) -> float:
    for place in row.places:
        if place < 0:
            raise IndexError("a negative place")
        start += row.weights[place]
    return start


@jit.kernel
def corner(matrix: Annotated[np.ndarray, Array(np.int64, 2, contiguous=False)]) -> tuple[int, int]:
    return matrix[-1, 0], matrix.shape[1]


@pytest.fixture(autouse=True)
def compiling(monkeypatch):
    """These kernels are in no wheel."""
    monkeypatch.setenv("METRICPACK_COMPILE", "declared")


PLACES = np.array([2, 0], np.int32)
WEIGHTS = np.array([5, 6, 7])


def test_each_choice_of_a_varying_type_has_its_code():
    whole = total(Row(PLACES, WEIGHTS), 2**60)
    assert (whole, type(whole)) == (2**60 + 12, int)
    assert total(start=0.5, row=Row(PLACES, WEIGHTS / 2)) == 6.5


def test_read_only_and_strided_arrays():
    matrix = np.arange(12).reshape(3, 4)
    matrix.flags.writeable = False
    assert [corner(view) for view in (matrix, matrix.T, matrix[::-1, 1::2])] == [
        (8, 4),
        (3, 3),
        (1, 2),
    ]


@pytest.mark.parametrize(
    "arguments",
    [
        (Row(PLACES.astype(np.int64), WEIGHTS), 0),
        (Row(PLACES.astype(np.uint32), WEIGHTS), 0),
        (Row(PLACES.astype(">i4"), WEIGHTS), 0),
        (Row(PLACES[::-1], WEIGHTS), 0),
        (Row(PLACES[None], WEIGHTS), 0),
        (Row([2, 0], WEIGHTS), 0),
        (Row(PLACES, WEIGHTS), 0.5),
        (Row(PLACES, WEIGHTS), "0"),
        ((PLACES,), 0),
        (Row(PLACES, WEIGHTS),),
    ],
)
def test_other_types_never_reach_the_machine_code(arguments):
    total(Row(PLACES, WEIGHTS), 0)
    total(Row(PLACES, WEIGHTS / 2), 0.0)
    with pytest.raises(TypeError):
        total(*arguments)


def test_errors_come_through():
    with pytest.raises(IndexError, match="a negative place"):
        total(Row(-PLACES, WEIGHTS), 0)
    with pytest.raises(OverflowError):
        total(Row(PLACES, WEIGHTS), 2**64)


@pytest.mark.skipif(os.environ.get("NUMBA_BOUNDSCHECK") != "1", reason="indices are not checked")
def test_the_run_with_bounds_checks_has_them():
    with pytest.raises(IndexError):
        total(Row(PLACES + 1, WEIGHTS), 0)


def test_compiling_can_be_forbidden(monkeypatch):
    monkeypatch.setenv("METRICPACK_COMPILE", "never")
    with pytest.raises(RuntimeError, match="forbids"):
        machine_code.load(corner.py_func, corner.signatures[0])


def test_the_wheel_finds_every_kernel_and_each_declares_its_types():
    kernels = [found for name in wheel.modules_with_kernels() for found in wheel.kernels_of(name)]
    packages = (metricpack, metricpack.emulator, metricpack.encoders, metricpack.oracles)
    sources = {path for part in packages for path in Path(part.__path__[0]).rglob("*.py")}
    marked = sum(len(MARK.findall(path.read_text("utf-8"))) for path in sources)
    assert len(kernels) == marked
    assert all(found.signatures for found in kernels)
