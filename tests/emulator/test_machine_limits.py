"""The memory and the cores that the process may use, on systems that the tests make up."""

import ctypes
import os
import resource
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from metricpack.emulator.runtime import cgroups, memory, threads

import metricpack as mp

VERSION_2 = ("0::/jobs/7/step", "/", "cgroup2 none rw")


@pytest.fixture
def groups(tmp_path, monkeypatch):
    """Puts the process into a tree of control groups that has the given files."""

    def join(membership, root, system, files):
        for name, text in files.items():
            path = tmp_path / "c g" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(f"{text}\n")
        (tmp_path / "cgroup").write_text(f"9:pids:/other\n{membership}\n")
        (tmp_path / "mounts").write_text(f"30 20 0:3 {root} {tmp_path}/c\\040g rw - {system}\n")
        monkeypatch.setattr(cgroups, "_MEMBERSHIPS", tmp_path / "cgroup")
        monkeypatch.setattr(cgroups, "_MOUNTS", tmp_path / "mounts")
        monkeypatch.setattr(memory, "_machine_limit", memory._machine_limit.__wrapped__)
        monkeypatch.setattr(threads, "_quota", threads._quota.__wrapped__)

    return join


@pytest.mark.parametrize("tightest", ["", "jobs/", "jobs/7/step/"])
def test_the_least_limit_up_to_the_root_counts(groups, tightest):
    files = {"jobs/7/memory.max": "max", "jobs/memory.max": 9000, "jobs/8/memory.max": 1}
    groups(*VERSION_2, files | {tightest + "memory.max": 5000})
    assert memory.memory_limit() == 5000


@pytest.mark.parametrize(("root", "folder"), [("/", "box/a/"), ("/box", "a/"), ("/elsewhere", "")])
def test_version_1_in_a_container(groups, root, folder):
    files = {"memory.limit_in_bytes": 2**63 - 4096, folder + "memory.limit_in_bytes": 7000}
    groups("4:memory:/box/a", root, "cgroup cgroup rw,memory", files)
    assert memory.memory_limit() == 7000


@pytest.mark.parametrize(("quota", "cores"), [(20_000, 1), (250_000, 3), (10**7, 16), (None, 16)])
@pytest.mark.parametrize("version", [1, 2])
def test_threads_keep_to_a_quota(groups, monkeypatch, version, quota, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(16), raising=False)
    if version == 2:
        groups(*VERSION_2, {"jobs/cpu.max": f"{quota or 'max'} 100000"})
    else:
        files = {"a/cpu.cfs_quota_us": quota or -1, "a/cpu.cfs_period_us": 100_000}
        groups("2:cpu,cpuacct:/a/b", "/", "cgroup cgroup rw,cpu,cpuacct", files)
    assert (threads.thread_count(None), threads.thread_count(20)) == (cores, 20)


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_a_table_past_ulimit_is_refused():
    path = mp.as_graph([(0, 1)])
    before = resource.getrlimit(resource.RLIMIT_AS)
    with open("/proc/self/statm") as file:
        mapped = int(file.read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (mapped + 10**9, before[1]))
    try:
        assert 0.9e9 < memory.memory_limit() < 1.1e9
        with pytest.raises(mp.LimitError, match=r"needs 1\.8 GB"):
            mp.distance_table(path, np.zeros(15_000, int))
    finally:
        resource.setrlimit(resource.RLIMIT_AS, before)


def test_windows_is_asked_for_its_memory(monkeypatch):
    def fill(pointer):
        words = ctypes.cast(pointer, ctypes.POINTER(ctypes.c_uint64))
        assert words[0] == 64  # dwLength
        words[1] = 5 << 30  # ullTotalPhys
        words[5] = 1 << 47  # ullTotalVirtual
        return 1

    windll = SimpleNamespace(kernel32=SimpleNamespace(GlobalMemoryStatusEx=fill))
    monkeypatch.setattr(ctypes, "windll", windll, raising=False)
    monkeypatch.setattr(memory, "sys", SimpleNamespace(platform="win32"))
    assert memory._physical_memory() == 5 << 30


def test_macos_is_asked_for_its_memory(monkeypatch):
    def sysctlbyname(name, total, size, new, new_size):
        assert name == b"hw.memsize"
        ctypes.cast(total, ctypes.POINTER(ctypes.c_uint64))[0] = 36 << 30
        return 0

    monkeypatch.setattr(ctypes, "CDLL", lambda name: SimpleNamespace(sysctlbyname=sysctlbyname))
    monkeypatch.setattr(memory, "sys", SimpleNamespace(platform="darwin"))
    assert memory._physical_memory() == 36 << 30
