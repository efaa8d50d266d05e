"""Tables that do not fit the memory that they are given, on one machine and on a cluster."""

import io
import os
import signal
import threading
import time
import tracemalloc
from functools import partial

import numpy as np
import pytest
from distributed import Client, LocalCluster

import metricpack as mp
from corpus import generators
from tests.conftest import CORPUS
from tests.references import scipy_table

ROADS = generators.roads(4300)[0]
STOPS = np.random.default_rng(0).permutation(4300)[:4150]
FLOATS = generators.triangulation(4300)[0].astype(float)
FLOATS.data = np.sqrt(1.0 + FLOATS.indices)


@pytest.fixture(scope="module")
def true():
    return scipy_table(ROADS, STOPS)


@pytest.fixture(scope="module")
def stored():
    return mp.encode(ROADS, STOPS, method="table")


def peak_of(work):
    tracemalloc.start()
    try:
        return work(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.slow
def test_the_bytes_do_not_depend_on_memory_or_threads(stored, true):
    assert mp.encode(ROADS, STOPS, method="table", max_bytes=10**6, threads=1) == stored
    np.testing.assert_array_equal(mp.decode(stored), true)


@pytest.mark.slow
@pytest.mark.parametrize("decimals", [None, 2])
def test_floats_in_blocks(decimals):
    encode = partial(mp.encode, FLOATS, STOPS[:150], "all", method="table", decimals=decimals)
    data = encode()
    assert encode(max_bytes=10**6) == data
    true = scipy_table(FLOATS, STOPS[:150], np.arange(4300))
    np.testing.assert_allclose(mp.decode(data), true, 1e-12, 0.005 if decimals else 0)
    mp.verify(data, FLOATS, max_bytes=10**6)


@pytest.mark.slow
def test_a_table_is_written_within_its_memory(here, true):
    mp.distance_table(ROADS, STOPS[:300])
    found, peak = peak_of(lambda: mp.distance_table(ROADS, STOPS, out="a.npy", max_bytes=20e6))
    assert peak < 20e6 < true.nbytes / 6
    np.testing.assert_array_equal(found, true)
    np.testing.assert_array_equal(mp.distance_table(ROADS, STOPS, max_bytes=20e6), true)


@pytest.mark.slow
def test_decoding_band_by_band_to_a_map_and_to_a_pipe(stored, true, here):
    np.testing.assert_array_equal(mp.decode(stored, out="a.npy", max_bytes=50e6), true)
    mp.open(stored).export(pipe := io.BytesIO(), "npy", max_bytes=50e6)
    assert pipe.getvalue() == (here / "a.npy").read_bytes()


@pytest.mark.slow
def test_verify_finds_one_wrong_entry_in_any_strip(stored, true):
    wrong = true.copy()
    wrong[4100, 17] += 1
    with pytest.raises(mp.VerificationError, match=f"from {STOPS[4100]} to {STOPS[17]} "):
        mp.verify(stored, wrong, max_bytes=100e6)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["table", "emulator"])
@pytest.mark.parametrize("form", ["csv", "long", "tsplib", "npy"])
def test_commands_give_the_same_in_little_memory(cli, here, method, form):
    town = [CORPUS / "town.gr", "-t", CORPUS / "town-stops.txt"]
    cli("encode", *town, "--method", method, "-o", "a.metric", "--memory", "4kB", "--verify")
    cli("table", *town, "--to", form, "-o", "whole")
    for source in (["table", *town], ["decode", "a.metric"]):
        cli(*source, "--to", form, "-o", "parts", "-f", "--memory", "4KiB")
        assert (here / "parts").read_bytes() == (here / "whole").read_bytes()
    cli("verify", "a.metric", "--against", town[0], "--memory", "4k")
    assert "no size" in cli("table", *town, "--memory", "lots", status=2).err


@pytest.mark.slow
def test_a_metric_as_a_lazy_array(stored, true):
    lazy = mp.open(stored).to_dask()
    assert lazy.numblocks == (2, 2)
    np.testing.assert_array_equal(lazy[4000:, ::3].compute(), true[4000:, ::3])


@pytest.mark.outside
def test_a_cluster_gives_the_same_bytes_though_a_worker_is_killed(stored, true, cli, here):
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        client.amm.stop()  # it would drop the copies of idle workers
        pids, killed = client.run(os.getpid), []

        def kill_one_at_work():
            deadline = time.monotonic() + 200
            while not killed and time.monotonic() < deadline:
                for worker, tasks in client.processing().items():
                    if not killed and any("source" not in task for task in tasks):
                        os.kill(pids[worker], signal.SIGKILL)
                        killed.append(worker)

        killer = threading.Thread(target=kill_one_at_work)
        killer.start()
        assert mp.encode(ROADS, STOPS, method="table", client=client) == stored
        killer.join()
        client.wait_for_workers(2)
        assert killed[0] not in client.run(os.getpid)

        for method in ("delta", "tiles"):
            encode = partial(mp.encode, ROADS, STOPS[:40], STOPS, method=method)
            assert encode(client=client) == encode()

        lazy = mp.distance_table(ROADS, STOPS, client=client)
        halves = [
            client.compute(lazy.blocks[i], workers=[worker])
            for i, worker in enumerate(client.nthreads())
        ]
        np.testing.assert_array_equal(np.concatenate(client.gather(halves)), true)
        np.testing.assert_array_equal(
            client.compute(mp.open(stored).to_dask()[9]).result(), true[9]
        )
        received = client.run(
            lambda dask_worker: [k for t in dask_worker.transfer_incoming_log for k in t["keys"]]
        )
        sources = [[key for key in keys if "source" in key] for keys in received.values()]
        assert any(sources)
        assert all(len(keys) == len(set(keys)) for keys in sources)

        best = partial(mp.encode, ROADS, STOPS[:40], "all", method="table", level="best")
        assert best(client=client) == best()

        words = ["encode", CORPUS / "depot.map", "-t", "random:4100", "--fast", "-o"]
        cli(*words, "there.metric", "--scheduler", cluster.scheduler_address)
        cli(*words, "here.metric")
        assert (here / "there.metric").read_bytes() == (here / "here.metric").read_bytes()
    with pytest.raises(mp.MetricpackError, match=r"distributed\.Client"):
        mp.encode(ROADS, STOPS, client="a cluster")
