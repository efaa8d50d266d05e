"""Vertices that answer to second names, as igraph's do in a file and a welded mesh's do."""

from collections.abc import Sequence

import numpy as np

from metricpack.model.names import Names


class AliasedNames(Names):
    """Names, and other names that find the same positions. A name comes before an alias."""

    def __init__(self, names: Names, aliases: Names, owners: np.ndarray) -> None:
        """`owners` has the position for each alias."""
        super().__init__(names.array)
        self._aliases = aliases
        self._owners = owners

    @property
    def are_numbers(self) -> bool:
        return super().are_numbers and self._aliases.are_numbers

    def positions(self, wanted: Names) -> np.ndarray:
        positions = super().positions(wanted)
        unknown = np.flatnonzero(positions < 0)
        alias = self._aliases.positions(wanted.take(unknown))
        positions[unknown[alias >= 0]] = self._owners[alias[alias >= 0]]
        return positions

    def meant_by(self, texts: Sequence[str]) -> Names:
        own = super().meant_by(texts)
        is_known = super().positions(own) >= 0
        choices = zip(is_known, own, self._aliases.meant_by(texts), strict=True)
        return Names.of(name if known else alias for known, name, alias in choices)


def labels_for_aliases(names: Names, given: Names, vertices: np.ndarray) -> Names | None:
    """Give the names by which `vertices` were asked for, if any of them is an alias."""
    has_alias = isinstance(names, AliasedNames) and not given.same_as(names.take(vertices))
    return given if has_alias else None
