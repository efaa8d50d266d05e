"""The memory that exporting a table of 20,000 x 20,000 takes, each format in a new process."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import metricpack as mp
from benchmarks.inputs import Suite
from benchmarks.measures import heading, row

_JOB = """
import sys, time, metricpack as mp
start = time.perf_counter()
mp.open(sys.argv[1]).export(sys.argv[2], sys.argv[3])
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(int(peak.split()[1]) * 1024, time.perf_counter() - start)
"""


def run(suite: Suite) -> None:
    heading("Exporting 20,000 x 20,000", "Format", "Peak memory, MB", "File, MB", "Seconds")
    free = np.random.default_rng(0).random((160, 160)) > 0.1
    with tempfile.TemporaryDirectory() as folder:
        stored, out = Path(folder, "a.metric"), Path(folder, "out")
        stored.write_bytes(mp.encode(free, "random:20000"))
        for name in ("omx", "parquet"):
            command = [sys.executable, "-c", _JOB, stored, out, name]
            peak, seconds = subprocess.run(command, capture_output=True, check=True).stdout.split()
            row(name, int(peak) / 1e6, out.stat().st_size / 1e6, float(seconds))
