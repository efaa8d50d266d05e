"""`open` and `decode`: a stored file in, distances out."""

import io

import numpy as np
from numpy.typing import DTypeLike

from metricpack.api.metric import Metric
from metricpack.api.oracles import Oracle, load_oracle
from metricpack.emulator.runtime.errors import FileFormatError
from metricpack.encoders.container import Container
from metricpack.formats.export import assembled, saved_npy
from metricpack.formats.files import PathLike, Readable, contents, name_of
from metricpack.model.matrix import condense


def open(path_or_bytes: Readable) -> Metric:
    """Open a stored table. Look-ups decode only the blocks that they need, and keep them small."""
    return Metric(path_or_bytes)


def decode(
    path_or_bytes: Readable,
    *,
    dtype: DTypeLike | None = None,
    out: PathLike | None = None,
    max_bytes: int | None = None,
) -> np.ndarray:
    """Decode the whole table of a stored file.

    With `out` it is a map of that `.npy` file, which is written within `max_bytes` of memory.
    """
    table = Metric(path_or_bytes).exported(dtype, max_bytes)
    if out is not None:
        return saved_npy(out, table)
    values = assembled(table)
    return condense(values) if table.condensed else values


def open_any(source: Readable, threads: int | None = None) -> Metric | Oracle:
    """Open a stored table or an oracle, whichever the file holds."""
    data = contents(source, mapped=True)
    name = name_of(source)
    try:
        kind = Container(data).kind
    except FileFormatError as error:
        raise FileFormatError(f"{name}: {error}") from None
    if isinstance(data.obj, bytes):
        source = io.BytesIO(data)  # a pipe cannot be read twice
        source.name = name
    return load_oracle(source) if kind == "oracle" else Metric(source, threads)
