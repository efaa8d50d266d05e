"""Runs `nogil` kernels on Python threads.

The threads end with each call, so none is left idle when a process forks. The work is cut into
bounded tasks, so Ctrl-C waits for one task at most.
"""

import functools
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from numbers import Integral
from typing import Any, TypeVar

from metricpack.emulator.runtime import cgroups
from metricpack.emulator.runtime.errors import MetricpackError

Item = TypeVar("Item")
Result = TypeVar("Result")


class ForkSafeLock:
    """A re-entrant lock that a forked child finds free, whichever thread of its parent held it."""

    def __init__(self) -> None:
        self._by_process: dict[int, threading.RLock] = {}

    def __enter__(self) -> None:
        self._by_process.setdefault(os.getpid(), threading.RLock()).acquire()

    def __exit__(self, *error: object) -> None:
        self._by_process[os.getpid()].release()


class cached_property(functools.cached_property[Result]):
    """Replaces the lock of functools' class, on which a forked child could hang in Python 3.11."""

    def __init__(self, function: Callable[[Any], Result]) -> None:
        super().__init__(function)
        self.lock = ForkSafeLock()


def thread_count(threads: int | None) -> int:
    """Check `threads`, or count the cores that this process may use, within any CPU quota."""
    if threads is None:
        has_affinity = hasattr(os, "sched_getaffinity")
        cores = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
        return min(cores, _quota() or cores)
    if not isinstance(threads, Integral) or threads < 1:
        raise MetricpackError(f"threads must be a positive integer, not {threads!r}")
    return int(threads)


def stream(
    task: Callable[[Item], Result], items: Iterable[Item], threads: int, ahead: int
) -> Iterator[Result]:
    """Give the results of `task` in order, with at most `ahead` of them in hand or under way."""
    if threads == 1 or ahead <= 1:
        yield from map(task, items)
        return
    pool = ThreadPoolExecutor(threads)
    pending: deque[Future[Result]] = deque()
    try:
        for item in items:
            pending.append(pool.submit(task, item))
            if len(pending) >= ahead:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def run_all(task: Callable[[Item], Result], items: Iterable[Item], threads: int) -> list[Result]:
    """Give the results of `task` on every item, in order; or raise the first item's error."""
    listed = list(items)
    if threads == 1 or len(listed) <= 1:
        return list(map(task, listed))
    waiting = deque(enumerate(listed))
    results: dict[int, Result] = {}
    errors: dict[int, BaseException] = {}

    def work() -> None:
        while not errors:
            try:
                number, item = waiting.popleft()
            except IndexError:
                return
            try:
                results[number] = task(item)
            except BaseException as error:
                errors[number if isinstance(error, Exception) else -1] = error

    # The caller works too, and a bare thread starts in a fraction of a pool's time.
    others = [threading.Thread(target=work) for _ in range(min(threads, len(listed)) - 1)]
    try:
        for thread in others:
            thread.start()
        work()
    finally:
        waiting.clear()
        for thread in filter(threading.Thread.is_alive, others):
            thread.join()
    if errors:
        raise errors[min(errors)]
    return [results[number] for number in range(len(listed))]


def run_tree(task: Callable[[Item], list[Item]], root: Item, threads: int) -> None:
    """Run `task` on `root` and on all the items that it gives, each as soon as a thread is free."""
    waiting = task(root)
    while waiting and threads == 1:
        waiting += task(waiting.pop())
    if not waiting:
        return
    pool = ThreadPoolExecutor(threads)
    try:
        pending = {pool.submit(task, item) for item in waiting}
        while pending:
            done, pending = wait(pending, return_when=FIRST_COMPLETED)
            pending |= {pool.submit(task, item) for future in done for item in future.result()}
    finally:
        pool.shutdown(cancel_futures=True)


def spans(count: int, size: int) -> list[tuple[int, int]]:
    """Cut 0..count into consecutive (start, stop) pairs of at most `size`."""
    return [(start, min(start + size, count)) for start in range(0, count, size)]


@functools.cache
def _quota() -> int | None:
    return cgroups.max_cores()
