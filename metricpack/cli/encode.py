"""The command `encode`."""

import contextlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from typing import IO, TYPE_CHECKING, Any

import click

import metricpack as mp
from metricpack.cli import options, outputs
from metricpack.cli.console import say
from metricpack.cli.failures import for_each
from metricpack.cli.options import Options, Registered, argument, command, count, flag, option
from metricpack.cli.readers import GraphOrMatrix, Labels, Reading, Terminals, source
from metricpack.cli.table import title_and_file
from metricpack.emulator.runtime.errors import warn
from metricpack.formats.files import is_path
from metricpack.formats.registry import warn_of_suffix
from metricpack.model.options import MAX_DECIMALS
from metricpack.storage.registry import ENCODINGS, matrix_encoding

if TYPE_CHECKING:
    from metricpack.model.matrix_set import MatrixSet


class EncodeArguments(Options):
    paths: tuple[str, ...] = argument("GRAPH|MATRIX...", nargs=-1, required=True)
    terminals: Terminals
    labels: Labels
    output: str | None = option("-o --output OUT", "Where to write.  [default: INPUT.metric]")
    force: bool = options.FORCE
    method: str = option(
        "--method",
        "The encoding. auto looks for the smallest.",
        type=Registered(ENCODINGS),
        default="auto",
    )
    fast: bool = flag("--fast", "Try no other encoding: the same as --method table.")
    best: bool = flag("--best", "Spend more time on a smaller file.")
    all: bool = flag("--all", "Store all of the file's matrices, as is the default for OMX.")
    decimals: int | None = count(
        "--decimals N", "Round the distances to N decimals.", 0, MAX_DECIMALS
    )
    verify: bool = flag("--verify", "Check the file against the input before keeping it.")
    scheduler: str | None = option("--scheduler ADDRESS", "Spread the blocks over a Dask cluster.")
    limit: float | None = options.LIMIT
    along: str | None = option(
        "--along NAME",
        "Also store the sums of this attribute along the shortest paths, or of the weights in this "
        "file of the same graph.",
    )
    memory: int | None = options.MEMORY
    either: GraphOrMatrix
    reading: Reading
    threads: int | None = options.THREADS
    quiet: bool = options.QUIET

    def keywords(self) -> dict[str, Any]:
        """Give the arguments that `encode` and `encode_table` share."""
        return {
            "method": "table" if self.fast else self.method,
            "level": "best" if self.best else "default",
            "decimals": self.decimals,
            "threads": self.threads,
            "max_bytes": self.memory,
        }


@command(EncodeArguments)
def encode(given: EncodeArguments) -> None:
    """Store the distances among a graph's terminals, or matrices, exactly in a small file.

    By default the file may hold the map or a part of the graph, if that is smaller than the
    table. With --method table it holds only the distances.

    An input that is a stored file is converted to the encoding that --method names, and by default
    goes to NAME.METHOD.metric. With several inputs, each gets a file of its own, beside it or in
    the folder that -o names.
    """
    if given.fast and given.method not in ("auto", "table"):
        raise click.UsageError("--fast is --method table, and excludes another method")
    outputs.check_several(given.paths, given.output)
    for_each(given.paths, lambda path: _encode_file(path, given))


def _encode_file(path: str, given: EncodeArguments) -> None:
    from metricpack.api.decoding import open_any
    from metricpack.model.matrix_set import MatrixSet
    from metricpack.storage.files import is_stored

    beside = path.rstrip("/" + os.sep) + ".metric"  # A folder of Parquet files may end in a slash.
    if is_converted := is_stored(source(path)):
        beside = f"{path.removesuffix('.metric')}.{given.keywords()['method']}.metric"
    if len(given.paths) > 1:
        out = outputs.in_folder(given.output, beside)
    else:
        out = given.output or ("-" if path == "-" else beside)
    _, along_file = title_and_file(given.along or "", path)
    outputs.check_output(out, given.force, binary=True, also_read=along_file)
    with contextlib.ExitStack() as files:
        found = _open(path, given) if is_converted else _read(path, given)
        if isinstance(found, MatrixSet | mp.Metric | mp.Tables):
            files.callback(found.close)
        destination = files.enter_context(outputs.opened(out, given.force))
        file = files.enter_context(_readable(destination))
        if isinstance(found, mp.Graph):
            along = given.along if along_file is None else given.reading.graph(along_file)
            _encode_graph(found, along, file, given)
        elif isinstance(found, mp.Metric | mp.Tables):
            mp.encode(found, out=file, **given.keywords())
        else:
            _encode_matrices(found, file, given)
        file.flush()
        stored = open_any(file.name, given.threads)
        assert isinstance(stored, mp.Metric | mp.Tables)
        with stored:  # Windows renames no file that is open.
            if given.verify:
                mp.verify(stored, found, threads=given.threads, max_bytes=given.memory)
            facts = stored.info()
    warn_of_suffix(out, "metric")
    say(_summary(out, facts, verified=given.verify))
    if facts["encoding"] and facts["contains"]:  # The matrices of a set may differ in them.
        say(f"its encoding is {facts['encoding']}, and it contains {facts['contains']}")


