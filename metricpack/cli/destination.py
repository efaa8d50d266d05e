"""Where `decode` and `table` put a table."""

from typing import IO, TYPE_CHECKING, Any

import click

from metricpack.cli import arguments
from metricpack.cli.readers import parse_number

if TYPE_CHECKING:
    from metricpack.formats.export import Export


class Destination:
    """The options -o, --to, --dtype, --scale, --no-path and -f, checked before any work is done."""

    def __init__(self, given: dict[str, Any], inputs: list[str | None]) -> None:
        from metricpack.emulator.table.values import number_type
        from metricpack.formats.registry import FORMATS, format_for
        from metricpack.formats.scaling import check_numbers

        self.path = given["output"] or "-"
        self.force = given["force"]
        self.scale = given["scale"]
        self.no_path = parse_number(given["no_path"], "--no-path")
        try:
            self.format = format_for(self.path, given["to"])
            self.dtype = number_type(given["dtype"]) if given["dtype"] else None
            check_numbers(self.scale, self.no_path)
        except ValueError as error:
            raise click.UsageError(str(error)) from None
        binary = FORMATS[self.format].binary
        if given["dtype"] and not binary and self.scale is None and self.no_path is None:
            raise click.UsageError(
                "--dtype is for .npy, Parquet and OMX; text takes it with --scale"
            )
        arguments.check_output(self.path, self.force, inputs, binary=binary)

    def write(self, file: IO[bytes], table: "Export") -> None:
        """Write the table to the open output."""
        from metricpack.formats.registry import WRITERS

        WRITERS[self.format](file, self.scaled(table))

    def scaled(self, table: "Export") -> "Export":
        """Apply --scale and --no-path."""
        from metricpack.formats.scaling import for_solver

        return for_solver(table, self.dtype, self.scale, self.no_path)
