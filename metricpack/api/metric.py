"""`Metric`: a stored table that is open, as users index, query and export it."""

import contextlib
import math
from functools import partial
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import DTypeLike

from metricpack.api.by_label import ByLabel, position_of
from metricpack.api.entries import INTEGER_TYPES, EntryReader, LabelIndex
from metricpack.api.indices import indexed
from metricpack.api.nearest_columns import nearest_columns
from metricpack.api.set_export import Conversion
from metricpack.api.set_file import open_table
from metricpack.api.table_file import TableFile, TransposedFile
from metricpack.emulator.runtime.errors import LabelError, MetricpackError
from metricpack.emulator.runtime.memory import require_table_memory
from metricpack.emulator.runtime.threads import cached_property
from metricpack.emulator.table.values import convert, number_type
from metricpack.encoders.table.lookups import Compiled
from metricpack.formats.export import assembled
from metricpack.formats.files import Readable, Writable, name_of, writing
from metricpack.formats.registry import WRITERS, format_for
from metricpack.interop.dask import lazy_array
from metricpack.interop.pandas import load_pandas, to_frame
from metricpack.model.options import whole_number


class Metric:
    """A stored table. Index it by position as in numpy, or by label with `loc` and `distance`.

    `metricpack.open` makes one, and a `with` block closes it. Threads may share it. A graph's table
    gives float64, with `inf` for no path, and a stored array gives its own type and values.
    `label in metric` asks whether a row or a column has that label.

    Attributes
    ----------
    shape : tuple of int
    dtype : numpy.dtype
    labels, column_labels : list or None
        The names of the rows and of the columns, if any were stored.
    nbytes : int
        The memory in use: the file, and what look-ups have loaded so far.
    ndim, size : int
    loc : indexer
        `loc[a, b]` takes labels, lists or slices of them, as pandas does.
    T : Metric
        The transpose, which shares this file.

    Examples
    --------
    >>> import metricpack as mp
    >>> with mp.open(mp.encode_table([[0, 4], [5, 0]], labels=["depot", "shop"])) as metric:
    ...     print(metric[0, 1], metric.loc["shop", "depot"], metric.T[0], metric.size)
    4 5 [0 5] 4
    """

    ndim = 2

    def __init__(self, source: Readable | TableFile, threads: int | None = None) -> None:
        self.file = source if isinstance(source, TableFile) else open_table(source, threads)
        self.shape = self.file.shape
        self.dtype = self.file.dtype

    def __len__(self) -> int:
        return self.shape[0]

    def __contains__(self, label: Any) -> bool:
        """Tell whether a row or a column has this label.

        In a table of one column, a number is looked for among the distances instead.
        """
        if self.shape[1] == 1 and isinstance(label, Real):
            return any(self[row] == label for row in range(len(self)))
        for index in self._label_indices if self.size else ():
            with contextlib.suppress(LabelError):
                return index.position(label) >= 0
        return False

    def __getitem__(self, index: Any) -> Any:
        if type(index) is tuple and len(index) == 2:
            row, column = index
            if type(row) in INTEGER_TYPES and type(column) in INTEGER_TYPES:
                entries = self._entries
                try:
                    found, entry = entries.read(entries.table, row, column)
                except OverflowError:
                    found = False
                return entries.as_scalar(entry) if found else self._first_look_up(row, column)
        return self._select(index)

    @property
    def size(self) -> int:
        """The number of entries."""
        return math.prod(self.shape)

    @cached_property
    def T(self) -> "Metric":
        """The transpose: a `Metric` of the distances the other way, which shares this file."""
        transpose = Metric(TransposedFile(self.file))
        transpose.T = self
        return transpose

    @property
    def loc(self) -> ByLabel:
        """Index by label, as `to_pandas().loc` does. The results are numpy's numbers or arrays.

        Each side takes a label, a list of them, a slice that includes both ends, or a mask. Two
        lists give every row with every column. An unknown label is a `LabelError` and a `KeyError`.
        """
        return ByLabel(self.file.names, self._with_infinity)

    @cached_property
    def labels(self) -> list[Any] | None:
        """The names of the rows, or None if none were stored."""
        rows = self.file.stored_names[0]
        return None if rows is None else rows.tolist()

    @cached_property
    def column_labels(self) -> list[Any] | None:
        """The names of the columns, or None if none were stored."""
        columns = self.file.stored_names[1]
        return None if columns is None else columns.tolist()

    def distance(self, a: Any, b: Any) -> int | float:
        """Give the distance from the terminal named `a` to the one named `b`.

        Parameters
        ----------
        a, b : label
            The labels of a row and of a column, or their positions if the table has no labels.

        Returns
        -------
        int or float
            `inf` for no path, whatever value the table has for that.

        Raises
        ------
        LabelError
            If one is not in the table.

        Examples
        --------
        >>> import metricpack as mp
        >>> metric = mp.open(mp.encode_table([[0, 4], [-1, 0]], labels=["a", "b"], missing=-1))
        >>> metric.distance("a", "b"), metric.distance("b", "a")
        (4, inf)
        """
        rows, columns = self._label_indices
        try:
            row = rows.known[a]
            column = columns.known[b]
        except (KeyError, TypeError):
            row = rows.position(a)
            column = columns.position(b)
        entries = self._entries
        found, entry = entries.read(entries.table, row, column)
        if not found:
            entry = self._first_look_up(row, column).item()
        if entry == entries.missing or (entries.nan_is_missing and entry != entry):
            return math.inf
        return entry

    def nearest(self, a: Any, count: int = 1) -> list[tuple[Any, int | float]]:
        """List the other terminals at the least distances from `a`.

        Parameters
        ----------
        a : label
            The label of a row. The column for the same place, if there is one, is left out.
        count : int, default 1

        Returns
        -------
        list of (label, distance)
            The closest come first, and ties go to the earlier column. Terminals that `a` cannot
            reach are left out.

        Raises
        ------
        LabelError
            If `a` is not in the table.

        Examples
        --------
        >>> import metricpack as mp
        >>> mp.open(mp.encode_table([[7, 4, 9], [5, 6, 8]])).nearest(0, 2)
        [(1, 4), (0, 7)]
        """
        count = whole_number("count", count, least=0)
        rows, columns = self.file.names
        row = position_of(rows, a)
        distances = self[row]
        closest = nearest_columns(self.file, row, distances)[:count]
        return list(zip(columns.take(closest).tolist(), distances[closest].tolist(), strict=True))

    def field(self, goal: Any) -> np.ndarray:
        """Give the distances between a terminal and every cell of a map.

        A table made with `targets="all"` gives the distances from the terminal, and one made with
        `sources="all"` those to it. If both were "all", this gives the distances from the terminal,
        and `T.field` those to it.

        Parameters
        ----------
        goal
            The terminal's label.

        Returns
        -------
        numpy.ndarray
            In the map's shape, with `inf` in walls.

        Raises
        ------
        MetricpackError
            If the table was not made from a map with "all" on one side, or has no such terminal.

        Examples
        --------
        >>> import metricpack as mp
        >>> metric = mp.open(mp.encode([[True, True], [False, True]], [(0, 0)], "all"))
        >>> metric.field((0, 0)).tolist()
        [[0.0, 1.0], [inf, 2.0]]
        """
        description = self.file.description
        if description.map_shape is None:
            if description.row_map_shape is not None:
                return self.T.field(goal)
            raise MetricpackError(
                f"{self.file.name}: a field needs a map's table with sources or targets='all'"
            )
        cells, row = self.file.cells, position_of(self.file.names[0], goal)
        field = np.full(description.map_shape, np.inf)
        field.ravel()[cells] = self[row]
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
            If the table is one of long doubles.

        Examples
        --------
        >>> import metricpack as mp
        >>> metric = mp.open(mp.encode_table([[0, 4], [5, 0]], labels=["a", "b"]))
        >>> mp.lookup(metric.compiled(), 1, 0)
        5.0
        """
        with self.file.named_errors():
            return self._entries.compiled()

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self.to_numpy(), dtype)

    def to_numpy(
        self, dtype: DTypeLike | None = None, *, max_bytes: int | None = None
    ) -> np.ndarray:
        """Decode the whole table.

        Parameters
        ----------
        dtype : numpy type, optional
            The type to convert to. No path then becomes `inf`, or an integer type's largest value.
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
        itemsize = (self.dtype if dtype is None else number_type(dtype)).itemsize
        require_table_memory(self.shape, itemsize)
        return assembled(self.file.exported(dtype, max_bytes))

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
        load_pandas()  # A missing extra is reported before the work of decoding.
        dtype = None if self.file.description.missing is None else np.float64
        return to_frame(self.to_numpy(dtype), *self.file.names)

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
        """Write the table for another program. Only some rows are in memory at a time.

        Parameters
        ----------
        out : path or binary file
        format : str, optional
            csv, tsv, long, npy, parquet, parquet-long, omx, osrm, vroom, tsplib or phylip. By
            default it is that of the suffix.
        dtype : numpy type, optional
            The type of the numbers in npy, Parquet and OMX. With `scale` or `no_path` it applies to
            text too.
        max_bytes : int, optional
            The memory to work in.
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
        table = Conversion(dtype, scale, no_path).exported(self.file, name, max_bytes)
        with writing(out) as file:
            WRITERS[name](file, table)

    @property
    def nbytes(self) -> int:
        """The memory in use, without the labels: the file, and what look-ups have loaded."""
        return self.file.container.size + self.file.values.nbytes + self._entries.nbytes

    def info(self) -> dict[str, Any]:
        """Say what the file holds, as `metricpack info --json` prints it.

        Returns
        -------
        dict
            Its `kind`, `encoding` and `format_version`; the table's `shape`, `dtype` and `source`;
            what the file `contains`; its size in `bytes`, the `label_bytes` among those, and the
            `raw_bytes` of the table as an array; `rounded_to_decimals`; any `limit`; the
            `relative_error_bound` of float weights; and the `reading_options`.

        Examples
        --------
        >>> import metricpack as mp
        >>> metric = mp.open(mp.encode_table([[0, 4], [5, 0]], labels=["a", "b"]))
        >>> metric.info()["encoding"]
        'table'
        """
        return self.file.info()

    def __repr__(self) -> str:
        return (
            f"<metricpack.Metric: {self.shape[0]:,} x {self.shape[1]:,} {self.dtype}, "
            f"encoding {self.file.description.encoding!r}, {self.file.container.size:,} bytes>"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle it as its file's bytes."""
        if isinstance(self.file, TransposedFile):
            return getattr, (self.T, "T")
        return Metric, (self.file.tobytes(),)

    def close(self) -> None:
        """Close the file, and let go of the loaded blocks. No value can be read after that.

        Examples
        --------
        >>> import metricpack as mp
        >>> metric = mp.open(mp.encode_table([[0, 4], [5, 0]]))
        >>> metric.close()
        >>> metric.shape
        (2, 2)
        """
        for view in (self, vars(self).get("T", self)):
            view.file.close()
            vars(view).pop("_entries", None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    @cached_property
    def _label_indices(self) -> tuple[LabelIndex, LabelIndex]:
        rows, columns = self.file.names_to_look_up()
        # A frame from `read_csv` had its header as text.
        takes_text = not self.file.description.from_graph
        return LabelIndex(rows), LabelIndex(columns, takes_text)

    @cached_property
    def _entries(self) -> EntryReader:
        self.file.require_lines()
        return EntryReader(self.file.values, self.file.description, self.file.resources)

    def _first_look_up(self, row: int, column: int) -> Any:
        """Give an entry that the direct path lacks, and load its block for the next time."""
        entries = self._entries
        with self.file.named_errors():
            loaded = entries.load(int(row), int(column))
        found, entry = entries.read(entries.table, row, column) if loaded else (False, None)
        return entries.as_scalar(entry) if found else self._select((row, column))

    def _select(self, index: Any) -> Any:
        """Give what numpy would for any index."""
        if 0 in self.shape:
            return np.empty(self.shape, self.dtype)[index]
        return indexed(self.file, self._entries, index)

    def _with_infinity(self, index: Any) -> Any:
        """Index by position, and give float64 with `inf` if the table has a value for no path."""
        units = self.file.description.indexed_units
        if units.missing is None:
            return self[index]
        return convert(np.asarray(self[index]), units, np.dtype(np.float64))[()]


def _part(metric: Metric, rows: slice, columns: slice) -> np.ndarray:
    return metric[rows, columns]
