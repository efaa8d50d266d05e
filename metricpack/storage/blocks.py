"""Writes the `table` encoding of a graph or of a matrix, block by block, within a budget."""

from functools import partial

import numpy as np

from metricpack.emulator.table.strips import BYTES_PER_ENTRY, GraphTable
from metricpack.emulator.table.values import Units, convert
from metricpack.encoders.base import EncodeOptions, Encoding, Head, Job, Start
from metricpack.encoders.container import Container, Writer
from metricpack.encoders.table.bands import BAND_LINES
from metricpack.encoders.table.blocks import block_bytes
from metricpack.encoders.table.codec import on_threads, write_table
from metricpack.encoders.table.rows import DIRECTED, RECTANGLE, SYMMETRIC
from metricpack.encoders.table.source import Source, array_source, part_of
from metricpack.encoders.table.stored import StoredTable
from metricpack.inputs.matrices import rounded
from metricpack.interop.dask import on_cluster


def write_matrix(
    writer: Writer, values: np.ndarray, missing: float | None, options: EncodeOptions
) -> None:
    numbers = values.view(np.uint8) if values.dtype.kind == "b" else values
    source = array_source(numbers, missing, partial(rounded, decimals=options.decimals))
    workers = _workers(values.shape, values.dtype, options)
    write_table(writer, source, options.best, on_threads(workers))


def _write(job: Job, start: Start) -> None:
    table = GraphTable(job.graph, job.sources, job.targets)
    options = job.options
    if options.decimals is None:
        dtype, units = table.dtype, table.units
    else:
        dtype, units = np.dtype(np.float64), Units()
    height, width = table.shape
    fetch = partial(_part, table, options.decimals)
    if max(height, width) <= BAND_LINES:
        values = fetch(np.arange(height), np.arange(width), threads=options.threads)
        with start(dtype, units) as writer:
            write_matrix(writer, values, units.missing, options._replace(decimals=None))
        return
    layout = SYMMETRIC if table.symmetric else DIRECTED if job.square else RECTANGLE
    workers = _workers(table.shape, dtype, options)
    source = Source(table.shape, dtype, layout, fetch, units.missing)
    # Float sums depend on the method that a request's size chooses, so theirs is always a block.
    if job.graph.integral:
        if options.client is None and height * width * BYTES_PER_ENTRY <= options.budget:
            values = fetch(
                np.arange(height), np.arange(width), options.threads, options.budget // 2
            )
            source = source._replace(fetch=partial(part_of, values))
        else:
            share = options.budget // 2 // workers
            source = source._replace(
                fetch=partial(fetch, budget=share), batch=share // BYTES_PER_ENTRY
            )
    spread = on_threads(workers) if options.client is None else on_cluster(options.client)
    with start(dtype, units) as writer:
        write_table(writer, source, options.best, spread)


def _read(container: Container, head: Head) -> StoredTable:
    native = np.dtype(np.uint8) if head.dtype.kind == "b" else head.dtype.newbyteorder("=")
    return StoredTable(container, head.shape, native, head.units)


TABLE = Encoding("the distances alone, and nothing of a graph", _write, _read)


def _part(
    table: GraphTable,
    decimals: int | None,
    rows: np.ndarray,
    columns: np.ndarray,
    threads: int = 1,
    budget: int | None = None,
) -> np.ndarray:
    values = table.part(rows, columns, threads, budget)
    if decimals is None:
        return values
    return rounded(convert(values, table.units, np.dtype(np.float64)), decimals)


def _workers(shape: tuple[int, ...], dtype: np.dtype, options: EncodeOptions) -> int:
    """As many as can each code a block in half of the budget."""
    each = block_bytes((shape[0], shape[1]), dtype)
    return max(min(options.budget // 2 // each, options.threads), 1)
