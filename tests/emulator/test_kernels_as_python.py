"""With NUMBA_DISABLE_JIT=1 kernels run as Python, with the results of their machine code."""

import os
import subprocess
import sys
from typing import Annotated

import numpy as np
import pytest
from metricpack.emulator.runtime import jit
from metricpack.emulator.runtime.types import Array, Bytes

RECORD = np.dtype([("small", np.int8), ("row", np.int32, 2)])
JOB = """
import sys
import metricpack as mp
import numpy as np
from scipy.sparse.csgraph import dijkstra
from corpus.generators import triangulation

traced = set()
sys.settrace(lambda frame, *_: traced.add(frame.f_code.co_name))
matrix = triangulation(16)[0]
table = dijkstra(matrix)
assert (mp.distance_table(matrix, "all") == table).all()
assert (mp.build_oracle(matrix, method="fr").distances([0] * 16, range(16)) == table[0]).all()
stored = mp.encode_table(table[:12, :12] * 1001)
assert (mp.decode(stored) == table[:12, :12] * 1001).all()
print("code_bit" in traced, stored.hex())
"""


@jit.helper
def doubled(number):
    return number + number


@jit.kernel
def mixed(data: Bytes, records: Annotated[np.ndarray, Array(RECORD)]) -> tuple[int, int, int]:
    records[0].small = doubled(data[0])
    records[0].row[1] = jit.as_int(data[0]) << 25
    data[1] += data[0]
    return (data[0] > 1) + (data[0] > 2), doubled(data[0]), jit.leading_zeros(jit.as_int(data[0]))


@pytest.mark.parametrize("disabled", "01")
def test_sums_are_wide_and_stores_wrap(disabled, monkeypatch):
    monkeypatch.setenv("METRICPACK_COMPILE", "declared")
    monkeypatch.setenv("NUMBA_DISABLE_JIT", disabled)
    data = np.array([200, 100], np.uint8)
    records = np.zeros(1, RECORD)
    assert jit.kernel(mixed.py_func)(data, records) == (2, 400, 56)
    assert (data[1], records["small"][0], records["row"][0, 1]) == (44, -112, -1879048192)


@pytest.mark.outside
def test_a_tracer_sees_the_helpers_and_the_file_is_the_same(pytestconfig):
    def run(disabled):
        variables = os.environ | {"NUMBA_DISABLE_JIT": disabled}
        command = [sys.executable, "-c", JOB]
        return subprocess.check_output(command, env=variables, cwd=pytestconfig.rootpath).split()

    compiled, interpreted = run("0"), run("1")
    assert (compiled[0], interpreted[0]) == (b"False", b"True")
    assert compiled[1] == interpreted[1]
