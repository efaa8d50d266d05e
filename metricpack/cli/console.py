"""Messages and progress, all on standard error."""

import contextlib
import sys
from collections.abc import Iterator
from typing import Any

import click

from metricpack.emulator.runtime.progress import Advance, ignore

_SECONDS_BEFORE_A_BAR = 1.0
_BAR_FORMAT = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"


class Volume:
    """Whether -q was given. Shared by all threads."""

    quiet = False


def say(message: str) -> None:
    if not Volume.quiet:
        click.echo(message, err=True)


def warn(message: Warning | str, *place: Any, **more: Any) -> None:
    """Print a warning without its place in the code. It stands in for `warnings.showwarning`."""
    click.echo(f"metricpack: warning: {message}", err=True)


@contextlib.contextmanager
def progress_bar(task: str, total: float) -> Iterator[Advance]:
    """Show a bar, on a terminal only, and only for work that takes a while."""
    if Volume.quiet or not sys.stderr.isatty():
        yield ignore
        return
    from tqdm import tqdm

    with tqdm(
        desc=task, total=total, leave=False, delay=_SECONDS_BEFORE_A_BAR, bar_format=_BAR_FORMAT
    ) as bar:
        yield lambda amount: bar.update(min(amount, total - bar.n))
