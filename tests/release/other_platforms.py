"""Emits the kernels for platforms that cannot run here: `make other-platforms [SAMPLE=1]`.

Each object file may need only what CPython and that platform's C library have. The sample is the
first signature of each kernel that the labels, the table and the text readers have.
"""

import multiprocessing
import os
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import lief
import llvmlite.binding as llvm
from metricpack.emulator.runtime.compiler import object_code, wheel

# The triple, the wheel's processors, and what LLVM's code generator itself may call there.
PLATFORMS = {
    "macOS on Arm": ("arm64-apple-macosx11.0.0", ["generic"], ["bzero"]),
    "macOS on Intel": ("x86_64-apple-macosx10.15.0", ["x86-64", "x86-64-v3"], ["__bzero"]),
    "Windows": ("x86_64-pc-windows-msvc", ["x86-64", "x86-64-v3"], ["__chkstk", "_fltused"]),
    "Linux on Arm": ("aarch64-unknown-linux-gnu", ["generic"], []),
}
SAMPLED = (".labels.", ".flow", ".table.minplus", ".text.")


def undefined_symbols(code, triple):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "kernel.o")
        path.write_bytes(code)
        if "windows" in triple:
            symbols = lief.COFF.parse(path).symbols
            return {symbol.name for symbol in symbols if symbol.is_undefined}
        binary = lief.parse(path)
    if "apple" in triple:  # Mach-O puts an underscore before each name.
        return {symbol.name[1:] for symbol in binary.symbols if symbol.type.name == "UNDEFINED"}
    return {symbol.name for symbol in binary.symbols if symbol.shndx == 0 and symbol.name}


def faults_of(code, symbol):
    for platform, (triple, processors, from_code_generator) in PLATFORMS.items():
        allowed = {*object_code.linkable_names(triple), *from_code_generator}
        for processor in processors:
            machine = llvm.Target.from_triple(triple).create_target_machine(
                processor, "", opt=3, reloc="pic", codemodel="default"
            )
            module = code.clone()
            module.triple = triple
            module.data_layout = str(machine.target_data)
            needed = undefined_symbols(object_code.emit(module, symbol, machine), triple)
            assert "PyEval_SaveThread" in needed, f"the symbols for {platform} were not read"
            if needed - allowed:
                yield f"{symbol} on {platform} needs {', '.join(sorted(needed - allowed))}"


def check_module(is_sample, module):
    """Give the number of signatures, and their faults."""
    from metricpack.emulator.runtime.compiler import dispatchers

    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    count = 0
    faults = []
    for kernel in wheel.kernels_of(module):
        name = kernel.py_func.__name__
        for signature in kernel.signatures[: 1 if is_sample else None]:
            faults += faults_of(dispatchers.entry_module(kernel.py_func, signature, name), name)
            count += 1
    return count, faults


def main(is_sample):
    os.environ["NUMBA_CPU_NAME"] = "generic"
    modules = wheel.modules_with_kernels()
    if is_sample:
        modules = [module for module in modules if any(part in module for part in SAMPLED)]
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        counts, faults = zip(*pool.map(partial(check_module, is_sample), modules), strict=True)
    print(f"{sum(counts)} signatures emitted for {', '.join(PLATFORMS)}")
    return "\n".join(fault for found in faults for fault in found) or None


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] == ["--sample"]))
