"""Excel workbooks, read as the CSV of one sheet."""

import csv
import io
import warnings

from metricpack.formats.base import COLUMN_OPTIONS, Format, ReadOptions
from metricpack.formats.csv.delimited import read_graph, read_table
from metricpack.formats.source import Input
from metricpack.interop.extras import optional


def _as_csv(source: Input, options: ReadOptions) -> Input:
    """One sheet of a workbook, with the values that its formulas last had."""
    openpyxl, text = optional("openpyxl", "excel", "reading xlsx"), io.StringIO()
    with source.library_errors("workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which hold no values
        book = openpyxl.load_workbook(io.BytesIO(source.raw), read_only=True, data_only=True)
        if (len(book.worksheets) > 1 and options.index is None) or (options.index or 0) >= len(
            book.worksheets
        ):
            filled = [
                i
                for i, s in enumerate(book.worksheets)
                if any(map(any, s.iter_rows(max_row=50, values_only=True)))
            ]
            if len(filled) != 1 or options.index is not None:
                raise source.error(
                    f"say with --index, from 0, which sheet to read: {', '.join(book.sheetnames)}"
                )
            sheet = book.worksheets[filled[0]]
        else:
            sheet = book.worksheets[options.index or 0]
        sheet.reset_dimensions()
        rows = list(sheet.iter_rows(values_only=True))
    indent = min(
        (
            next(i for i, cell in enumerate(row) if cell is not None)
            for row in rows
            if any(cell is not None for cell in row)
        ),
        default=0,
    )
    csv.writer(text, "excel-tab").writerows([*row[indent:], None] for row in rows)
    return source.rewritten(text.getvalue().encode(errors="replace"))


XLSX = Format(
    read_graph=lambda source, options: read_graph(_as_csv(source, options), options),
    read_table=lambda source, options: read_table(_as_csv(source, options), options),
    recognises=lambda source: "xl/workbook.xml" in source.members(),
    takes=COLUMN_OPTIONS,
)
