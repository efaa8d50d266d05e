"""The command `table`."""

from functools import partial
from typing import Any

import click

from metricpack.cli import along, arguments, readers
from metricpack.cli.destination import Destination


@click.command()
@click.argument("path", metavar="GRAPH")
@arguments.terminals
@arguments.labels
@arguments.exporting
@arguments.limit
@along.option
@arguments.memory
@readers.reading
@arguments.threads
@arguments.quiet
def table(path: str, **given: Any) -> None:
    """Compute the distances among a graph's terminals, and write them uncompressed."""
    from metricpack.emulator.runtime.resources import Resources
    from metricpack.emulator.table.values import number_type
    from metricpack.formats.registry import export_budget

    second = None if given["along"] is None else along.Along(path, given)
    if second is not None and given["output"] in (None, "-"):
        given["to"] = given["to"] or "long"
    inputs = [path, given["terminals"], given["targets"], second.file if second else None]
    destination = Destination(given, inputs)
    if second is not None:
        second.choose_output(destination, inputs)
    request = arguments.request(readers.graph(path, given), given)
    export = partial(
        request.export,
        dtype=number_type(destination.dtype),
        resources=Resources.of(
            given["threads"], export_budget(destination.format, given["memory"])
        ),
    )
    with arguments.output(destination.path, destination.force) as file:
        if second is None:
            destination.write(file, export())
        else:
            second.write(file, destination, export(), export(table=second.sums(request)))
