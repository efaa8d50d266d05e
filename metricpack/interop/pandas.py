"""Tables from pandas frames, and to them."""

import dataclasses
from typing import Any

import numpy as np

from metricpack.emulator.runtime.errors import MetricpackError, warn
from metricpack.interop.extras import optional
from metricpack.interop.pandas_rows import is_unlabelled, long_matrix_of_frame, sample_of_frame
from metricpack.model.columns import Wanted
from metricpack.model.matrix import Matrix, condense, matrix_of
from metricpack.model.names import Names, parse_number
from metricpack.model.table_labels import checked_labels
from metricpack.model.table_shape import is_long, label_column


def matrix_of_frame(
    frame: Any,
    weight: Any = None,
    ends: Any = None,
    directed: bool | None = None,
    layout: str | None = None,
) -> Matrix:
    """Convert a long table, or a frame of distances whose index and columns are the labels.

    `layout` is "long" or "matrix", if the caller has said which.
    """
    table = sample_of_frame(frame)
    is_told = weight is not None or ends is not None or layout == "long"
    if is_told or (layout is None and is_long(table, Wanted())):
        return long_matrix_of_frame(frame, Wanted(weight, ends), directed)
    if not table.levels and (side := label_column(table)) is not None:
        body = [index for index in range(table.width) if index != side]
        frame = frame.iloc[:, body].set_axis(frame.iloc[:, side])
    values = matrix_of(_numbers_of(frame)).values
    rows = frame.index.tolist()
    columns = _as_the_rows_are(frame.columns.tolist(), frame.index)
    if frame.index.nlevels == 1 and frame.index.hasnans:  # `read_csv` met an empty label.
        rows = frame.index.astype(object).fillna("").tolist()
    may_be_same = columns != rows and len(rows) == len(columns) > 1 and not values.diagonal().any()
    if may_be_same and is_unlabelled(frame.index):
        warn(
            "the frame's rows are labelled from 0, and not as its columns are; "
            "if they are the same places, set frame.index = frame.columns"
        )
    return checked_labels(Matrix(values, rows, columns), table.origin)


def matrix_of_series(series: Any) -> Matrix:
    """Convert a series indexed by pairs, as `stack` gives it; or else a condensed vector."""
    if series.index.nlevels != 2:
        return matrix_of(np.asarray(series))
    frame = series.rename_axis(["from", "to"]).rename("distance").reset_index()
    matrix = long_matrix_of_frame(frame, Wanted(), directed=None)
    is_square = matrix.column_labels is None
    condensed = is_square and np.array_equal(condense(matrix.values), series.to_numpy())
    return dataclasses.replace(matrix, condensed=condensed)


def to_frame(values: np.ndarray, rows: Names, columns: Names) -> Any:
    """Label a table without copying it. A tuple stays one label."""
    pandas = load_pandas()
    index = pandas.Index(rows.tolist(), tupleize_cols=False)
    header = pandas.Index(columns.tolist(), tupleize_cols=False)
    return pandas.DataFrame(values, index, header, copy=False)


def load_pandas() -> Any:
    return optional("pandas", extra="pandas", purpose="to_pandas")


def _numbers_of(frame: Any) -> np.ndarray:
    """Give the frame's values as numbers, also from pandas' nullable types."""
    values = frame.to_numpy()
    if values.dtype != object:
        return values
    for name, dtype in frame.dtypes.items():
        if dtype.kind not in "biuf":
            raise MetricpackError(
                f"the column {name!r} holds {dtype}, not numbers; is it the index? "
                "For a long table, name its columns in read_table(frame, ends=, weight=)"
            )
    if frame.isna().any(axis=None):
        return frame.to_numpy(np.float64, na_value=np.nan)
    return np.array(values.tolist())


def _as_the_rows_are(titles: list[Any], index: Any) -> list[Any]:
    """Give the numbers that the titles spell, if the rows' labels are numbers.

    `read_csv` parses the labels in the first column, and leaves those in the header as text.
    """
    if index.dtype.kind not in "iuf" or not all(isinstance(title, str) for title in titles):
        return titles
    numbers = [parse_number(title) for title in titles]
    if None in numbers or len(set(numbers)) < len(set(titles)):
        return titles
    row_of = {label: label for label in index.tolist()}
    if all(number in row_of for number in numbers):
        return [row_of[number] for number in numbers]
    are_spelt_plainly = list(map(str, numbers)) == titles
    are_alike = index.dtype.kind == "f" or all(isinstance(number, int) for number in numbers)
    return numbers if are_spelt_plainly and are_alike and not is_unlabelled(index) else titles
