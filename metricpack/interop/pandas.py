"""Tables from pandas frames, and to them."""

from typing import Any

import numpy as np

from metricpack.emulator.runtime.errors import MetricpackError
from metricpack.interop.extras import optional
from metricpack.model.matrix import Matrix, matrix_of
from metricpack.model.names import Names


def matrix_of_frame(frame: Any) -> Matrix:
    """Convert a frame of distances, whose index and columns are the labels."""
    values = matrix_of(_numbers_of(frame)).values
    rows = frame.index.tolist()
    columns = frame.columns.tolist()
    return Matrix(values, rows, None if columns == rows else columns)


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
                f"the column {name!r} holds {dtype}, not numbers; is it the index?"
            )
    if frame.isna().any(axis=None):
        return frame.to_numpy(np.float64, na_value=np.nan)
    return np.array(values.tolist())
