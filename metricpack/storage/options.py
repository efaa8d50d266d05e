"""The caller's options for encoding, checked."""

from typing import Any

from metricpack.emulator.runtime.errors import one_of
from metricpack.emulator.runtime.resources import Resources
from metricpack.encoders.base import EncodeOptions
from metricpack.inputs.matrices import checked_decimals
from metricpack.interop.dask import checked_client, on_cluster
from metricpack.model.options import LEVELS


def encode_options(
    level: str, decimals: int | None, threads: int | None, max_bytes: int | None, client: Any = None
) -> EncodeOptions:
    return EncodeOptions(
        best=one_of("level", level, LEVELS) == "best",
        decimals=checked_decimals(decimals),
        resources=Resources.of(threads, max_bytes),
        cluster=None if client is None else on_cluster(checked_client(client)),
    )
