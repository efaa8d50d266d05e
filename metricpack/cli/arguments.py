"""The options that several commands take, and the rules for their files."""

import contextlib
import os
import re
import sys
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import IO, TYPE_CHECKING, Any

import click

from metricpack.cli.console import Volume
from metricpack.emulator.runtime.errors import MetricpackError
from metricpack.formats.files import (
    is_special,
    refuse_as_input,
    reserved_for_output,
    suffix_of,
    writing,
)

if TYPE_CHECKING:
    from metricpack.inputs.request import Request
    from metricpack.model.graph import Graph

Decorator = Callable[[Callable[..., None]], Callable[..., None]]

_SIZE = re.compile(r"(?P<number>\d{1,15}\.?\d*) *(?P<prefix>[kmgt]?)(?P<binary>i?)b?")
_STDIN = 0
_POWERS = {"": 0, "k": 1, "m": 2, "g": 3, "t": 4}


class Registered(click.Choice):
    """The choice of "auto" or a name in a registry, as that is when the command runs."""

    case_sensitive = True

    def __init__(self, registry: Collection[str]) -> None:
        self._registry = registry

    @property
    def choices(self) -> tuple[str, ...]:  # type: ignore[override]
        return ("auto", *self._registry)


def together(*decorators: Decorator) -> Decorator:
    """Combine options into one decorator, which lists them in this order."""

    def decorate(function: Callable[..., None]) -> Callable[..., None]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def _set_quiet(context: click.Context, parameter: click.Parameter, value: bool) -> None:
    Volume.quiet = value


def size(context: click.Context, parameter: click.Parameter, text: str | None) -> int | None:
    """Parse a size in bytes, such as 500MB or 2GiB."""
    if text is None:
        return None
    found = _SIZE.fullmatch(text.lower())
    if found is None:
        raise click.BadParameter(f"{text!r} is no size, such as 500MB")
    base = 1024 if found["binary"] else 1000
    return int(float(found["number"]) * base ** _POWERS[found["prefix"]])


quiet = click.option(
    "-q",
    "--quiet",
    is_flag=True,
    expose_value=False,
    callback=_set_quiet,
    help="Print only warnings and errors.",
)
threads = click.option(
    "--threads", type=click.IntRange(1), metavar="N", help="Threads to use.  [default: all cores]"
)
memory = click.option(
    "--memory", callback=size, metavar="SIZE", help="Work within this.  [default: a quarter of all]"
)
limit = click.option(
    "--limit",
    type=click.FloatRange(0),
    metavar="DISTANCE",
    help="Longer distances count as no path, and long tables leave them out.",
)
force = click.option("-f", "--force", is_flag=True, help="Overwrite the output if it exists.")
terminals = together(
    click.option(
        "-t", "--terminals", metavar="TERMINALS", help="A file, random:K, boundary or all."
    ),
    click.option("--targets", metavar="TERMINALS", help="Other columns, such as all."),
    click.option("--seed", type=click.IntRange(0), default=0, metavar="N", help="For random:K."),
    click.option(
        "--cells",
        type=click.Choice(["xy", "rc", "lonlat", "latlon", "world"]),
        help="What two columns without a header are: cells, or coordinates to snap.",
    ),
    click.option("--column", metavar="NAME", help="The column that names the terminals."),
    click.option(
        "--max-snap",
        type=click.FloatRange(0),
        metavar="DISTANCE",
        help="Refuse a point farther from any vertex; in metres for degrees.",
    ),
    click.option(
        "--largest-component",
        is_flag=True,
        help="Snap only to the largest strongly connected component.",
    ),
)
labels = together(
    click.option("--labels", metavar="COLUMN", help="Label the table by this column of the stops."),
    click.option(
        "--column-labels", metavar="COLUMN", help="The same for --targets, if it differs."
    ),
)
exporting = together(
    click.option("-o", "--output", metavar="OUT", help="Where to write.  [default: CSV on stdout]"),
    click.option(
        "--to",
        metavar="NAME",
        help="csv, tsv, long, npy, parquet, parquet-long, omx, osrm, vroom, tsplib or phylip.",
    ),
    click.option("--dtype", metavar="TYPE", help="The number type of the output, such as int32."),
    click.option("--scale", type=float, metavar="X", help="Multiply by X, and round to integers."),
    click.option("--no-path", metavar="VALUE", help="The number to write where there is no path."),
    force,
)


