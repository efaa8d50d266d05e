"""The product in processes of its own: killed, just started, forked, on another processor."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import metricpack as mp
from corpus import generators
from tests.conftest import CORPUS
from tests.references import scipy_table

pytestmark = pytest.mark.outside
PROGRAM = [sys.executable, "-m", "metricpack"]
PACKAGES = ("", ".emulator", ".encoders", ".oracles")
HEAVY = {"PIL", "matplotlib", "networkx", "numba", "pandas", "pyarrow", "scipy", "tqdm", "yaml"}
SMALL_JOB = """import metricpack as mp, numpy
print(mp.distance_table(numpy.ones((1, 3), bool), "all")[0, 2])"""


def test_a_kill_during_a_write_leaves_the_old_file(here, file):
    words = [*PROGRAM, "table", CORPUS / "depot.map", "-t", "random:9000", "-qf", "-o"]
    with subprocess.Popen([*words, file("a.csv", "precious")]) as process:
        while process.poll() is None and not any(p.stat().st_size for p in here.glob(".*.part")):
            time.sleep(0.005)
        process.kill()
    assert (process.returncode, (here / "a.csv").read_text()) == (-signal.SIGKILL, "precious")


def test_nothing_is_written_to_the_install(here):
    packages = [Path(import_module(f"metricpack{name}").__file__).parent for name in PACKAGES]

    def files():
        found = {path for package in packages for path in package.rglob("*")}
        return {path for path in found if path.is_file() and ".pyc" not in path.name}

    before = files()
    done = subprocess.run([sys.executable, "-c", SMALL_JOB], capture_output=True)
    assert (done.stdout, files(), list(here.iterdir())) == (b"2.0\n", before, [])


def test_small_commands_import_only_what_they_use(cli, file):
    file("a.csv", "0,1.5\n2,0\n")
    commands = [
        "encode a.csv -fo a.metric",
        "info a.metric",
        "query a.metric 0 1",
        "decode a.metric -fo b.csv",
    ]
    for command in commands:
        cli(*command.split())  # so that the kernels are cached, where no wheel has them
    job = f"""if True:
        import sys
        from metricpack.cli import run
        assert not any(run(command.split()) for command in {commands})
        print("heavy:", *{HEAVY} & sys.modules.keys())
    """
    done = subprocess.run([sys.executable, "-c", job], capture_output=True, text=True, check=True)
    assert done.stdout.splitlines()[-1] == "heavy:"


def test_use_after_fork():
    job = """if True:
        import multiprocessing, numpy as np, metricpack as mp
        def work(_=0):
            return mp.encode(np.ones((90, 90), bool), "random:600", method="table", threads=2)
        ours = work()
        with multiprocessing.get_context("fork").Pool(2) as pool:
            print(pool.map(work, range(2)) == [ours] * 2)
    """
    done = subprocess.run([sys.executable, "-c", job], capture_output=True, timeout=600)
    assert done.stdout == b"True\n"


def test_use_from_threads():
    matrix = generators.roads(3000)[0]
    graph, stops = mp.as_graph(matrix), [np.arange(first, 3000, 11) for first in range(6)]
    with ThreadPoolExecutor(6) as pool:
        found = pool.map(lambda own: mp.decode(mp.encode(graph, own, method="table")), stops)
    for own, table in zip(stops, found, strict=True):
        np.testing.assert_array_equal(table, scipy_table(matrix, own))


def test_files_are_the_same_without_vector_instructions(cli, here):
    words = ["encode", CORPUS / "depot.map", "-t", "random:500", "--fast", "-o"]
    cli(*words, "host.metric")
    generic = os.environ | {"NUMBA_CPU_NAME": "generic"}
    subprocess.run([*PROGRAM, *words, "generic.metric"], env=generic, check=True)
    subprocess.run([*PROGRAM, "decode", "host.metric", "-o", "a.npy"], env=generic, check=True)
    assert (here / "generic.metric").read_bytes() == (here / "host.metric").read_bytes()
    np.testing.assert_array_equal(np.load("a.npy"), mp.decode("generic.metric"))
