"""Excel workbooks, read as the tab-separated text of one sheet."""

import dataclasses
from collections.abc import Callable
from functools import partial
from typing import Any

from metricpack.emulator.runtime.errors import MetricpackError, listing, warn
from metricpack.emulator.runtime.memory import require_memory
from metricpack.formats.archives import BYTES_PER_FIELD
from metricpack.formats.base import COLUMN_OPTIONS, Format, ReadOptions
from metricpack.formats.csv.delimited import read_graph, read_table
from metricpack.formats.csv.worksheets import NO_RESULT, SheetCells, Workbook
from metricpack.formats.source import Input
from metricpack.interop.extras import optional

_MAX_EMPTY_COLUMNS = 64  # A wider gap is cut to this, so that a stray cell costs no memory.


def _read(read: Callable[[Input, ReadOptions], Any], source: Input, options: ReadOptions) -> Any:
    """Read with the values that the formulas last had. One without any matters if it is used."""
    optional("openpyxl", "excel", "reading xlsx")
    with source.library_errors("workbook"):
        book = Workbook(source)
        sheet = _chosen_sheet(source, book, options.index)
        cells = book.cells(sheet)
        source.left_behind += [
            name for name in book.sheets if name != sheet and book.is_filled(name)
        ]
    text = source.rewritten(_as_text(source, cells))
    is_one_column = all(len(row) == 1 for row in cells.rows.values())
    if options.delimiter is None and not is_one_column:
        options = dataclasses.replace(options, delimiter="\t")
    try:
        result = read(text, options)
    except MetricpackError as error:
        if cells.formulas and "--weight" not in str(error):
            raise _no_results(source, cells) from None
        raise
    if cells.formulas and NO_RESULT in [
        *(result.labels or ()),
        *(getattr(result, "column_labels", None) or ()),
    ]:
        raise _no_results(source, cells)
    if cells.durations:
        warn(f"{source.place()}durations, as in the cell {cells.durations[0]}, are read in seconds")
    return result


def filled_sheets(source: Input) -> dict[str, tuple[int, Callable[[], Input]]]:
    """Give the index of each sheet that has cells, or else of the first, and a way to its text."""
    optional("openpyxl", "excel", "reading xlsx")

    def text(name: str) -> Input:
        with source.library_errors("workbook"):
            cells = book.cells(name)
        return source.rewritten(_as_text(source, cells))

    with source.library_errors("workbook"):
        book = Workbook(source)
        names = list(book.sheets)
        filled = [name for name in names if book.is_filled(name)] or [names[0]]
    return {name: (names.index(name), partial(text, name)) for name in filled}


def first_sheet(source: Input) -> Input:
    """Give the first sheet that has cells as text, for a file that no --index applies to."""
    (name, (_, text)), *others = filled_sheets(source).items()
    if others:
        warn(f"{source.place()}of its {len(others) + 1} sheets, only the first is read: {name}")
    return text()


def _no_results(source: Input, cells: SheetCells) -> MetricpackError:
    return source.error(
        f"formulas, as in the cell {cells.formulas[0]}, have no stored results; open the workbook "
        "in a spreadsheet and save it again, or name another column with --weight"
    )


def _chosen_sheet(source: Input, book: Workbook, index: int | None) -> str:
    names = list(book.sheets)
    if index is not None and 0 <= index < len(names):
        return names[index]
    filled = names if len(names) == 1 else [name for name in names if book.is_filled(name)]
    if index is not None or len(filled) != 1:
        raise source.error(f"say with --index, from 0, which sheet to read: {listing(names)}")
    return filled[0]


def _as_text(source: Input, cells: SheetCells) -> bytes:
    """Write each row on the line of its number, and end it with a tab, as if more were empty."""
    place = _places({column for row in cells.rows.values() for column in row})
    size = sum(place[max(row)] + 1 for row in cells.rows.values())
    require_memory(BYTES_PER_FIELD * size, f"{source.name}, with {size:,} cells,")
    letters = sum(len(text) for row in cells.rows.values() for text in row.values())
    require_memory(4 * letters, f"{source.name}, with {letters:,} letters,")
    lines = [""] * max(cells.rows, default=0)
    for number, row in cells.rows.items():
        fields = [""] * (place[max(row)] + 2)
        for column, text in row.items():
            fields[place[column]] = _quoted_if_needed(text)
        lines[number - 1] = "\t".join(fields)
    return "\n".join(lines).encode(errors="replace")


def _places(columns: set[int]) -> dict[int, int]:
    """Number the columns that have cells, from the first of them."""
    places = {}
    place = 0
    previous = min(columns, default=0)
    for column in sorted(columns):
        place += min(column - previous, _MAX_EMPTY_COLUMNS + 1)
        places[column] = place
        previous = column
    return places


def _quoted_if_needed(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if any(c in text for c in '\t\n\r"') else text


XLSX = Format(
    read_graph=partial(_read, read_graph),
    read_table=partial(_read, read_table),
    recognises=lambda source: "xl/workbook.xml" in source.members(),
    takes=(*COLUMN_OPTIONS, "index"),
    ignores=("encoding",),
)
