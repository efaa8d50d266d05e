"""Measures the tables and plots of the docs, and stops if any two results differ."""

import contextlib
from pathlib import Path

import click

from benchmarks import (
    coder,
    costs,
    default_level,
    exporting,
    floats,
    goals,
    growth,
    labels,
    limits,
    lookups,
    matrices,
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
    sets,
    shapes,
    slices,
    startup,
    streets,
    table,
    thin,
)
from benchmarks.inputs import Suite
from benchmarks.measures import compile_kernels

PARTS = {
    "machine": overview.run_machine,
    "headline": overview.run_headline,
    "pictures": overview.run_pictures,
    "table": table.run,
    "few": table.run_few,
    "source": thin.run_source,
    "nearest": thin.run_nearest,
    "shapes": shapes.run,
    "costs": costs.run,
    "limit": limits.run_limit,
    "along": limits.run_along,
    "streets": streets.run,
    "osrm": streets.run_accuracy,
    "floats": floats.run,
    "float-times": floats.run_times,
    "repeated": roads.run_repeated,
    "paths": roads.run_paths,
    "goals": goals.run,
    "mesh-pairs": goals.run_mesh,
    "threads": table.run_threads,
    "coder": coder.run,
    "matrices": matrices.run,
    "rounded": rounded.sizes,
    "rounded-times": rounded.times,
    "sets": sets.run,
    "plain": plain.run,
    "opening": plain.run_opening,
    "plain-large": plain.run_large,
    "plain-plot": plain.run_plot,
    "emulators": methods.run_emulators,
    "encodings": methods.run_encodings,
    "default": default_level.run,
    "slices": slices.run,
    "leaves": slices.run_leaves,
    "lower-bounds": slices.run_lower_bounds,
    "monge": slices.run_monge,
    "growth": slices.run_growth,
    "oracles": oracles.run,
    "labels": labels.run,
    "study": growth.run,
    "tradeoff": growth.run_plot,
    "pieces": oracle_builds.run_pieces,
    "build-steps": oracle_builds.run_steps,
    "negative": oracle_builds.run_negative,
    "handles": oracle_builds.run_handles,
    "fast-query": oracle_builds.run_target,
    "large": oracles.run_large,
    "lookups": scaling.run_lookups,
    "entries": lookups.run,
    "terminals": scaling.run_terminals,
    "vertices": scaling.run_vertices,
    "reading": reading.run,
    "exporting": exporting.run,
    "startup": startup.run,
}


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
    for part in parts or PARTS:
        with pages.writing_tables() if write else contextlib.nullcontext():
            PARTS[part](suite)


if __name__ == "__main__":
    main()
