"""What `Metric`, the commands and `verify` share: a table's file, its names and its values.

Opening reads the file's head, and allocates nothing by the shape that it states.
"""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import DTypeLike

from metricpack.emulator.runtime.errors import FileFormatError, LabelError
from metricpack.emulator.runtime.memory import require_memory
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.runtime.threads import cached_property, spans
from metricpack.emulator.table.strips import Strip
from metricpack.emulator.table.values import Distances, number_type
from metricpack.encoders.base import Head, Values
from metricpack.encoders.container import Container, damaged, needs_upgrade
from metricpack.encoders.table.stored import StoredEntries
from metricpack.encoders.transposed import TransposedValues
from metricpack.formats.export import Export
from metricpack.model.names import Names
from metricpack.model.table_labels import with_header_aliases
from metricpack.storage.description import (
    Description,
    label_bytes,
    read_description,
    read_labels,
    read_stops,
)
from metricpack.storage.registry import ENCODINGS

if TYPE_CHECKING:
    from metricpack.emulator.graph.bounded_dijkstra import Entries
    from metricpack.encoders.limited_values import LimitedValues

_BYTES_PER_LINE = 64  # A line's label and its place in a band take a few 8-byte words.
_EMPTY_ROWS_AT_ONCE = 1 << 20  # A table without columns lists so many rows at a time, in 8 MB.


class TableFile:
    """Labels and values are decoded when they are first asked for."""

    def __init__(
        self, name: str, container: Container, description: Description, resources: Resources
    ) -> None:
        self.name = name
        self.container = container
        self.description = description
        self.resources = resources
        height, width = description.shape
        self.shape = (height, width)
        self.dtype = np.dtype(np.float64) if description.from_graph else description.dtype

    @cached_property
    def values(self) -> Values:
        return self.read_values()

    def read_values(self) -> Values:
        description = self.description
        head = Head(self.shape, description.dtype, description.units, self._label_arrays)
        with self.named_errors():
            values = ENCODINGS[description.encoding].read(self.container, head)
            return values if description.limit is None else _limited(values, description)

    def check(self, max_bytes: int | None = None) -> None:
        """Check every byte, and that all of the file decodes."""
        self.require_lines()
        with self.named_errors():
            self.container.check()
            read_labels(self.container, self.shape)
            read_stops(self.container, self.shape)
            self.values.check(Resources.of(self.resources.threads, max_bytes))

    @cached_property
    def stored_names(self) -> tuple[Names | None, Names | None]:
        """The names of the rows and of the columns, each None if none were stored."""
        self.require_lines()
        with self.named_errors():
            return read_stops(self.container, self.shape) or read_labels(self.container, self.shape)

    @cached_property
    def vertex_names(self) -> tuple[Names, Names]:
        """The names of the rows' vertices and of the columns', whatever the stops are called."""
        self.require_lines()
        with self.named_errors():
            rows, columns = read_labels(self.container, self.shape)
        return rows or Names.numbered(self.shape[0]), columns or Names.numbered(self.shape[1])

    @cached_property
    def names(self) -> tuple[Names, Names]:
        """The names of the rows and of the columns; their positions where none were stored."""
        rows, columns = self.stored_names
        columns = columns and with_header_aliases(columns, self.description.options)
        return rows or Names.numbered(self.shape[0]), columns or Names.numbered(self.shape[1])

    def names_to_look_up(self) -> tuple[Names, Names]:
        """Give the `names` in which a pair is sought, which an empty table refuses."""
        if 0 in self.shape:
            raise LabelError(f"{self.name}: the table is empty")
        return self.names

    @cached_property
    def cells(self) -> np.ndarray:
        """The place of each column in the flattened map, of a table that has a `map_shape`."""
        shape = self.description.map_shape or ()
        require_memory(8 * math.prod(shape), "the field")
        cells = self.vertex_names[1].integers(len(shape))
        if not ((cells >= 0) & (cells < shape)).all():
            raise FileFormatError(f"{self.name}: {damaged('a label is no cell of its map')}")
        return np.ravel_multi_index(tuple(cells.T), shape)

    def exported(self, dtype: DTypeLike | None, max_bytes: int | None) -> Export:
        """Check every byte, and give the table for writing out within `max_bytes` of memory."""
        description = self.description
        resources = Resources.of(self.resources.threads, max_bytes)
        wanted = number_type(dtype) if dtype is not None or description.from_graph else None
        self.require_lines()
        with self.named_errors():
            self.container.check()
            symmetric = self.values.symmetric
        rows, columns = self.stored_names
        return Export(
            shape=self.shape,
            strips=partial(self._all_strips, resources),
            stored=description.dtype,
            units=description.units,
            symmetric=symmetric,
            rows=rows,
            columns=columns,
            dtype=wanted,
            condensed=description.condensed,
            limited=description.limit is not None,
            entries=partial(self._finite, resources) if hasattr(self.values, "entries") else None,
        )

    def strips(self, rows: np.ndarray, resources: Resources) -> Iterator[Strip]:
        """Decode the ascending `rows` in the description's type and units, without keeping any."""
        with self.named_errors():
            for some, values in self.values.strips(rows, resources):
                yield Strip(some, self.as_stored(values))
                del values  # It is freed before the next strip is made.

    def stored_pairs(self, rows: np.ndarray, columns: np.ndarray) -> Distances:
        """Look up pairs of positions, in the description's units."""
        with self.named_errors():
            values = self.values.pairs(rows, columns, self.resources)
        return Distances(values, self.description.units)

    def info(self) -> dict[str, Any]:
        description = self.description
        container = self.container
        return {
            "kind": container.kind,
            "encoding": description.encoding,
            "format_version": container.version,
            "shape": list(self.shape),
            "dtype": self.dtype.name,
            "source": "graph" if description.from_graph else "array",
            "contains": getattr(self.values, "contains", ENCODINGS[description.encoding].contains),
            "bytes": container.size,
            "label_bytes": label_bytes(container),
            "raw_bytes": self.shape[0] * self.shape[1] * self.dtype.itemsize,
            "rounded_to_decimals": description.rounded,
            "limit": description.limit,
            "relative_error_bound": description.resolution.error_bound,
            "reading_options": description.options,
        }

    def tobytes(self) -> bytes:
        """Give a file that opens as this table."""
        with self.named_errors():
            return self.container.tobytes()

    def close(self) -> None:
        self.container.close()
        vars(self).pop("values", None)

    def named_errors(self) -> contextlib.AbstractContextManager[None]:
        return errors_named(self.name)

    def _all_strips(self, resources: Resources) -> Iterator[Strip]:
        height, width = self.shape
        if width or not height:
            yield from self.strips(np.arange(height), resources)
            return
        for start, stop in spans(height, _EMPTY_ROWS_AT_ONCE):
            yield Strip(np.arange(start, stop), np.empty((stop - start, 0), self.description.dtype))

    def _finite(self, resources: Resources) -> Iterator["Entries"]:
        with self.named_errors():
            values = cast("LimitedValues", self.values)
            yield from values.entries(np.arange(self.shape[0]), resources)

    def require_lines(self) -> None:
        """Refuse a shape whose rows and columns alone would not fit the memory."""
        height, width = self.shape
        require_memory(_BYTES_PER_LINE * (height + width), f"a table of {height:,} x {width:,}")

    def as_stored(self, native: np.ndarray) -> np.ndarray:
        """Give values in the stored type and its byte order."""
        dtype = self.description.dtype
        return (native if dtype.isnative else native.byteswap()).view(dtype)

    def _label_arrays(self) -> list[np.ndarray]:
        return [names.array for names in self.vertex_names]


