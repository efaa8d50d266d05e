"""The labels of a table on its way out as text."""

import re
from collections.abc import Callable
from typing import TYPE_CHECKING

from metricpack.emulator.runtime.errors import MetricpackError, warn
from metricpack.model.names import Names, format_label, guarded

if TYPE_CHECKING:
    from metricpack.formats.export import Export

_SURROGATE = re.compile("[\ud800-\udfff]")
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
        warn_of_lost_labels(names, lambda text: not text or "\r" in text or "\0" in text)
    return csv_names(rows, delimiter), csv_names(columns, delimiter)


def warn_of_lost_labels(names: Names, is_lost: Callable[[str], bool]) -> None:
    """Warn of a label that a format cannot hold, or that is no valid Unicode."""
    if names.array.dtype != object:
        return
    for label in names:
        if isinstance(label, str) and (is_lost(label) or _SURROGATE.search(label)):
            warn(f"the label {label[:60]!r} does not read back from this format; osrm keeps any")
            return


def _quoted_if_needed(text: str, delimiter: str) -> str:
    if text == text.strip() and not any(mark in text for mark in delimiter + _NEED_QUOTES):
        return text
    return '"' + text.replace('"', '""') + '"'
