"""Reads Parquet as an edge list, a long table or a square one, some rows or columns at a time."""

import json
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

from metricpack.emulator.runtime.memory import require_memory, require_table_memory
from metricpack.emulator.runtime.threads import cached_property, spans
from metricpack.formats.base import ReadOptions
from metricpack.formats.source import Input
from metricpack.interop.extras import optional
from metricpack.interop.geometry import DEGREES
from metricpack.model.columns import ROWS_TO_JUDGE, Columns, choose_columns
from metricpack.model.headers import INDEX_TITLE
from metricpack.model.names import Names, parse_label
from metricpack.model.records import Records
from metricpack.model.table_shape import Evidence, TableSample, is_long

_ROWS_AT_ONCE = 1 << 20  # This is the size of pyarrow's own row groups.
_ENTRIES_AT_ONCE = 1 << 22  # A block of float64 columns then takes 32 MB.
_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


class ParquetFrame:
    """A Parquet file's columns."""

    def __init__(self, source: Input) -> None:
        self._arrow, parquet = load_pyarrow("reading Parquet")
        self.source = source
        self._tops: dict[int, list[str]] = {}
        self._label_of = cache(label_of)  # Each batch of rows has the same labels again.
        self._file = parquet.ParquetFile(
            self._arrow.BufferReader(self._arrow.py_buffer(source.raw))
        )
        self.schema = self._file.schema_arrow
        self.header: list[str] = self.schema.names
        self.height: int = self._file.metadata.num_rows
        if len(set(self.header)) < len(self.header):
            raise source.error("two of its columns have the same name")

    def is_numeric(self, index: int) -> bool:
        types = self._arrow.types
        kinds = (
            types.is_integer,
            types.is_floating,
            types.is_decimal,
            types.is_duration,
            types.is_null,
        )
        return any(is_kind(self.schema.field(index).type) for is_kind in kinds)

    def index_columns(self) -> list[Any]:
        """List what pandas says its index is: names of columns, or a range as a dictionary."""
        return (self.schema.pandas_metadata or {}).get("index_columns", [])

    def column_label(self, index: int) -> Any:
        """Give the label in a column's name, which is a float if pandas says that all are."""
        return label_of(float(self.header[index]) if self._has_float_header else self.header[index])

    @cached_property
    def _has_float_header(self) -> bool:
        levels = (self.schema.pandas_metadata or {}).get("column_indexes", [])
        return [level["numpy_type"] for level in levels] in (["float64"], ["float32"])

    def index_range(self) -> list[Any] | None:
        """Give pandas' index, if it is a range other than the rows' own numbers."""
        for index in self.index_columns():
            if isinstance(index, dict) and (index["start"], index["step"]) != (0, 1):
                return list(range(index["start"], index["stop"], index["step"])[: self.height])
        return None

    def top_of(self, index: int) -> list[str]:
        """Give a column's first values as text."""
        if index not in self._tops and self.height:
            top = next(self.batches([index], ROWS_TO_JUDGE))[0].to_pylist()
            self._tops[index] = ["" if value is None else str(value) for value in top]
        return self._tops.get(index, [])

    def sample(self) -> tuple[TableSample, list[int]]:
        """Show the table to the rule for its shape, with pandas' index first. Give that order."""
        levels = [name for name in self.index_columns() if name in self.header]
        order = sorted(range(len(self.header)), key=lambda i: self.header[i] not in levels)
        table = TableSample(
            [self.header[i] for i in order],
            self.height,
            len(order),
            lambda i: self.top_of(order[i]),
            lambda i: not self.is_numeric(order[i]),
            Evidence.LIKELY,
            self.source.place(),
            len(levels),
        )
        return table, order

    def is_long(self, options: ReadOptions) -> bool:
        is_told = options.format in ("long", "parquet-long")
        return is_told or is_long(self.sample()[0], options.wanted)

    def choose(self, options: ReadOptions, *, directions: bool) -> Columns:
        """Choose the columns of a list of edges or pairs, and say which they are."""
        if not self.height:
            raise self.source.error("it has no rows")
        titles = ["" if INDEX_TITLE.fullmatch(name) else name for name in self.header]
        columns = choose_columns(
            titles, self.top_of, options.wanted, directions=directions, numeric=self.is_numeric
        )
        columns.report(self.source.name, titles)
        return columns

    def records(self) -> Records:
        """Give the columns for rules that other files share. GeoParquet has a reference system."""

        @cache
        def column(index: int) -> np.ndarray:
            with self.source.library_errors("Parquet file"):
                whole = self.whole(index)
                if not self.is_numeric(index):
                    return np.fromiter(whole.to_pylist(), object, self.height)
                values = self.numbers(whole, index)
                return np.where(whole.is_null(), np.nan, values) if whole.null_count else values

        about = json.loads((self.schema.metadata or {}).get(b"geo", "{}")).get("columns", {})
        crs = about["geometry"].get("crs", DEGREES) if "geometry" in about else None
        if isinstance(crs, dict):
            crs = "{authority}:{code}".format(**crs["id"]) if "id" in crs else json.dumps(crs)
        return Records(self.header, self.height, column, self.source.place(), crs)

    def batches(self, indices: list[int], rows: int = _ROWS_AT_ONCE) -> Iterator[list[Any]]:
        """Give some rows at a time, as an array for each of the columns."""
        names = [self.header[index] for index in indices]
        for group in range(self._file.num_row_groups):
            for batch in self._file.iter_batches(rows, [group], names):
                yield [batch.column(name) for name in names]

    def whole(self, index: int) -> Any:
        require_memory(16 * self.height, f"a column of {self.height:,} rows")
        return self._file.read([self.header[index]]).column(0)

    def numbers(self, array: Any, index: int) -> np.ndarray:
        """Convert a column of distances. Durations become seconds, and a null is `inf`."""
        types = self._arrow.types
        if not self.is_numeric(index):
            raise self.source.error(
                f"the column {self.header[index]!r} holds {array.type}, not numbers"
            )
        if types.is_duration(array.type):
            return self.numbers(array.cast("int64"), index) / _PER_SECOND[array.type.unit]
        if types.is_decimal(array.type):
            # The direct cast does not round correctly.
            array = array.cast("string").cast("float64")
        if array.null_count:
            array = array.cast("float64").fill_null(np.inf)
        return array.to_numpy(zero_copy_only=False)

    def positions(self, array: Any, index: int, known: dict[Any, int]) -> np.ndarray:
        """Number the labels in a column, and add the new ones to those that are `known`."""
        if array.null_count:
            raise self.source.error(f"a name is missing in the column {self.header[index]!r}")
        if self._arrow.types.is_dictionary(array.type):
            array = array.dictionary_decode()
        coded = array.dictionary_encode()
        own = [
            known.setdefault(self._label_of(item), len(known))
            for item in coded.dictionary.to_pylist()
        ]
        return np.array(own, np.int32)[coded.indices.to_numpy()]

    def read_ends(self, columns: Columns) -> tuple[Names, np.ndarray]:
        """Read the names in the order of first appearance, and the tails and then the heads."""
        require_memory(64 * self.height, f"a list of {self.height:,} rows")
        known: dict[Any, int] = {}
        ends = [
            self.positions(array, index, known)
            for index in (columns.tail, columns.head)
            for (array,) in self.batches([index])
        ]
        return Names.of(known), np.concatenate(ends)

    def read_block(self, indices: list[int]) -> np.ndarray:
        """Read columns of distances as a matrix, in the type that they share."""
        require_table_memory((self.height, len(indices)), 8)
        values = np.empty((self.height, 0))
        for start, stop in spans(len(indices), _ENTRIES_AT_ONCE // (self.height + 1) + 1):
            some = indices[start:stop]
            table = self._file.read([self.header[index] for index in some])
            part = np.stack(list(map(self.numbers, table.columns, some)), axis=1)
            if start == 0:
                values = np.empty((self.height, len(indices)), part.dtype)
            values = values.astype(np.result_type(values, part), copy=False)
            values[:, start:stop] = part
        return values

    def read_full(self, columns: Columns, length: int) -> tuple[Names, Names, np.ndarray] | None:
        """Read a long table in little more than its own memory, if it lists each pair once."""
        sources: dict[Any, int] = {}
        targets: dict[Any, int] = {}
        for tails, heads in self.batches([columns.tail, columns.head]):
            self.positions(tails, columns.tail, sources)
            self.positions(heads, columns.head, targets)
        if len(sources) * len(targets) != self.height:
            return None
        if sources.keys() == targets.keys():
            targets = sources
        require_table_memory((len(sources), len(targets)), 9)  # Each entry has a mark too.
        values = np.empty(0)
        is_given = np.zeros((len(sources), len(targets)), np.bool_)
        for tails, heads, lengths in self.batches([columns.tail, columns.head, length]):
            place = (
                self.positions(tails, columns.tail, sources),
                self.positions(heads, columns.head, targets),
            )
            entries = self.numbers(lengths, length)
            if not values.size:
                values = np.zeros(is_given.shape, entries.dtype)
            values = values.astype(np.result_type(values, entries), copy=False)
            values[place] = entries
            is_given[place] = True
        return (Names.of(sources), Names.of(targets), values) if is_given.all() else None


def load_pyarrow(purpose: str) -> list[Any]:
    return [optional(m, extra="parquet", purpose=purpose) for m in ("pyarrow", "pyarrow.parquet")]


def label_of(item: Any) -> Any:
    """Give the label that a value stands for, as if it had been read from text."""
    if item is None:
        return ""
    if isinstance(item, float) and item.is_integer():
        return int(item)
    return item if isinstance(item, int | float) else parse_label(str(item))
