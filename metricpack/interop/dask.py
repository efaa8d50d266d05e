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
    from metricpack.encoders.table.codec import Spread

CHUNK_LINES = 4096
_SECONDS_TO_CONNECT = 10


class _Held:
    """Keeps Dask from looking inside."""

    def __init__(self, thing: Any) -> None:
        self.thing = thing


def checked_client(client: Any) -> Any:
    if not isinstance(client, optional("distributed", "dask", "a cluster").Client):
        raise MetricpackError(f"client must be a distributed.Client, not {type(client).__name__}")
    return client


@contextlib.contextmanager
def connected(address: str | None) -> Iterator[Any]:
    """A client of the scheduler at `address`, or None without one."""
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


def on_cluster(client: Any) -> "Spread":
    """For one source, which is sent once."""
    sent: list[Any] = []

    def spread(task: Callable[..., Any], source: Any, items: list[Any]) -> Iterator[Any]:
        sent[:] = sent or [_sent(client, source)]
        ahead, pending = 4 * max(sum(client.nthreads().values()), 1), deque[Any]()
        for item in items:
            pending.append(client.submit(partial(_run, task, item), sent[0], pure=False))
            if len(pending) >= ahead:
                yield _result(pending.popleft())
        while pending:
            yield _result(pending.popleft())

    return spread


def lazy_array(
    part: Callable[[slice, slice], np.ndarray],
    shape: tuple[int, int],
    dtype: np.dtype,
    client: Any = None,
) -> Any:
    """`part` gives a block. It goes to each worker once."""
    array, name = optional("dask.array", "dask", "a lazy array"), f"table-{secrets.token_hex(16)}"
    rows, columns = (spans(count, CHUNK_LINES) or [(0, 0)] for count in shape)
    held, tasks = f"{name}-source", dict[Any, Any]()
    tasks[held] = (partial(_Held, part),) if client is None else _sent(client, part)
    for i, down in enumerate(rows):
        for j, across in enumerate(columns):
            tasks[name, i, j] = (partial(_run, _block, (down, across)), held)
    chunks = tuple(tuple(stop - start for start, stop in axis) for axis in (rows, columns))
    return array.Array(tasks, name, chunks, meta=np.empty((0, 0), dtype))


def _sent(client: Any, thing: Any) -> Any:
    """A task, not scattered data, so that the scheduler can make it again if its workers die."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(_unpickled, pickle.dumps(thing), key=f"source-{secrets.token_hex(16)}")


def _unpickled(data: bytes) -> _Held:
    return _Held(pickle.loads(data))


def _run(task: Callable[[Any, Any], Any], item: Any, held: _Held) -> Any:
    return task(held.thing, item)


def _block(part: Callable[[slice, slice], np.ndarray], ranges: Any) -> np.ndarray:
    return part(slice(*ranges[0]), slice(*ranges[1]))


def _result(future: Any) -> Any:
    from distributed import KilledWorker

    try:
        return future.result()
    except KilledWorker:
        raise MetricpackError("one block ended several workers; give them more memory") from None
    except CancelledError:
        raise MetricpackError("the cluster has gone away") from None
