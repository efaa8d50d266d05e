"""The cells of an Excel workbook as text, in memory that follows the cells that are filled.

openpyxl's own readers pad each row to its last cell, and tell neither a formula without a result
nor, when they stream, a merged cell. So the sheets are walked here, with its helpers.
"""

import posixpath
import zipfile
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element, fromstring, iterparse

from metricpack.formats.source import Input

NO_RESULT = "0=formula"
"""Stands for a formula that was never calculated. It begins as a number would, and is none."""

_SECONDS_A_DAY = 86_400
_MAX_COLUMNS = 16_384
_MAX_ROWS = 1 << 20  # Excel's sheets end here.
_BUILT_IN_DURATIONS = {"18", "19", "20", "21", "45", "46", "47"}


class SheetCells(NamedTuple):
    rows: dict[int, dict[int, str]]  # The texts are held by row and column, from 1.
    durations: list[str]  # These cells were turned into seconds.
    formulas: list[str]  # These cells hold NO_RESULT.


class Workbook:
    """A workbook's sheets, by name."""

    def __init__(self, source: Input) -> None:
        from openpyxl.reader.strings import read_string_table

        self._archive = zipfile.ZipFile(source.stream())
        book = self._tree("xl/workbook.xml")
        parts = {part.get("Id"): part for part in self._tree("xl/_rels/workbook.xml.rels")}
        self.sheets: dict[str, str] = {}
        for sheet in book.iterfind(".//{*}sheet"):
            part = parts[next(value for key, value in sheet.items() if key.endswith("}id"))]
            if part.get("Type", "").endswith("worksheet"):
                self.sheets[sheet.get("name", "")] = _path_of(part)
        by_type = {
            part.get("Type", "").rpartition("/")[2]: _path_of(part) for part in parts.values()
        }
        self._strings = []
        if by_type.get("sharedStrings") in self._archive.namelist():
            self._strings = read_string_table(self._archive.open(by_type["sharedStrings"]))
        self._styles = _style_kinds(self._tree(by_type["styles"])) if "styles" in by_type else {}
        self._awaits_calculation = _is_set(book.find("{*}calcPr"), "fullCalcOnLoad")
        self._counts_from_1904 = _is_set(book.find("{*}workbookPr"), "date1904")

    def is_filled(self, name: str) -> bool:
        return any(
            row.find(".//{*}v") is not None or row.find(".//{*}is") is not None
            for row in self._walk(name)
        )

    def cells(self, name: str) -> SheetCells:
        """Read a sheet. A cell that is merged downwards stands in each of its rows."""
        from openpyxl.utils.cell import column_index_from_string

        found = SheetCells({}, [], [])
        formulas = []
        row = 0
        for element in self._walk(name):
            if element.tag.endswith("mergeCell"):
                _fill_down(found.rows, element.get("ref", ""))
                continue
            row = int(element.get("r", row + 1))
            column = 0
            for cell in element.iterfind("{*}c"):
                letters = cell.get("r", "").rstrip("0123456789")
                column = column_index_from_string(letters) if letters else column + 1
                if row > _MAX_ROWS or column > _MAX_COLUMNS:
                    raise ValueError(f"the cell in row {row}, column {column} is outside a sheet")
                if text := self._text(cell, found.durations):
                    found.rows.setdefault(row, {})[column] = text
                if cell.find("{*}f") is not None and (text or cell.get("t") != "str"):
                    formulas.append((row, column, text, cell.get("r", "")))
        # XlsxWriter stores 0 for every result, and asks for a calculation.
        all_zero = self._awaits_calculation and all(f[2] in ("0", "") for f in formulas)
        for row, column, text, reference in formulas:
            if all_zero or not text:
                found.rows.setdefault(row, {})[column] = NO_RESULT
                found.formulas.append(reference)
        return found

    def _tree(self, path: str) -> Element:
        return fromstring(self._archive.read(path))

    def _walk(self, name: str) -> Iterator[Element]:
        """Give each row, and then each merged range."""
        for _, element in iterparse(self._archive.open(self.sheets[name])):
            if element.tag.endswith(("}row", "}mergeCell")):
                yield element
                element.clear()

    def _text(self, cell: Element, durations: list[str]) -> str:
        kind = cell.get("t", "n")
        if kind == "inlineStr":
            runs = [*cell.iterfind("{*}is/{*}t"), *cell.iterfind("{*}is/{*}r/{*}t")]
            return "".join(run.text or "" for run in runs)
        value = cell.findtext("{*}v") or ""
        if not value or kind not in ("n", "s", "b"):
            return value
        if kind != "n":
            return self._strings[int(value)] if kind == "s" else str(value != "0")
        style = self._styles.get(cell.get("s", "0"))
        if style == "duration":
            durations.append(cell.get("r", ""))
            return f"{float(value) * _SECONDS_A_DAY:.3f}".rstrip("0").rstrip(".")
        if style == "date":
            return self._date(float(value))
        return value if value.lstrip("-").isdecimal() else repr(float(value))

    def _date(self, days: float) -> str:
        from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

        try:
            return str(from_excel(days, MAC_EPOCH if self._counts_from_1904 else WINDOWS_EPOCH))
        except (OverflowError, ValueError):
            return "#VALUE!"


def _path_of(part: Element) -> str:
    return posixpath.normpath(posixpath.join("/xl", part.get("Target", ""))).lstrip("/")


def _is_set(element: Element | None, flag: str) -> bool:
    return element is not None and element.get(flag) in ("1", "true")


def _style_kinds(styles: Element) -> dict[str, str]:
    """Give "duration" or "date" for each style, by its number, that shows a number as one."""
    from openpyxl.styles.numbers import BUILTIN_FORMATS, STRIP_RE, is_date_format

    codes = {str(number): code for number, code in BUILTIN_FORMATS.items()}
    for own in styles.iterfind("{*}numFmts/{*}numFmt"):
        codes[own.get("numFmtId", "")] = own.get("formatCode", "")
    kinds = {}
    for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
        number = style.get("numFmtId", "0")
        if is_date_format(codes.get(number)):
            letters = set(STRIP_RE.sub("", codes[number]).lower())
            is_duration = number in _BUILT_IN_DURATIONS or (
                not letters & {"y", "d"} and letters & {":", "["}
            )
            kinds[str(index)] = "duration" if is_duration else "date"
    return kinds


def _fill_down(rows: dict[int, dict[int, str]], reference: str) -> None:
    from openpyxl.utils.cell import range_boundaries

    column, top, _, bottom = range_boundaries(reference)
    if text := rows.get(top, {}).get(column):
        span = range(top + 1, bottom + 1)
        for row in span if len(span) < len(rows) else rows:
            if row in rows and row in span:
                rows[row][column] = text
