"""`verify`: checks a stored file, alone or against its source."""

import contextlib
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from metricpack.api.decoding import open_any
from metricpack.api.metric import Metric
from metricpack.api.oracles import Oracle
from metricpack.api.row_checks import (
    StoredRows,
    check_against_graph,
    check_against_matrix,
    check_shape_and_labels,
    rows_of_file,
    rows_of_oracle,
)
from metricpack.api.set_checks import check_type, keeps_types, sources_of
from metricpack.api.set_file import MatrixFile, SetFile, chosen_table
from metricpack.api.sources import read_as_before
from metricpack.api.table_set import Tables
from metricpack.emulator.runtime.errors import MetricpackError, warn
from metricpack.emulator.runtime.progress import progress, silence
from metricpack.emulator.runtime.resources import Resources
from metricpack.formats.files import Readable, is_path, name_of
from metricpack.model.graph import Graph
from metricpack.model.weights import Weight


def verify(
    path_or_bytes: Readable | Metric | Tables,
    against: Any = None,
    *,
    sample: int | None = None,
    threads: int | None = None,
    max_bytes: int | None = None,
    weight: Weight = None,
    name: str | None = None,
) -> None:
    """Check a stored file, alone or against its source, and raise on the first fault.

    Alone, every checksum is checked and everything is decoded.

    Parameters
    ----------
    path_or_bytes : path, bytes, file, Metric or Tables
        A stored table, set, emulator or oracle.
    against : graph, matrix or path, optional
        Against a graph, the rows are recomputed by plain searches; against a matrix, they are
        compared. It is read with the options that the file was made with. For a set, give a mapping
        of matrices, or a file of them. Lookups and attributes are compared too if that file has the
        format that the set came from.
    sample : int, optional
        Compare only this many rows, drawn at random with a fixed seed.
    threads : int, optional
        By default, all cores.
    max_bytes : int, optional
        The memory to work in.
    weight : str, callable or False, optional
        The weight with which to read `against`, in place of the one that the file records. A
        function that was given to `encode` is not stored, and must be given again.
    name : str, optional
        Check only this matrix of a set.

    Raises
    ------
    FileFormatError
        If the file is damaged.
    VerificationError
        If it disagrees with `against`. The message names the first such pair.

    Examples
    --------
    >>> import metricpack as mp
    >>> roads = mp.from_edges([(1, 2, 40), (2, 3, 25)])
    >>> data = mp.encode(roads, [1, 3])
    >>> mp.verify(data, roads)
    >>> try:
    ...     mp.verify(data, roads, weight=False)
    ... except mp.VerificationError as error:
    ...     print(error)
    the data: the distance from 1 to 3 is 65 in the file and 2 in the graph
    """
    check_rows(
        path_or_bytes,
        against=against,
        sample=sample,
        threads=threads,
        max_bytes=max_bytes,
        weight=weight,
        name=name,
    )


def check_rows(
    source: Readable | Metric | Tables,
    *,
    against: Any,
    sample: int | None,
    threads: int | None,
    max_bytes: int | None,
    weight: Weight = None,
    name: str | None = None,
) -> tuple[int, int]:
    """Do what `verify` does. Returns the number of rows compared, and that of all rows."""
    if sample is not None and (not isinstance(sample, Integral) or sample < 1):
        raise MetricpackError(f"sample must be a positive number of rows, not {sample!r}")
    if sample is not None and against is None:
        raise MetricpackError("sample needs a graph or a matrix to check against")
    if weight is not None and against is None:
        raise MetricpackError("weight needs a graph or a matrix to check against")
    how = _Comparison(sample, Resources.of(threads, max_bytes), weight)
    with contextlib.ExitStack() as opened:
        stored = source if isinstance(source, Metric | Tables) else open_any(source, threads, name)
        if isinstance(stored, Oracle):
            rows = rows_of_oracle(stored, name_of(source), how.resources.threads)
            return _compare(rows, against, how)
        if stored is not source:
            opened.enter_context(stored)
        elif name is not None:
            stored = Metric(chosen_table(stored.file, name))
        file = stored.file
        file.check(max_bytes)
        if isinstance(file, SetFile):
            return _compare_matrices(file, file.matrix_names, against, how)
        if isinstance(file, MatrixFile):
            return _compare_matrices(file.whole, [file.matrix_name], against, how)
        return _compare(rows_of_file(file, how.resources), against, how)


class _Comparison(NamedTuple):
    """How a table is compared with its source."""

    sample: int | None
    resources: Resources
    weight: Weight


def _compare_matrices(
    whole: SetFile, names: list[str], against: Any, how: _Comparison
) -> tuple[int, int]:
    if against is None:
        return 0, sum(whole.matrix(name).shape[0] for name in names)
    counts = np.zeros(2, np.int64)
    is_typed = not is_path(against) or keeps_types(against)
    with (
        sources_of(whole, names, against, how.weight) as sources,
        progress("verifying", len(names)) as advance,
    ):
        for name in names:
            with silence() if len(names) > 1 else contextlib.nullcontext():
                file, source = whole.matrix(name), sources[name]()
                if source is not against and is_typed:
                    check_type(file, source)
                table = rows_of_file(file, how.resources)
                if isinstance(source, Graph) and name in whole.sums:
                    table = table._replace(along=whole.sums[name])
                    if not isinstance(table.along, str):
                        warn(f"{file.name}: not compared, as its lengths are no attribute")
                        continue
                counts += _compare(table, source, how._replace(weight=None) if whole.sums else how)
            advance(1)
    return int(counts[0]), int(counts[1])


def _compare(table: StoredRows, against: Any, how: _Comparison) -> tuple[int, int]:
    height = table.description.shape[0]
    rows = np.arange(height)
    if how.sample is not None and how.sample < height:
        rows = np.sort(np.random.default_rng(0).choice(rows, how.sample, replace=False))
    if against is not None:
        truth = read_as_before(against, table.description, how.weight)
        if isinstance(truth, Graph):
            check_against_graph(table, truth, rows, how.resources.threads)
        elif table.file is not None:
            check_shape_and_labels(table.file, truth)
            check_against_matrix(table, truth, rows)
        else:
            raise MetricpackError("an oracle is checked against a graph, not a matrix")
    return len(rows), height
