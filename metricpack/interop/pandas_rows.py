"""Frames whose rows are from, to and a length: lists of edges, and long tables."""

import dataclasses
import sys
from numbers import Number
from typing import Any, NamedTuple

import numpy as np

from metricpack.emulator.runtime.errors import GraphError, first_where
from metricpack.model import headers
from metricpack.model.columns import ROWS_TO_JUDGE, Columns, Wanted, choose_columns, end_names
from metricpack.model.ends import numbered_ends
from metricpack.model.long_table import NO_DISTANCES, long_matrix
from metricpack.model.matrix import Matrix, matrix_of, nan_as_no_path
from metricpack.model.names import Names, in_row
from metricpack.model.table_shape import Evidence, TableSample, is_square

_ORIGIN = "the frame, as read_table takes it: "  # It begins a warning.
_OSMNX_INDEX = ["u", "v", "key"]


class FrameRows(NamedTuple):
    """A frame, with any ends moved out of its index, and the columns that were chosen."""

    frame: Any
    columns: Columns
    are_arcs: bool  # OSMnx's index says that each row is one direction.

    def column(self, index: int | None) -> np.ndarray | None:
        return None if index is None else self.frame.iloc[:, index].to_numpy()

    def ends(self) -> tuple[Names, np.ndarray]:
        """Give the distinct names, and the positions of the tails and then of the heads."""
        tails = self.frame.iloc[:, self.columns.tail]
        heads = self.frame.iloc[:, self.columns.head]
        gap = first_where(tails.isna().to_numpy() | heads.isna().to_numpy())
        if gap is not None:
            raise GraphError(
                f"the row number {gap} lacks an end; drop it, "
                "or if a place is named NA, read the file with keep_default_na=False"
            )
        return numbered_ends(tails.to_numpy(), heads.to_numpy(), parsed=True)


def rows_of_frame(frame: Any, wanted: Wanted, *, directions: bool) -> FrameRows:
    """Choose a frame's columns by the rules for a file's."""
    if wanted.ends is None and _is_square_matrix(frame):
        raise GraphError(
            "the frame is a square matrix, not a list of edges: for an adjacency matrix pass "
            "networkx.from_pandas_adjacency(frame); `encode_table` stores it as distances"
        )
    are_arcs = list(frame.index.names) == _OSMNX_INDEX
    # The ends may come from other columns, and OSMnx's index then stays out of the header below.
    is_osmnx = are_arcs and headers.has_osmnx_length([*frame.index.names, *frame.columns])
    if is_osmnx and wanted.weight is None and "weight" not in frame:
        wanted = wanted._replace(weight="length")
    if _has_ends_in_index(frame, wanted.ends):
        frame = frame.reset_index(allow_duplicates=True)
    header = [str(title) for title in frame.columns]
    top = frame.iloc[:ROWS_TO_JUDGE]
    kinds = [dtype.kind for dtype in frame.dtypes]
    columns = choose_columns(
        header,
        lambda index: list(map(str, top.iloc[:, index].tolist())),
        wanted,
        directions=directions,
        numeric=lambda index: kinds[index] in "iuf",
        durations=[index for index, kind in enumerate(kinds) if kind == "m"],
    )
    columns.report("the frame", header)
    return FrameRows(frame, columns, are_arcs)


def sample_of_frame(frame: Any) -> TableSample:
    """Show a frame to the rule for the shape of a table, with any labels of its index first."""
    top = frame.iloc[:ROWS_TO_JUDGE]
    levels = 0 if is_unlabelled(frame.index) else frame.index.nlevels
    titles = ["" if name is None else str(name) for name in frame.index.names[:levels]]
    titles += map(str, frame.columns)

    def column(index: int) -> Any:
        return top.index.get_level_values(index) if index < levels else top.iloc[:, index - levels]

    kinds = [dtype.kind for dtype in (*(column(i).dtype for i in range(levels)), *frame.dtypes)]
    return TableSample(
        [] if is_unlabelled(frame.columns) else titles,
        len(frame),
        len(titles),
        lambda index: list(map(str, column(index).tolist())),
        lambda index: kinds[index] not in "biufm",
        Evidence.SURE,
        _ORIGIN,
        levels,
    )


def is_unlabelled(index: Any) -> bool:
    return index.name is None and index.equals(sys.modules["pandas"].RangeIndex(len(index)))


def long_matrix_of_frame(frame: Any, wanted: Wanted, directed: bool | None) -> Matrix:
    """Make the table that a frame's rows list. A missing value is no path."""
    try:
        rows = rows_of_frame(frame, wanted, directions=False)
    except GraphError as error:
        raise GraphError(f"{error}; for a frame, as in read_table(frame, weight=...)") from None
    if rows.columns.length is None:
        raise GraphError("the frame has origins and destinations, and no column of distances")
    if rows.frame.iloc[:, rows.columns.length].isna().all():
        raise GraphError(NO_DISTANCES)
    names, ends = rows.ends()
    entries = nan_as_no_path(_numbers(rows.frame.iloc[:, rows.columns.length]))
    matrix = long_matrix(names, ends, entries, directed, origin=_ORIGIN, place=in_row)
    options: dict[str, Any] = {"weight": wanted.weight, "directed": directed}
    if wanted.ends is not None:
        options["ends"] = list(end_names(wanted.ends))
    return dataclasses.replace(matrix, options={k: v for k, v in options.items() if v is not None})


def _numbers(column: Any) -> np.ndarray:
    values = column.to_numpy()
    if values.dtype == object and all(isinstance(value, Number) for value in column.dropna()):
        values = column.to_numpy(np.float64, na_value=np.nan)
    return matrix_of(values[:, None]).values[:, 0]


def _is_square_matrix(frame: Any) -> bool:
    """Tell whether it is a matrix. Small ones that are only numbered may be edges, too."""
    if len(frame) != frame.shape[1] or list(map(str, frame.index)) != list(map(str, frame.columns)):
        return False
    is_boolean = all(dtype.kind == "b" for dtype in frame.dtypes)
    return is_boolean or not is_unlabelled(frame.index) or is_square(sample_of_frame(frame))


def _has_ends_in_index(frame: Any, ends: Any) -> bool:
    levels = [str(name) for name in frame.index.names if name is not None]
    header = [str(title) for title in frame.columns]
    if ends is not None:
        return any(name in levels and name not in header for name in end_names(ends))
    if headers.named_ends(header, sure=True) is not None:
        return False
    if pair := headers.named_ends(levels + header):
        return min(pair) < len(levels)
    return frame.index.nlevels > 1 and len(header) < 2
