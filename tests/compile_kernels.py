"""Fills the kernels' cache first, since the tests' two workers would compile many kernels twice."""

from concurrent.futures import ProcessPoolExecutor

from metricpack.emulator.runtime.compiler.wheel import modules_with_kernels

from benchmarks.measures import compile_kernels

if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(compile_kernels, modules_with_kernels()))
