"""The command `decode`."""

import contextlib
from dataclasses import replace

import metricpack as mp
from metricpack.cli import options, outputs
from metricpack.cli.console import say
from metricpack.cli.destination import Destination
from metricpack.cli.failures import for_each
from metricpack.cli.options import Options, argument, command
from metricpack.cli.readers import source
from metricpack.emulator.runtime.errors import MetricpackError
from metricpack.formats.files import suffix_of
from metricpack.formats.registry import format_for

# These formats' names are not their suffixes.
_SUFFIXES = {
    None: "csv",
    "long": "csv",
    "tsplib": "tsp",
    "phylip": "phy",
    "parquet-long": "parquet",
    "osrm": "json",
    "vroom": "json",
}


class DecodeOptions(Options):
    paths: tuple[str, ...] = argument("FILE.metric...", nargs=-1, required=True)
    destination: Destination
    name: str | None = options.NAME
    memory: int | None = options.MEMORY
    threads: int | None = options.THREADS
    quiet: bool = options.QUIET


@command(DecodeOptions)
def decode(given: DecodeOptions) -> None:
    """Write out a stored table.

    Of several files each gets an output of its own, beside it or in the folder that -o names:
    a.npy.metric gives a.npy again, and town.gr.metric gives town.gr.csv, or the format of --to.
    """
    outputs.check_several(given.paths, given.destination.output)
    for_each(given.paths, lambda path: _decode_file(path, given))


def _decode_file(path: str, given: DecodeOptions) -> None:
    from metricpack.api.metric import Metric
    from metricpack.api.set_file import open_table

    out = given.destination
    if len(given.paths) > 1:
        with mp.open(path, name=given.name) as metric:
            name = _output_name(path, out.to, metric.file.description.from_graph)
        out = replace(out, output=outputs.in_folder(out.output, name))
    out.check()
    with (
        Metric(open_table(source(path), given.threads, given.name)) as metric,
        outputs.opened(out.path, out.force) as file,
    ):
        numbers = {"scale": out.scale, "no_path": out.no_path}
        metric.export(file, out.format, dtype=out.dtype, max_bytes=given.memory, **numbers)
    if len(given.paths) > 1:
        say(f"{path}: written to {out.path}")


def _output_name(path: str, format: str | None, from_graph: bool) -> str:
    """Give a matrix its old name, if that suits the format. A graph's name stays the graph's."""
    stem = path.removesuffix(".metric")
    with contextlib.suppress(MetricpackError):  # The suffix may name no format.
        if suffix_of(stem) and not from_graph and format in (None, format_for(stem, None)):
            return stem
    return f"{stem}.{_SUFFIXES.get(format, format)}"
