"""Long tables with several columns of values, as text or Parquet, and workbooks of tables."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import IO

from metricpack.emulator.runtime.errors import MetricpackError
from metricpack.formats.base import ReadOptions
from metricpack.formats.csv.delimited import is_long_sheet
from metricpack.formats.csv.long_table import read_long, write_long
from metricpack.formats.csv.margins import sample_of
from metricpack.formats.csv.rows import SheetRows, read_ends, rows_of
from metricpack.formats.csv.sheet import Sheet
from metricpack.formats.csv.workbook import XLSX, filled_sheets
from metricpack.formats.sets.export import SetExport
from metricpack.formats.source import Input
from metricpack.formats.tables.parquet import read_table, write_long_parquet
from metricpack.formats.tables.parquet_frame import ParquetFrame
from metricpack.model.columns import Columns
from metricpack.model.headers import INDEX_TITLE, is_id
from metricpack.model.matrix import Matrix
from metricpack.model.matrix_set import MatrixSet, Metadata

_NOT_LONG = "it has one matrix, not columns of origins, destinations and values; leave out --all"


def read_text(source: Input, options: ReadOptions) -> MatrixSet:
    rows = rows_of(Sheet(source, options), options)
    titles = _titles_of_text(rows, options)
    if not titles:
        raise source.error(_NOT_LONG)
    read = partial(read_long, source, rows=rows)
    return _set_of(read, {title: replace(options, weight=title) for title in titles})


def read_parquet(source: Input, options: ReadOptions) -> MatrixSet:
    with source.library_errors("Parquet file"):
        frame = ParquetFrame(source)
        if not frame.is_long(options):
            raise source.error(_NOT_LONG)
        ends = frame.choose(replace(options, weight=False), directions=False)
        header = ["" if INDEX_TITLE.fullmatch(name) else name for name in frame.header]
        titles = _value_titles(source, header, ends, frame.is_numeric)
    read = partial(read_table, source)
    return _set_of(read, {title: replace(options, weight=title) for title in titles})


def read_workbook(source: Input, options: ReadOptions) -> MatrixSet:
    """Name a matrix for its sheet, or for its column where a long table has several."""
    sheets = {
        name: sheet
        for name, sheet in filled_sheets(source).items()
        if options.index in (None, sheet[0])
    }
    chosen: dict[str, ReadOptions] = {}
    with_tabs = replace(options, delimiter=options.delimiter or "\t")
    for name, (index, text) in sheets.items():
        titles = _titles_of_text(rows_of(Sheet(text(), with_tabs), with_tabs), with_tabs)
        own = replace(options, index=index)
        if len(titles) <= 1:
            chosen[name] = own
        else:
            prefix = f"{name}." if len(sheets) > 1 else ""
            chosen |= {prefix + title: replace(own, weight=title) for title in titles}
    assert XLSX.read_table is not None
    return _set_of(partial(XLSX.read_table, source), chosen)


def _titles_of_text(rows: SheetRows, options: ReadOptions) -> list[str]:
    """List the columns of values, of which a table that is not long has none."""
    if not len(rows.lines) or not is_long_sheet(rows, options):
        return []
    header, ends, _, _ = read_ends(rows, replace(options, weight=False), directions=False)
    sample = sample_of(rows.sheet.fields, header, rows.lines)
    return _value_titles(rows.sheet.fields.source, header, ends, lambda i: not sample.is_text(i))


def _value_titles(
    source: Input, header: list[str], ends: Columns, is_numeric: Callable[[int], bool]
) -> list[str]:
    """List the columns of numbers that are no ends and no ids, and note those left out."""
    others = [i for i, title in enumerate(header) if title and i not in (ends.tail, ends.head)]
    titles = [header[i] for i in others if is_numeric(i) and not is_id(header[i])]
    if len(set(titles)) < len(titles):
        raise source.error("two of its columns have the same name")
    if not titles:
        raise source.error("it has no column of distances")
    source.left_behind += [header[i] for i in others if header[i] not in titles]
    return titles


def _set_of(read: Callable[[ReadOptions], Matrix], chosen: dict[str, ReadOptions]) -> MatrixSet:
    """A matrix is parsed once and kept, since it is smaller than the rows that it comes from."""
    loaders = {name: cache(partial(read, options)) for name, options in chosen.items()}
    return MatrixSet(loaders, Metadata(), {})


def write_csv(file: IO[bytes], tables: SetExport) -> None:
    write_long(file, tables.side_by_side("a long table").items())


def write_tsv(file: IO[bytes], tables: SetExport) -> None:
    write_long(file, tables.side_by_side("a long table").items(), "\t")


def write_parquet(file: IO[bytes], tables: SetExport) -> None:
    if {"from", "to"} & set(tables.names):
        raise MetricpackError("a matrix is named from or to, as the first two columns are")
    write_long_parquet(file, tables.side_by_side("a long table"))
