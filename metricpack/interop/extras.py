"""Libraries that only some users need."""

from importlib import import_module
from typing import Any

from metricpack.emulator.runtime.errors import MetricpackError


def optional(module: str, extra: str, purpose: str) -> Any:
    """Import a module, or raise an error that says how to get it."""
    try:
        return import_module(module)
    except ImportError:
        library = module.partition(".")[0]
        install = "'dask[array,distributed]'" if extra == "dask" else library
        raise MetricpackError(
            f"{purpose} needs {library}, of the extra {extra}: pip install {install}"
        ) from None
