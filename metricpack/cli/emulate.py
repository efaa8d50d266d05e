"""The command `emulate`."""

from typing import Any

import click

from metricpack.cli import arguments, readers
from metricpack.cli.console import say
from metricpack.formats.registry import GRAPH_WRITERS
from metricpack.model.options import EMULATORS


@click.command()
@click.argument("path", metavar="GRAPH|MATRIX")
@arguments.terminals
@readers.either
@click.option(
    "-o", "--output", metavar="OUT", required=True, help=".metric, .gr, .graphml or .npz."
)
@arguments.force
@click.option("--method", type=click.Choice(EMULATORS), default="auto", help="The construction.")
@click.option("--best", is_flag=True, help="Spend more time on a smaller emulator.")
@click.option("--width", type=click.IntRange(1), metavar="N", help="The levels in a slice.")
@click.option("--no-prune", is_flag=True, help="Keep all the arcs of the method slices.")
@readers.reading
@arguments.threads
@arguments.quiet
def emulate(path: str, **given: Any) -> None:
    """Build a small graph in which the terminals have the same distances."""
    out = given["output"]
    format = arguments.format_by_suffix(out, ("metric", *GRAPH_WRITERS))
    inputs = [path, given["terminals"], given["targets"]]
    arguments.check_output(out, given["force"], inputs, binary=True)

    from metricpack.api.emulators import emulate_table, emulator_of
    from metricpack.model.graph import Graph

    level = "best" if given["best"] else "default"
    source = readers.graph_or_matrix(path, given)
    if isinstance(source, Graph):
        request = arguments.request(source, given)
        emulator = emulator_of(
            request,
            given["method"],
            given["width"],
            given["threads"],
            level=level,
            prune=not given["no_prune"],
        )
    elif given["no_prune"]:
        raise click.UsageError("--no-prune is for the method slices, which needs a graph")
    else:
        emulator = emulate_table(
            source, method=given["method"], level=level, threads=given["threads"]
        )
    with arguments.output(out, given["force"]) as file:
        emulator.save(file, format)
    say(f"{out}: {emulator}")
