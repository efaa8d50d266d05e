"""The command `emulate`."""

import click

import metricpack as mp
from metricpack.cli import options, outputs
from metricpack.cli.console import say
from metricpack.cli.options import Options, argument, choice, command, count, flag, option
from metricpack.cli.readers import GraphOrMatrix, Reading, Terminals
from metricpack.formats.registry import GRAPH_WRITERS
from metricpack.model.options import EMULATORS


class EmulateOptions(Options):
    path: str = argument("GRAPH|MATRIX")
    terminals: Terminals
    either: GraphOrMatrix
    output: str = option("-o --output OUT", "A .metric, .gr, .graphml or .npz file.", required=True)
    force: bool = options.FORCE
    method: str = choice(
        "--method", "How to build it. auto takes the smallest.", EMULATORS, default="auto"
    )
    best: bool = flag("--best", "Spend more time on a smaller emulator.")
    width: int | None = count(
        "--width N", "For the method slices: the layers of faces in a slice.", 1
    )
    no_prune: bool = flag(
        "--no-prune", "For the method slices: also keep the arcs that no shortest path uses."
    )
    no_new_vertices: bool = flag(
        "--no-new-vertices", "Use only the graph's vertices, and true distances as edges."
    )
    reading: Reading
    threads: int | None = options.THREADS
    quiet: bool = options.QUIET


@command(EmulateOptions)
def emulate(given: EmulateOptions) -> None:
    """Build a small graph in which the terminals have the same distances."""
    format = outputs.format_by_suffix(given.output, ("metric", *GRAPH_WRITERS))
    outputs.check_output(given.output, given.force, binary=True)
    level = "best" if given.best else "default"
    source = given.either.read(given.path, given.reading, given.terminals)
    if isinstance(source, mp.Graph):
        emulator = mp.emulate(
            source,
            given.terminals.request(source, given.reading),
            method=given.method,
            level=level,
            width=given.width,
            prune=not given.no_prune,
            new_vertices=not given.no_new_vertices,
            threads=given.threads,
        )
    elif given.no_new_vertices:
        raise click.UsageError(
            "--no-new-vertices needs a graph; for a matrix use --method essential"
        )
    elif given.no_prune:
        raise click.UsageError("--no-prune is for the method slices, which needs a graph")
    else:
        emulator = mp.emulate_table(source, method=given.method, level=level, threads=given.threads)
    with outputs.opened(given.output, given.force) as file:
        emulator.save(file, format)
    say(f"{given.output}: {emulator}")
