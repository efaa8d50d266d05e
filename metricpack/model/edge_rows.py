"""What the other columns of a file or a frame of edges say, as OSMnx and pgRouting mean them.

Where a list could be meant in two ways, it keeps the plainer reading and draws a warning.
"""

from typing import NamedTuple

import numpy as np

from metricpack.emulator.graph.ragged import distinct, pair_keys
from metricpack.emulator.runtime.errors import GraphError, warn
from metricpack.model.columns import Columns, Wanted
from metricpack.model.directions import BACKWARD, BLANKS, BOTH, FORWARD
from metricpack.model.headers import column_named
from metricpack.model.link_columns import Lengths, LinkTable
from metricpack.model.records import Records

_OSM2PO_CLOSED = 1_000_000  # osm2po writes this cost against a one-way street, and not -1.
_MIN_BOTH_WAYS = 1 / 4  # A list of edges may repeat a few in reverse, but not such a part of them.


class EdgeRows(NamedTuple):
    """The columns of a file or a frame of edges."""

    rows: Records
    columns: Columns
    wanted: Wanted
    table: LinkTable | None
    """It is None if there is nothing but ends and a weight."""
    is_open: np.ndarray | None
    """Marks the rows that the chosen modes allow. The others need no weight."""

    def column(self, key: str) -> int | None:
        return column_named(self.rows.titles, key)

    def has_ends(self, tail: str, head: str) -> bool:
        return self.columns[:2] == (self.column(tail), self.column(head))


def implied_ways(
    source: EdgeRows,
    tail: np.ndarray,
    head: np.ndarray,
    ways: np.ndarray | None,
    directed: bool | None,
) -> np.ndarray | None:
    """Give the ways of rows without reverse lengths. `ways` are those of a column of directions."""
    is_asked = ways is not None and source.wanted.oneway is not None
    if source.has_ends("u", "v") and source.column("key") is not None and not is_asked:
        # OSMnx has a row for each arc. Its `oneway` tells only how the street was mapped.
        both_ways, one_way = count_ways(tail, head)
        if both_ways:
            return np.full(len(tail), FORWARD, np.int8)
        if one_way and (not directed if ways is None else (ways == BOTH).any()):
            warn(
                f"{source.rows.origin}no row of u, v and key has its opposite, so they are not "
                "taken for arcs; if they are, give --directed --oneway '' (directed=True)"
            )
    elif ways is None and source.wanted.reverse_weight is None:
        return _ways_of_costs(source)
    return ways


def count_ways(tail: np.ndarray, head: np.ndarray) -> tuple[int, int]:
    """Count the pairs of vertices that are listed both ways, and those listed one way."""
    keys = 2 * pair_keys(np.minimum(tail, head), np.maximum(tail, head)) + (tail > head)
    edges = distinct(keys[tail != head]) >> 1  # The two ways of an edge lie side by side.
    both_ways = int((edges[1:] == edges[:-1]).sum())
    return both_ways, len(edges) - 2 * both_ways


def warn_of_arcs(source: EdgeRows, both_ways: int, one_way: int, *, has_ways: bool) -> None:
    """Warn if rows that are taken for two-way edges seem to be meant as arcs."""
    origin = source.rows.origin
    if one_way and both_ways >= max(_MIN_BOTH_WAYS * (both_ways + one_way), 2):
        option = "--directed --oneway ''" if has_ways else "--directed"
        warn(
            f"{origin}{both_ways:,} of {both_ways + one_way:,} edges are listed both ways, and all "
            f"are read as two-way; {option} (directed=True) keeps each row to its own way"
        )
    elif one_way and not has_ways and _is_from_pgrouting(source):
        warn(
            f"{origin}the edges are read as two-way, though pgRouting takes source, target and "
            "cost for arcs; say --directed (directed=True) or --undirected"
        )


def check_lengths(
    source: EdgeRows, weight: np.ndarray, reverse: np.ndarray | None, decimals: int
) -> None:
    """Refuse lengths that are all empty, and warn of -1, which often stands for no arc."""
    rows, columns = source.rows, source.columns
    if columns.length is None or not len(weight):
        return
    title = rows.titles[columns.length]
    lengths = weight if reverse is None else np.r_[weight, reverse]
    if not ((lengths >= 0) & (lengths < np.inf)).any():
        chosen = [index for index in (columns.length, columns.reverse) if index is not None]
        if all(text.lower() in BLANKS for index in chosen for text in rows.categories(index)[0]):
            raise GraphError(f"the column {title!r} is empty; name another with --weight (weight=)")
    if reverse is None and source.wanted.reverse_weight is None and weight.dtype.kind != "u":
        negative = weight[weight < 0]
        if len(negative) and (negative == -(10**decimals)).all():
            warn(
                f"{rows.origin}-1 in {title!r} is read as a length, though to pgRouting it is no "
                "arc; delete those rows, or say with --reverse-weight '' that this is right"
            )


def _is_from_pgrouting(source: EdgeRows) -> bool:
    has_ids = any(source.column(key) is not None for key in ("id", "gid"))
    return source.has_ends("source", "target") and has_ids and source.column("cost") is not None


def _ways_of_costs(source: EdgeRows) -> np.ndarray | None:
    """Beside another weight, pgRouting's costs still say which ways are open."""
    backward = source.column("reversecost")
    if backward is None or source.table is None or backward == source.columns.length:
        return None
    if not isinstance(reverse := source.table.columns.get(backward), Lengths):
        warn(f"{source.rows.origin}reverse_cost is passed over, since it holds no numbers")
        return None
    forward = source.column("cost")
    cost = None if forward is None else source.table.columns.get(forward)
    is_forward = _are_open(cost) if isinstance(cost, Lengths) else True
    return (FORWARD * is_forward | BACKWARD * _are_open(reverse)).astype(np.int8)


def _are_open(costs: Lengths) -> np.ndarray:
    values = costs.forward / 10.0**costs.decimals
    return (values >= 0) & (values < np.inf) & (values != _OSM2PO_CLOSED)
