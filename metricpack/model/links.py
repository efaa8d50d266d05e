"""A graph's links as they were given: their ends, directions and weights, and how ids find them.

A dart is a link in one of its directions. Of m links, dart i < m runs from the tail of link i to
its head, and dart m + i runs back. Parallel links and loops stay distinct here.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.emulator.graph.ragged import pair_keys, ranges
from metricpack.emulator.runtime.errors import GraphError, LabelError, first_where
from metricpack.emulator.runtime.threads import cached_property
from metricpack.model.directions import BACKWARD, BOTH, CLOSED, FORWARD
from metricpack.model.link_columns import Lengths, LinkTable
from metricpack.model.names import Names, in_row
from metricpack.model.weights import weight_array


@dataclass(frozen=True, eq=False)
class Links:
    tail: np.ndarray
    head: np.ndarray
    ways: np.ndarray
    """FORWARD, BACKWARD, BOTH or neither."""
    lengths: Lengths
    """The weights."""
    table: LinkTable = field(default_factory=LinkTable)
    is_closed: np.ndarray | None = None
    """Marks the darts that `without` or a choice of modes has closed, whatever their weights."""
    is_reversed: bool = False
    """Whether each link has been turned round since its table was read."""

    @classmethod
    def of(
        cls,
        tail: np.ndarray,
        head: np.ndarray,
        ways: np.ndarray,
        lengths: Lengths | None,
        table: LinkTable,
    ) -> "Links":
        """Make links from copies of a caller's arrays. Without lengths they count hops."""
        given = lengths or Lengths(np.ones(len(tail), np.int64))
        backward = None if given.backward is None else widened(given.backward)
        lengths = given._replace(forward=widened(given.forward), backward=backward)
        return cls(
            tail.astype(np.int32), head.astype(np.int32), ways.astype(np.int8), lengths, table
        )

    @classmethod
    def of_arcs(cls, csr: CsrGraph, title: str | None = None) -> "Links":
        """Make the links of a graph that keeps none. `title` names the column of its weights."""
        if csr.listed is not None:
            tail, head, weight, decimals, both_ways = csr.listed
        else:
            tail, head, weight, decimals, _ = csr.listing()
            if both_ways := not csr.directed:
                tail, head, weight = (column[tail < head] for column in (tail, head, weight))
        lengths = Lengths(weight if weight.itemsize == 8 else widened(weight), decimals=decimals)
        table = LinkTable() if title is None else LinkTable([title], {0: lengths})
        ways = np.full(len(tail), BOTH if both_ways else FORWARD, np.int8)
        return cls(tail, head, ways, lengths, table)

    def __len__(self) -> int:
        return len(self.tail)

    def column(self, name: str) -> Lengths:
        lengths = self.table.lengths(name)
        return lengths.reversed() if self.is_reversed else lengths

    def reversed(self) -> "Links":
        """Turn each link's directions round. Its tail, its head and its shape stay."""
        return replace(
            self,
            ways=np.array([CLOSED, BACKWARD, FORWARD, BOTH], np.int8)[self.ways],
            lengths=self.lengths.reversed(),
            is_closed=None if self.is_closed is None else np.roll(self.is_closed, len(self)),
            is_reversed=not self.is_reversed,
        )

    def undirected(self) -> "Links":
        """Let each link run both ways, at the smaller of its lengths."""
        lengths = self.lengths
        if lengths.backward is not None:
            lengths = Lengths(self._both_ways().min(axis=0))
        is_closed = (
            None if self.is_closed is None else self.is_closed & np.roll(self.is_closed, len(self))
        )
        ways = np.where(self.ways == CLOSED, CLOSED, BOTH).astype(np.int8)
        return replace(self, ways=ways, lengths=lengths, is_closed=is_closed)

    def darts(self, links: np.ndarray | None = None) -> np.ndarray:
        """List the directions in which some or all links run, though they may be closed."""
        links = np.arange(len(self)) if links is None else links
        ways = self.ways[links]
        return np.r_[links[ways & FORWARD != 0], links[ways & BACKWARD != 0] + len(self)]

    def open_darts(self, links: np.ndarray | None = None) -> np.ndarray:
        """List the darts of some or all links that can be passed."""
        darts = self.darts(links)
        if self.is_closed is not None:
            darts = darts[~self.is_closed[darts]]
        return darts[self.lengths.of(darts) != np.inf]

    def link_of(self, darts: np.ndarray) -> np.ndarray:
        return darts - (darts >= len(self)) * len(self)

    def ends(self, darts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the vertices that darts leave, and those that they reach."""
        links, is_back = self.link_of(darts), darts >= len(self)
        tail, head = self.tail[links], self.head[links]
        return np.where(is_back, head, tail), np.where(is_back, tail, head)

    def between(self, tails: np.ndarray, heads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Count the darts that join each pair of vertices, and list them all, pair by pair."""
        keys, darts = self._by_ends
        sought = pair_keys(tails, heads)
        first = np.searchsorted(keys, sought)
        count = np.searchsorted(keys, sought, side="right") - first
        return count, darts[ranges(first, count)]

    def ids(self, links: np.ndarray, vertices: Names, *, distinct: bool = False) -> list[Any]:
        """Name links by their ids, or else as (from, to), with a number if that leaves a doubt.

        With `distinct`, ids that several links share are not used.
        """
        ids = self.table.ids
        if ids is not None and (self.has_distinct_ids or not distinct):
            return ids.take(links).tolist()
        dart = links + (self.ways[links] == BACKWARD) * len(self)
        tail, head = self.ends(dart)
        count, parallel = self.between(tail, head)
        rank = np.full(len(links), -1)
        asked = np.repeat(np.arange(len(links)), count)
        is_own = (parallel == dart[asked]) & (count[asked] > 1)
        rank[asked[is_own]] = ranges(np.zeros_like(count), count)[is_own]
        triples = zip(vertices.take(tail), vertices.take(head), rank.tolist(), strict=True)
        return [(u, v) if key < 0 else (u, v, key) for u, v, key in triples]

    def find(self, ids: Iterable[Any], vertices: Names) -> "Found":
        """Find the links that each id names."""
        wanted = Names.of(ids)
        own = self.table.ids
        first = np.full(len(wanted), -1) if own is None else own.positions(wanted)
        asked = np.flatnonzero(first >= 0)
        darts = first[asked]
        if len(asked) and not self.has_distinct_ids:
            group, order = self._by_id
            start = np.searchsorted(group, darts)
            count = np.searchsorted(group, darts, side="right") - start
            asked, darts = np.repeat(asked, count), order[ranges(start, count)]
        others = np.flatnonzero(first < 0)
        which, joining = self._by_pairs(wanted.take(others).tolist(), vertices)
        asked, darts = np.r_[asked, others[which]], np.r_[darts, joining]
        count = np.bincount(asked, minlength=len(wanted))
        if (unknown := first_where(count == 0)) is not None:
            known = self.ids(np.arange(min(len(self), 3)), vertices)
            raise LabelError(
                f"{in_row(unknown)}{wanted.at(unknown)!r} is not a link of the graph; "
                f"the links begin {', '.join(map(repr, known))}"
            )
        order = np.argsort(asked, kind="stable")
        return Found(asked[order], darts[order], first[asked[order]] < 0)

    def directions(self, ids: Iterable[Any], vertices: Names) -> tuple[np.ndarray, np.ndarray]:
        """List the darts that ids name, each with the place of its id. Opposite ones are first."""
        directed = not np.array_equal(*self._both_ways())
        asked, darts, is_pair = self.find(ids, vertices)
        is_whole = ~(is_pair & directed)
        opposite = (darts[is_whole] + len(self)) % max(2 * len(self), 1)
        return np.r_[asked[is_whole], asked], np.r_[opposite, darts]

    def with_lengths(self, by_link: Any, vertices: Names) -> "Links":
        """Give some of the links, by their ids, other lengths."""
        if not hasattr(by_link, "items") or hasattr(by_link, "columns"):
            raise GraphError(f"by_link maps ids to weights, and is no {type(by_link).__name__}")
        ids = list(by_link.keys())
        values = by_link.to_numpy() if hasattr(by_link, "iloc") else list(by_link.values())
        if not (isinstance(values, np.ndarray) and values.dtype.kind in "iuf"):
            values = weight_array(list(values), lambda place: f"the link {ids[place]!r}")
        asked, darts = self.directions(ids, vertices)
        both = self.lengths.in_floats()
        both[darts] = values[asked]
        return replace(self, lengths=Lengths(*both.reshape(2, -1)))

    def _both_ways(self) -> np.ndarray:
        """Give a row of the lengths forward and one of those backward, with inf if closed."""
        darts, both = self.open_darts(), np.full(2 * len(self), np.inf)
        both[darts] = self.lengths.in_floats()[darts]
        return both.reshape(2, -1)

    def _by_pairs(self, ids: list[Any], vertices: Names) -> tuple[np.ndarray, np.ndarray]:
        """List the darts that ids such as (from, to) name, each with the place of its id."""
        places = [i for i, name in enumerate(ids) if type(name) is tuple and len(name) in (2, 3)]
        if not places:
            return np.empty(0, np.int64), np.empty(0, np.int64)
        tail, head = (vertices.positions(Names.of([ids[i][end] for i in places])) for end in (0, 1))
        count, darts = self.between(np.where(head < 0, -1, tail), np.maximum(head, 0))
        keys = np.fromiter(((*ids[i], None)[2] for i in places), object, len(places)).repeat(count)
        rank = ranges(np.zeros_like(count), count)
        is_meant = np.equal(keys, None) | (keys == rank)  # type: ignore[call-overload]
        return np.repeat(places, count)[is_meant], darts[is_meant]

    @cached_property
    def longest(self) -> float:
        """The largest magnitude of a finite weight, in the user's units."""
        lengths = np.abs(self.lengths.in_floats())
        return float(lengths.max(where=lengths < np.inf, initial=0))

    @cached_property
    def _by_ends(self) -> tuple[np.ndarray, np.ndarray]:
        darts = self.darts()
        keys = pair_keys(*self.ends(darts))
        order = np.argsort(keys, kind="stable")
        return keys[order], darts[order]

    @cached_property
    def _by_id(self) -> tuple[np.ndarray, np.ndarray]:
        """For each link the first that has its id, ascending, and the links in that order."""
        assert self.table.ids is not None
        first = self.table.ids.positions(self.table.ids)
        order = np.argsort(first, kind="stable")
        return first[order], order

    @cached_property
    def has_distinct_ids(self) -> bool:
        return self.table.ids is not None and np.array_equal(*self._by_id)


def widened(numbers: np.ndarray) -> np.ndarray:
    return numbers.astype(np.float64 if numbers.dtype.kind == "f" else np.int64)


class Found(NamedTuple):
    """A dart for each link that some ids name, in the order of those."""

    asked: np.ndarray
    """The place of the id."""
    darts: np.ndarray
    is_pair: np.ndarray
    """Whether the id is (from, to), which gives the dart's direction."""


class PlainLinks(NamedTuple):
    """Stands for the links of a file that has only ends and a weight, and takes no memory."""

    csr: CsrGraph
    title: str | None
