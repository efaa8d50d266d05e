"""The option `--along`: a second table, as a column of a long CSV file or else as a second file."""

import os
import re
from typing import IO, TYPE_CHECKING, Any

import click

from metricpack.cli import arguments, readers
from metricpack.cli.console import say
from metricpack.cli.destination import Destination
from metricpack.formats.files import is_special

if TYPE_CHECKING:
    from metricpack.emulator.table.along import SumTable
    from metricpack.formats.export import Export
    from metricpack.inputs.request import Request

option = click.option(
    "--along",
    metavar="NAME",
    help="Also add up this attribute along the shortest paths, or the weights in this file of the "
    "same graph. The sums are a column of a long table, or go to OUT with NAME before its suffix.",
)


class Along:
    """The option's value, for the graph in the file `path`."""

    def __init__(self, path: str, given: dict[str, Any]) -> None:
        self._given = given
        self._value = given["along"]
        stem, suffix = os.path.splitext(os.path.basename(self._value))
        is_like_graph = suffix != "" and suffix == os.path.splitext(path)[1]
        self.file = self._value if is_like_graph else None
        self.title = stem if is_like_graph else self._value
        self._output: Destination | None = None

    def choose_output(self, first: Destination, inputs: list[str | None]) -> None:
        """Name and check the second file, unless the sums are a column of the first table."""
        if first.format == "long":
            return
        if first.path == "-" or is_special(first.path):
            raise click.UsageError("--along gives two tables: give -o FILE, or --to long")
        stem, suffix = os.path.splitext(first.path)
        name = re.sub(r"[^\w-]", "_", self.title)
        self._output = Destination(self._given | {"output": f"{stem}.{name}{suffix}"}, inputs)

    def sums(self, request: "Request") -> "SumTable":
        from metricpack.emulator.table.along import SumTable
        from metricpack.inputs.along import along_table

        along = self._value if self.file is None else readers.graph(self.file, self._given)
        return SumTable(along_table(request, along))

    def write(self, file: IO[bytes], first: Destination, table: "Export", sums: "Export") -> None:
        """Write both tables. `file` is the open output of `first`."""
        from metricpack.formats.csv.long_table import write_with_column

        if self._output is None:
            write_with_column(file, first.scaled(table), self.title, first.scaled(sums))
            return
        with arguments.output(self._output.path, self._output.force) as second_file:
            first.write(file, table)
            self._output.write(second_file, sums)
        say(f"{self._output.path}: has the sums of {self.title}")
