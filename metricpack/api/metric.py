"""`Metric`: a stored table that is open.

Opening reads the file's head. Labels and values are decoded when they are first asked for.
"""

import contextlib
import math
from collections.abc import Iterator
from functools import cached_property, partial
from numbers import Integral
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import DTypeLike

from metricpack.api.indices import is_position, select
from metricpack.emulator.runtime.errors import FileFormatError, MetricpackError
from metricpack.emulator.runtime.memory import memory_budget, require_memory
from metricpack.emulator.runtime.threads import thread_count
from metricpack.emulator.table.strips import Strip
from metricpack.emulator.table.values import Distances, absent, convert, number_type
from metricpack.encoders.base import Head, Values
from metricpack.encoders.container import Container, damaged, needs_upgrade
from metricpack.encoders.table.lookups import Compiled
from metricpack.encoders.table.stored import StoredTable
from metricpack.formats.export import Export, assembled
from metricpack.formats.files import Readable, Writable, contents, name_of, writing
from metricpack.formats.registry import WRITERS, export_budget, format_for
from metricpack.formats.scaling import for_solver
from metricpack.interop.dask import lazy_array
from metricpack.interop.pandas import load_pandas, to_frame
from metricpack.model.names import Names
from metricpack.storage.description import (
    Description,
    label_bytes,
    read_description,
    read_labels,
    read_stops,
)
from metricpack.storage.registry import ENCODINGS

if TYPE_CHECKING:
    from metricpack.emulator.graph.balls import Entries
    from metricpack.encoders.limited_values import LimitedValues

_TERMINAL = "terminal of the table"
_BYTES_PER_LINE = 64  # for the label of a row or a column, and its place in a band
_MAX_EXACT_FLOAT = 2**53


