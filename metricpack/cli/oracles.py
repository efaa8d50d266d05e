"""The commands `oracle` and `stretch`."""

import click

import metricpack as mp
from metricpack.cli import options, outputs
from metricpack.cli.console import say, show
from metricpack.cli.options import Options, Registered, argument, command, count, flag, option, size
from metricpack.cli.readers import Reading
from metricpack.formats.registry import warn_of_suffix
from metricpack.model.options import STRETCH_METHODS
from metricpack.oracles.registry import METHODS


class OracleOptions(Options):
    path: str = argument("GRAPH")
    output: str | None = option("-o --output OUT", "Where to write.  [default: GRAPH.oracle]")
    force: bool = options.FORCE
    method: str = option(
        "--method",
        "The kind of oracle. auto takes the fastest that fits.",
        type=Registered(METHODS),
        default="auto",
    )
    max_bytes: int | None = option(
        "--max-bytes SIZE",
        "The largest size that the oracle may have, such as 500MB.",
        callback=size,
    )
    r: int | None = count("-r N", "The number of vertices in a piece of the r-division.", 2)
    r_small: int | None = count(
        "--r-small N", "The same for the small pieces of voronoi-tradeoff.", 2
    )
    epsilon: float | None = option(
        "--epsilon E", "For nussbaum-linear: a larger E gives a smaller, slower oracle.", type=float
    )
    reading: Reading
    threads: int | None = options.THREADS
    quiet: bool = options.QUIET


@command(OracleOptions)
def oracle(given: OracleOptions) -> None:
    """Build an oracle, from which `query` gives the distance between any two vertices."""
    out = given.output or ("-" if given.path == "-" else given.path + ".oracle")
    outputs.check_output(out, given.force, binary=True)
    built = mp.build_oracle(
        given.reading.graph(given.path),
        method=given.method,
        max_bytes=given.max_bytes,
        r=given.r,
        r_small=given.r_small,
        epsilon=given.epsilon,
        threads=given.threads,
    )
    with outputs.opened(out, given.force) as file:
        built.save(file)
    warn_of_suffix(out, "oracle")
    say(f"{out}: {built.method}, {built.nbytes:,} bytes for {built.num_vertices:,} vertices")


class StretchOptions(Options):
    path: str = argument("GRAPH")
    epsilon: float = option(
        "--epsilon",
        "The true ratio is at most 1 + epsilon times the result, so 0 is exact.",
        type=click.FloatRange(0),
        default=0.1,
        show_default=True,
    )
    method: str = options.choice(
        "--method",
        "offline is Cabello's Theorem 16: a better bound, but far slower in practice.",
        STRETCH_METHODS,
        default="auto",
    )
    own_lengths: bool = flag(
        "--own-lengths", "Take the file's weights, not the straight lengths of the edges."
    )
    lonlat: bool | None = option(
        "--lonlat/--no-lonlat",
        "Whether the coordinates are degrees, on the sphere.  [default: if the file says so]",
    )
    reading: Reading
    threads: int | None = options.THREADS
    quiet: bool = options.QUIET


@command(StretchOptions)
def stretch(given: StretchOptions) -> None:
    """Print the largest ratio of distance in the graph to distance in space, and its pair."""
    from metricpack.model.names import format_label

    own = given.own_lengths or given.reading.hops or given.reading.weight is not None
    value, pair = mp.stretch_factor(
        given.reading.graph(given.path),
        epsilon=given.epsilon,
        weight=own or None,
        threads=given.threads,
        lonlat=given.lonlat,
        method=given.method,
    )
    ends = "" if pair is None else f" from {format_label(pair[0])} to {format_label(pair[1])}"
    show(f"{value}{ends}")


COMMANDS = (oracle, stretch)
