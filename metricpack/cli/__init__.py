"""The `metricpack` command. Its modules import numpy and Numba only once a command runs."""

import logging
import os
import signal
import sys
import warnings
from types import FrameType
from typing import NoReturn

import click

from metricpack import __version__
from metricpack.cli import graphs, oracles, plots, stored
from metricpack.cli.console import progress_bar, say, warn
from metricpack.emulator.runtime.errors import MetricpackError
from metricpack.emulator.runtime.progress import showing_progress
from metricpack.formats.files import remove_unfinished

_BAD_DATA, _BAD_USAGE, _BY_SIGNAL, _CLOSED_PIPE = 1, 2, 128, 141


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, "-V", "--version", prog_name="metricpack")
def commands() -> None:
    """Exact shortest-path distances among the terminals of a graph: computed fast, stored small.

    \b
      metricpack encode city.map -t random:2000 -o city.metric
      metricpack encode matrix.vrp -o matrix.metric
      metricpack decode city.metric -o city.npy
    """


for _command in (*graphs.COMMANDS, *stored.COMMANDS, *oracles.COMMANDS, plots.plot):
    commands.add_command(_command)


def main() -> NoReturn:
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            signal.signal(getattr(signal, name), _stop)
    status = run(sys.argv[1:])
    if status:
        # Python would try the unwritable rest of the output again, and complain a second time.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    sys.exit(status)


def run(arguments: list[str]) -> int:
    """Run one command. Returns its exit status, and reports any failure in one line."""
    logger, handler = logging.getLogger("metricpack"), _Notices()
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
        with commands.make_context("metricpack", arguments) as context:
            commands.invoke(context)
        sys.stdout.flush()
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return _BAD_USAGE
    except click.UsageError as error:
        path = error.ctx.command_path if error.ctx else "metricpack"
        return _fail(f"{error.format_message()} (see `{path} --help`)", _BAD_USAGE)
    except MetricpackError as error:
        return _fail(str(error))
    except BrokenPipeError:
        return _CLOSED_PIPE
    except OSError as error:
        return _fail(f"{error.filename or 'output'}: {error.strerror or error}")
    except MemoryError:
        return _fail("out of memory")
    return 0


def _fail(message: str, status: int = _BAD_DATA) -> int:
    click.echo("metricpack: " + " ".join(message.splitlines()), err=True)
    return status


def _stop(number: int, frame: FrameType | None) -> NoReturn:
    """End at once: an exception could be swallowed by the compiler, or wait for the threads."""
    remove_unfinished()
    os.write(2, b"\r\x1b[K" * os.isatty(2) + b"metricpack: interrupted\n")
    os._exit(_BY_SIGNAL + number)


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())
