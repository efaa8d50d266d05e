"""The options with which `decode` and `table` write a table."""

from typing import IO, TYPE_CHECKING

import click

from metricpack.cli import options, outputs
from metricpack.cli.options import Options, number, option
from metricpack.formats.registry import FORMATS, WRITERS, format_for

if TYPE_CHECKING:
    from metricpack.formats.export import Export


class Destination(Options):
    output: str | None = option("-o --output OUT", "Where to write.  [default: CSV on stdout]")
    to: str | None = option(
        "--to NAME",
        "The output's format: csv, tsv, long, npy, parquet, parquet-long, omx, osrm, vroom, "
        "tsplib or phylip; for a set also npz.  [default: by the suffix]",
    )
    dtype: str | None = option("--dtype TYPE", "The number type of the output, such as int32.")
    scale: float | None = option("--scale X", "Multiply by X, and round to integers.", type=float)
    no_path: float | None = option(
        "--no-path VALUE", "The number to write where there is no path.", callback=number
    )
    force: bool = options.FORCE

    @property
    def path(self) -> str:
        return self.output or "-"

    @property
    def format(self) -> str:
        return format_for(self.path, self.to)

    def check(self, also_read: str | None = None) -> None:
        """Refuse what cannot be written, before any work is done."""
        from metricpack.emulator.table.values import number_type
        from metricpack.formats.scaling import check_numbers

        try:
            binary = FORMATS[self.format].binary
            number_type(self.dtype)
            check_numbers(self.scale, self.no_path)
        except ValueError as error:
            raise click.UsageError(str(error)) from None
        if self.dtype and not binary and self.scale is None and self.no_path is None:
            raise click.UsageError(
                "--dtype is for .npy, Parquet and OMX; text takes it with --scale"
            )
        outputs.check_output(self.path, self.force, binary=binary, also_read=also_read)

    def write(self, file: IO[bytes], table: "Export") -> None:
        WRITERS[self.format](file, self.scaled(table))

    def scaled(self, table: "Export") -> "Export":
        """Apply --scale and --no-path."""
        from metricpack.formats.scaling import for_solver

        dtype = table.dtype if self.dtype else None
        binary = FORMATS[self.format].binary
        return for_solver(table, dtype, self.scale, self.no_path, binary=binary)
