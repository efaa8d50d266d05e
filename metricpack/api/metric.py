"""`Metric`: a stored table that is open."""

import contextlib
import math
from collections.abc import Iterator
from functools import cached_property, partial
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from metricpack.api.indices import is_position, select
from metricpack.emulator.runtime.errors import FileFormatError, MetricpackError
from metricpack.emulator.runtime.memory import memory_budget, require_memory
from metricpack.emulator.runtime.threads import thread_count
from metricpack.emulator.table.strips import Strip
from metricpack.emulator.table.values import Units, absent, convert, number_type
from metricpack.encoders.base import Head
from metricpack.encoders.container import Container, damaged, needs_upgrade
from metricpack.encoders.table.lookups import Compiled
from metricpack.encoders.table.stored import StoredTable
from metricpack.formats.export import Export, assembled
from metricpack.formats.files import Readable, Writable, contents, name_of, writing
from metricpack.formats.writers import WRITERS, format_for
from metricpack.interop.dask import lazy_array
from metricpack.interop.extras import optional
from metricpack.model.names import Names
from metricpack.storage.description import label_bytes, read_description, read_labels
from metricpack.storage.registry import ENCODINGS


class Metric:
    """A stored table. It indexes by position as numpy does, and `distance` takes labels.

    Values from a graph are float64 with `inf` for no path. Those from an array are as they were.
    """

    def __init__(self, source: Readable, threads: int | None = None) -> None:
        self.name, self._threads = name_of(source), thread_count(threads)
        with self.named_errors():
            self.container = Container(contents(source))
            if self.container.kind == "oracle":
                raise FileFormatError(
                    "it holds an oracle, not a table; query or load_oracle reads it"
                )
            self.description = about = read_description(self.container)
            if about.encoding not in ENCODINGS:
                raise needs_upgrade(f"the encoding {about.encoding[:20]!r}")
        self.shape: tuple[int, int] = (about.shape[0], about.shape[1])
        require_memory(64 * sum(self.shape), f"a table of {self.shape[0]:,} x {self.shape[1]:,}")
        self.dtype = np.dtype(np.float64) if about.from_graph else about.dtype
        head = Head(self.shape, about.dtype, about.units, lambda: [n.array for n in self.names])
        with self.named_errors():
            self.values = ENCODINGS[about.encoding].read(self.container, head)

    @cached_property
    def labels(self) -> list[Any] | None:
        """The names of the rows, or None if none were stored."""
        rows = self.stored_names[0]
        return None if rows is None else rows.tolist()

    @cached_property
    def column_labels(self) -> list[Any] | None:
        columns = self.stored_names[1]
        return None if columns is None else columns.tolist()

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, index: Any) -> Any:
        quick = self.description.from_graph and is_position(index, self.shape)
        if quick and isinstance(self.values, StoredTable):
            with self.named_errors():
                entry = self.values.distance(int(index[0]), int(index[1]))
            if abs(entry) < 2**53:
                return np.float64(entry)
        rows, columns, crossed, shape = select(index, self.shape)
        require_memory(8 * math.prod(shape), "that part of the table")
        with self.named_errors():
            found = (self.values.block if crossed else self.values.pairs)(
                rows, columns, self._threads
            )
        if self.description.from_graph:
            found = convert(found, self.description.units, self.dtype)
        else:
            found = self._as_stored(found)
        stays_array = isinstance(index, tuple) and any(part is Ellipsis for part in index)
        return found.reshape(shape) if stays_array else found.reshape(shape)[()]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self.to_numpy(), dtype)

    def distance(self, a: Any, b: Any) -> int | float:
        """The distance from the terminal named `a` to the one named `b`; `inf` for no path."""
        rows, columns = self.names
        i, j = rows.find([a], "terminal of the table"), columns.find([b], "terminal of the table")
        value, missing = self[i[0], j[0]].item(), self.description.missing
        return np.inf if not self.description.from_graph and value == missing else value

    def nearest(self, a: Any, count: int = 1) -> list[tuple[Any, int | float]]:
        """The `count` other terminals closest from `a`, as (label, distance), the closest first.

        Those with no path are left out, and of equally close ones the earlier column wins.
        """
        if not isinstance(count, Integral) or count < 0:
            raise MetricpackError(f"count must be a whole number from 0, not {count!r}")
        rows, columns = self.names
        i = rows.find([a], "terminal of the table")
        row, first = self[i[0]], columns.positions(columns)
        units = Units() if self.description.from_graph else self.description.units
        usable = (first == np.arange(len(row))) & (first != columns.positions(rows.take(i))[0])
        others = np.flatnonzero(usable & ~absent(row, units) & (row == row))
        closest = others[np.argsort(row[others], kind="stable")[:count]]
        return list(zip(columns.take(closest).tolist(), row[closest].tolist(), strict=True))

    def field(self, goal: Any) -> np.ndarray:
        """The distances between a terminal and every cell, in the map's shape; `inf` in walls.

        The table must have been made from a map with `targets="all"`.
        """
        shape, (rows, columns) = self.description.map_shape, self.names
        if shape is None:
            raise MetricpackError(f"{self.name}: a field needs a map's table with targets='all'")
        cells = columns.array
        if cells.ndim != 2 or not ((cells >= 0) & (cells < shape)).all():
            raise FileFormatError(f"{self.name}: {damaged('a column is no cell of its map')}")
        require_memory(8 * math.prod(shape), "the field")
        field = np.full(shape, np.inf)
        field[tuple(cells.T)] = self[rows.find([goal], "terminal of the table")[0]]
        return field

    def compiled(self) -> Compiled:
        """Load every block, and give the table that `metricpack.lookup` reads in compiled code."""
        if not isinstance(self.values, StoredTable):
            raise MetricpackError(
                f"{self.name}: a compiled look-up needs the encoding table, "
                f"not {self.description.encoding}; encode with method='table'"
            )
        with self.named_errors():
            return self.values.compiled(self._threads)

    @property
    def nbytes(self) -> int:
        """The memory in use: the file, and what look-ups have loaded so far. Labels aside."""
        return self.container.size + self.values.nbytes

    def to_numpy(
        self, dtype: DTypeLike | None = None, *, max_bytes: int | None = None
    ) -> np.ndarray:
        """The whole table. With a `dtype`, no path is `inf` or the type's largest value."""
        return assembled(self.exported(dtype, max_bytes))

    def to_dask(self) -> Any:
        """The table as a lazy Dask array. Each process that computes a part opens it once."""
        return lazy_array(partial(_part, self), self.shape, self.dtype)

    def to_pandas(self) -> Any:
        """A frame with the labels as its index and columns, and `inf` for no path."""
        pandas = optional("pandas", "pandas", "to_pandas")
        values = self.to_numpy(None if self.description.missing is None else np.float64)
        rows, columns = (pandas.Index(names.tolist(), tupleize_cols=False) for names in self.names)
        return pandas.DataFrame(values, rows, columns, copy=False)

    def export(
        self,
        out: Writable,
        format: str | None = None,
        *,
        dtype: DTypeLike | None = None,
        max_bytes: int | None = None,
    ) -> None:
        """Write the table as csv, tsv, long, npy, tsplib or phylip; by default by the suffix.

        It is decoded in strips, within `max_bytes` of memory.
        """
        write, table = WRITERS[format_for(name_of(out), format)], self.exported(dtype, max_bytes)
        with writing(out) as file:
            write(file, table)

    def info(self) -> dict[str, Any]:
        """What the file holds, as `metricpack info --json` prints it."""
        about, container = self.description, self.container
        return {
            "kind": container.kind,
            "encoding": about.encoding,
            "format_version": container.version,
            "shape": list(self.shape),
            "dtype": self.dtype.name,
            "source": "graph" if about.from_graph else "array",
            "contains": ENCODINGS[about.encoding].contains,
            "bytes": container.size,
            "label_bytes": label_bytes(container),
            "raw_bytes": self.shape[0] * self.shape[1] * self.dtype.itemsize,
            "rounded_to_decimals": about.rounded,
            "reading_options": about.options,
        }

    def __repr__(self) -> str:
        return (
            f"<metricpack.Metric: {self.shape[0]:,} x {self.shape[1]:,} {self.dtype}, "
            f"encoding {self.description.encoding!r}, {self.container.size:,} bytes>"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        """It travels as its file's bytes."""
        return Metric, (self.container.tobytes(),)

    def check(self, max_bytes: int | None = None) -> None:
        """Check every byte, and that all of the file decodes."""
        with self.named_errors():
            self.container.check()
            read_labels(self.container, self.shape)
            self.values.check(memory_budget(max_bytes), self._threads)

    @cached_property
    def stored_names(self) -> tuple[Names | None, Names | None]:
        with self.named_errors():
            return read_labels(self.container, self.shape)

    @cached_property
    def names(self) -> tuple[Names, Names]:
        """Of the rows and the columns; their positions where none were stored."""
        rows, columns = self.stored_names
        return rows or Names.numbered(self.shape[0]), columns or Names.numbered(self.shape[1])

    def exported(self, dtype: DTypeLike | None, max_bytes: int | None) -> Export:
        about, budget = self.description, memory_budget(max_bytes)
        wanted = number_type(dtype) if dtype is not None or about.from_graph else None
        with self.named_errors():
            self.container.check()
            symmetric = self.values.symmetric
        strips = partial(self.strips, np.arange(self.shape[0]), budget)
        names = self.stored_names
        return Export(
            self.shape, strips, about.dtype, about.units, symmetric, *names, wanted, about.condensed
        )

    def strips(self, rows: np.ndarray, budget: int) -> Iterator[Strip]:
        """The ascending `rows` in the description's type and units, without keeping any."""
        with self.named_errors():
            for some, values in self.values.strips(rows, budget, self._threads):
                yield Strip(some, self._as_stored(values))
                del values

    def stored_pairs(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        with self.named_errors():
            return self.values.pairs(rows, columns, self._threads)

    def _as_stored(self, native: np.ndarray) -> np.ndarray:
        dtype = self.description.dtype
        return (native if dtype.isnative else native.byteswap()).view(dtype)

    @contextlib.contextmanager
    def named_errors(self) -> Iterator[None]:
        try:
            yield
        except FileFormatError as error:
            cause = str(error).removeprefix(f"{self.name}: ")
            raise FileFormatError(f"{self.name}: {cause}") from None


def _part(metric: Metric, rows: slice, columns: slice) -> np.ndarray:
    return metric[rows, columns]
