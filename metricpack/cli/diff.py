"""The command `diff`."""

import contextlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

import click

from metricpack.cli import options, outputs
from metricpack.cli.console import show
from metricpack.cli.failures import BAD_USAGE, attempt
from metricpack.cli.options import Options, argument, command
from metricpack.cli.readers import source
from metricpack.emulator.runtime.errors import MetricpackError, listing

if TYPE_CHECKING:
    from metricpack.api.changes import Change, Changes
    from metricpack.formats.export import Export

_DIFFERENT = 1
_TROUBLE = BAD_USAGE  # `diff` has this one status for every failure.

_Tables = dict[str, Callable[[], "Export"]]


class DiffOptions(Options):
    old: str = argument("OLD.metric")
    new: str = argument("NEW.metric")
    name: str | None = options.NAME
    memory: int | None = options.MEMORY
    threads: int | None = options.THREADS
    quiet: bool = options.QUIET


@command(DiffOptions)
def diff(given: DiffOptions) -> None:
    """Compare two stored tables or sets by label, and print what changed.

    It says how many entries changed and by how much, and lists the largest changes. The exit
    status is 0 if nothing differs, 1 if something does, and 2 for any failure.
    """
    lines: list[str] = []

    def report() -> None:
        for line in _report(given):
            lines.append(line)
            show(line)

    if attempt(report):
        raise click.exceptions.Exit(_TROUBLE)
    if lines:
        raise click.exceptions.Exit(_DIFFERENT)


def _report(given: DiffOptions) -> Iterator[str]:
    from metricpack.api.changes import compare_tables
    from metricpack.emulator.runtime.memory import memory_budget

    outputs.check_inputs(given.old, given.new)
    # The new table may be held whole, beside the strips of both.
    share = max(memory_budget(given.memory) // 3, 1)
    with contextlib.ExitStack() as files:
        old, new = (_tables(path, given, share, files) for path in (given.old, given.new))
        if len(old) == len(new) == 1:
            old, new = ({"": table} for table in (*old.values(), *new.values()))
        elif "" in old | new:
            raise MetricpackError("one file is a set, and the other a table; give --name")
        for path, own, other in ((given.old, old, new), (given.new, new, old)):
            yield from (f"only in {path}: the matrix {name}" for name in own if name not in other)
        for name in (name for name in old if name in new):
            table = old[name]()
            if changes := compare_tables(table, new[name](), share):
                yield from [f"{name}:"] if name else []
                yield from ("  " * bool(name) + line for line in _lines(changes, table, given))


def _tables(path: str, given: DiffOptions, max_bytes: int, files: contextlib.ExitStack) -> _Tables:
    """Open a file's matrices by name. A table that is in no set has the empty name."""
    from metricpack.api.set_file import SetFile, open_file

    file = files.enter_context(contextlib.closing(open_file(source(path), given.threads)))
    if not isinstance(file, SetFile):
        return {"": partial(file.exported, None, max_bytes)}

    def exported(name: str) -> "Export":
        return file.matrix(name).exported(None, max_bytes)

    names = file.matrix_names if given.name is None else [given.name]
    return {name: partial(exported, name) for name in names}


def _lines(changes: "Changes", old: "Export", given: DiffOptions) -> Iterator[str]:
    from metricpack.formats.text.labels import export_names

    for line, matching in (("row", changes.rows), ("column", changes.columns)):
        for path, labels in ((given.old, matching.only_old), (given.new, matching.only_new)):
            if labels:
                lines = f"{len(labels):,} {line}{'s' * (len(labels) > 1)}"
                yield f"only in {path}: {lines}: {listing(labels)}"
    share = changes.changed / max(changes.compared, 1)
    yield f"{changes.changed:,} of {changes.compared:,} entries changed ({100 * share:.3g}%)"
    if changes.longer:
        yield f"{changes.longer:,} longer, by {changes.total_rise / changes.longer:.6g} on average"
    if changes.shorter:
        mean = changes.total_fall / changes.shorter
        yield f"{changes.shorter:,} shorter, by {mean:.6g} on average"
    counts = {
        "lost their path": changes.lost_paths,
        "gained a path": changes.gained_paths,
        "changed to or from NaN or -inf": changes.others,
    }
    yield from (f"{count:,} {words}" for words, count in counts.items() if count)
    rows, columns = export_names(old)

    def in_words(change: "Change") -> str:
        ends = f"from {rows.format(change.row)} to {columns.format(change.column)}"
        return f"  {ends}: {change.old} -> {change.new}"

    if changes.largest:
        yield "the largest changes:"
        yield from (f"{in_words(own)} ({own.new - own.old:+.6g})" for own in changes.largest)
    if changes.unbounded:
        yield "the first changes to or from no distance:"
        yield from map(in_words, changes.unbounded)
