"""The commands `oracle` and `stretch`."""

from typing import Any

import click

from metricpack.cli import arguments, readers
from metricpack.cli.console import say
from metricpack.oracles.registry import METHODS


@click.command()
@click.argument("path", metavar="GRAPH")
@click.option("-o", "--output", metavar="OUT", help="Where to write.  [default: GRAPH.oracle]")
@arguments.force
@click.option("--method", type=arguments.Registered(METHODS), default="auto", help="The structure.")
@click.option(
    "--max-bytes", callback=arguments.size, metavar="SIZE", help="The most space, such as 500MB."
)
@click.option("-r", type=click.IntRange(2), metavar="N", help="The size of a piece or region.")
@click.option("--r-small", type=click.IntRange(2), metavar="N", help="For voronoi-tradeoff.")
@click.option("--epsilon", type=float, metavar="E", help="For nussbaum-linear: more is smaller.")
@readers.reading
@arguments.threads
@arguments.quiet
def oracle(path: str, **given: Any) -> None:
    """Build an oracle, from which `query` gives the distance between any two vertices."""
    out = given["output"] or ("-" if path == "-" else path + ".oracle")
    arguments.check_output(out, given["force"], [path], binary=True)
    from metricpack.api.oracle_build import build_oracle

    options = {
        name: given[name] for name in ("method", "max_bytes", "r", "r_small", "epsilon", "threads")
    }
    built = build_oracle(readers.graph(path, given), **options)
    with arguments.output(out, given["force"]) as file:
        built.save(file)
    say(f"{out}: {built.method}, {built.nbytes:,} bytes for {built.num_vertices:,} vertices")


@click.command()
@click.argument("path", metavar="GRAPH")
@click.option(
    "--epsilon", type=click.FloatRange(0), default=0.1, show_default=True, help="0 is exact."
)
@click.option("--own-lengths", is_flag=True, help="Take the file's weights, not the edges' spans.")
@click.option(
    "--lonlat/--no-lonlat",
    default=None,
    help="Whether the coordinates are degrees, on the sphere.  [default: if the file says so]",
)
@readers.reading
@arguments.threads
@arguments.quiet
def stretch(path: str, **given: Any) -> None:
    """Print the largest ratio of distance in the graph to distance in space, and its pair."""
    from metricpack.api.stretch import stretch_factor
    from metricpack.model.names import format_label

    own = given["own_lengths"] or given["hops"] or given["weight"] is not None
    value, pair = stretch_factor(
        readers.graph(path, given),
        epsilon=given["epsilon"],
        weight=own or None,
        threads=given["threads"],
        lonlat=given["lonlat"],
    )
    ends = "" if pair is None else f" from {format_label(pair[0])} to {format_label(pair[1])}"
    click.echo(f"{value}{ends}")


COMMANDS = (oracle, stretch)
