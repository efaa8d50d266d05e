"""Installs the folders emulator/, encoders/ and oracles/ inside the one package, metricpack, and
builds the kernels into the wheel. docs/architecture.md says how."""

import platform
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import Extension, find_packages, setup
from setuptools.command.build import build
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError, PlatformError

FOLDERS = {
    "metricpack": "metricpack",
    "metricpack.emulator": "emulator",
    "metricpack.encoders": "encoders",
    "metricpack.oracles": "oracles",
}
RUNTIME = "metricpack.emulator.runtime"

# Each extension module, with LLVM's name of the processor that it is for.
if platform.machine().lower() in ("x86_64", "amd64"):
    LEVELS = {"_baseline": "x86-64", "_vectors": "x86-64-v3"}
else:
    LEVELS = {"_baseline": "generic"}


class CleanBuild(build):
    """What an earlier build left must not get into this wheel."""

    def run(self) -> None:
        shutil.rmtree(Path(self.build_lib, "metricpack"), ignore_errors=True)
        super().run()


class BuildKernels(build_ext):
    """Where this is skipped or fails, the installed package compiles its kernels on demand."""

    def run(self) -> None:
        if self.editable_mode:
            self.extensions = []
            return
        self.force = True
        self.parallel = None  # The levels have one C file, and so one name for its object.
        super().run()

    def build_extensions(self) -> None:
        import numpy

        objects = Path(self.build_temp, "kernels").resolve()
        if not (self.has_compiler() and self.compile_kernels(objects)):
            self.warn("the kernels could not be built, so they will be compiled on first use")
            self.extensions = []
            return
        for extension, level in zip(self.extensions, LEVELS, strict=True):
            extension.include_dirs = [str(objects / level), numpy.get_include()]
            extension.extra_objects = sorted(map(str, (objects / level).glob("*.o")))
        super().build_extensions()

    def has_compiler(self) -> bool:
        """Try it first, since the kernels take minutes and cannot be linked without it."""
        probe = Path(self.build_temp, "probe.c")
        probe.parent.mkdir(parents=True, exist_ok=True)
        probe.write_text("#include <Python.h>\n")
        try:
            self.compiler.compile([str(probe)], self.build_temp)
        except (CompileError, PlatformError) as error:
            self.warn(f"there is no C compiler with Python's headers: {error}")
            return False
        return True

    def compile_kernels(self, objects: Path) -> bool:
        shutil.rmtree(objects, ignore_errors=True)
        levels = [f"{level}={processor}" for level, processor in LEVELS.items()]
        command = [sys.executable, "-B", "-m", f"{RUNTIME}.compiler.wheel", str(objects), *levels]
        return subprocess.run(command, cwd=self.build_lib).returncode == 0


def kernel_module(level: str) -> Extension:
    return Extension(
        f"{RUNTIME}.{level}",
        sources=["emulator/runtime/compiler/module.c"],
        depends=["emulator/runtime/compiler/processor.h"],
        define_macros=[("NAME", level)],
        libraries=[] if sys.platform == "win32" else ["m"],
        optional=True,
    )


packages = list(FOLDERS)
for package, folder in FOLDERS.items():
    packages += [f"{package}.{inner}" for inner in find_packages(folder)]

setup(
    packages=packages,
    package_dir=FOLDERS,
    ext_modules=[kernel_module(level) for level in LEVELS],
    cmdclass={"build": CleanBuild, "build_ext": BuildKernels},
)
