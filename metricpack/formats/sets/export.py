"""A set on its way out."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from metricpack.emulator.runtime.errors import MetricpackError
from metricpack.emulator.runtime.progress import progress, silence
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.runtime.threads import stream
from metricpack.formats.export import Export
from metricpack.formats.text.labels import export_names
from metricpack.model.matrix_set import Metadata


class SetExport(NamedTuple):
    """Named tables that can be decoded, with all that a writer needs to know of them."""

    names: list[str]
    table: Callable[[str, Resources], Export]
    resources: Resources
    workers: int  # So many of the tables can be decoded at once, and held whole.
    metadata: Metadata
    is_converted: bool  # If so, the values are not those that the attributes describe.
    has_sums: bool  # If so, the first is a graph's table, and the others are sums along its paths.

    def in_turn(self) -> Iterator[tuple[str, Export]]:
        """Give one table after another. Other threads decode the next ones meanwhile."""
        each = self.resources.divided(self.workers)

        def decoded(name: str) -> Export:
            table = self.table(name, each)
            if self.workers == 1:
                return table
            strips = list(table.strips())
            return table._replace(strips=lambda: iter(strips))

        tables = stream(decoded, self.names, self.workers, ahead=self.workers)
        with progress("writing", len(self.names)) as advance:
            for name in self.names:
                with silence():
                    yield name, next(tables)
                advance(1)

    def side_by_side(self, form: str) -> dict[str, Export]:
        """Give all the tables at once, which the format `form` needs to have the same labels."""
        each = self.resources.share(1 / len(self.names))
        tables = {name: self.table(name, each)._replace(entries=None) for name in self.names}
        for name, table in tables.items():
            require_same_labels(tables[self.names[0]], table, name, form)
        return tables


def have_same_labels(one: Export, other: Export) -> bool:
    pairs = zip(export_names(one), export_names(other), strict=True)
    return all(ours.same_as(theirs) for ours, theirs in pairs)


def require_same_labels(first: Export, table: Export, name: str, form: str) -> None:
    if not have_same_labels(first, table):
        raise MetricpackError(
            f"the matrices in {form} have the same rows and columns, and {name} has others than "
            "the first; write .npz, or one matrix at a time with --name"
        )
