"""Parquet: a square table as pandas saves a frame, a long table, or a list of edges."""

import json
from collections.abc import Iterator, Mapping
from typing import IO, Any

import numpy as np

from metricpack.emulator.runtime.errors import MetricpackError, warn
from metricpack.formats.base import (
    LIST_OPTIONS,
    Format,
    ReadOptions,
    graph_or_table,
    no_such_weight,
    warn_of_unused,
)
from metricpack.formats.csv.matrix import adjacency_graph
from metricpack.formats.export import Export, joined_pairs
from metricpack.formats.source import Input
from metricpack.formats.tables.parquet_frame import ParquetFrame, label_of, load_pyarrow
from metricpack.formats.text.labels import (
    export_names,
    numeric_labels,
    valid_unicode,
    warn_of_lost_labels,
)
from metricpack.interop.link_tables import edge_rows
from metricpack.model.directions import ways_of
from metricpack.model.edges import listed_graph
from metricpack.model.graph import Graph
from metricpack.model.long_table import NO_DISTANCES, long_layout, long_matrix, other_columns
from metricpack.model.lookalikes import warn_of_lookalikes
from metricpack.model.matrix import Matrix
from metricpack.model.names import Names, distinct_ids, format_label
from metricpack.model.table_shape import is_square, label_column

_INDEX = "__index_level_0__"  # pandas gives this name to an index that has none.
_NO_PATH = b"metricpack.no_path"  # This key is in the file's metadata.
_GROUP_BYTES = 1 << 28  # Row groups are large, since each costs memory for each column to the end.


def _read_graph(source: Input, options: ReadOptions) -> Graph:
    with source.library_errors("Parquet file"):
        frame = ParquetFrame(source)
        is_list = options.ends or options.weight or options.format == "edges"
        if options.format == "matrix" or (not is_list and is_square(frame.sample()[0])):
            if options.kind is None and options.format != "matrix":
                raise graph_or_table(source, "an adjacency matrix", "a table of distances")
            return adjacency_graph(source, _read_square(frame), options)
        columns = frame.choose(options, directions=options.directed is not False)
        names, ends = frame.read_ends(columns)
        edges = edge_rows(frame.records(), columns, options.wanted, options.directed, options.modes)
        weight, reverse = (
            None if index is None else _lengths(frame, index)
            for index in (columns.length, columns.reverse)
        )
        ways = None
        if columns.oneway is not None:
            ways = ways_of(frame.whole(columns.oneway).to_pylist(), frame.header[columns.oneway])
    if names.array.dtype != object and names.array.ndim == 1:
        names, ends = distinct_ids(names.array[ends])
    warn_of_lookalikes(names, source.place())
    words = f"weights from the column {frame.header[columns.length or 0]}"
    return listed_graph(
        names, ends, weight, 0, options.directed, words, reverse=reverse, ways=ways, source=edges
    )


def _lengths(frame: ParquetFrame, index: int) -> np.ndarray:
    _say_if_durations(frame, index)
    column = frame.whole(index)
    if column.null_count:
        name = frame.header[index]
        warn(f"{frame.source.place()}{column.null_count:,} rows have no {name}, and are no edges")
    return frame.numbers(column, index)


def _say_if_durations(frame: ParquetFrame, index: int) -> None:
    if str(frame.schema.field(index).type).startswith("duration"):
        warn(f"{frame.source.place()}the durations in {frame.header[index]} are read in seconds")


def read_table(source: Input, options: ReadOptions) -> Matrix:
    with source.library_errors("Parquet file"):
        frame = ParquetFrame(source)
        if options.format != "matrix" and frame.is_long(options):
            warn_of_unused(source.place(), options, ["reverse_weight", "oneway"], "a table")
            matrix = _read_long(frame, options)
        elif options.weight:
            raise no_such_weight(options)
        else:
            warn_of_unused(source.place(), options, LIST_OPTIONS, "a matrix")
            matrix = _read_square(frame)
        missing = json.loads((frame.schema.metadata or {}).get(_NO_PATH, "null"))
    return Matrix(matrix.values, matrix.labels, matrix.column_labels, missing)


def _read_long(frame: ParquetFrame, options: ReadOptions) -> Matrix:
    source = frame.source
    columns = frame.choose(options, directions=False)
    if columns.length is None:
        raise source.error("it has no column of distances; as a graph it needs terminals")
    if all(array.null_count == len(array) for (array,) in frame.batches([columns.length])):
        raise source.error(NO_DISTANCES)
    _say_if_durations(frame, columns.length)
    source.left_behind += other_columns(frame.header, columns)
    if full := frame.read_full(columns, columns.length):
        return Matrix(full[2], full[0].tolist(), full[1].tolist())
    names, ends = frame.read_ends(columns)
    entries = frame.numbers(frame.whole(columns.length), columns.length)
    layout = long_layout(len(names), ends, entries, options.directed)
    if layout.lacking and options.kind is None and options.format is None:
        raise graph_or_table(source, "an edge list", f"a table that lacks {layout.lacking:,} pairs")
    origin = source.place()
    return long_matrix(names, ends, entries, options.directed, layout=layout, origin=origin)


def _read_square(frame: ParquetFrame) -> Matrix:
    """Without a column of labels, the rows have pandas' range, or in a square the header."""
    table, order = frame.sample()
    rows = frame.index_range()
    side = None if rows else label_column(table)
    body = [index for place, index in enumerate(order) if place != side]
    if table.levels > 1 or not body:
        raise frame.source.error("it is no square table; for a long one give --ends and --weight")
    _say_if_durations(frame, body[0])
    columns = [frame.column_label(index) for index in body]
    if side is not None:
        rows = list(map(label_of, frame.whole(order[side]).to_pylist()))
    elif not rows and len(columns) == frame.height:
        rows = columns
    return Matrix(frame.read_block(body), rows, columns)


