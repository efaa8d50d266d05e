"""Tells other libraries' objects without importing the libraries."""

import sys
from typing import Any

from metricpack.model.graph import Graph


def is_graph(obj: Any) -> bool:
    """Whether `obj` is an object that can only be a graph."""
    sparse = "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(obj)
    return (
        sparse
        or isinstance(obj, Graph)
        or any(is_instance(obj, m, "Graph") for m in ("networkx", "igraph"))
    )


def is_instance(obj: Any, module: str, name: str) -> bool:
    """Without importing the module: if nobody has, `obj` cannot be from it."""
    return module in sys.modules and isinstance(obj, getattr(sys.modules[module], name))
