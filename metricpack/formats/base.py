"""What a format is, the options of its readers, and the errors that they share."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import IO, TYPE_CHECKING, Any, NamedTuple

from metricpack.emulator.runtime.errors import GraphError, ParseError, listing, warn
from metricpack.model.columns import Wanted
from metricpack.model.weights import Weight

if TYPE_CHECKING:
    import numpy as np

    from metricpack.emulator.graph.emulator_graph import EmulatorGraph
    from metricpack.formats.export import Export
    from metricpack.formats.source import Input
    from metricpack.model.graph import Graph
    from metricpack.model.matrix import Matrix

TEXT_OPTIONS = ("delimiter", "header", "comment")
LIST_OPTIONS = ("ends", "reverse_weight", "oneway", "modes")
COLUMN_OPTIONS = (*TEXT_OPTIONS, *LIST_OPTIONS)
SPECIAL_OPTIONS = (*COLUMN_OPTIONS, "weld", "profile")
JUNCTION_OPTIONS = ("zones", "turns", "u_turns")
ID_RANGES = re.compile(r"\d{1,18}(-\d{1,18})?(,\d{1,18}(-\d{1,18})?)*")

# These values ask for nothing, so a format that cannot use the option need not warn of them.
_NO_REQUESTS = (
    ("weight", False),
    ("weight", ""),
    ("reverse_weight", ""),
    ("oneway", ""),
    ("first_id", 0),
)


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file. None leaves a choice to the format."""

    format: str | None = None
    weight: Weight = None
    directed: bool | None = None
    diagonal: bool | None = None
    encoding: str | None = None
    index: int | None = None
    kind: str | None = None  # It is "graph" or "table", if the caller has said which.
    ends: str | Sequence[str] | None = None
    reverse_weight: str | None = None
    oneway: str | None = None
    delimiter: str | None = None
    header: bool | None = None
    comment: str | None = None
    weld: bool | None = None
    first_id: int | None = None
    modes: str | None = None
    profile: str | None = None
    zones: Any = None
    turns: Any = None
    u_turns: bool | None = None

    @property
    def wanted(self) -> Wanted:
        """The columns that the options name."""
        return Wanted(self.weight, self.ends, self.reverse_weight, self.oneway)

    def stored(self) -> dict[str, Any]:
        """The options that were given, as a file keeps them. `with_junctions` adds its own."""
        items = [item for item in vars(self).items() if item[0] not in JUNCTION_OPTIONS]
        kept = {name: value for name, value in items if value is not None and not callable(value)}
        if isinstance(self.ends, tuple | list):
            kept["ends"] = [str(name) for name in self.ends]
        return kept

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "ReadOptions":
        """The options that a file keeps, without any that this release does not know."""
        names = cls.__dataclass_fields__
        known = [name for name in names if isinstance(stored.get(name), str | int | list)]
        for name in JUNCTION_OPTIONS:  # A stored file lists its rules, and must not name a path.
            if isinstance(stored.get(name), str) and not (
                name == "zones" and ID_RANGES.fullmatch(stored[name])
            ):
                known.remove(name)
        # A file without a first id was numbered from 0, and was warned of that when it was made.
        defaults: dict[str, Any] = {"first_id": 0}
        return cls(**defaults | {name: stored[name] for name in known})


class LabelledEmulator(NamedTuple):
    """An emulator on its way out, with its terminals marked."""

    core: "EmulatorGraph"
    labels: list[Any]  # Each vertex has its label, and a new one has None.
    points: "np.ndarray | None"


class Format(NamedTuple):
    """What can be done with a format. Its name and suffixes are in the registry."""

    read_graph: "Callable[[Input, ReadOptions], Graph] | None" = None
    read_table: "Callable[[Input, ReadOptions], Matrix] | None" = None
    write_graph: "Callable[[IO[bytes], LabelledEmulator], None] | None" = None
    write_table: "Callable[[IO[bytes], Export], None] | None" = None
    recognises: "Callable[[Input], bool] | None" = None
    """Tells a file of this format, where its sign in the registry does not settle that."""
    kind_of: "Callable[[Input], str] | None" = None
    """Says "graph" or "table" of a file, where the format holds either and the file tells which."""
    binary: bool = False
    """Whether its tables are written in a number type, and not as text."""
    takes: tuple[str, ...] = ()
    """Its readers heed these of `SPECIAL_OPTIONS` and "index". Other special ones are refused."""
    ignores: tuple[str, ...] = ()
    """Its readers cannot use these of the common options, which then draw a warning."""


def warn_of_unused(origin: str, options: ReadOptions, names: Iterable[str], what: str) -> None:
    """Warn of those of these options that were given, since `what` was read cannot use them."""
    for name in names:
        value = getattr(options, name)
        if value is not None and (name, value) not in _NO_REQUESTS:
            flag = "undirected" if name == "directed" and not value else name.replace("_", "-")
            warn(f"{origin}--{flag} ({name}=) does not apply to {what}, and is passed over")


def no_such_weight(options: ReadOptions, *offered: str) -> GraphError:
    """The error for a weight that the file lacks, with those that it has."""
    choice = f"; it has {listing(offered, near=options.weight)}" if offered else ""
    return GraphError(f"the file has no weight named {options.weight!r}{choice}")


def graph_or_table(
    source: "Input", graph: str, table: str, as_table: str = "--as table"
) -> ParseError:
    """The error for a file that reads as either, which describes the two readings."""
    return source.error(
        f"this could be {graph} or {table}: give --as graph with terminals, or {as_table} without"
    )