def _write_square(file: IO[bytes], table: Export) -> None:
    """Write a column for each target. The rows' labels are what pandas takes for its index."""
    arrow, parquet = load_pyarrow("writing Parquet")
    titles = [_text_of(label) for label in export_names(table)[1]]
    if len({*titles, _INDEX}) <= len(titles):
        raise MetricpackError("Parquet's columns need distinct labels; write parquet-long instead")
    labels, heads = _label_arrays(arrow, table)
    kind = arrow.from_numpy_dtype(dtype := _held_dtype(table))
    index = _pandas_column(None, labels.to_numpy(False).dtype) | {"field_name": _INDEX}
    frame = {
        "index_columns": [_INDEX],
        "column_indexes": [_pandas_column(None, heads.to_numpy(False).dtype)],
        "columns": [*(_pandas_column(title, dtype) for title in titles), index],
    }
    about = _metadata(table) | {"pandas": json.dumps(frame)}
    schema = arrow.schema([(_INDEX, labels.type), *((title, kind) for title in titles)], about)
    plain = {"use_dictionary": False, "write_statistics": False, "compression": "zstd"}
    with parquet.ParquetWriter(file, schema, **plain) as writer:
        for span, group in _row_groups(table, dtype):
            arrays = [labels[span], *map(arrow.array, group)]
            writer.write_table(arrow.Table.from_arrays(arrays, schema=schema), group.shape[1])
            del arrays, group  # The buffer is freed before the footer is put together.


def _pandas_column(name: str | None, dtype: np.dtype) -> dict[str, Any]:
    """Describe a column, or the type of the header, as pandas does in the files that it writes."""
    is_text = dtype.kind == "O"
    return {
        "name": name,
        "field_name": name,
        "pandas_type": "unicode" if is_text else dtype.name,
        "numpy_type": dtype.name,
        "metadata": {"encoding": "UTF-8"} if is_text else None,
    }


def _held_dtype(table: Export) -> np.dtype:
    """Give the type of the values in the file, and warn if they will not read back as they are."""
    dtype = table.given_dtype.newbyteorder("=")
    if dtype.kind == "b":
        warn("booleans in Parquet do not read back as a table; --dtype uint8 (dtype=) does")
    if dtype.itemsize <= 8:
        return dtype
    warn("Parquet has no long double, so the distances are rounded to float64")
    return np.dtype(np.float64)


def _row_groups(table: Export, dtype: np.dtype) -> Iterator[tuple[slice, np.ndarray]]:
    """Give many rows at a time, transposed, in one buffer that is used again."""
    height, width = table.shape
    capacity = _GROUP_BYTES // (width * dtype.itemsize + 1) + 1
    group = np.empty((width, 0), dtype)
    start = 0
    for rows, (values, _) in table.batches():
        if not group.shape[1]:
            group = np.empty((width, min(capacity + len(values), height)), dtype)
        if rows.stop - start > group.shape[1]:
            yield slice(start, rows.start), group[:, : rows.start - start]
            start = rows.start
            if len(values) > group.shape[1]:
                group = np.empty((width, len(values)), dtype)
        group[:, rows.start - start : rows.stop - start] = table.given_out(values).T
    if height > start:
        yield slice(start, height), group[:, : height - start]


def write_long_parquet(file: IO[bytes], tables: Mapping[str, Export]) -> None:
    """Write a column for each table, under its title. They all have the same pairs."""
    arrow, parquet = load_pyarrow("writing Parquet")
    listed = list(tables.values())
    rows, columns = _label_arrays(arrow, listed[0])
    fields = [("from", rows.type), ("to", columns.type)]
    fields += [(title, arrow.from_numpy_dtype(_held_dtype(own))) for title, own in tables.items()]
    marks = [_metadata(table) for table in listed]
    if any(mark != marks[0] for mark in marks):
        warn("the matrices differ in their value for no path; give --dtype float64 to have inf")
        marks = [{}]
    schema = arrow.schema(fields, marks[0])
    searchable = ["from", *tables]  # Each group has every target, so their range tells nothing.
    with parquet.ParquetWriter(
        file, schema, compression="zstd", write_statistics=searchable
    ) as writer:
        for row, column, parts in joined_pairs(listed):
            arrays = [rows.take(row), columns.take(column)]
            for table, (values, _) in zip(listed, parts, strict=True):
                given = table.given_out(values).astype(_held_dtype(table), copy=False)
                arrays.append(arrow.array(given))
            writer.write_table(arrow.Table.from_arrays(arrays, schema=schema))


def _metadata(table: Export) -> dict[Any, str]:
    return {} if table.given_missing is None else {_NO_PATH: json.dumps(table.given_missing)}


def _label_arrays(arrow: Any, table: Export) -> tuple[Any, Any]:
    """Give the labels of the rows and of the columns: as numbers if all are, and else as text."""

    def array_of(names: Names) -> Any:
        numbers = numeric_labels(names)
        if numbers is not None:
            return arrow.array(numbers)
        warn_of_lost_labels(names, valid_unicode)
        return arrow.array([_text_of(label) for label in names], arrow.string())

    rows, columns = export_names(table)
    labels = array_of(rows)
    return labels, labels if rows.same_as(columns) else array_of(columns)


def _text_of(label: Any) -> str:
    return valid_unicode(format_label(label))


PARQUET = Format(
    read_graph=_read_graph,
    read_table=read_table,
    write_table=_write_square,
    takes=LIST_OPTIONS,
    ignores=("encoding",),
    binary=True,
)
LONG_PARQUET = PARQUET._replace(
    read_graph=None, write_table=lambda file, table: write_long_parquet(file, {"distance": table})
)
