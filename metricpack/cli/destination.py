"""Where `decode` and `table` put a table."""

from typing import Any

import click

from metricpack.cli import arguments


class Destination:
    """The options -o, --to, --dtype and -f, checked before any work is done."""

    def __init__(self, given: dict[str, Any], inputs: list[str | None]) -> None:
        from metricpack.emulator.table.values import number_type
        from metricpack.formats.registry import format_for

        self.path = given["output"] or "-"
        self.force = given["force"]
        try:
            self.format = format_for(self.path, given["to"])
            self.dtype = number_type(given["dtype"]) if given["dtype"] else None
        except ValueError as error:
            raise click.UsageError(str(error)) from None
        if given["dtype"] and self.format != "npy":
            raise click.UsageError("--dtype is for .npy output")
        arguments.check_output(self.path, self.force, inputs, binary=self.format == "npy")
