"""The command `verify`."""

import click

from metricpack.cli import options
from metricpack.cli.console import say
from metricpack.cli.failures import for_each
from metricpack.cli.options import Options, argument, command, count, option
from metricpack.cli.readers import source


class VerifyOptions(Options):
    paths: tuple[str, ...] = argument("FILE.metric...", nargs=-1, required=True)
    against: str | None = option(
        "--against GRAPH|MATRIX", "Also check the distances against this source."
    )
    sample: int | None = count("--sample N", "Compare only N rows, drawn at random.", 1)
    weight: str | None = option(
        "--weight NAME", "The source's column of lengths, if it is not the one recorded."
    )
    name: str | None = options.NAME
    memory: int | None = options.MEMORY
    threads: int | None = options.THREADS
    quiet: bool = options.QUIET


@command(VerifyOptions)
def verify(given: VerifyOptions) -> None:
    """Check stored files, alone or against their source.

    Alone, every checksum is checked and everything is decoded. Against a graph, the rows are
    recomputed by plain searches, with the reading options that the file was made with.
    """
    if given.sample is not None and given.against is None:
        raise click.UsageError("--sample needs --against")
    for_each(given.paths, lambda path: _verify_file(path, given))


def _verify_file(path: str, given: VerifyOptions) -> None:
    from metricpack.api.verification import check_rows

    checked, total = check_rows(
        source(path),
        against=source(given.against),
        sample=given.sample,
        threads=given.threads,
        max_bytes=given.memory,
        weight=given.weight,
        name=given.name,
    )
    rows = f"; {checked:,} of {total:,} rows checked, and all agree with {given.against}"
    say(f"{path}: OK{rows if given.against else ''}")
