"""Tells whether a table is long or square, and which column holds its labels.

Text, sheets, Parquet files and frames give a sample of their columns to the same rule, which weighs
the evidence. They differ only in how much they need: someone made a frame's index and types on
purpose, while text has neither. Evidence that is too weak to act on draws a warning.
"""

import re
from collections.abc import Callable, Sequence
from enum import IntEnum
from itertools import groupby
from typing import NamedTuple

from metricpack.emulator.runtime.errors import warn
from metricpack.model import headers
from metricpack.model.columns import ROWS_TO_JUDGE, Sample, Wanted
from metricpack.model.names import parse_number

_MAX_LONG_COLUMNS = 500  # A list of pairs has some dozens at most, and a matrix may have 100,000.
_DIAGONAL_TO_JUDGE = 8  # So many zeros in a row are no chance.
_UNTITLED = re.compile(f"|Unnamed: 0|{headers.INDEX_TITLE.pattern}")  # pandas fills these in.
_WHOLE = re.compile(r"[-+]?\d+([.,]0*)?")


class Evidence(IntEnum):
    """Text acts on WEAK evidence, a Parquet file on LIKELY, and a frame only on SURE."""

    NONE = 0
    WEAK = 1
    LIKELY = 2
    SURE = 3


class TableSample(NamedTuple):
    """What the rule sees of a table."""

    header: Sequence[str]  # It is empty if the columns have no titles.
    height: int  # The header is not counted.
    width: int
    column: Sample
    is_text: Callable[[int], bool]
    needs: Evidence
    origin: str  # It begins a warning.
    levels: int = 0  # So many of the first columns are pandas' index.


def is_long(table: TableSample, wanted: Wanted) -> bool:
    """Tell whether the rows are from, to and a distance, and not those of a matrix."""
    if wanted.ends or wanted.weight:
        return not is_square(table)
    evidence = _evidence_of_pairs(table)
    if evidence >= table.needs:
        return True
    if (evidence and _names_length(table)) or _lists_pairs(table):
        warn(
            f"{table.origin}the rows are stored as a matrix, though they look like pairs; if the "
            "first columns are origins and destinations, give --format long (format=) "
            "or --ends (ends=)"
        )
    return False


def has_ends(table: TableSample) -> bool:
    """Tell, without any warning, whether the table is long if no columns are asked for."""
    return _evidence_of_pairs(table) >= table.needs


def is_square(table: TableSample) -> bool:
    """Tell whether a column repeats the header, or a square has a diagonal of zeros."""
    if table.height == table.width:
        return table.width > 3 and _has_zeros(table)
    if table.height != table.width - 1:
        return False
    return _repeats_header(table) or _repeats_header(table, _odd_title(table) or 0)


def label_column(table: TableSample) -> int | None:
    """Find the column with the labels of a matrix's rows, which is the index if there is one."""
    if table.levels:
        return 0
    texts = [index for index in range(table.width) if table.is_text(index)]
    if texts:
        return texts[0]
    return later_label_column(table) or (0 if has_ids_first(table) else None)


def later_label_column(table: TableSample) -> int | None:
    """Find the column with the rows' labels, if it is not the first."""
    index = _odd_title(table)
    if not index or table.is_text(0) or (table.height == table.width and _has_zeros(table)):
        return None
    if _repeats_header(table, index):
        return index
    if table.is_text(index):
        return index
    title, ids = table.header[index], table.column(index)
    if not _are_ids(ids):
        return None
    if table.height == table.width - 1 and _has_zeros(table, without=index):
        return index
    is_among_numbers = sum(parse_number(own) is None for own in table.header) == 1
    may_be_place = headers.is_tail(title) or _UNTITLED.fullmatch(title)
    if is_among_numbers and _names_labels(title) and not may_be_place:
        return index
    if (_names_labels(title) or _ascend(ids)) and _evidence_of_ids(table) < table.needs:
        warn(
            f"{table.origin}the column {title!r} is read as distances, and looks like ids; if it "
            "is, make it the first column or the index, and if not, put a column of labels first"
        )
    return None


def has_ids_first(table: TableSample) -> bool:
    """Tell whether a first column of numbers has the rows' labels, and not distances."""
    evidence = _evidence_of_ids(table)
    is_taken = evidence >= table.needs
    ids = table.column(0)
    if evidence and not is_taken and _are_ids(ids):
        warn(
            f"{table.origin}the column {table.header[0]!r} is read as distances, and looks like "
            "ids; if it is, make it the index"
        )
    elif is_taken and evidence == Evidence.WEAK and not _ascend(ids):
        warn(
            f"{table.origin}the column {table.header[0]!r} is read as the rows' labels; if it is, "
            "leave its title empty, and if not, put a column of labels before it"
        )
    return is_taken


