"""`distance_table`: the distances from sources to targets."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from metricpack.emulator.runtime.errors import MetricpackError
from metricpack.emulator.runtime.memory import memory_budget
from metricpack.emulator.runtime.threads import thread_count
from metricpack.emulator.table.compute import converted_table
from metricpack.emulator.table.methods import expect_parts
from metricpack.emulator.table.strips import BYTES_PER_ENTRY, GraphTable
from metricpack.emulator.table.values import convert, number_type
from metricpack.formats.export import assembled, saved_npy
from metricpack.formats.files import PathLike
from metricpack.inputs.graphs import as_graph
from metricpack.inputs.request import Request
from metricpack.interop.dask import checked_client, lazy_array
from metricpack.model.weights import Weight


def distance_table(
    graph: Any,
    sources: Any = None,
    targets: Any = None,
    *,
    dtype: DTypeLike | None = None,
    threads: int | None = None,
    out: PathLike | None = None,
    max_bytes: int | None = None,
    client: Any = None,
    weight: Weight = None,
    directed: bool | None = None,
    diagonal: bool = False,
) -> Any:
    """Compute the distance from each source to each target, or without targets to each source.

    The table is float64 with `inf` for no path. An integer `dtype` has its largest value for that.
    It is a numpy array; with `out`, a map of that `.npy` file, which is written within `max_bytes`
    of memory; with a Dask `client`, a lazy Dask array whose blocks its workers compute.
    """
    wanted = number_type(dtype)
    workers = thread_count(threads)
    budget = memory_budget(max_bytes)
    if client is not None and out is not None:
        raise MetricpackError("client gives a lazy array, and out a file; give one of them")
    request = Request.of(as_graph(graph, weight, directed, diagonal=diagonal), sources, targets)
    table = request.table()
    if client is not None:
        part = partial(_converted_part, table, wanted)
        return lazy_array(part, request.shape, wanted, checked_client(client))
    if out is not None:
        return saved_npy(out, request.export(wanted, budget, workers))
    height, width = request.shape
    in_strips = None
    if height * width * BYTES_PER_ENTRY > budget:
        expect_parts(table.graph, table.sources, table.targets)
        in_strips = partial(assembled, request.export(wanted, budget, workers))
    ends = (table.sources, table.targets)
    return converted_table(table.graph, *ends, wanted, workers, budget, otherwise=in_strips)


def _converted_part(table: GraphTable, dtype: np.dtype, rows: slice, columns: slice) -> np.ndarray:
    height, width = table.shape
    values = table.part(np.arange(height)[rows], np.arange(width)[columns])
    return convert(values, table.units, dtype)
