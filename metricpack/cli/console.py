"""Messages and progress on standard error, and results in words on standard output."""

import contextlib
import sys
import threading
import time
from collections.abc import Iterator
from typing import Any

import click

from metricpack.emulator.runtime.errors import printable
from metricpack.emulator.runtime.progress import Advance, ignore

_SECONDS_BEFORE_A_BAR = 1.0  # A bar for shorter work would only flicker.
_BAR_FORMAT = "{desc} {percentage:3.0f}%|{bar}| {remaining} left"


class Volume:
    """Whether -q was given. Shared by all threads."""

    quiet = False


def say(message: str) -> None:
    if not Volume.quiet:
        click.echo(printable(message), err=True)


def show(line: str) -> None:
    """Print a result, with escapes for what the console's code page lacks."""
    encoding = sys.stdout.encoding or "utf-8"
    click.echo(printable(line).encode(encoding, "backslashreplace").decode(encoding))


def warn(message: Warning | str, *place: Any, **more: Any) -> None:
    """Print a warning without its place in the code. It stands in for `warnings.showwarning`."""
    click.echo(f"metricpack: warning: {message}", err=True)


@contextlib.contextmanager
def progress_bar(task: str, total: float) -> Iterator[Advance]:
    """Show a bar, on a terminal only, and only for work that takes a while."""
    if Volume.quiet or not sys.stderr.isatty():
        yield ignore
        return
    with contextlib.closing(_LateBar(task, total)) as bar:
        yield bar.advance


class _LateBar:
    """Imports tqdm only once the work has taken a while, so that a small job starts sooner."""

    def __init__(self, task: str, total: float) -> None:
        self._task = task
        self._total = total
        self._done = 0.0
        self._start = time.monotonic()
        self._bar: Any = None
        self._lock = threading.Lock()

    def advance(self, amount: float) -> None:
        with self._lock:
            self._done = min(self._done + amount, self._total)
            if self._bar is None and time.monotonic() - self._start >= _SECONDS_BEFORE_A_BAR:
                self._bar = self._opened()
            if self._bar is not None:
                self._bar.update(self._done - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def _opened(self) -> Any:
        from tqdm import tqdm

        return tqdm(
            desc=self._task,
            total=self._total,
            initial=self._done,
            leave=False,
            bar_format=_BAR_FORMAT,
        )
