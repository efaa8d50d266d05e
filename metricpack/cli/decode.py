"""The command `decode`."""

import contextlib
from typing import Any

import click

from metricpack.cli import arguments
from metricpack.cli.console import say
from metricpack.cli.destination import Destination
from metricpack.cli.failures import for_each
from metricpack.emulator.runtime.errors import MetricpackError
from metricpack.formats.files import suffix_of
from metricpack.formats.registry import export_budget, format_for

# Of the formats whose name is not their suffix.
_SUFFIXES = {
    None: "csv",
    "long": "csv",
    "tsplib": "tsp",
    "phylip": "phy",
    "parquet-long": "parquet",
    "osrm": "json",
    "vroom": "json",
}


@click.command()
@click.argument("paths", nargs=-1, required=True, metavar="FILE.metric...")
@arguments.exporting
@arguments.memory
@arguments.threads
@arguments.quiet
def decode(paths: tuple[str, ...], **given: Any) -> None:
    """Write out a stored table.

    Of several files each gets an output of its own, beside it or in the folder that -o names:
    a.npy.metric gives a.npy again, and town.gr.metric gives town.gr.csv, or the format of --to.
    """
    arguments.check_several(paths, given["output"])
    for_each(paths, lambda path: _decode_file(path, paths, given))


def _decode_file(path: str, paths: tuple[str, ...], given: dict[str, Any]) -> None:
    from metricpack.api.metric import Metric

    if len(paths) > 1:
        with Metric(path) as metric:
            name = _output_name(path, given["to"], metric.file.description.from_graph)
        given = given | {"output": arguments.in_folder(given["output"], name)}
    destination = Destination(given, inputs=list(paths))
    with (
        Metric(arguments.source(path), given["threads"]) as metric,
        arguments.output(destination.path, destination.force) as file,
    ):
        budget = export_budget(destination.format, given["memory"])
        destination.write(file, metric.file.exported(destination.dtype, budget))
    if len(paths) > 1:
        say(f"{path}: written to {destination.path}")


def _output_name(path: str, format: str | None, from_graph: bool) -> str:
    """Give a matrix its old name, if that suits the format. A graph's name stays the graph's."""
    stem = path.removesuffix(".metric")
    with contextlib.suppress(MetricpackError):  # for a suffix that names no format
        if suffix_of(stem) and not from_graph and format in (None, format_for(stem, None)):
            return stem
    return f"{stem}.{_SUFFIXES.get(format, format)}"
