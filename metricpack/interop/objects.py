"""Tells other libraries' objects without importing the libraries."""

import sys
from typing import Any

from metricpack.model.graph import Graph


def is_graph(obj: Any) -> bool:
    """Tell whether `obj` is an object that can only be a graph."""
    return (
        isinstance(obj, Graph)
        or is_emulator(obj)
        or is_instance(obj, "networkx", "Graph")
        or is_instance(obj, "igraph", "Graph")
        or ("scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(obj))
    )


def is_emulator(obj: Any) -> bool:
    return is_instance(obj, "metricpack.api.emulator", "Emulator")


def is_instance(obj: Any, module: str, name: str) -> bool:
    """Do `isinstance` without importing the module: if nobody has, `obj` cannot be from it."""
    return module in sys.modules and isinstance(obj, getattr(sys.modules[module], name))
