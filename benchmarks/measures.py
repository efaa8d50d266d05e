"""Timing, agreement and Markdown output."""

import sys
import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from metricpack.emulator.runtime import machine_code
from metricpack.emulator.runtime.compiler import wheel

JOB_COLUMNS = ("Job", "Our time, ms", "Compared with", "Its time / ours")
"""The columns of a table whose rows `compare` prints."""


def timed(work: Callable[[], Any], runs: int = 3, budget: float = 1.0) -> tuple[float, Any]:
    """The least of some runs' seconds, and the result. Stops repeating once `budget` is spent."""
    times: list[float] = []
    while len(times) < runs and sum(times) < budget:
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def warm(work: Callable[[], Any], runs: int = 5, budget: float = 1.0) -> tuple[float, Any]:
    """Like `timed`, after one run that warms the caches. A run past the budget needs none."""
    first = timed(work, 1)
    return first if first[0] > budget else timed(work, runs, budget)


def compile_kernels(*modules: str) -> None:
    """Compile the kernels of these modules, or of all, so that no measurement waits for them."""
    for module in modules or wheel.modules_with_kernels():
        for kernel in wheel.kernels_of(module):
            for signature in kernel.signatures:
                machine_code.load(kernel.py_func, signature)


def agree(ours: Any, theirs: Any, what: str) -> None:
    if not np.array_equal(ours, theirs):
        raise SystemExit(f"the results differ: {what}")


def heading(title: str, *columns: str) -> None:
    """Start a table that has its place in the docs, under this title."""
    print(f"\n### {title}\n")
    _start_table(columns)


def own_heading(title: str, *columns: str) -> None:
    """Start a table that is only evidence for the developers, and is not written into the docs."""
    print(f"\n{title}\n")
    _start_table(columns)


def _start_table(columns: tuple[str, ...]) -> None:
    row(*columns)
    print("|---" + "|--:" * (len(columns) - 1) + "|")


def row(*cells: Any) -> None:
    print("| " + " | ".join(map(_shown, cells)) + " |", flush=True)


def compare(job: str, ours: float, peer: str, theirs: float) -> None:
    row(job, ours * 1e3, peer, theirs / ours)


def geometric_mean(rows: Sequence[Sequence[float]]) -> list[float]:
    return np.exp(np.log(rows).mean(axis=0)).tolist()


def rows_and_mean(rows: Iterable[tuple[Any, ...]]) -> None:
    """Print named rows of numbers as they come, and then each column's geometric mean."""
    numbers = []
    for cells in rows:
        row(*cells)
        numbers.append(cells[1:])
    if numbers:
        row("Geometric mean", *geometric_mean(numbers))


def summarise(name: str, rows: Iterable[tuple[Any, ...]]) -> None:
    """Print each column's least, mean and greatest ratio. The named rows go to standard error."""
    ratios = []
    for cells in rows:
        print(*map(_shown, cells), sep="  ", file=sys.stderr, flush=True)
        ratios.append(cells[1:])
    if ratios:
        row(f"{name}: worst", *np.min(ratios, axis=0).tolist())
        row("mean", *geometric_mean(ratios))
        row("best", *np.max(ratios, axis=0).tolist())


def _shown(cell: Any) -> str:
    if isinstance(cell, float):
        return f"{cell:,.0f}" if cell >= 100 else f"{cell:#.3g}" if cell >= 1 else f"{cell:#.2g}"
    return "" if cell is None else cell if isinstance(cell, str) else f"{cell:,}"
