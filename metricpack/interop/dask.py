"""Dask: lazy blocked arrays, and the blocks of an encoding on a cluster's workers."""

import contextlib
import pickle
import secrets
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from metricpack.emulator.runtime.errors import MetricpackError
from metricpack.emulator.runtime.threads import spans
from metricpack.interop.extras import optional

if TYPE_CHECKING:
    from metricpack.encoders.table.batches import MapFunction

CHUNK_LINES = 4096  # A lazy array's blocks are as large as a stored table's.
_TASKS_PER_THREAD = 4  # So many are submitted ahead, so that no worker waits for the client.
_SECONDS_TO_CONNECT = 10  # A mistyped address should not keep the user waiting.


class _Opaque:
    """Wraps an object, so that Dask does not look inside it for tasks."""

    def __init__(self, thing: Any) -> None:
        self.thing = thing


def checked_client(client: Any) -> Any:
    if not isinstance(client, optional("distributed", "dask", "a cluster").Client):
        raise MetricpackError(f"client must be a distributed.Client, not {type(client).__name__}")
    return client


@contextlib.contextmanager
def connected(address: str | None) -> Iterator[Any]:
    """Give a client of the scheduler at `address`, or None without one."""
    if address is None:
        yield None
        return
    library = optional("distributed", "dask", "--scheduler")
    try:
        client = library.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise MetricpackError(f"{address}: no Dask scheduler answers there: {error}") from None
    with client:
        yield client


def on_cluster(client: Any) -> "MapFunction":
    """Run an encoding's tasks on a cluster. A source is sent once for all its tasks."""
    last_source = sent_source = None

    def map_tasks(task: Callable[..., Any], source: Any, items: list[Any]) -> Iterator[Any]:
        nonlocal last_source, sent_source
        if source is not last_source:
            last_source, sent_source = source, _send(client, source)
        ahead = _TASKS_PER_THREAD * max(sum(client.nthreads().values()), 1)
        pending: deque[Any] = deque()
        for item in items:
            with _large_tasks_allowed():
                pending.append(client.submit(partial(_run, task, item), sent_source, pure=False))
            if len(pending) >= ahead:
                yield _result(pending.popleft())
        while pending:
            yield _result(pending.popleft())

    return map_tasks


def lazy_array(
    part: Callable[[slice, slice], np.ndarray],
    shape: tuple[int, int],
    dtype: np.dtype,
    client: Any = None,
) -> Any:
    """Make a Dask array whose blocks come from `part`, which goes to each worker once."""
    dask_array = optional("dask.array", "dask", "a lazy array")
    name = f"table-{secrets.token_hex(16)}"
    source_key = f"{name}-source"
    tasks: dict[Any, Any] = {}
    tasks[source_key] = (partial(_Opaque, part),) if client is None else _send(client, part)
    row_chunks = _chunks(shape[0])
    column_chunks = _chunks(shape[1])
    for i, rows in enumerate(row_chunks):
        for j, columns in enumerate(column_chunks):
            tasks[name, i, j] = (partial(_run, _block, (rows, columns)), source_key)
    sizes = (_sizes(row_chunks), _sizes(column_chunks))
    return dask_array.Array(tasks, name, sizes, meta=np.empty((0, 0), dtype))


def _chunks(count: int) -> list[slice]:
    """Cut an axis into chunks. Dask wants one even of an empty axis."""
    return [slice(start, stop) for start, stop in spans(count, CHUNK_LINES)] or [slice(0, 0)]


def _sizes(chunks: list[slice]) -> tuple[int, ...]:
    return tuple(chunk.stop - chunk.start for chunk in chunks)


def _send(client: Any, thing: Any) -> Any:
    """Send it as a task, not as scattered data, so that it is made again if its workers die."""
    with _large_tasks_allowed():
        return client.submit(_unpickled, pickle.dumps(thing), key=f"source-{secrets.token_hex(16)}")


@contextlib.contextmanager
def _large_tasks_allowed() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        yield


def _unpickled(data: bytes) -> _Opaque:
    return _Opaque(pickle.loads(data))


def _run(task: Callable[[Any, Any], Any], item: Any, held: _Opaque) -> Any:
    return task(held.thing, item)


def _block(part: Callable[[slice, slice], np.ndarray], lines: tuple[slice, slice]) -> np.ndarray:
    return part(*lines)


def _result(future: Any) -> Any:
    from distributed import KilledWorker

    try:
        return future.result()
    except KilledWorker:
        raise MetricpackError("one block ended several workers; give them more memory") from None
    except CancelledError:
        raise MetricpackError("the cluster has gone away") from None
