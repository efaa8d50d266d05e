"""Frames whose rows are from, to and a length: lists of edges, and long tables."""

import dataclasses
import logging
from numbers import Number
from typing import Any, NamedTuple

import numpy as np

from metricpack.emulator.runtime.errors import GraphError, first_where
from metricpack.model import headers
from metricpack.model.columns import ROWS_TO_JUDGE, Columns, Wanted, choose_columns, end_names
from metricpack.model.ends import numbered_ends
from metricpack.model.long_table import long_matrix
from metricpack.model.matrix import Matrix, matrix_of, nan_as_no_path
from metricpack.model.names import Names

_OSMNX_INDEX = ["u", "v", "key"]


class FrameRows(NamedTuple):
    """A frame, with any ends moved out of its index, and the columns that were chosen."""

    frame: Any
    columns: Columns
    are_arcs: bool  # whether each row is one direction, as in OSMnx

    def column(self, index: int | None) -> np.ndarray | None:
        return None if index is None else self.frame.iloc[:, index].to_numpy()

    def title(self, index: int) -> str:
        return str(self.frame.columns[index])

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
    if are_arcs and wanted.weight is None and "length" in frame and "weight" not in frame:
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
    logging.getLogger("metricpack").info("the frame: %s", columns.describe(header))
    return FrameRows(frame, columns, are_arcs)


def has_named_ends(frame: Any) -> bool:
    """Tell whether a frame's columns or index are named as origins and destinations are."""
    titles = [name for name in (*frame.index.names, *frame.columns) if isinstance(name, str)]
    is_square = set(frame.columns) <= set(frame.index[: len(frame.columns)])
    has_other_labels = frame.index.nlevels == 1 and frame.index.dtype.kind not in "iu"
    ends = headers.named_ends(titles, sure=True)
    if len(titles) < 3 or ends is None or is_square:
        return False
    # Places may be called start and end, too. Their distances are then all that there is.
    are_numbers = all(dtype.kind in "iuf" for dtype in frame.dtypes)
    return not (has_other_labels and are_numbers and frame.index.name not in titles)


def long_matrix_of_frame(frame: Any, wanted: Wanted, directed: bool | None) -> Matrix:
    """Make the table that a frame's rows list. A missing value is no path."""
    try:
        rows = rows_of_frame(frame, wanted, directions=False)
    except GraphError as error:
        raise GraphError(f"{error}; for a frame, as in read_table(frame, weight=...)") from None
    if rows.columns.length is None:
        raise GraphError("the frame has origins and destinations, and no column of distances")
    names, ends = rows.ends()
    entries = nan_as_no_path(_numbers(rows.frame.iloc[:, rows.columns.length]))
    matrix = long_matrix(
        names,
        ends,
        entries,
        directed,
        origin="the frame, as read_table takes it: ",
        place=lambda row: f"the row number {row}: ",
    )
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
    """Tell whether the index is the header. With two or three numbers, that can be chance."""
    if len(frame) != frame.shape[1] or list(map(str, frame.index)) != list(map(str, frame.columns)):
        return False
    is_numbered = list(map(str, frame.index)) == list(map(str, range(len(frame))))
    if not is_numbered or all(dtype.kind == "b" for dtype in frame.dtypes):
        return True
    return len(frame) > 3 and not frame.to_numpy().diagonal().any()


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