class Metric:
    """A stored table, from `open`. It indexes by position as numpy does.

    Values from a graph are float64 with `inf` for no path. Those from an array are as they were.
    Look-ups decode only what they need, and any thread may make them.

    Attributes
    ----------
    shape : tuple of int
    dtype : numpy.dtype
    labels, column_labels : list or None
        The names of the rows and of the columns, if any were stored.
    nbytes : int
        The memory in use: the file, and what look-ups have loaded so far.

    Examples
    --------
    >>> import metricpack as mp
    >>> metric = mp.open(mp.encode_table([[0, 4], [5, 0]], labels=["a", "b"]))
    >>> metric.shape, metric[1].tolist()
    ((2, 2), [5, 0])
    """

    def __init__(self, source: Readable, threads: int | None = None) -> None:
        self.name = name_of(source)
        self._threads = thread_count(threads)
        with self.named_errors():
            self.container = Container(contents(source))
            self.description = description = _table_description(self.container)
        height, width = description.shape
        self.shape = (height, width)
        require_memory(_BYTES_PER_LINE * (height + width), f"a table of {height:,} x {width:,}")
        self.dtype = np.dtype(np.float64) if description.from_graph else description.dtype
        head = Head(self.shape, description.dtype, description.units, self._label_arrays)
        with self.named_errors():
            self.values = ENCODINGS[description.encoding].read(self.container, head)
        if description.limit is not None:
            self.values = _limited(self.values, description)

    @cached_property
    def labels(self) -> list[Any] | None:
        """The names of the rows, or None if none were stored."""
        rows = self.stored_names[0]
        return None if rows is None else rows.tolist()

    @cached_property
    def column_labels(self) -> list[Any] | None:
        """The names of the columns, or None if none were stored."""
        columns = self.stored_names[1]
        return None if columns is None else columns.tolist()

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, index: Any) -> Any:
        from_graph = self.description.from_graph
        if from_graph and isinstance(self.values, StoredTable) and is_position(index, self.shape):
            with self.named_errors():
                entry = self.values.distance(int(index[0]), int(index[1]))
            if abs(entry) < _MAX_EXACT_FLOAT:  # not so for NaN, from a block that is not loaded
                return np.float64(entry)
        rows, columns, crossed, shape = select(index, self.shape)
        require_memory(8 * math.prod(shape), "that part of the table")
        look_up = self.values.block if crossed else self.values.pairs
        with self.named_errors():
            values = look_up(rows, columns, self._threads)
        if from_graph:
            values = convert(values, self.description.units, self.dtype)
        else:
            values = self._as_stored(values)
        stays_array = isinstance(index, tuple) and any(part is Ellipsis for part in index)
        return values.reshape(shape) if stays_array else values.reshape(shape)[()]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self.to_numpy(), dtype)

    def distance(self, a: Any, b: Any) -> int | float:
        """Look up one distance by its labels.

        Parameters
        ----------
        a, b
            The labels of its row and its column; their positions, if none were stored.

        Returns
        -------
        int or float
            `inf` if there is no path.

        Raises
        ------
        LabelError
            If there is no such row or column.

        Examples
        --------
        >>> import metricpack as mp
        >>> metric = mp.open(mp.encode_table([[0, 4], [5, 0]], labels=["a", "b"]))
        >>> metric.distance("b", "a")
        5
        """
        rows, columns = self.names
        row = rows.find([a], _TERMINAL)[0]
        if not self.description.from_graph:
            b = columns.or_number(b)  # a frame from `read_csv` had its header as text
        column = columns.find([b], _TERMINAL)[0]
        value = self[row, column].item()
        return np.inf if value == self.description.indexed_units.missing else value

    def nearest(self, a: Any, count: int = 1) -> list[tuple[Any, int | float]]:
        """List the other terminals that are closest from one.

        Parameters
        ----------
        a
            The label of a row.
        count : int, default 1
            The most to list.

        Returns
        -------
        list of (label, distance)
            Closest first, and of equally close ones the earlier column. Those without a path are
            left out.

        Raises
        ------
        LabelError
            If there is no such row.

        Examples
        --------
        >>> import metricpack as mp
        >>> metric = mp.open(mp.encode_table([[0, 4], [5, 0]], labels=["a", "b"]))
        >>> metric.nearest("a")
        [('b', 4)]
        """
        if not isinstance(count, Integral) or count < 0:
            raise MetricpackError(f"count must be a whole number from 0, not {count!r}")
        rows, columns = self.names
        row = rows.find([a], _TERMINAL)
        distances = self[row[0]]
        first_column = columns.positions(columns)  # with each column's label
        own_column = columns.positions(rows.take(row))[0]
        is_other = (first_column == np.arange(len(columns))) & (first_column != own_column)
        has_path = ~absent(distances, self.description.indexed_units) & ~np.isnan(distances)
        others = np.flatnonzero(is_other & has_path)
        closest = others[np.argsort(distances[others], kind="stable")[:count]]
        return list(zip(columns.take(closest).tolist(), distances[closest].tolist(), strict=True))

    def field(self, goal: Any) -> np.ndarray:
        """Give the distances from a terminal to every cell of a map.

        Parameters
        ----------
        goal
            The label of a row.

        Returns
        -------
        numpy.ndarray
            In the map's shape, with `inf` in walls.

        Raises
        ------
        MetricpackError
            If the table was not made from a map with `targets="all"`, or has no such row.

        Examples
        --------
        >>> import metricpack as mp
        >>> metric = mp.open(mp.encode([[True, True], [False, True]], [(0, 0)], "all"))
        >>> metric.field((0, 0)).tolist()
        [[0.0, 1.0], [inf, 2.0]]
        """
        shape = self.description.map_shape
        if shape is None:
            raise MetricpackError(f"{self.name}: a field needs a map's table with targets='all'")
        rows = self.names[0]
        cells = self.vertex_names[1].array
        if cells.ndim != 2 or not ((cells >= 0) & (cells < shape)).all():
            raise FileFormatError(f"{self.name}: {damaged('a column is no cell of its map')}")
        require_memory(8 * math.prod(shape), "the field")
        field = np.full(shape, np.inf)
        field[tuple(cells.T)] = self[rows.find([goal], _TERMINAL)[0]]
        return field

    def compiled(self) -> Compiled:
        """Load every block, for look-ups from compiled code.

        Returns
        -------
        object
            The table that `metricpack.lookup` takes.

        Raises
        ------
        MetricpackError
            If the encoding is not "table".

        Examples
        --------
        >>> import metricpack as mp
        >>> metric = mp.open(mp.encode_table([[0, 4], [5, 0]], labels=["a", "b"]))
        >>> mp.lookup(metric.compiled(), 1, 0)
        5.0
        """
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
        """Decode the whole table.

        Parameters
        ----------
        dtype : numpy type, optional
            With one, no path is `inf` or an integer type's largest value.
        max_bytes : int, optional
            The memory to work in, besides the result.

        Returns
        -------
        numpy.ndarray

        Raises
        ------
        LimitError
            If a value does not fit `dtype`, or the table the memory.

        Examples
        --------
        >>> import metricpack as mp
        >>> metric = mp.open(mp.encode_table([[0, 4], [5, 0]], labels=["a", "b"]))
        >>> metric.to_numpy("float32").tolist()
        [[0.0, 4.0], [5.0, 0.0]]
        """
        return assembled(self.exported(dtype, max_bytes))

    def to_dask(self) -> Any:
        """Give the table as a lazy array. Each process that computes a part opens it once.

        Returns
        -------
        dask.array.Array

        Raises
        ------
        MetricpackError
            If the extra `dask` is not installed.

        Examples
        --------
        >>> import metricpack as mp
        >>> metric = mp.open(mp.encode_table([[0, 4], [5, 0]], labels=["a", "b"]))
        >>> int(metric.to_dask().sum().compute())
        9
        """
        return lazy_array(partial(_part, self), self.shape, self.dtype)

    def to_pandas(self) -> Any:
        """Decode the whole table with its labels.

        Returns
        -------
        pandas.DataFrame
            With `inf` for no path.

        Raises
        ------
        MetricpackError
            If the extra `pandas` is not installed.

        Examples
        --------
        >>> import metricpack as mp
        >>> metric = mp.open(mp.encode_table([[0, 4], [5, 0]], labels=["a", "b"]))
        >>> metric.to_pandas()
           a  b
        a  0  4
        b  5  0
        """
        load_pandas()  # before the work of decoding
        dtype = None if self.description.missing is None else np.float64
        return to_frame(self.to_numpy(dtype), *self.names)

    def export(
        self,
        out: Writable,
        format: str | None = None,
        *,
        dtype: DTypeLike | None = None,
        max_bytes: int | None = None,
        scale: float | None = None,
        no_path: float | None = None,
    ) -> None:
        """Write the table for another program. It is decoded in strips.

        Parameters
        ----------
        out : path or binary file
        format : str, optional
            csv, tsv, long, npy, parquet, parquet-long, omx, osrm, vroom, tsplib or phylip. By
            default it is that of the suffix.
        dtype : numpy type, optional
            Of the numbers in npy, Parquet and OMX; and with `scale` or `no_path`, in any format.
        max_bytes : int, optional
            The memory for the strips.
        scale : float, optional
            Multiplies the distances, which are then rounded to integers, unless `dtype` is a
            float type.
        no_path : int or float, optional
            The number to write where there is no path. It is not scaled.

        Raises
        ------
        LimitError
            If a value does not fit `dtype`.
        MetricpackError
            If the format cannot hold the table, or its library is not installed.

        Examples
        --------
        >>> import io, metricpack as mp
        >>> metric = mp.open(mp.encode_table([[0, 1.26], [float("inf"), 0]]))
        >>> metric.export(file := io.BytesIO(), "csv", scale=10, no_path=999)
        >>> file.getvalue().split()
        [b'0,13', b'999,0']
        """
        name = format_for(name_of(out), format)
        table = self.exported(dtype, export_budget(name, max_bytes))
        table = for_solver(table, None if dtype is None else table.dtype, scale, no_path)
        with writing(out) as file:
            WRITERS[name](file, table)

    def info(self) -> dict[str, Any]:
        """Say what the file holds, as `metricpack info --json` prints it.

        Returns
        -------
        dict
            Its `kind`, `encoding` and `format_version`; the table's `shape`, `dtype` and `source`;
            what the file `contains`; its `bytes`, of which `label_bytes`, against the table's
            `raw_bytes`; `rounded_to_decimals`; the `relative_error_bound` of float weights; and the
            `reading_options`.

        Examples
        --------
        >>> import metricpack as mp
        >>> metric = mp.open(mp.encode_table([[0, 4], [5, 0]], labels=["a", "b"]))
        >>> metric.info()["encoding"]
        'table'
        """
        description = self.description
        container = self.container
        return {
            "kind": container.kind,
            "encoding": description.encoding,
            "format_version": container.version,
            "shape": list(self.shape),
            "dtype": self.dtype.name,
            "source": "graph" if description.from_graph else "array",
            "contains": ENCODINGS[description.encoding].contains,
            "bytes": container.size,
            "label_bytes": label_bytes(container),
            "raw_bytes": self.shape[0] * self.shape[1] * self.dtype.itemsize,
            "rounded_to_decimals": description.rounded,
            "limit": description.limit,
            "relative_error_bound": description.resolution.error_bound,
            "reading_options": description.options,
        }

    def __repr__(self) -> str:
        return (
            f"<metricpack.Metric: {self.shape[0]:,} x {self.shape[1]:,} {self.dtype}, "
            f"encoding {self.description.encoding!r}, {self.container.size:,} bytes>"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle it as its file's bytes."""
        return Metric, (self.container.tobytes(),)

    def check(self, max_bytes: int | None = None) -> None:
        """Check every byte, and that all of the file decodes."""
        with self.named_errors():
            self.container.check()
            read_labels(self.container, self.shape)
            read_stops(self.container, self.shape)
            self.values.check(memory_budget(max_bytes), self._threads)

    @cached_property
    def stored_names(self) -> tuple[Names | None, Names | None]:
        """The names of the rows and of the columns, each None if none were stored."""
        with self.named_errors():
            return read_stops(self.container, self.shape) or read_labels(self.container, self.shape)

    @cached_property
    def vertex_names(self) -> tuple[Names, Names]:
        """The names of the rows' vertices and of the columns', whatever the stops are called."""
        with self.named_errors():
            rows, columns = read_labels(self.container, self.shape)
        return rows or Names.numbered(self.shape[0]), columns or Names.numbered(self.shape[1])

    @cached_property
    def names(self) -> tuple[Names, Names]:
        """The names of the rows and of the columns; their positions where none were stored."""
        rows, columns = self.stored_names
        return rows or Names.numbered(self.shape[0]), columns or Names.numbered(self.shape[1])

    def exported(self, dtype: DTypeLike | None, max_bytes: int | None) -> Export:
        """Check every byte, and give the table for writing out within `max_bytes` of memory."""
        description = self.description
        budget = memory_budget(max_bytes)
        wanted = number_type(dtype) if dtype is not None or description.from_graph else None
        with self.named_errors():
            self.container.check()
            symmetric = self.values.symmetric
        rows, columns = self.stored_names
        return Export(
            shape=self.shape,
            strips=partial(self.strips, np.arange(self.shape[0]), budget),
            stored=description.dtype,
            units=description.units,
            symmetric=symmetric,
            rows=rows,
            columns=columns,
            dtype=wanted,
            condensed=description.condensed,
            limited=description.limit is not None,
            entries=partial(self._entries, budget) if hasattr(self.values, "entries") else None,
        )

    def strips(self, rows: np.ndarray, budget: int) -> Iterator[Strip]:
        """Decode the ascending `rows` in the description's type and units, without keeping any."""
        with self.named_errors():
            for some, values in self.values.strips(rows, budget, self._threads):
                yield Strip(some, self._as_stored(values))
                del values  # before the next strip is made

    def stored_pairs(self, rows: np.ndarray, columns: np.ndarray) -> Distances:
        """Look up pairs of positions, in the description's units."""
        with self.named_errors():
            values = self.values.pairs(rows, columns, self._threads)
        return Distances(values, self.description.units)

    @contextlib.contextmanager
    def named_errors(self) -> Iterator[None]:
        """Put the file's name, once, before the message of any fault in it."""
        try:
            yield
        except FileFormatError as error:
            cause = str(error).removeprefix(f"{self.name}: ")
            raise FileFormatError(f"{self.name}: {cause}") from None

    def _entries(self, budget: int) -> Iterator["Entries"]:
        with self.named_errors():
            values = cast("LimitedValues", self.values)
            yield from values.entries(np.arange(self.shape[0]), budget, self._threads)

    def _as_stored(self, native: np.ndarray) -> np.ndarray:
        """Give values in the stored type and its byte order."""
        dtype = self.description.dtype
        return (native if dtype.isnative else native.byteswap()).view(dtype)

    def _label_arrays(self) -> list[np.ndarray]:
        return [names.array for names in self.vertex_names]


def _table_description(container: Container) -> Description:
    if container.kind == "oracle":
        raise FileFormatError("it holds an oracle, not a table; query or load_oracle reads it")
    description = read_description(container)
    if description.encoding not in ENCODINGS:
        raise needs_upgrade(f"the encoding {description.encoding[:20]!r}")
    return description


def _limited(values: Values, description: Description) -> Values:
    """Apply the limit to an encoding that holds a graph. A stored table has had it applied."""
    if isinstance(values, StoredTable):
        return values
    from metricpack.emulator.table.limits import stored_limit
    from metricpack.encoders.graph_values import GraphValues
    from metricpack.encoders.limited_values import LimitedValues

    radius = stored_limit(description.limit, description.resolution, description.dtype.kind != "f")
    return LimitedValues(cast(GraphValues, values), description.dtype, radius)


def _part(metric: Metric, rows: slice, columns: slice) -> np.ndarray:
    return metric[rows, columns]