def request(graph: "Graph", given: dict[str, Any]) -> "Request":
    """Find the terminals and the targets that the options name."""
    from metricpack.emulator.table.cutoff import checked_limit
    from metricpack.inputs.request import Request
    from metricpack.inputs.snap import SnapOptions
    from metricpack.inputs.stops import TerminalOptions

    if given["terminals"] is None and graph.own_terminals is None:
        raise click.UsageError("a graph needs terminals: give -t FILE, -t random:K or -t all")
    options = TerminalOptions(
        seed=given["seed"],
        cells=given["cells"],
        column=given["column"],
        encoding=given["encoding"],
        snap=SnapOptions(given["max_snap"], given["largest_component"]),
        offers_labels="labels" in given,
    )
    limit = checked_limit(given.get("limit"))
    return Request.of(
        graph,
        source(given["terminals"]),
        source(given.get("targets")),
        options,
        labels=given.get("labels"),
        column_labels=given.get("column_labels"),
    )._replace(limit=limit)


def source(path: str | None) -> Any:
    """Give the path, or standard input for `-`."""
    return sys.stdin.buffer if path == "-" else path


def format_by_suffix(path: str, formats: Collection[str]) -> str:
    """Give an output's suffix, which must be one of `formats`."""
    suffix = suffix_of(path)
    if suffix not in formats:
        raise click.UsageError(f"the output must end in .{', .'.join(formats)}")
    return suffix


def check_several(paths: Sequence[str], output: str | None) -> None:
    """Refuse an -o that would put the results of several inputs into one file."""
    if len(paths) == 1 or output is None:
        return
    if not os.path.isdir(output):
        raise click.UsageError("with several inputs, -o must be a folder that exists")
    names = [os.path.basename(path) for path in paths]
    if len(set(names)) < len(names):
        raise click.UsageError("two inputs have the same name, and would meet in that folder")


def in_folder(folder: str | None, path: str) -> str:
    """Move a path to the folder, if there is one."""
    return path if folder is None else os.path.join(folder, os.path.basename(path))


def check_output(path: str, force: bool, inputs: Sequence[str | None], *, binary: bool) -> None:
    """Refuse an output that would do harm, before any work is done.

    An input that only another names, such as a ROS map's picture, is refused once it is read.
    """
    context = click.get_current_context()
    inputs = [*inputs, context.params.get("coordinates")]
    if inputs.count("-") > 1:
        raise click.UsageError("only one input can be standard input")
    if path == "-":
        if binary and sys.stdout.isatty() and not force:
            raise click.UsageError("not writing binary data to a terminal: give -o FILE")
    elif os.path.isdir(path):
        raise MetricpackError(f"{path}: is a folder; name a file")
    elif not os.path.basename(path):
        raise MetricpackError(f"{path}: names a folder; name a file")
    elif not os.path.isdir(os.path.dirname(path) or "."):
        raise MetricpackError(f"{path}: its folder does not exist")
    elif os.path.exists(path) and not is_special(path):
        context.with_resource(reserved_for_output(path))
        for name in filter(None, inputs):
            refuse_as_input(_STDIN if name == "-" else name)
        if not force:
            raise MetricpackError(f"{path}: exists already; -f overwrites it")


@contextlib.contextmanager
def output(path: str, force: bool) -> Iterator[IO[bytes]]:
    """Open a file that appears whole or not at all, or standard output for `-`."""
    with writing(sys.stdout.buffer if path == "-" else path, overwrite=force) as file:
        yield file
        file.flush()