class TransposedFile(TableFile):
    """The same file, with its rows and columns exchanged."""

    def __init__(self, original: TableFile) -> None:
        own = original.description
        description = replace(
            own, shape=own.shape[::-1], map_shape=own.row_map_shape, row_map_shape=own.map_shape
        )
        super().__init__(original.name, original.container, description, original.resources)
        self._original = original

    @cached_property
    def values(self) -> Values:
        return TransposedValues(self._original.values, self._original.shape[0])

    @cached_property
    def stored_names(self) -> tuple[Names | None, Names | None]:
        return self._original.stored_names[::-1]

    @cached_property
    def vertex_names(self) -> tuple[Names, Names]:
        return self._original.vertex_names[::-1]

    def check(self, max_bytes: int | None = None) -> None:
        self._original.check(max_bytes)


@contextlib.contextmanager
def errors_named(name: str) -> Iterator[None]:
    """Put a file's name, once, before the message of any fault in it."""
    try:
        yield
    except FileFormatError as error:
        cause = str(error).removeprefix(f"{name}: ")
        raise FileFormatError(f"{name}: {cause}") from None


def table_description(container: Container) -> Description:
    if container.kind == "oracle":
        raise FileFormatError("it holds an oracle, not a table; query or load_oracle reads it")
    description = read_description(container)
    if description.encoding not in ENCODINGS:
        raise needs_upgrade(f"the encoding {description.encoding[:20]!r}")
    return description


def _limited(values: Values, description: Description) -> Values:
    """Apply the limit to an encoding that holds a graph. A stored table has had it applied."""
    if isinstance(values, StoredEntries):
        return values
    from metricpack.emulator.table.cutoff import stored_limit
    from metricpack.encoders.graph_values import GraphValues
    from metricpack.encoders.limited_values import LimitedValues

    if not isinstance(values, GraphValues):
        raise damaged("it has a limit, and holds a matrix")
    radius = stored_limit(description.limit, description.resolution, description.dtype.kind != "f")
    return LimitedValues(values, description.dtype, radius)
