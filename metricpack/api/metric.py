"""`Metric`: a stored table that is open, as users index, query and export it."""

import math
from functools import cached_property
from numbers import Integral
from typing import Any, Self

import numpy as np

from metricpack.api.by_label import TERMINAL, ByLabel
from metricpack.api.entries import LabelIndex
from metricpack.api.nearest import nearest_columns
from metricpack.api.whole_table import WholeTable
from metricpack.emulator.runtime.errors import FileFormatError, LabelError, MetricpackError
from metricpack.emulator.runtime.memory import require_memory
from metricpack.encoders.container import damaged
from metricpack.encoders.table.lookups import Compiled
from metricpack.storage.description import (
    label_bytes,
)
from metricpack.storage.registry import ENCODINGS


class Metric(WholeTable):
    """A stored table. It indexes by position as numpy does; `loc` and `distance` take labels.

    Values from a graph are float64 with `inf` for no path. Those from an array are as they were.
    `metricpack.open` makes one, and a `with` block closes it. Any thread may look up.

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

    @property
    def size(self) -> int:
        """The number of entries."""
        return math.prod(self.shape)

    @cached_property
    def T(self) -> "Metric":
        """The transpose: a `Metric` of the distances the other way, which shares this file."""
        from metricpack.api.transpose import Transpose

        return Transpose(self)

    @property
    def loc(self) -> ByLabel:
        """Index by label, with the values that `to_pandas().loc` has, as numpy's numbers or arrays.

        Each side takes a label, a list of them, a slice that includes both ends, or a mask. Two
        lists give every row with every column. An unknown label is a `LabelError` and a `KeyError`.
        """
        return ByLabel(self.names, self._with_infinity)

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

    def distance(self, a: Any, b: Any) -> int | float:
        """Give the distance from the terminal named `a` to the one named `b`.

        Parameters
        ----------
        a, b : label
            Of a row and of a column; their positions if the table has no labels.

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
        """List the other terminals that are closest from `a`.

        Parameters
        ----------
        a : label
            Of a row. The column that is the same place, if there is one, is left out.
        count : int, default 1

        Returns
        -------
        list of (label, distance)
            Closest first, and of equally close ones the earlier column. None is without a path.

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
        if not isinstance(count, Integral) or count < 0:
            raise MetricpackError(f"count must be a whole number from 0, not {count!r}")
        rows, columns = self.names
        row = int(rows.find([a], TERMINAL)[0])
        distances = self[row]
        closest = nearest_columns(self, row, distances)[:count]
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
        field[tuple(cells.T)] = self[rows.find([goal], TERMINAL)[0]]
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
        with self.named_errors():
            return self._entries.compiled(self._threads)

    @property
    def nbytes(self) -> int:
        """The memory in use: the file, and what look-ups have loaded so far. Labels aside."""
        return self.container.size + self.values.nbytes + self._entries.nbytes

    def info(self) -> dict[str, Any]:
        """Say what the file holds, as `metricpack info --json` prints it.

        Returns
        -------
        dict
            Its `kind`, `encoding` and `format_version`; the table's `shape`, `dtype` and `source`;
            what the file `contains`; its `bytes`, of which `label_bytes`, against the table's
            `raw_bytes`; `rounded_to_decimals`; any `limit`; the `relative_error_bound` of float
            weights; and the `reading_options`.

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
            "contains": getattr(self.values, "contains", ENCODINGS[description.encoding].contains),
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
        with self.named_errors():
            return Metric, (self.container.tobytes(),)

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
        self.container.close()
        for view in (self, vars(self).get("T", self)):
            vars(view).pop("values", None)
            vars(view).pop("_entries", None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    @cached_property
    def _label_indices(self) -> tuple[LabelIndex, LabelIndex]:
        if not self.size:
            raise LabelError(f"{self.name}: the table is empty")
        rows, columns = self.names
        # A frame from `read_csv` had its header as text.
        return LabelIndex(rows), LabelIndex(columns, takes_text=not self.description.from_graph)
