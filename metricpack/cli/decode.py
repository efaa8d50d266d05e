"""The command `decode`."""

from typing import Any

import click

from metricpack.cli import arguments
from metricpack.cli.destination import Destination


@click.command()
@click.argument("path", metavar="FILE.metric")
@arguments.exporting
@arguments.memory
@arguments.threads
@arguments.quiet
def decode(path: str, **given: Any) -> None:
    """Write out a stored table."""
    from metricpack.api.metric import Metric

    destination = Destination(given, inputs=[path])
    metric = Metric(arguments.source(path), given["threads"])
    with arguments.output(destination.path, destination.force) as file:
        metric.export(file, destination.format, dtype=destination.dtype, max_bytes=given["memory"])
