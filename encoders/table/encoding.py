"""Writes the entries of a graph's table or of a matrix, block by block, within a budget."""

from collections.abc import Callable
from functools import partial

import numpy as np
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.table.cutoff import LimitedTable, stored_limit
from metricpack.emulator.table.strips import BYTES_PER_ENTRY, GraphTable
from metricpack.emulator.table.values import Units, convert
from metricpack.encoders.base import EncodeOptions, Encoding, Head, Job, StartFile, Values
from metricpack.encoders.container import Container, Writer
from metricpack.encoders.table.bands import BAND_LINES
from metricpack.encoders.table.batches import MapFunction, on_threads
from metricpack.encoders.table.blocks import block_bytes
from metricpack.encoders.table.codec import write_table
from metricpack.encoders.table.rows import DIRECTED, RECTANGLE, SYMMETRIC
from metricpack.encoders.table.source import Source, array_source, part_of, rounded
from metricpack.encoders.table.stored import StoredTable, working_dtype

WriteBlocks = Callable[[Writer, Source, bool, MapFunction], None]
"""Writes a table's sections, at the best level or not."""


def write_matrix(
    writer: Writer, values: np.ndarray, missing: float | None, options: EncodeOptions
) -> None:
    """Write the sections of a matrix, which is read and rounded one block at a time."""
    write_source(writer, matrix_source(values, missing, options.decimals), options)


def matrix_source(values: np.ndarray, missing: float | None, decimals: int | None) -> Source:
    numbers = values.view(np.uint8) if values.dtype.kind == "b" else values
    source = array_source(numbers, missing, partial(rounded, decimals=decimals, missing=missing))
    if decimals is None or values.dtype.kind != "f":
        return source
    return source._replace(unrounded=source._replace(fetch=partial(part_of, numbers)))


def write_source(
    writer: Writer, source: Source, options: EncodeOptions, write: WriteBlocks = write_table
) -> None:
    map_tasks = options.cluster or on_threads(_workers(source.shape, source.dtype, options))
    write(writer, source, options.best, map_tasks)


def encoding_of_entries(write: WriteBlocks, read: Callable[[Container, Head], Values]) -> Encoding:
    """Give an encoding that stores the entries of any table, block by block."""
    contains = "the distances alone, and nothing of a graph"
    from_source = partial(write_source, write=write)
    return Encoding(contains, partial(_write, write), read, write_source=from_source)


def _write(write: WriteBlocks, job: Job, start: StartFile) -> None:
    table = _table_of(job)
    source, units = graph_source(table, table.symmetric, job.square, job.options)
    with start(source.dtype, units) as writer:
        write_source(writer, source, job.options, write)


def graph_source(
    table: GraphTable, symmetric: bool, square: bool, options: EncodeOptions
) -> tuple[Source, Units]:
    """Compute a graph's table: at once if it is one block, or else as it is asked for."""
    dtype = table.dtype if options.decimals is None else np.dtype(np.float64)
    units = table.units if options.decimals is None else Units()
    if max(table.shape) <= BAND_LINES:
        values = _whole(table, options.decimals, options.resources)
        source = matrix_source(values, units.missing, None)
    else:
        layout = SYMMETRIC if symmetric else DIRECTED if square else RECTANGLE
        fetch, batch = _fetcher(table, options, _workers(table.shape, dtype, options))
        source = Source(table.shape, dtype, layout, fetch, units.missing, batch)
    if options.decimals is not None:
        fetch = partial(_part, table, None, resources=options.resources)
        exact = Source(table.shape, table.dtype, source.layout, fetch, table.units.missing)
        source = source._replace(unrounded=exact)
    return source, units


def _read(container: Container, head: Head) -> StoredTable:
    return StoredTable(container, head.shape, working_dtype(head.dtype), head.units)


TABLE = encoding_of_entries(write_table, _read)


def _table_of(job: Job) -> GraphTable:
    if job.limit is None:
        return GraphTable(job.graph, job.sources, job.targets)
    radius = stored_limit(job.limit, job.graph.resolution, job.graph.integral)
    return LimitedTable(job.graph, job.sources, job.targets, radius)


def _fetcher(
    table: GraphTable, options: EncodeOptions, workers: int
) -> tuple[Callable[..., np.ndarray], int]:
    """Choose how blocks are computed. Returns a `Source`'s `fetch` and its `batch`."""
    compute = partial(_part, table, options.decimals)
    half = options.resources.share(1 / 2)
    each = half._replace(threads=workers).per_thread()
    if table.dtype.kind == "f":
        # Float sums depend on the method that a request's size chooses, so each is one block.
        return partial(compute, resources=each), 0
    height, width = table.shape
    if options.cluster is None and height * width * BYTES_PER_ENTRY <= options.resources.bytes:
        return partial(part_of, _whole(table, options.decimals, half)), 0
    return partial(compute, resources=each), each.bytes // BYTES_PER_ENTRY


def _whole(table: GraphTable, decimals: int | None, resources: Resources) -> np.ndarray:
    height, width = table.shape
    rows = np.arange(height)
    columns = np.arange(width)
    return _part(table, decimals, rows, columns, resources)


def _part(
    table: GraphTable,
    decimals: int | None,
    rows: np.ndarray,
    columns: np.ndarray,
    resources: Resources,
) -> np.ndarray:
    """Compute some rows by some columns, and round them if there are `decimals`."""
    # Less memory might choose a method that rounds floats differently. They get the default budget,
    # so that a file's bytes never depend on `max_bytes`.
    if table.dtype.kind == "f":
        resources = Resources.of(resources.threads)
    values = table.part(rows, columns, resources)
    if decimals is None:
        return values
    return rounded(convert(values, table.units, np.dtype(np.float64)), decimals)


def _workers(shape: tuple[int, int], dtype: np.dtype, options: EncodeOptions) -> int:
    """Count the threads that can each code a block in half of the budget; at least one."""
    return options.resources.share(1 / 2).for_tasks_of(block_bytes(shape, dtype)).threads