def _open(path: str, given: EncodeArguments) -> "mp.Metric | mp.Tables":
    """Open a stored file that is to be converted."""
    from metricpack.api.set_file import SetFile, open_file

    groups = (given.terminals, given.labels, given.either, given.reading)
    options = {name: vars(given)[name] for name in ("limit", "along", "scheduler", "decimals")}
    for group in groups:
        options |= vars(group)
    for name, value in options.items():
        if name != "seed" and value is not None and value is not False and value != ():
            shown = "terminals" if name == "sources" else name.replace("_", " ")
            raise click.UsageError(f"a stored file is converted as it is, so it takes no {shown}")
    file = open_file(source(path), given.threads)
    return mp.Tables(file) if isinstance(file, SetFile) else mp.Metric(file)


def _read(path: str, given: EncodeArguments) -> "mp.Graph | mp.Matrix | MatrixSet":
    from metricpack.formats.readers import read_set
    from metricpack.formats.recognition import holds_set

    options = given.either.read_options(given.reading)
    is_graph = given.terminals.are_given or given.reading.coordinates or options.kind == "graph"
    if given.all and (is_graph or options.weight is not None):
        raise click.UsageError("--all is for a file of matrices, without --weight or terminals")
    if not is_graph and (given.all or holds_set(source(path), options)):
        return read_set(source(path), options)
    return given.either.read(path, given.reading, given.terminals)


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


def _encode_graph(graph: "mp.Graph", along: Any, file: IO[bytes], given: EncodeArguments) -> None:
    from metricpack.interop.dask import connected

    request = given.terminals.request(graph, given.reading, given.labels)
    with connected(given.scheduler) as client:
        mp.encode(
            graph,
            request,
            out=file,
            client=client,
            limit=given.limit,
            along=along,
            **given.keywords(),
        )


def _encode_matrices(
    found: "mp.Matrix | MatrixSet", file: IO[bytes], given: EncodeArguments
) -> None:
    from metricpack.interop.dask import connected

    for name, value in (("--limit", given.limit), ("--along", given.along)):
        if value is not None:
            raise click.UsageError(f"{name} needs a graph, and the input is a matrix")
    if given.scheduler and isinstance(found, mp.Matrix):
        raise click.UsageError("--scheduler needs a graph or a set, and the input is a matrix")
    keywords = given.keywords()
    keywords["method"] = matrix_encoding(keywords["method"])
    if keywords["method"] is None:
        raise click.UsageError(f"--method {given.method} needs a graph, and the input is a matrix")
    for name, value in (vars(given.labels) | vars(given.terminals)).items():
        if value:
            warn(f"--{name.replace('_', '-')} does not apply to a matrix, and is passed over")
    if isinstance(found, mp.Matrix):
        mp.encode_table(found, out=file, **keywords)
        return
    with connected(given.scheduler) as client:
        missing = given.either.missing
        mp.encode_tables(found, out=file, missing=missing, client=client, **keywords)


def _summary(out: str, facts: dict[str, Any], *, verified: bool) -> str:
    name = "standard output" if out == "-" else out
    count = len(facts.get("matrices", [None]))
    what = "{:,} x {:,} distances".format(*facts["shape"]) if facts["shape"] else "several shapes"
    size = facts["bytes"]
    raw_size = facts["raw_bytes"]
    summary = f"{name}: {f'{count:,} matrices of ' * (count > 1)}{what} in {size:,} bytes"
    raw = f"{facts['dtype']} table has" if count == 1 else "tables have"
    summary += f"; the raw {raw} {raw_size:,}"
    if raw_size > size:
        summary += f", {raw_size / size:,.1f} times as many"
    if verified:
        summary += "; verified"
    return summary
