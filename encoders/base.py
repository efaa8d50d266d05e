"""What an encoding is: how it is written from a job, and the interface through which it is read.

A new encoding is one module with an `Encoding`, and its line in metricpack/storage/registry.py.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np
from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.emulator.graph.grid import Raster
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.table.strips import Strip
from metricpack.emulator.table.values import Units
from metricpack.encoders.container import Container, Flag, Writer

if TYPE_CHECKING:
    from metricpack.emulator.planar.embedding import Embedding


class EncodeOptions(NamedTuple):
    """How to encode. Only `best` and `decimals` change the bytes."""

    best: bool
    decimals: int | None  # The distances are first rounded to these.
    resources: Resources
    cluster: Callable[..., Iterator[Any]] | None  # This `MapFunction` runs tasks on Dask.


class Job(NamedTuple):
    """A graph's table that is to be stored."""

    graph: CsrGraph
    sources: np.ndarray
    targets: np.ndarray  # The paths end at these vertices.
    square: bool  # If so, the rows and the columns are the same terminals.
    raster: Raster | None  # The graph follows from this map.
    embedding: "Callable[[], Embedding | None]"  # This gives the one that the graph came with.
    name: Callable[[int], str]  # This names a vertex in messages.
    options: EncodeOptions
    max_arcs: float = np.inf  # An encoding that would hold a larger graph writes nothing.
    limit: float | None = None  # Longer distances count as no path.

    @property
    def ends(self) -> np.ndarray:
        """The sources, and then the targets if they are others."""
        return (
            self.sources
            if np.array_equal(self.sources, self.targets)
            else np.r_[self.sources, self.targets]
        )


class StartFile(Protocol):
    def __call__(
        self, dtype: np.dtype, units: Units, flags: Flag = Flag.NONE
    ) -> AbstractContextManager[Writer]:
        """Start the file, with its description and labels, for values of this type and units."""


class Head(NamedTuple):
    """What a stored file says of its values."""

    shape: tuple[int, int]
    dtype: np.dtype
    units: Units
    labels: Callable[[], list[np.ndarray]]  # This gives the rows' labels and the columns'.


class Values(Protocol):
    """A stored table's values, in the type and units of its description."""

    @property
    def symmetric(self) -> bool:
        """Whether the table is known to equal its transpose."""

    @property
    def nbytes(self) -> int:
        """The memory that what has been read so far takes, beside the file."""

    def strips(self, rows: np.ndarray, resources: Resources) -> Iterator[Strip]:
        """Yield the ascending `rows`, each once, in strips that fit the memory, in any order."""

    def block(self, rows: np.ndarray, columns: np.ndarray, resources: Resources) -> np.ndarray:
        """Return the entries of each of `rows` in each of `columns`, as a new array."""

    def pairs(self, rows: np.ndarray, columns: np.ndarray, resources: Resources) -> np.ndarray:
        """Return the entry at (rows[i], columns[i]) for each i."""

    def check(self, resources: Resources) -> None:
        """Decode everything, and raise if the file is damaged."""


class Encoding(NamedTuple):
    """One way to store a graph's table. One that needs no graph also has `write_source`."""

    contains: str  # This says in words what a file gives away.
    write: Callable[[Job, StartFile], None]
    read: Callable[[Container, Head], Values]
    unsupported_reason: Callable[[Job], str | None] = lambda job: None
    write_source: Callable[[Writer, Any, EncodeOptions], None] | None = None
