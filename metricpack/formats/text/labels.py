"""The labels of a table on its way out as text."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from metricpack.emulator.runtime.errors import MetricpackError, warn
from metricpack.model.names import Names, format_label, guarded, parse_label, parse_number

if TYPE_CHECKING:
    from metricpack.formats.export import Export

_NEED_QUOTES = ',;"\n\r#%'


def export_names(table: "Export") -> tuple[Names, Names]:
    """The names of the rows and of the columns, which are their numbers if they have none."""
    height, width = table.shape
    return table.rows or Names.numbered(height), table.columns or Names.numbered(width)


def square_names(table: "Export", form: str) -> Names:
    """The names that the rows and the columns share, as the format `form` needs."""
    rows, columns = export_names(table)
    if not rows.same_as(columns):
        raise MetricpackError(f"{form} needs a square table with the same rows and columns")
    return rows


def csv_names(names: Names, delimiter: str = ",") -> list[str]:
    """Each name as a CSV field that a spreadsheet takes for text, or for the integer it is."""
    texts = [guarded(format_label(label)).replace("\0", "\\0") for label in names]
    return [_quoted_if_needed(text, delimiter) for text in texts]


def csv_labels(table: "Export", delimiter: str = ",") -> tuple[list[str], list[str]]:
    """The labels of the rows and of the columns as CSV fields."""
    rows, columns = export_names(table)
    for names in [rows] if rows.same_as(columns) else [rows, columns]:
        warn_of_lost_labels(names, _kept_by_csv)
    return csv_names(rows, delimiter), csv_names(columns, delimiter)


def numeric_labels(names: Names) -> np.ndarray | None:
    """Give the labels as int64 or float64, if they are all ids or all floats."""
    if names.array.dtype != object:
        return names.array if names.array.ndim == 1 else None
    return names.array.astype(float) if all(type(name) is float for name in names) else None


def warn_of_lost_labels(names: Names, kept: Callable[[str], str]) -> None:
    """Warn of a label that a format changes. `kept` gives the text that it holds in place of one.

    A string of digits may come back as its integer, unless that is another label.
    """
    if names.array.dtype != object:
        return
    labels = set(names)
    for label in names:
        back = parse_label(kept(format_label(label)))
        if back != label and not (type(back) is int and str(back) == label and back not in labels):
            warn(
                f"the label {label!r:.60} may not read back from this format; "
                "JSON (--to osrm) keeps every label"
            )
            return


def valid_unicode(text: str) -> str:
    """Escape any lone surrogate, which UTF-8 cannot hold."""
    return text.encode(errors="backslashreplace").decode()


def _kept_by_csv(text: str) -> str:
    number = parse_number(text)
    # Readers take a whole number for an id however it is spelt, as 7.0, 7. or -0.
    if (isinstance(number, float) and number.is_integer()) or (number == 0 and "-" in text):
        return "_"
    return guarded(valid_unicode(text)).replace("\r", "").replace("\0", "") or "_"


def _quoted_if_needed(text: str, delimiter: str) -> str:
    if text == text.strip() and not any(mark in text for mark in delimiter + _NEED_QUOTES):
        return text
    return '"' + text.replace('"', '""') + '"'
