"""Turns a failure into one line and an exit status, and goes on to a command's next file."""

import sys
import warnings
from collections.abc import Callable, Sequence
from functools import partial

import click

from metricpack.emulator.runtime.errors import MetricpackError, printable

# Exit statuses, as shells and other Unix commands have them.
BAD_DATA = 1
BAD_USAGE = 2


def attempt(job: Callable[[], object], path: str | None = None) -> int:
    """Run a job, and give its exit status. The report of a failure names `path`."""
    try:
        job()
    except click.UsageError as error:
        context = error.ctx or click.get_current_context(silent=True)
        command = context.command_path if context else "metricpack"
        return _fail(f"{error.format_message()} (see `{command} --help`)", path, BAD_USAGE)
    except MetricpackError as error:
        return _fail(str(error), path)
    except BrokenPipeError:
        raise
    except OSError as error:
        return _fail(f"{error.filename or 'output'}: {error.strerror or error}", path)
    except MemoryError:
        return _fail("out of memory", path)
    return 0


def for_each(paths: Sequence[str], job: Callable[[str], object]) -> None:
    """Run a job on each file, whether or not others fail, and exit with the worst status."""
    if len(paths) == 1:
        job(paths[0])
        return
    context = click.get_current_context()
    if "-" in (*paths, *(value for name, value in context.params.items() if name != "output")):
        raise click.UsageError("standard input can be read only once, so it takes a single file")
    status = 0
    for path in paths:
        with warnings.catch_warnings():  # Each file gets its own, even if they are alike.
            status = max(status, attempt(partial(job, path), path))
    sys.stdout.flush()
    if status:
        context.exit(status)


def _fail(message: str, path: str | None, status: int = BAD_DATA) -> int:
    if path is not None and not message.startswith(path):
        message = f"{path}: {message}"
    click.echo("metricpack: " + printable(" ".join(message.splitlines())), err=True)
    return status
