"""The `metricpack` command. Its modules import numpy only once a command runs."""

import gc
import logging
import os
import signal
import sys
import warnings
from types import FrameType
from typing import NoReturn

import click

from metricpack import __version__
from metricpack.cli import (
    completion,
    decode,
    diff,
    emulate,
    encode,
    info,
    nearest,
    oracles,
    path,
    plot,
    query,
    table,
    verify,
)
from metricpack.cli.console import progress_bar, say, warn
from metricpack.cli.failures import BAD_USAGE, attempt
from metricpack.emulator.runtime.progress import showing_progress
from metricpack.formats.replacement import remove_unfinished

# Exit statuses, as shells and other Unix commands have them.
_BY_SIGNAL = 128  # The signal's number is added to it.
_CLOSED_PIPE = _BY_SIGNAL + 13  # That is SIGPIPE, which Windows does not name.

# Importing makes many objects and little garbage. Collecting it after every 700, as Python does,
# and again at the exit, would take a tenth of a small command's time.
_OBJECTS_BETWEEN_COLLECTIONS = 200_000

_STDOUT = 1
_STDERR = 2
_ERASE_LINE = b"\r\x1b[K"  # It removes a progress bar from a terminal.

_COMMANDS = (
    encode.encode,
    table.table,
    emulate.emulate,
    decode.decode,
    verify.verify,
    diff.diff,
    info.info,
    query.query,
    path.path,
    nearest.nearest,
    plot.plot,
    *oracles.COMMANDS,
    completion.completion,
)


class _Commands(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """List each command's whole summary, wrapped where click would cut it off."""
        rows = [
            (name, command.get_short_help_str(limit=sys.maxsize))
            for name, command in sorted(self.commands.items())
        ]
        with formatter.section("Commands"):
            formatter.write_dl(rows)


@click.group(
    cls=_Commands,
    commands=_COMMANDS,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, "-V", "--version", prog_name="metricpack")
def commands() -> None:
    """Exact shortest-path distances among the terminals of a graph: computed fast, stored small.

    \b
      metricpack encode city.map -t random:2000 -o city.metric
      metricpack encode matrix.vrp -o matrix.metric
      metricpack decode city.metric -o city.npy
    """


def main() -> NoReturn:
    """Run the command line as the whole process, and exit."""
    if os.environ.get(completion.VARIABLE):
        sys.exit(completion.answer(commands))
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)  # Windows has no SIGHUP.
        if number is not None and signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _stop)
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    status = run(sys.argv[1:])
    gc.freeze()
    if status:
        # Python would try the unwritable rest of the output again, and complain a second time.
        os.dup2(os.open(os.devnull, os.O_WRONLY), _STDOUT)
    sys.exit(status)


def run(arguments: list[str]) -> int:
    """Run one command. Returns its exit status, and reports any failure in one line."""
    logger = logging.getLogger("metricpack")
    handler = _Notices()
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        with showing_progress(progress_bar), warnings.catch_warnings():
            warnings.simplefilter("default")
            warnings.showwarning = warn
            return _dispatch(arguments)
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


def _dispatch(arguments: list[str]) -> int:
    try:
        return attempt(lambda: _invoke(arguments))
    except click.exceptions.Exit as done:
        return done.exit_code
    except BrokenPipeError:
        return _CLOSED_PIPE


def _invoke(arguments: list[str]) -> None:
    try:
        with commands.make_context("metricpack", arguments) as context:
            commands.invoke(context)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        raise click.exceptions.Exit(BAD_USAGE) from None
    sys.stdout.flush()


def _stop(number: int, frame: FrameType | None) -> NoReturn:
    """End at once: an exception could be swallowed by the compiler, or wait for the threads."""
    remove_unfinished()
    if os.isatty(_STDERR):
        os.write(_STDERR, _ERASE_LINE)
    os.write(_STDERR, b"metricpack: interrupted\n")
    os._exit(_BY_SIGNAL + number)


class _Notices(logging.Handler):
    """Prints what the library logs, unless -q was given."""

    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())
