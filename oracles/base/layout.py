"""The tags under which an oracle's arrays are stored.

A structure is a NamedTuple of arrays and of more such tuples. Its fields may be renamed at will.
Its tags are part of the file format, and never change.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import Arcs


class TagLayout:
    """Gives each field of a structure its tag, or a `Nested` layout, in the order of the file."""

    def __init__(self, structure: type, /, **tags: "str | Nested") -> None:
        self.structure = structure
        self.tags = tags

    def under(self, tag: str) -> "Nested":
        """Makes this layout a part of another, in which its tags begin with `tag` and a dot."""
        return Nested(f"{tag}.", self)

    def inline(self) -> "Nested":
        """Makes this layout a part of another, with its tags as they are."""
        return Nested("", self)

    def arrays(self, structure: Any, prefix: str = "") -> Iterator[tuple[str, np.ndarray]]:
        """Yields each array of the structure with its whole tag."""
        for field, tag in self.tags.items():
            part = getattr(structure, field)
            if isinstance(tag, Nested):
                yield from tag.layout.arrays(part, prefix + tag.prefix)
            else:
                yield prefix + tag, part

    def assemble(self, arrays: Mapping[str, np.ndarray], prefix: str = "") -> Any:
        """Puts a read-only structure together. Raises KeyError for a tag that is missing."""
        parts = {}
        for field, tag in self.tags.items():
            if isinstance(tag, Nested):
                parts[field] = tag.layout.assemble(arrays, prefix + tag.prefix)
            else:
                parts[field] = frozen(arrays[prefix + tag])
        return self.structure(**parts)


class Nested(NamedTuple):
    prefix: str
    layout: TagLayout


ARCS_LAYOUT = TagLayout(Arcs, first_out="first_out", head="head", weight="weight")


def frozen(part: Any) -> Any:
    """Gives a read-only view of an array or a structure, the one kind that queries take."""
    if isinstance(part, tuple):
        return type(part)(*map(frozen, part))
    view = np.ascontiguousarray(part).view()
    view.flags.writeable = False
    return view


def nbytes(part: Any) -> int:
    """Counts the bytes of an array or a structure."""
    return sum(map(nbytes, part)) if isinstance(part, tuple) else part.nbytes
