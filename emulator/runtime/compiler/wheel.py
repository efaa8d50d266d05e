"""Compiles every declared signature for the wheel: `python -m ...wheel FOLDER NAME=PROCESSOR ...`.

For each level it leaves FOLDER/NAME/, with the object files and the two headers of module.c.
"""

import multiprocessing
import os
import pkgutil
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib import import_module
from pathlib import Path

from metricpack.emulator.runtime import jit
from metricpack.emulator.runtime.compiler import object_code, offsets
from metricpack.emulator.runtime.machine_code import entry_name
from metricpack.emulator.runtime.threads import thread_count

_MAX_PROCESSES = 8  # Each process takes about half a gigabyte.


def modules_with_kernels() -> list[str]:
    """Found by their text, since other modules may import what the build does not have."""
    names = []
    package = Path(pkgutil.resolve_name("metricpack").__file__).parent
    for folder in ("", "emulator", "encoders", "oracles"):
        root = package.parent if folder and not (package / folder).is_dir() else package
        for path in sorted((root / folder).rglob("*.py")):
            if "\n@kernel\n" in path.read_text(encoding="utf-8"):
                names.append(
                    ".".join(["metricpack", *path.relative_to(root).with_suffix("").parts])
                )
    return sorted(set(names))


def kernels_of(module: str) -> list[jit.Kernel]:
    found = vars(import_module(module)).values()
    return [k for k in found if isinstance(k, jit.Kernel) and k.py_func.__module__ == module]


def compile_module(folder: Path, levels: dict[str, str], module: str) -> list[str]:
    """Write the object files of a module's kernels. Returns their lines of entries.h."""
    from metricpack.emulator.runtime.compiler import dispatchers

    lines = []
    for kernel in kernels_of(module):
        function = kernel.py_func
        for number, signature in enumerate(kernel.signatures):
            symbol = f"{module.replace('.', '_')}_{function.__name__}_{number}"
            code = dispatchers.entry_module(function, signature, symbol)
            if code is None:
                raise RuntimeError("this version of Numba cannot build the kernels")
            for level, processor in levels.items():
                machine = object_code.machine(object_code.Processor(processor), jit=False)
                (folder / level / f"{symbol}.o").write_bytes(
                    object_code.emit(code, symbol, machine)
                )
            lines.append(f'ENTRY({symbol}, "{entry_name(function, signature)}")\n')
    return lines


def main(folder: Path, levels: dict[str, str]) -> None:
    # Whatever this machine is, and whatever its user has set, the code must be the same.
    for name in [name for name in os.environ if name.startswith("NUMBA_")]:
        del os.environ[name]
    os.environ["NUMBA_CPU_NAME"] = "generic"
    for level in levels:
        (folder / level).mkdir(parents=True)
    processes = min(thread_count(None), _MAX_PROCESSES)
    with ProcessPoolExecutor(processes, multiprocessing.get_context("spawn")) as pool:
        done = pool.map(partial(compile_module, folder, levels), modules_with_kernels())
        entries = "".join(line for lines in done for line in lines)
    for level in levels:
        (folder / level / "entries.h").write_text(entries)
        (folder / level / "offsets.h").write_text(offsets.as_c_macros())


if __name__ == "__main__":
    main(Path(sys.argv[1]), dict(word.split("=") for word in sys.argv[2:]))
