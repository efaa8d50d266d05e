"""`Tables`: a stored set that is open, as a mapping of names to `Metric`s."""

from collections.abc import Iterator, Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import DTypeLike

from metricpack.api.metric import Metric
from metricpack.api.set_export import Conversion, export_set
from metricpack.api.set_file import SetFile, open_file
from metricpack.api.table_file import errors_named
from metricpack.emulator.runtime.errors import MetricpackError
from metricpack.formats.files import Readable, Writable, name_of, writing
from metricpack.formats.sets.registry import set_format_for
from metricpack.model.matrix_set import MATRICES, ROOT, NoValue


class Tables(Mapping[str, Metric]):
    """A stored set: a read-only mapping of names to `Metric`s, in the order of its source.

    `metricpack.open_tables` makes one, and a `with` block closes it and its matrices. A matrix is
    opened when it is first asked for, and an unknown name is a `LabelError` and a `KeyError`.

    Attributes
    ----------
    attrs : dict
        The attributes of the OMX file that it was made from.
    matrix_attrs : dict of dict
        Those of each matrix, by its name.
    lookups : dict of numpy.ndarray
        The lookups of an OMX file, or the arrays of an `.npz` that are not matrices.

    Examples
    --------
    >>> import metricpack as mp
    >>> data = mp.encode_tables({"time": [[0, 4], [5, 0]], "km": [[0, 2.5], [2.5, 0]]})
    >>> with mp.open_tables(data) as tables:
    ...     print(list(tables), tables["km"][0, 1])
    ['time', 'km'] 2.5
    """

    def __init__(self, source: Readable | SetFile, threads: int | None = None) -> None:
        file = source if isinstance(source, SetFile) else open_file(source, threads)
        if not isinstance(file, SetFile):
            file.close()
            raise MetricpackError(f"{file.name}: it holds one table, and no set; `open` reads it")
        self.file = file
        self._opened: dict[str, Metric] = {}

    def __getitem__(self, name: str) -> Metric:
        metric = self._opened.get(name)
        if metric is None or metric.file.container.is_closed:
            metric = self._opened[name] = Metric(self.file.matrix(name))
        return metric

    def __contains__(self, name: object) -> bool:
        return name in self.file.stored.addresses

    def __iter__(self) -> Iterator[str]:
        return iter(self.file.matrix_names)

    def __len__(self) -> int:
        return len(self.file.matrix_names)

    @property
    def attrs(self) -> dict[str, Any]:
        """The file's attributes, as numpy's values or `str`. One without a value is None."""
        return self._attributes(ROOT)

    @property
    def matrix_attrs(self) -> dict[str, dict[str, Any]]:
        """The attributes of each matrix, by its name."""
        return {name: self._attributes(f"{MATRICES}/{name}") for name in self}

    @property
    def lookups(self) -> dict[str, np.ndarray]:
        """The arrays beside the matrices, which are read-only."""
        return dict(self.file.metadata.lookups)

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
        """Write all the matrices to one file, for another program.

        Parameters
        ----------
        out : path or binary file
        format : str, optional
            omx or npz, which keep the lookups; osrm or vroom; or csv or parquet, as a long table
            with a column for each matrix. By default it is that of the suffix.
        dtype, max_bytes, scale, no_path : optional
            As for `Metric.export`, and for every matrix.

        Raises
        ------
        MetricpackError
            If the format cannot hold the matrices, or its library is not installed.

        Examples
        --------
        >>> import io, numpy as np, metricpack as mp
        >>> tables = mp.open_tables(mp.encode_tables({"am": [[0, 4]], "pm": [[0, 6]]}))
        >>> tables.export(file := io.BytesIO(), "npz")
        >>> np.load(io.BytesIO(file.getvalue()))["pm"].tolist()
        [[0, 6]]
        """
        name = set_format_for(name_of(out), format)
        with writing(out) as file:
            export_set(file, self.file, name, Conversion(dtype, scale, no_path), max_bytes)

    def info(self) -> dict[str, Any]:
        """Say what the file holds, as `metricpack info --json` prints it.

        Returns
        -------
        dict
            The file's `kind`, `format_version`, `bytes`, `label_bytes`, `raw_bytes` and
            `reading_options`, as for a `Metric`; the `encoding`, `shape`, `dtype`, `source`,
            `contains`, `rounded_to_decimals`, `limit` and `relative_error_bound`, each None if
            the matrices differ in it; the names of the `lookups`; and the `matrices`. Each of those
            has its `name`, `shape`, `dtype`, `encoding`, `raw_bytes` and `bytes`. Its `same_as`
            names an earlier matrix that it repeats, and its `reference` one that must be decoded
            with it. A set of one matrix is of the kind "table".

        Examples
        --------
        >>> import metricpack as mp
        >>> tables = mp.open_tables(mp.encode_tables({"am": [[0, 4]], "pm": [[0, 4]]}))
        >>> [matrix["same_as"] for matrix in tables.info()["matrices"]]
        [None, 'am']
        """
        return self.file.info()

    def close(self) -> None:
        """Close the file and all its matrices.

        Examples
        --------
        >>> import metricpack as mp
        >>> tables = mp.open_tables(mp.encode_tables({"am": [[0, 4]]}))
        >>> tables.close()
        >>> list(tables)
        ['am']
        """
        for metric in self._opened.values():
            metric.close()
        self.file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<metricpack.Tables: {len(self):,} matrices, {self.file.container.size:,} bytes>"

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle it as its file's bytes."""
        with errors_named(self.file.name):
            return Tables, (self.file.container.tobytes(),)

    def _attributes(self, owner: str) -> dict[str, Any]:
        stored = self.file.metadata.attributes.get(owner, {})
        return {
            name: None if isinstance(value, NoValue) else value[()]
            for name, value in stored.items()
        }