def _evidence_of_pairs(table: TableSample) -> Evidence:
    if not 2 <= table.width <= _MAX_LONG_COLUMNS or is_square(table):
        return Evidence.NONE
    texts = [index for index in range(table.width) if table.is_text(index)]
    if headers.named_ends(table.header, sure=True):
        if not (_is_untitled(table) and texts == [0]):
            return Evidence.SURE
        # Places may be called start and end, too. Their distances are then all that there is.
        is_matrix = table.height == table.width - 1 and not _names_length(table)
        return Evidence.NONE if is_matrix else Evidence.LIKELY
    if _is_untitled(table) or table.levels:
        if len(texts) < 2:
            return Evidence.NONE
        return Evidence.SURE if texts[-1] >= table.levels else Evidence.LIKELY
    if len(texts) > 1 or texts == [1]:
        return Evidence.SURE if table.width > 2 else Evidence.WEAK
    if table.height <= table.width or not _are_ends(table, 0):
        return Evidence.NONE
    if table.width == 3 and _names_length(table) and not headers.is_measure(table.header[1]):
        return Evidence.SURE if texts else Evidence.LIKELY
    is_plain = not texts and (table.width <= 3 or _names_length(table))
    return Evidence.WEAK if is_plain else Evidence.NONE


def _evidence_of_ids(table: TableSample) -> Evidence:
    if len(table.header) < 2 or not table.height:
        return Evidence.NONE
    corner, *titles = table.header
    if _is_untitled(table) or _repeats_header(table):
        return Evidence.SURE
    are_ids = _are_ids(table.column(0))
    is_named = headers.is_origin_id(corner) and not any(map(headers.is_origin_id, titles))
    if are_ids and is_named and not is_square(table):
        return Evidence.SURE
    if parse_number(corner) is not None or _has_zeros(table):
        return Evidence.NONE
    if all(parse_number(title) is not None for title in titles):
        return Evidence.LIKELY if are_ids else Evidence.WEAK
    if table.height == len(titles):
        return Evidence.SURE if are_ids and _has_zeros(table, without=0) else Evidence.WEAK
    return Evidence.NONE


def _odd_title(table: TableSample) -> int | None:
    """Find the only title that is no number, or else the only one that names labels."""
    found = [index for index, title in enumerate(table.header) if parse_number(title) is None]
    if len(found) > 1:
        found = [index for index in found if _names_labels(table.header[index])]
    return found[0] if len(found) == 1 else None


def _names_labels(title: str) -> bool:
    return headers.key_of(title) in ("name", "label") or headers.is_origin_id(title)


def _repeats_header(table: TableSample, index: int = 0) -> bool:
    """Tell whether a column holds the titles of all the others, in any order."""
    if len(table.header) < 3 or table.height != table.width - 1:
        return False
    titles = [*table.header[:index], *table.header[index + 1 :]]
    side, top = ({_as_label(text) for text in own} for own in (table.column(index), titles))
    return side == top or (len(side) == ROWS_TO_JUDGE and side <= top)


def _as_label(text: str) -> str | float:
    number = parse_number(text)
    return text if number is None else number


def _has_zeros(table: TableSample, without: int | None = None) -> bool:
    """Tell whether the diagonal is of zeros, once the column `without` is left out."""
    columns = [i for i in range(min(table.width, _DIAGONAL_TO_JUDGE + 1)) if i != without]
    columns = columns[: min(table.height, _DIAGONAL_TO_JUDGE)]
    diagonal = [table.column(index)[row] for row, index in enumerate(columns)]
    return len(diagonal) > 1 and not any(entry.strip("0.,") for entry in diagonal)


def _is_untitled(table: TableSample) -> bool:
    return bool(table.header and _UNTITLED.fullmatch(table.header[0]))


def _names_length(table: TableSample) -> bool:
    return any(map(headers.is_length, table.header))


def _are_ids(values: Sequence[str]) -> bool:
    return all(map(_WHOLE.fullmatch, values)) and len(set(values)) == len(values)


def _ascend(ids: Sequence[str]) -> bool:
    return list(ids) == sorted(ids, key=lambda text: (len(text), text))


def _are_ends(table: TableSample, first: int) -> bool:
    """Tell whether two columns from `first` on hold names or whole numbers."""
    pair = first, first + 1
    return all(table.is_text(i) or all(map(_WHOLE.fullmatch, table.column(i))) for i in pair)


def _lists_pairs(table: TableSample) -> bool:
    """Tell whether the first two columns hold names that recur, in pairs that do not."""
    first = int(_is_untitled(table) and not table.is_text(0))  # pandas numbers the rows there.
    width = table.width - first
    if not 3 <= width < min(table.height, _MAX_LONG_COLUMNS) or table.levels > first:
        return False
    ends = table.column(first), table.column(first + 1)
    count = len(ends[0])
    if not _are_ends(table, first) or len(set(zip(*ends, strict=True))) < count:
        return False
    tails, heads = (len(set(own)) for own in ends)
    if 3 * max(tails, heads) <= 2 * count and (width == 3 or tails * heads <= 2 * count):
        return True
    return any(1 < len(list(groupby(own))) == len(set(own)) <= count // 3 for own in ends)
