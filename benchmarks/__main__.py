"""Measures the tables and plots of the docs, and stops if any two results differ."""

import contextlib
import time
from pathlib import Path

import click

from benchmarks import (
    coder,
    costs,
    floats,
    goals,
    growth,
    lookups,
    methods,
    oracle_builds,
    oracles,
    overview,
    pages,
    plain,
    reading,
    roads,
    rounded,
    scaling,
    searches,
    sets,
    shapes,
    slices,
    startup,
    streets,
    table,
)
from benchmarks.inputs import Suite
from benchmarks.measures import compile_kernels

# These parts make the tables and plots of the docs.
FIGURES = {
    "machine": overview.run_machine,
    "headline": overview.run_headline,
    "pictures": overview.run_pictures,
    "table": table.run,
    "few": table.run_few,
    "goals": goals.run,
    "roads": roads.run,
    "searches": searches.run,
    "streets": streets.run,
    "osrm": streets.run_accuracy,
    "coder": coder.run,
    "awkward": coder.run_awkward,
    "sets": sets.run,
    "encodings": methods.run_encodings,
    "plain": plain.run,
    "plain-plot": plain.run_plot,
    "opening": plain.run_opening,
    "lookups": scaling.run_lookups,
    "entries": lookups.run,
    "emulators": methods.run_emulators,
    "oracles": oracles.run,
    "growth": slices.run_growth,
    "lower-bounds": slices.run_lower_bounds,
    "study": growth.run,
    "build-steps": oracle_builds.run_steps,
    "tradeoff": growth.run_plot,
    "startup": startup.run,
    "large": scaling.run_large,
    "reading": reading.run,
    "shapes": shapes.run,
}
# These are evidence for the developers, and run only when they are named.
EVIDENCE = {
    "costs": costs.run,
    "threads": table.run_threads,
    "floats": floats.run,
    "float-times": floats.run_times,
    "rounded": rounded.run,
    "pruning": slices.run_pruning,
    "large-oracles": oracles.run_large,
    "pieces": oracle_builds.run_pieces,
    "handles": oracle_builds.run_handles,
    "negative": oracle_builds.run_negative,
    "fast-query": oracle_builds.run_target,
}
PARTS = FIGURES | EVIDENCE


@click.command(help=__doc__)
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
@click.option("--data", type=click.Path(exists=True, path_type=Path), help="Public inputs' folder.")
@click.option("--only", multiple=True, metavar="TEXT", help="Only inputs with this in their name.")
@click.option("-k", "--terminals", default=2000, show_default=True)
@click.option("--write", is_flag=True, help="Put the tables and plots into the docs.")
def main(
    parts: tuple[str, ...], data: Path | None, only: tuple[str, ...], terminals: int, write: bool
) -> None:
    if write and (data is None or only or terminals != 2000):
        raise click.UsageError("the docs' figures are those of all of --data, with k = 2,000")
    suite = Suite(data, list(only), terminals, pages.ROOT / ("docs" if write else "build"))
    suite.pictures.mkdir(exist_ok=True)
    compile_kernels()
    for part in parts or FIGURES:
        start = time.monotonic()
        with pages.writing_tables() if write else contextlib.nullcontext():
            PARTS[part](suite)
        print(f"\nThe part {part} took {time.monotonic() - start:.0f} s.", flush=True)


if __name__ == "__main__":
    main()
