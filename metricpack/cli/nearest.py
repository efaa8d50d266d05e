"""The command `nearest`."""

import click

from metricpack.cli import options, outputs
from metricpack.cli.options import Options, argument, command, option
from metricpack.cli.readers import Labels, Reading, Terminals
from metricpack.formats.files import suffix_of


class SitesAndOrigins(Terminals):
    sources: str | None = option(
        "-t --terminals --sites TERMINALS", "The sites: a file, random:K, farthest:K and so on."
    )
    targets: str | None = option(
        "--origins TERMINALS", "The origins, given in the same ways.  [default: all]", default="all"
    )


class TheirLabels(Labels):
    labels: str | None = option("--labels COLUMN", "Name the sites and origins by this column.")
    column_labels: str | None = option(
        "--origin-labels COLUMN", "The same for --origins, if it differs."
    )


class NearestOptions(Options):
    path: str = argument("GRAPH")
    terminals: SitesAndOrigins
    labels: TheirLabels
    count: int = options.count("--count N", "Sites for each origin.  [default: 1]", 1, default=1)
    limit: float | None = options.distance("--limit DISTANCE", "Leave out farther sites.")
    output: str | None = option("-o --output OUT", "A .csv file.  [default: stdout]")
    force: bool = options.FORCE
    memory: int | None = options.MEMORY
    reading: Reading
    threads: int | None = options.THREADS
    quiet: bool = options.QUIET


@command(NearestOptions)
def nearest(given: NearestOptions) -> None:
    """Write from,to,distance for each origin's nearest sites.

    An origin's sites come nearest first, and ties go to the earlier site. An origin that
    reaches none has one row, with no site and the distance inf.
    """
    output = given.output or "-"
    if suffix_of(output) not in ("", "csv", "txt"):
        raise click.UsageError("the output is CSV, so it must end in .csv")
    outputs.check_output(output, given.force, binary=False)

    import numpy as np

    from metricpack.api.nearest import table_to_sites
    from metricpack.emulator.runtime.resources import Resources
    from metricpack.emulator.runtime.threads import spans
    from metricpack.emulator.table.cutoff import checked_limit
    from metricpack.emulator.table.nearest import nearest_targets
    from metricpack.emulator.table.values import ENTRIES_IN_CACHE, Distances
    from metricpack.formats.text.labels import csv_names
    from metricpack.formats.text.output import format_values
    from metricpack.formats.text.pair_lines import Texts, pair_lines

    request = given.terminals.request(given.reading.graph(given.path), given.reading, given.labels)
    table = table_to_sites(request, checked_limit(given.limit))
    count = min(given.count, table.shape[1] or 1)
    values, positions = nearest_targets(table, count, Resources.of(given.threads, given.memory))
    sites, origins = request.names()
    site_texts, origin_texts = Texts.of(["", *csv_names(sites)]), Texts.of(csv_names(origins))
    rows, ranks = np.nonzero((positions >= 0) | (np.arange(count) == 0))
    with outputs.opened(output, given.force) as file:
        file.write(b"from,to,distance\n")
        for start, stop in spans(len(rows), ENTRIES_IN_CACHE):
            some = rows[start:stop], ranks[start:stop]
            texts = format_values(Distances(values[some], table.wide_units))
            ends = origin_texts, some[0], site_texts, positions[some] + 1
            file.writelines(pair_lines(*ends, texts))
