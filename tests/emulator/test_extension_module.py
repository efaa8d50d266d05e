"""The C of the kernels' extension module, and the offsets that the entry points rely on."""

import platform
import shutil
import subprocess
import sysconfig
from pathlib import Path

import numpy as np
import pytest
from metricpack.emulator.runtime.compiler import offsets

FOLDER = Path(offsets.__file__).parent
PROGRAM = '#include "processor.h"\nint main(void) { return runs_x86_64_v3(); }\n'

needs_c = pytest.mark.skipif(
    not shutil.which("gcc") or not (FOLDER / "processor.h").exists(),
    reason="there is no gcc, or no C source",
)


def gcc(*words):
    return subprocess.run(["gcc", "-I.", f"-I{FOLDER}", *words], capture_output=True, text=True)


@needs_c
def test_the_build_refuses_each_wrong_offset(file):
    def errors(shift):
        values = offsets.OFFSETS.items()
        file("offsets.h", "".join(f"#define OUR_{name} {at + shift}\n" for name, at in values))
        headers = (f"-I{sysconfig.get_path('include')}", f"-I{np.get_include()}")
        return gcc("-fsyntax-only", "-DNAME=toy", *headers, FOLDER / "module.c").stderr

    file("entries.h", "")
    assert errors(0) == ""
    refusal = errors(1)
    assert [name for name in offsets.OFFSETS if f"OUR_{name}" not in refusal] == []


@needs_c
@pytest.mark.skipif(platform.machine() != "x86_64", reason="it asks an x86 processor")
def test_the_branch_for_msvc_finds_what_gcc_does(file, here):
    file("intrin.h", "#undef _MSC_VER\n#include <cpuid.h>\n#include <immintrin.h>\n")
    file("main.c", PROGRAM)
    assert gcc("main.c", "-o", "own").returncode == 0
    assert gcc("-D_MSC_VER", "-D_M_X64", "-mxsave", "main.c", "-o", "msvc").returncode == 0
    assert subprocess.run(here / "msvc").returncode == subprocess.run(here / "own").returncode


@pytest.mark.parametrize("name", [name for name in offsets.OFFSETS if name[-4:] != "FLAG"])
def test_a_moved_field_is_noticed_before_compiling_on_demand(name, monkeypatch):
    offsets.check_offsets()
    # The shape and the strides change places, so that either is still a sound pointer.
    step = {"ARRAY_SHAPE": 8}.get(name, -8)
    monkeypatch.setattr(offsets, name, getattr(offsets, name) + step)
    with pytest.raises(RuntimeError, match="lays out"):
        offsets.check_offsets()
