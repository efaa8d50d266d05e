"""The command `decode`."""

import contextlib
import os
import warnings
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from metricpack.cli import options, outputs
from metricpack.cli.console import say
from metricpack.cli.destination import Destination
from metricpack.cli.failures import for_each
from metricpack.cli.options import Options, argument, command, option
from metricpack.cli.readers import source
from metricpack.emulator.runtime.errors import MetricpackError
from metricpack.formats.files import suffix_of
from metricpack.formats.registry import JSON_FORMATS, format_for
from metricpack.formats.sets.registry import any_format_for, set_format_for

if TYPE_CHECKING:
    from metricpack.api.set_file import SetFile
    from metricpack.api.table_file import TableFile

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
    rows: str | None = option(
        "--rows FILE|LABELS", "Only these rows: a file of labels, or a list such as 7,9,20:29."
    )
    columns: str | None = option("--columns FILE|LABELS", "The same for the columns.")
    memory: int | None = options.MEMORY
    threads: int | None = options.THREADS
    quiet: bool = options.QUIET


@command(DecodeOptions)
def decode(given: DecodeOptions) -> None:
    """Write out a stored table, or all the matrices of a set.

    A set goes to OMX, .npz or JSON, or as a long table to CSV or Parquet.

    With several files, each gets an output of its own, beside it or in the folder that -o names.
    A matrix gets its old name back, so a.npy.metric gives a.npy. A graph's table gets the suffix
    of CSV or of --to, so town.gr.metric gives town.gr.csv. A part of a file never takes that
    file's name: the matrix time from am.omx gives am.time.omx.
    """
    outputs.check_several(given.paths, given.destination.output)
    for_each(given.paths, lambda path: _decode_file(path, given))


class _SetDestination(Destination):
    @property
    def format(self) -> str:
        return any_format_for(self.path, self.to)


def _decode_file(path: str, given: DecodeOptions) -> None:
    from metricpack.api.metric import Metric
    from metricpack.api.selection import selected
    from metricpack.api.set_export import Conversion, export_set
    from metricpack.api.set_file import SetFile, chosen_table, open_file
    from metricpack.inputs.label_lists import listed_texts

    out = given.destination
    outputs.check_inputs(path, given.rows, given.columns)
    with contextlib.closing(open_file(source(path), given.threads)) as stored:
        if isinstance(stored, SetFile):
            out = _SetDestination(**vars(out))
        if len(given.paths) > 1:
            out = replace(
                out, output=outputs.in_folder(out.output, _output_name(path, stored, given))
            )
        if _would_lose_source(out.path, path, stored, given):
            raise MetricpackError(
                f"{out.path}: is the source, and would lose all but this part; name another output"
            )
        out.check()
        rows, columns = (
            None if own is None else listed_texts(source(own))
            for own in (given.rows, given.columns)
        )
        with outputs.opened(out.path, out.force) as file:
            if isinstance(stored, SetFile) and _stays_a_set(stored, given.name, out.format):
                export_set(
                    file,
                    stored,
                    set_format_for(out.path, out.to),
                    Conversion(out.dtype, out.scale, out.no_path),
                    given.memory,
                    names=None if given.name is None else [given.name],
                    rows=rows,
                    columns=columns,
                )
            else:
                metric = Metric(selected(chosen_table(stored, given.name), rows, columns))
                numbers = {"scale": out.scale, "no_path": out.no_path}
                metric.export(file, out.format, dtype=out.dtype, max_bytes=given.memory, **numbers)
    if len(given.paths) > 1:
        say(f"{path}: written to {out.path}")


def _stays_a_set(file: "SetFile", name: str | None, format: str) -> bool:
    """Tell whether to write matrices under their names, and not one bare table."""
    if format in ("omx", "npz") or (name is None and len(file.matrix_names) > 1):
        return True
    is_from_omx = file.stored.description.options.get("whole") == "omx"
    return name is None and not is_from_omx and format in ("long", "parquet-long", *JSON_FORMATS)


def _output_name(path: str, stored: "TableFile | SetFile", given: DecodeOptions) -> str:
    """Name the output. Only a whole file of matrices gets its old name back."""
    from metricpack.api.set_file import SetFile

    stem, format = path.removesuffix(".metric"), given.destination.to
    is_set, facts = isinstance(stored, SetFile), stored.info()
    if given.name is not None:
        stem += "." + outputs.name_part(given.name)
    if given.rows is not None or given.columns is not None:
        stem += ".part"
    with contextlib.suppress(MetricpackError):  # The suffix may name no format.
        own_format = (any_format_for if is_set else format_for)(stem, None)
        is_all = stem == path.removesuffix(".metric") and facts["source"] == "array"
        if is_all and suffix_of(stem) and format in (None, own_format):
            read = facts["reading_options"]
            if not _may_be_a_part(stem, read):
                return stem
            name = outputs.name_part(str(read.get("weight", "part")))
            return f".{name}".join(os.path.splitext(stem))
    return f"{stem}.{_SUFFIXES.get(format, format)}"


def _may_be_a_part(source: str, read: dict[str, Any]) -> bool:
    """Earlier releases marked no part, but an option or a routing problem's suffix tells of one."""
    return bool({"part", "weight", "index"} & read.keys()) or suffix_of(source) in ("vrp", "sop")


def _would_lose_source(
    out: str, path: str, stored: "TableFile | SetFile", given: DecodeOptions
) -> bool:
    """Tell whether the output is the file that `path` is named after, and holds more than it."""
    from metricpack.formats.base import ReadOptions
    from metricpack.formats.readers import read_any, read_set

    stem = path.removesuffix(".metric")
    if not (all(map(os.path.isfile, (out, stem))) and os.path.samefile(out, stem)):
        return False
    if (given.name, given.rows, given.columns) != (None, None, None):
        return True
    facts = stored.info()
    if facts["source"] == "array" and _may_be_a_part(stem, read := facts["reading_options"]):
        # It may as well be this command's own earlier output.
        with contextlib.suppress(MetricpackError), warnings.catch_warnings(action="ignore"):
            if "whole" not in read:
                return "part" in read_any(out, ReadOptions.from_stored(read)).options
            with contextlib.closing(read_set(out, ReadOptions.from_stored(read))) as again:
                return "part" in again.options
    return False
