"""Writes a graph's table in the encoding asked for, or in the smallest."""

import contextlib
import io
from collections.abc import Iterator
from typing import IO

import numpy as np

from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.emulator.runtime.errors import GraphError
from metricpack.emulator.table.values import Units
from metricpack.encoders.base import EncodeOptions, Job
from metricpack.encoders.container import Container, Flag, Writer
from metricpack.inputs.request import Request
from metricpack.storage.description import Description, label_bytes, write_head
from metricpack.storage.registry import ENCODINGS

# A stored graph past these sizes takes more than a few seconds to decode and to dissect.
_MAX_CELLS = 6_000_000
_MAX_ARCS = 4_000_000

_MAX_COSTS_PER_TERMINAL = 500  # A map that lists more distinct costs is larger than its table.

# These estimates lie below the smallest sizes measured, so no encoding that may win is skipped.
_TABLE_BYTES_PER_TERMINAL = 2.5
_LARGE_TABLE_BYTES_PER_TERMINAL = 12
_EMULATOR_BYTES_PER_TERMINAL = 3.5
_UNWEIGHTED_EMULATOR_SHARE = 0.4  # These two are shares of the table's bytes.
_WEIGHTED_EMULATOR_SHARE = 0.1

_BYTES_NOT_WORTH_SAVING = 1000  # It is under a disk's block, and an emulator takes seconds.
_FEW_ROWS = 8  # A table with so few rows can cost nearly nothing for each column.
_LARGE_TABLE_ENTRIES = 400_000_000  # A larger table takes longer to write than an emulator.


def write_request(file: IO[bytes], request: Request, method: str, options: EncodeOptions) -> None:
    """Write a whole file in the encoding `method`, which may be "auto"."""
    job = _job_of(request, options)
    if method != "auto":
        if reason := ENCODINGS[method].unsupported_reason(job):
            raise GraphError(f"the encoding {method} {reason}; use method auto or table")
        _write(file, request, job, method)
    elif request.has_ends or ENCODINGS["emulator"].unsupported_reason(job):
        _write(file, request, job, "table")
    else:
        file.write(_smallest(request, job._replace(max_arcs=_MAX_ARCS)))


def rounding_for(graph: CsrGraph, options: EncodeOptions) -> EncodeOptions:
    """Drop the decimals where there is nothing to round."""
    resolution = graph.resolution
    is_exact = graph.integral and not resolution.inexact
    has_fewer = resolution.decimals <= (options.decimals or 0)
    return options._replace(decimals=None) if is_exact and has_fewer else options


def described(
    request: Request, encoding: str, dtype: np.dtype, units: Units, rounded: int | None
) -> Description:
    options = request.graph.options
    if encoding == "emulator" and request.has_ends:
        options = options | {"split": True}  # Two vertices then have one name.
    return Description(
        encoding=encoding,
        shape=request.shape,
        dtype=dtype,
        missing=units.missing,
        resolution=units.resolution,
        from_graph=True,
        rounded=rounded,
        options=options,
        map_shape=request.map_shape(request.targets),
        row_map_shape=request.map_shape(request.sources),
        limit=request.limit,
    )


def _job_of(request: Request, options: EncodeOptions) -> Job:
    graph = request.graph
    return Job(
        graph.csr,
        request.sources,
        graph.arrivals(request.targets),
        square=request.square,
        raster=graph.raster,
        embedding=graph.embedding,
        name=graph.format_vertex,
        options=rounding_for(graph.csr, options),
        limit=request.limit,
    )


def _write(file: IO[bytes], request: Request, job: Job, encoding: str) -> None:
    @contextlib.contextmanager
    def start(dtype: np.dtype, units: Units, flags: Flag = Flag.NONE) -> Iterator[Writer]:
        description = described(request, encoding, dtype, units, job.options.decimals)
        writer = write_head(
            file, "table", description, *request.vertex_names(), flags, stops=request.stops
        )
        yield writer
        writer.finish()

    ENCODINGS[encoding].write(job, start)


def _smallest(request: Request, job: Job) -> bytes:
    """Give the smallest file. Cheap encodings come first, and another only if it may win."""
    files: list[bytes] = []

    def attempt(encoding: str) -> None:
        buffer = io.BytesIO()
        _write(buffer, request, job, encoding)
        if buffer.tell():  # An encoding writes nothing if its graph is too large.
            files.append(buffer.getvalue())

    def smallest_so_far() -> float:
        return min(map(_bytes_without_labels, files), default=np.inf)

    short_side, long_side = sorted(request.shape)
    paid_lines = long_side if short_side > _FEW_ROWS else short_side
    table_estimate = _TABLE_BYTES_PER_TERMINAL * paid_lines
    emulator_estimate = _EMULATOR_BYTES_PER_TERMINAL * len(job.ends)
    if _may_store_map(job):
        attempt("grid")
    if smallest_so_far() <= min(table_estimate, emulator_estimate):
        return files[0]
    if short_side * long_side > _LARGE_TABLE_ENTRIES:
        attempt("emulator")
        is_sparse = job.limit is not None and files  # Its blocks would be mostly empty.
        if not is_sparse and smallest_so_far() > _LARGE_TABLE_BYTES_PER_TERMINAL * long_side:
            attempt("table")
        return min(files, key=len)
    if smallest_so_far() > table_estimate:
        attempt("table")
    share = _UNWEIGHTED_EMULATOR_SHARE if job.graph.uniform else _WEIGHTED_EMULATOR_SHARE
    emulator_estimate = max(emulator_estimate, share * _bytes_without_labels(files[-1]))
    min_saving = 0 if job.options.best else _BYTES_NOT_WORTH_SAVING
    if smallest_so_far() - emulator_estimate > min_saving:
        attempt("emulator")
    return min(files, key=len)


def _may_store_map(job: Job) -> bool:
    if job.raster is None or job.raster.free.size > _MAX_CELLS:
        return False
    costs = job.raster.costs
    return costs is None or len(np.unique(costs)) <= _MAX_COSTS_PER_TERMINAL * len(job.ends)


def _bytes_without_labels(data: bytes) -> int:
    return len(data) - label_bytes(Container(data))
