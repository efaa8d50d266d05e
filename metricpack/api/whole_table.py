"""The methods of a `Metric` that give all of its table: as an array, a frame or a file."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from metricpack.api.indexed_table import IndexedTable
from metricpack.emulator.runtime.memory import require_memory
from metricpack.emulator.table.values import number_type
from metricpack.formats.export import assembled
from metricpack.formats.files import Writable, name_of, writing
from metricpack.formats.registry import WRITERS, export_budget, format_for
from metricpack.formats.scaling import for_solver
from metricpack.interop.dask import lazy_array
from metricpack.interop.pandas import load_pandas, to_frame


class WholeTable(IndexedTable):
    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self.to_numpy(), dtype)

    def to_numpy(
        self, dtype: DTypeLike | None = None, *, max_bytes: int | None = None
    ) -> np.ndarray:
        """Decode the whole table.

        Parameters
        ----------
        dtype : numpy type, optional
            With one, no path is `inf` or an integer type's largest value.
        max_bytes : int, optional
            The memory to work in, besides the result.

        Returns
        -------
        numpy.ndarray

        Raises
        ------
        LimitError
            If a value does not fit `dtype`, or the table the memory.

        Examples
        --------
        >>> import metricpack as mp
        >>> metric = mp.open(mp.encode_table([[0, 4], [5, 0]], labels=["a", "b"]))
        >>> metric.to_numpy("float32").tolist()
        [[0.0, 4.0], [5.0, 0.0]]
        """
        itemsize = (self.dtype if dtype is None else number_type(dtype)).itemsize
        height, width = self.shape
        require_memory(height * width * itemsize, f"a table of {height:,} x {width:,}")
        return assembled(self.exported(dtype, max_bytes))

    def to_dask(self) -> Any:
        """Give the table as a lazy array. Each process that computes a part opens it once.

        Returns
        -------
        dask.array.Array

        Raises
        ------
        MetricpackError
            If the extra `dask` is not installed.

        Examples
        --------
        >>> import metricpack as mp
        >>> metric = mp.open(mp.encode_table([[0, 4], [5, 0]], labels=["a", "b"]))
        >>> int(metric.to_dask().sum().compute())
        9
        """
        return lazy_array(partial(_part, self), self.shape, self.dtype)

    def to_pandas(self) -> Any:
        """Decode the whole table with its labels.

        Returns
        -------
        pandas.DataFrame
            With `inf` for no path.

        Raises
        ------
        MetricpackError
            If the extra `pandas` is not installed.

        Examples
        --------
        >>> import metricpack as mp
        >>> metric = mp.open(mp.encode_table([[0, 4], [5, 0]], labels=["a", "b"]))
        >>> metric.to_pandas()
           a  b
        a  0  4
        b  5  0
        """
        load_pandas()  # before the work of decoding
        dtype = None if self.description.missing is None else np.float64
        return to_frame(self.to_numpy(dtype), *self.names)

    def export(
        self,
        out: Writable,
        format: str | None = None,
        *,
        dtype: DTypeLike | None = None,
        max_bytes: int | None = None,
        scale: float | None = None,
        no_path: float | None = None,
    ) -> None:
        """Write the table for another program. It is decoded in strips.

        Parameters
        ----------
        out : path or binary file
        format : str, optional
            csv, tsv, long, npy, parquet, parquet-long, omx, osrm, vroom, tsplib or phylip. By
            default it is that of the suffix.
        dtype : numpy type, optional
            Of the numbers in npy, Parquet and OMX; and with `scale` or `no_path`, in any format.
        max_bytes : int, optional
            The memory for the strips.
        scale : float, optional
            Multiplies the distances, which are then rounded to integers, unless `dtype` is a
            float type.
        no_path : int or float, optional
            The number to write where there is no path. It is not scaled.

        Raises
        ------
        LimitError
            If a value does not fit `dtype`.
        MetricpackError
            If the format cannot hold the table, or its library is not installed.

        Examples
        --------
        >>> import io, metricpack as mp
        >>> metric = mp.open(mp.encode_table([[0, 1.26], [float("inf"), 0]]))
        >>> metric.export(file := io.BytesIO(), "csv", scale=10, no_path=999)
        >>> file.getvalue().split()
        [b'0,13', b'999,0']
        """
        name = format_for(name_of(out), format)
        table = self.exported(dtype, export_budget(name, max_bytes))
        table = for_solver(table, None if dtype is None else table.dtype, scale, no_path)
        with writing(out) as file:
            WRITERS[name](file, table)


def _part(metric: IndexedTable, rows: slice, columns: slice) -> np.ndarray:
    return metric[rows, columns]
