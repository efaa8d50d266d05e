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
        objects = Path(self.build_temp, "kernels").resolve()
        if self.editable_mode or not self.compile_kernels(objects):
            self.extensions = []
            return
        for extension, level in zip(self.extensions, LEVELS, strict=True):
            extension.include_dirs = [str(objects / level)]
            extension.extra_objects = sorted(map(str, (objects / level).glob("*.o")))
        self.force = True
        self.parallel = None  # the levels have one C file, and so one name for its object
        super().run()

    def compile_kernels(self, objects: Path) -> bool:
        shutil.rmtree(objects, ignore_errors=True)
        levels = [f"{level}={processor}" for level, processor in LEVELS.items()]
        command = [sys.executable, "-B", "-m", f"{RUNTIME}.compiler.wheel", str(objects), *levels]
        built = subprocess.run(command, cwd=self.build_lib).returncode == 0
        if not built:
            self.warn("the kernels could not be built, so they will be compiled on first use")
        return built


def kernel_module(level: str) -> Extension:
    return Extension(
        f"{RUNTIME}.{level}",
        sources=["emulator/runtime/compiler/module.c"],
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
