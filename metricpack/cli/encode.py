"""The command `encode`."""

import contextlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from typing import IO, TYPE_CHECKING, Any

import click

from metricpack.cli import arguments, readers
from metricpack.cli.console import say
from metricpack.cli.failures import for_each
from metricpack.formats.files import is_path
from metricpack.model.options import MAX_DECIMALS
from metricpack.storage.registry import ENCODINGS

if TYPE_CHECKING:
    from metricpack.model.graph import Graph
    from metricpack.model.matrix import Matrix


@click.command()
@click.argument("paths", nargs=-1, required=True, metavar="GRAPH|MATRIX...")
@arguments.terminals
@arguments.labels
@click.option("-o", "--output", metavar="OUT", help="Where to write.  [default: INPUT.metric]")
@arguments.force
@click.option(
    "--method", type=arguments.Registered(ENCODINGS), default="auto", help="The encoding."
)
@click.option("--fast", is_flag=True, help="Take the encoding table at once.")
@click.option("--best", is_flag=True, help="Spend more time on a smaller file.")
@click.option(
    "--decimals", type=click.IntRange(0, MAX_DECIMALS), metavar="N", help="Round first: lossy."
)
@click.option("--verify", "check", is_flag=True, help="Check the file against the input first.")
@click.option("--scheduler", metavar="ADDRESS", help="MapFunction the blocks over a Dask cluster.")
@arguments.limit
@arguments.memory
@readers.either
@readers.reading
@arguments.threads
@arguments.quiet
def encode(paths: tuple[str, ...], **given: Any) -> None:
    """Store the distances among a graph's terminals, or a matrix, exactly in a small file.

    Of several inputs each gets a file of its own, beside it or in the folder that -o names.
    """
    if given["fast"]:
        if given["method"] not in ("auto", "table"):
            raise click.UsageError("--fast is --method table, and excludes another method")
        given["method"] = "table"
    given["level"] = "best" if given["best"] else "default"
    arguments.check_several(paths, given["output"])
    for_each(paths, lambda path: _encode_file(path, paths, given))


def _encode_file(path: str, paths: tuple[str, ...], given: dict[str, Any]) -> None:
    if len(paths) > 1:
        out = arguments.in_folder(given["output"], path + ".metric")
    else:
        out = given["output"] or ("-" if path == "-" else path + ".metric")
    inputs = [*paths, given["terminals"], given["targets"]]
    arguments.check_output(out, given["force"], inputs, binary=True)

    from metricpack.model.graph import Graph

    source = readers.graph_or_matrix(path, given)
    with arguments.output(out, given["force"]) as destination, _readable(destination) as file:
        if isinstance(source, Graph):
            _encode_graph(source, file, given)
        else:
            _encode_matrix(source, file, given)
        file.flush()
        facts = _read_back(file.name, source, given)
    say(_summary(out, facts, verified=given["check"]))
    say(f"its encoding is {facts['encoding']}, and it contains {facts['contains']}")


@contextlib.contextmanager
def _readable(destination: IO[bytes]) -> Iterator[IO[bytes]]:
    """Give a file with a name, so that it can be checked before any of it goes to a pipe."""
    if is_path(getattr(destination, "name", None)) and "+" in destination.mode:
        yield destination
        return
    # Windows does not let a NamedTemporaryFile be opened a second time.
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        open(os.path.join(folder, "table.metric"), "x+b") as temporary,
    ):
        yield temporary
        temporary.seek(0)
        shutil.copyfileobj(temporary, destination)


def _encode_graph(graph: "Graph", file: IO[bytes], given: dict[str, Any]) -> None:
    from metricpack.interop.dask import connected
    from metricpack.storage.choice import write_request
    from metricpack.storage.options import encode_options

    request = arguments.request(graph, given)
    with connected(given["scheduler"]) as client:
        options = encode_options(
            given["level"], given["decimals"], given["threads"], given["memory"], client
        )
        write_request(file, request, given["method"], options)


def _encode_matrix(matrix: "Matrix", file: IO[bytes], given: dict[str, Any]) -> None:
    from metricpack.api.encoding import encode_table

    if given["limit"] is not None:
        raise click.UsageError("--limit needs a graph, and the input is a matrix")
    if given["scheduler"]:
        raise click.UsageError("--scheduler needs a graph, and the input is a matrix")
    method = given["method"]
    if method not in ("auto", "table"):
        raise click.UsageError(f"the method {method} needs a graph, and the input is a matrix")
    encode_table(
        matrix,
        decimals=given["decimals"],
        level=given["level"],
        out=file,
        threads=given["threads"],
        max_bytes=given["memory"],
    )


def _read_back(path: str, source: "Graph | Matrix", given: dict[str, Any]) -> dict[str, Any]:
    """Open the new file, verify it if that was asked for, and give its `info()`."""
    from metricpack.api.metric import Metric

    with Metric(path, given["threads"]) as metric:  # Windows renames no file that is open
        if given["check"]:
            from metricpack.api.verification import verify

            verify(metric, source, threads=given["threads"], max_bytes=given["memory"])
        return metric.info()


def _summary(out: str, facts: dict[str, Any], *, verified: bool) -> str:
    name = "standard output" if out == "-" else out
    height, width = facts["shape"]
    size = facts["bytes"]
    raw_size = facts["raw_bytes"]
    summary = f"{name}: {height:,} x {width:,} distances in {size:,} bytes"
    summary += f"; the raw {facts['dtype']} table has {raw_size:,}"
    if raw_size > size:
        summary += f", {raw_size / size:,.1f} times as many"
    if verified:
        summary += "; verified"
    return summary
