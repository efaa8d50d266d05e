"""The command `verify`."""

from typing import Any

import click

from metricpack.cli import arguments
from metricpack.cli.console import say
from metricpack.cli.failures import for_each


@click.command()
@click.argument("paths", nargs=-1, required=True, metavar="FILE.metric...")
@click.option("--against", metavar="GRAPH|MATRIX", help="Also recompute or compare the values.")
@click.option("--sample", type=click.IntRange(1), metavar="N", help="Only N rows, at random.")
@click.option("--weight", metavar="NAME", help="The source's lengths, if it names them otherwise.")
@arguments.memory
@arguments.threads
@arguments.quiet
def verify(paths: tuple[str, ...], against: str | None, sample: int | None, **given: Any) -> None:
    """Check stored files, alone or against their source.

    Alone, every checksum is checked and everything is decoded. Against a graph, the rows are
    recomputed by plain searches, with the reading options that the file was made with.
    """
    if sample is not None and against is None:
        raise click.UsageError("--sample needs --against")
    for_each(paths, lambda path: _verify_file(path, against, sample, given))


def _verify_file(path: str, against: str | None, sample: int | None, given: dict[str, Any]) -> None:
    from metricpack.api.verification import check_rows

    checked, total = check_rows(
        arguments.source(path),
        against=arguments.source(against),
        sample=sample,
        threads=given["threads"],
        max_bytes=given["memory"],
        weight=given["weight"],
    )
    if against:
        say(f"{path}: OK; {checked:,} of {total:,} rows checked, and all agree with {against}")
    else:
        say(f"{path}: OK")
