"""What a source says of its links beside their ends: their ids, numeric columns and shapes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from metricpack.emulator.runtime.errors import GraphError, MetricpackError, listing, warn
from metricpack.emulator.runtime.threads import cached_property
from metricpack.model import headers
from metricpack.model.columns import find_length
from metricpack.model.names import Names
from metricpack.model.weights import weight_array

MAX_COORDINATE = 1e150
"""Squared distances among points within this bound are still floats."""


class Lengths(NamedTuple):
    """A number for each link. `inf` closes it."""

    forward: np.ndarray
    backward: np.ndarray | None = None
    """The numbers from head to tail, if they differ."""
    decimals: int = 0
    """The numbers count units of 10**-decimals."""
    is_fine: bool = False
    """Whether that unit is finer than the data, so that shares of a link may be rounded to it."""

    def of(self, darts: np.ndarray) -> np.ndarray:
        is_back = darts >= len(self.forward)
        links = darts - is_back * len(self.forward)
        if self.backward is None:
            return self.forward[links]
        return np.where(is_back, self.backward[links], self.forward[links])

    def reversed(self) -> "Lengths":
        if self.backward is None:
            return self
        return self._replace(forward=self.backward, backward=self.forward)

    def in_floats(self) -> np.ndarray:
        """Give a new array by dart, in the user's units."""
        both = np.r_[self.forward, self.forward if self.backward is None else self.backward]
        return both / 10.0**self.decimals


Column = Lengths | np.ndarray | MetricpackError
"""A column's numbers; or objects that may be numbers; or the error to raise if it is asked for."""


class Shapes(NamedTuple):
    """Lines or points. The corners of shape i are points[first[i] : first[i + 1]]."""

    first: np.ndarray
    points: np.ndarray


@dataclass(frozen=True, eq=False)
class LinkTable:
    """What a source says of its links beside their ends. All of it is our own copy."""

    titles: Sequence[str] = ()
    columns: dict[int, Column] = field(default_factory=dict)
    """The keys are positions in `titles`."""
    read_ids: Callable[[], Names] | None = None
    draw: Callable[[], Shapes] | None = None
    has_pairs: bool = False
    """Whether a column may have a partner with the lengths backward, as `reverse_cost` is."""
    are_attributes: bool = False
    """Whether names must match exactly, and an edge that lacks one counts as 1, as in networkx."""
    has_connectors: bool = False
    """Whether some links are marked as the connectors of centroids."""

    @cached_property
    def ids(self) -> Names | None:
        return None if self.read_ids is None else self.read_ids()

    @cached_property
    def shapes(self) -> Shapes | None:
        try:
            shapes = None if self.draw is None else self.draw()
            if shapes is not None and not (np.abs(shapes.points) < MAX_COORDINATE).all():
                raise GraphError("a corner of their geometry is no proper point")
            return shapes
        except MetricpackError as error:
            warn(f"the links are taken to be straight, since {error}")
            return None

    def lengths(self, name: str) -> Lengths:
        """Give the column with this name. Beside a partner, a negative or missing value is inf."""
        if self.are_attributes or not self.titles:
            index = self.titles.index(name) if name in self.titles else None
        else:
            index = find_length(self.titles, name)
        if index is None:
            has = listing(sorted(map(repr, self.titles)), near=name) or "none"
            raise GraphError(f"no edge has the attribute {name!r}; they have {has}")
        own = self._column(index)
        partner = headers.reverse_column(self.titles, index) if self.has_pairs else None
        if partner is None:
            return own
        forward, backward = (
            np.where(column.forward >= 0, column.forward / 10.0**column.decimals, np.inf)
            for column in (own, self._column(partner))
        )
        return Lengths(forward, backward)

    def _column(self, index: int) -> Lengths:
        title = self.titles[index]
        values = self.columns.get(index, GraphError(f"{title!r} holds no numbers"))
        if isinstance(values, MetricpackError):
            raise type(values)(str(values))
        if isinstance(values, Lengths):
            return values
        listed = list(values)
        if lacking := sum(value is None for value in listed):
            if self.are_attributes:
                warn(f"{lacking:,} edges have no {title!r} and count as 1")
            filler = 1 if self.are_attributes else np.nan
            listed = [filler if value is None else value for value in listed]
        return Lengths(weight_array(listed, lambda link: f"the edge number {link}"))
