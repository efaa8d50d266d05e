"""The command `table`."""

from typing import Any

import click

from metricpack.cli import arguments, readers
from metricpack.cli.destination import Destination


@click.command()
@click.argument("path", metavar="GRAPH")
@arguments.terminals
@arguments.labels
@arguments.exporting
@arguments.memory
@readers.reading
@arguments.threads
@arguments.quiet
def table(path: str, **given: Any) -> None:
    """Compute the distances among a graph's terminals, and write them uncompressed."""
    from metricpack.emulator.runtime.threads import thread_count
    from metricpack.emulator.table.values import number_type
    from metricpack.formats.registry import export_budget

    destination = Destination(given, inputs=[path, given["terminals"], given["targets"]])
    request = arguments.request(readers.graph(path, given), given)
    export = request.export(
        dtype=number_type(destination.dtype),
        budget=export_budget(destination.format, given["memory"]),
        threads=thread_count(given["threads"]),
    )
    with arguments.output(destination.path, destination.force) as file:
        destination.write(file, export)
