"""Kernels that no wheel has: compiled once, and cached wherever that can be done."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from metricpack.emulator.runtime import cache, jit
from metricpack.emulator.runtime.fingerprint import fingerprint

KEY = "double-" + "0" * 32
JOB = """
import sys
from metricpack.emulator.runtime.jit import helper, kernel

@helper
def twice(number):
    return 2 * number

@kernel
def double(number: int) -> int:
    return twice(number)

print(double(2**62), "numba" in sys.modules)
"""
COMPILED = f"{-(2**63)} True\n"
LOADED = f"{-(2**63)} False\n"


@pytest.fixture
def folder(here, monkeypatch):
    monkeypatch.setenv("METRICPACK_COMPILE", "declared")
    monkeypatch.setenv("METRICPACK_CACHE_DIR", str(here / "cache"))
    return here / "cache"


def run(job=JOB, **environment):
    program = [sys.executable, "-c", job]
    done = subprocess.run(program, env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.outside
def test_first_runs_compile_at_once_and_later_ones_need_no_numba(folder):
    with ThreadPoolExecutor(2) as pool:
        first = list(pool.map(lambda _: run(), range(2)))
    assert {done.stdout for done in first} <= {COMPILED, LOADED}
    assert {done.stderr.count("compiling") for done in first} in ({1}, {0, 1})
    later = run()
    assert (later.stdout, later.stderr) == (LOADED, "")
    (entry,) = folder.iterdir()
    entry.write_bytes(b"")
    assert run().stdout == COMPILED


@pytest.mark.outside
def test_a_numba_without_the_private_interface_still_works(folder):
    broken = "import sys; sys.modules['metricpack.emulator.runtime.compiler.internals'] = None\n"
    done = run(broken + JOB)
    assert done.stdout == COMPILED
    assert "each run compiles them" in done.stderr


@pytest.mark.outside
@pytest.mark.parametrize(
    "change",
    [
        "import llvmlite.binding as llvm; del llvm.ObjectFileRef",
        "from metricpack.emulator.runtime.compiler import offsets; offsets.ARRAY_DATA += 8",
    ],
)
def test_a_changed_llvmlite_or_numpy_still_works(change, folder):
    done = run(change + JOB)
    assert done.stdout == COMPILED
    assert "each run compiles them" in done.stderr


def test_a_damaged_entry_is_absent(folder):
    cache.write(KEY, b"code")
    (entry,) = folder.iterdir()
    whole = entry.read_bytes()
    assert cache.read(KEY) == b"code"
    for damaged in (b"", whole[:-1], whole[:-1] + b"x", whole + b"x"):
        entry.write_bytes(damaged)
        assert cache.read(KEY) is None


def test_a_read_only_cache_is_read(folder, monkeypatch):
    """Permissions do not bind root, so the calls that write are made to fail."""
    cache.write(KEY, b"code")

    def refuse(*arguments, **keywords):
        raise PermissionError

    for name in ("os.utime", "pathlib.Path.mkdir", "pathlib.Path.write_bytes"):
        monkeypatch.setattr(name, refuse)
    cache.write(KEY, b"other")
    assert cache.read(KEY) == b"code"


def test_a_cache_that_cannot_be_made_is_no_error(here, file, monkeypatch):
    monkeypatch.setenv("METRICPACK_CACHE_DIR", file("blocked", "") + "/cache")
    cache.write(KEY, b"code")
    assert cache.read(KEY) is None


@pytest.mark.parametrize("chosen", ["", "~/kernels"])
def test_a_user_without_a_home_gets_no_folder_named_tilde(chosen, here, monkeypatch):
    monkeypatch.setenv("METRICPACK_CACHE_DIR", chosen)
    for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr("os.path.expanduser", lambda path: path)
    cache.write(KEY, b"code")
    assert list(here.iterdir()) == []


def test_only_our_long_unused_entries_are_removed(folder):
    stale = [f"old-{'1' * 32}.kernel", f"emulator.table.fronts-{'2' * 16}"]
    kept = [f"used-{'3' * 32}.kernel", "notes.txt"]
    (folder / stale[1]).mkdir(parents=True)
    for name in (stale[0], *kept):
        (folder / name).touch()
    for name in (*stale, "notes.txt"):
        os.utime(folder / name, (0, 0))
    cache.write(KEY, b"code")
    assert {path.name for path in folder.iterdir()} == {*kept, f"{KEY}.kernel"}


def test_the_key_follows_callees_and_constants_but_not_comments():
    def key(source):
        names = {"helper": jit.helper, "__name__": "toy"}
        exec(source, names)
        return fingerprint(names["outer"])

    source = "STEP = 1\n@helper\ndef inner(x): return x + STEP\ndef outer(x): return inner(x)"
    assert key(source) == key("# a comment\n" + source)
    assert key(source) != key(source.replace("STEP = 1", "STEP = 2"))
    assert key(source) != key(source.replace("x + STEP", "x - STEP"))
