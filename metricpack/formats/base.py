"""What readers have in common: their options, and the checks of ids and counts."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np

from metricpack.emulator.graph.build import check_size
from metricpack.emulator.runtime.errors import GraphError, ParseError
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.model.graph import Graph, graph_of_costs, graph_of_grid, named_graph
from metricpack.model.matrix import Matrix
from metricpack.model.names import Names
from metricpack.model.weights import Weight

_ISOLATED_VERTICES = 1_000_000


@dataclass(frozen=True)
class ReadOptions:
    format: str | None = None
    weight: Weight = None
    directed: bool | None = None
    diagonal: bool | None = None
    encoding: str | None = None
    index: int | None = None
    kind: str | None = None  # "graph" or "table", if the caller has said which

    def stored(self) -> dict[str, Any]:
        """The options that were given, as a file keeps them."""
        return {k: v for k, v in asdict(self).items() if v is not None and not callable(v)}

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "ReadOptions":
        known = [
            name for name in cls.__dataclass_fields__ if isinstance(stored.get(name), str | int)
        ]
        return cls(**{name: stored[name] for name in known})


class Format(NamedTuple):
    name: str
    suffixes: tuple[str, ...]
    recognises: Callable[[Input], bool]
    read_graph: Callable[[Input, ReadOptions], Graph] | None = None
    read_table: Callable[[Input, ReadOptions], Matrix] | None = None
    binary: bool = False


def no_such_weight(options: ReadOptions, *offered: str) -> GraphError:
    choice = f"; it has {', '.join(offered)}" if offered else ""
    return GraphError(f"the file has no weight named {options.weight!r}{choice}")


def either(source: Input, graph: str, table: str) -> ParseError:
    return source.error(
        f"this could be {graph} or {table}: give --as graph with terminals, or --as table without"
    )


def declared_vertices(fields: Fields, field: int) -> int:
    """A header's number of vertices, refused before it costs anything if it is past belief."""
    count = numerals.integer(fields, field, "the number of vertices")
    if not 0 <= count <= len(fields.bytes) + _ISOLATED_VERTICES:
        raise fields.error(field, f"the header claims {count:,} vertices, more than the file holds")
    check_size(count, 0)
    return count


def check_count(fields: Fields, field: int, found: int, what: str) -> None:
    """Refuse a count in a header that disagrees with the body."""
    count = numerals.integer(fields, field, f"the number of {what}")
    if count != found:
        raise fields.error(field, f"the header says {count:,} {what}, and the file has {found:,}")


def positions(fields: Fields, chosen: np.ndarray, count: int, first: int) -> np.ndarray:
    """The fields as ids from `first`, made to count from 0."""
    ids = numerals.integers(fields, chosen, "a vertex")
    for bad in np.flatnonzero((ids < first) | (ids >= first + count))[:1]:
        last = first + count - 1
        raise fields.error(chosen[bad], f"vertex {ids[bad]} is not among {first} to {last}")
    return ids - first


def map_graph(cells: np.ndarray, options: ReadOptions) -> Graph:
    """Of free cells, or with the weight "cost", of costs."""
    if options.weight and options.weight != "cost":
        raise no_such_weight(options, "cost")
    return (graph_of_costs if options.weight else graph_of_grid)(cells, bool(options.diagonal))


def weighted_graph(
    fields: Fields,
    names: Names,
    ends: np.ndarray,
    lengths: np.ndarray | None,
    options: ReadOptions,
    directed: bool | None,
    words: str = "the file's lengths",
) -> Graph:
    """For formats with one weight an edge. `ends` is tails, then heads; `lengths` are fields."""
    if options.weight:
        raise no_such_weight(options)
    unit = lengths is None or options.weight is False
    values, decimals = (None, 0) if unit or lengths is None else numerals.weights(fields, lengths)
    tail, head = ends.reshape(2, -1)
    return named_graph(
        names, tail, head, values, directed=directed, decimals=decimals, weights=words
    )
