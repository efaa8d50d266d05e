"""The commands that start from a graph or a matrix."""

import contextlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from typing import IO, Any

import click

from metricpack.cli import arguments, readers
from metricpack.cli.console import say
from metricpack.cli.destination import Destination
from metricpack.formats.files import is_path
from metricpack.model.options import EMULATOR_FORMATS, EMULATORS, MOST_DECIMALS
from metricpack.storage.registry import ENCODINGS


@click.command()
@click.argument("path", metavar="GRAPH|MATRIX")
@arguments.terminals
@click.option("-o", "--output", metavar="OUT", help="Where to write.  [default: INPUT.metric]")
@arguments.force
@click.option(
    "--method", type=arguments.Registered(ENCODINGS), default="auto", help="The encoding."
)
@click.option("--fast", is_flag=True, help="Take the encoding table at once.")
@click.option("--best", is_flag=True, help="Spend more time on a smaller file.")
@click.option(
    "--decimals", type=click.IntRange(0, MOST_DECIMALS), metavar="N", help="Round first: lossy."
)
@click.option("--verify", "check", is_flag=True, help="Check the file against the input first.")
@click.option("--scheduler", metavar="ADDRESS", help="Spread the blocks over a Dask cluster.")
@arguments.memory
@readers.either
@readers.reading
@arguments.threads
@arguments.quiet
def encode(path: str, **given: Any) -> None:
    """Store the distances among a graph's terminals, or a matrix, exactly in a small file."""
    if given["fast"] and given["method"] not in ("auto", "table"):
        raise click.UsageError("--fast is --method table, and excludes another method")
    given["method"] = "table" if given["fast"] else given["method"]
    out = given["output"] or ("-" if path == "-" else path + ".metric")
    inputs = [path, given["terminals"], given["targets"]]
    arguments.check_output(out, given["force"], inputs, binary=True)

    from metricpack.api.metric import Metric
    from metricpack.api.verification import verify

    source = readers.graph_or_matrix(path, given)
    with arguments.output(out, given["force"]) as file, _readable_first(file) as draft:
        _encode(source, draft, given)
        draft.flush()
        metric = Metric(draft.name, given["threads"])
        if given["check"]:
            verify(metric, source, threads=given["threads"], max_bytes=given["memory"])
        facts, (rows, columns) = metric.info(), metric.shape
        del metric  # a mapped file cannot be renamed everywhere
    size, raw = facts["bytes"], facts["raw_bytes"]
    say(
        f"{'standard output' if out == '-' else out}: {rows:,} x {columns:,} distances in "
        f"{size:,} bytes; the raw {facts['dtype']} table has {raw:,}"
        + (f", {raw / size:,.1f} times as many" if raw > size else "")
        + ("; verified" if given["check"] else "")
    )
    say("its encoding is {encoding}, and it contains {contains}".format(**facts))


@contextlib.contextmanager
def _readable_first(file: IO[bytes]) -> Iterator[IO[bytes]]:
    """A file with a name, so that it can be checked before any of it goes to a pipe."""
    if is_path(getattr(file, "name", None)) and "+" in file.mode:
        yield file
        return
    with tempfile.NamedTemporaryFile() as draft:
        yield draft
        draft.seek(0)
        shutil.copyfileobj(draft, file)


def _encode(source: Any, file: IO[bytes], given: dict[str, Any]) -> None:
    from metricpack.api.encoding import encode_table
    from metricpack.interop.dask import connected
    from metricpack.model.graph import Graph
    from metricpack.storage.choice import write_request
    from metricpack.storage.options import encode_options

    level, decimals = "best" if given["best"] else "default", given["decimals"]
    threads, memory = given["threads"], given["memory"]
    if isinstance(source, Graph):
        request = arguments.request(source, given)
        with connected(given["scheduler"]) as client:
            options = encode_options(level, decimals, threads, memory, client)
            write_request(file, request, given["method"], options)
    elif given["method"] not in ("auto", "table") or given["scheduler"]:
        what = "--scheduler" if given["scheduler"] else f"the method {given['method']}"
        raise click.UsageError(f"{what} needs a graph, and the input is a matrix")
    else:
        encode_table(
            source, decimals=decimals, level=level, out=file, threads=threads, max_bytes=memory
        )


@click.command()
@click.argument("path", metavar="GRAPH")
@arguments.terminals
@arguments.exporting
@arguments.memory
@readers.reading
@arguments.threads
@arguments.quiet
def table(path: str, **given: Any) -> None:
    """Compute the distances among a graph's terminals, and write them uncompressed."""
    from metricpack.emulator.runtime.memory import memory_budget
    from metricpack.emulator.runtime.threads import thread_count
    from metricpack.emulator.table.values import number_type
    from metricpack.formats.writers import WRITERS

    destination = Destination(given, [path, given["terminals"], given["targets"]])
    graph = readers.graph(path, given)
    request = arguments.request(graph, given)
    budget, threads = memory_budget(given["memory"]), thread_count(given["threads"])
    export = request.export(number_type(destination.dtype), budget, threads)
    with arguments.output(destination.path, destination.force) as file:
        WRITERS[destination.format](file, export)


@click.command()
@click.argument("path", metavar="GRAPH|MATRIX")
@arguments.terminals
@readers.either
@click.option(
    "-o", "--output", metavar="OUT", required=True, help=".metric, .gr, .graphml or .npz."
)
@arguments.force
@click.option("--method", type=click.Choice(EMULATORS), default="auto", help="The construction.")
@click.option("--width", type=click.IntRange(1), metavar="N", help="The levels in a slice.")
@readers.reading
@arguments.threads
@arguments.quiet
def emulate(path: str, **given: Any) -> None:
    """Build a small graph in which the terminals have the same distances."""
    from metricpack.api.emulators import emulate_table, emulator_of
    from metricpack.model.graph import Graph

    out, inputs = given["output"], [path, given["terminals"], given["targets"]]
    form = os.path.splitext(out)[1].lower()[1:]
    if form not in EMULATOR_FORMATS:
        raise click.UsageError(f"the output must end in .{', .'.join(EMULATOR_FORMATS)}")
    arguments.check_output(out, given["force"], inputs, binary=True)
    source, method, threads = (
        readers.graph_or_matrix(path, given),
        given["method"],
        given["threads"],
    )
    if isinstance(source, Graph):
        emulator = emulator_of(arguments.request(source, given), method, given["width"], threads)
    else:
        emulator = emulate_table(source, method=method, threads=threads)
    with arguments.output(out, given["force"]) as file:
        emulator.save(file, form)
    say(f"{out}: {emulator}")


COMMANDS = (encode, table, emulate)
