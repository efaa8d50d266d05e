"""Exact shortest-path distances among the terminals of a planar or nearly planar graph.

Names are loaded on first use, so that importing the package, and `--help`, cost nothing.
"""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

# In a checkout, emulator/, encoders/ and oracles/ lie beside this folder, not inside it.
if not os.path.isdir(os.path.join(__path__[0], "emulator")):
    __path__.append(os.path.dirname(__path__[0]))

from metricpack.emulator.runtime.errors import (
    FileFormatError,
    GraphError,
    LabelError,
    LimitError,
    MetricpackError,
    MetricpackWarning,
    MissingFileError,
    ParseError,
    VerificationError,
)

if TYPE_CHECKING:
    from metricpack import planar as planar
    from metricpack import plot as plot
    from metricpack.api.decoding import decode, open, open_tables
    from metricpack.api.emulator import Emulator, load_emulator
    from metricpack.api.emulators import emulate, emulate_table, monge_emulator
    from metricpack.api.encoding import encode, encode_table, encode_tables
    from metricpack.api.header import get_include
    from metricpack.api.metric import Metric
    from metricpack.api.nearest import nearest
    from metricpack.api.oracle_build import build_oracle
    from metricpack.api.oracles import Oracle, load_oracle
    from metricpack.api.pairs import OnlineDistances, pair_distances
    from metricpack.api.paths import shortest_paths
    from metricpack.api.stretch import stretch_factor
    from metricpack.api.table_set import Tables
    from metricpack.api.tables import distance_table
    from metricpack.api.verification import verify
    from metricpack.emulator.monge.matrix import UnitMonge
    from metricpack.inputs.edges import from_edges
    from metricpack.inputs.files import read_graph, read_table
    from metricpack.inputs.graphs import as_graph
    from metricpack.inputs.snap import snap
    from metricpack.model.graph import Graph
    from metricpack.model.matrix import Matrix
    from metricpack.model.streets import LinkPoint
    from metricpack.oracles.lookups import lookup

__version__ = "0.3.0"

__all__ = [
    "Emulator",
    "FileFormatError",
    "Graph",
    "GraphError",
    "LabelError",
    "LimitError",
    "LinkPoint",
    "Matrix",
    "Metric",
    "MetricpackError",
    "MetricpackWarning",
    "MissingFileError",
    "OnlineDistances",
    "Oracle",
    "ParseError",
    "Tables",
    "UnitMonge",
    "VerificationError",
    "as_graph",
    "build_oracle",
    "decode",
    "distance_table",
    "emulate",
    "emulate_table",
    "encode",
    "encode_table",
    "encode_tables",
    "from_edges",
    "get_include",
    "load_emulator",
    "load_oracle",
    "lookup",
    "monge_emulator",
    "nearest",
    "open",
    "open_tables",
    "pair_distances",
    "read_graph",
    "read_table",
    "shortest_paths",
    "snap",
    "stretch_factor",
    "verify",
]

# These are not in __all__, where `import *` would have one hide matplotlib's `plot`.
_MODULES = ("planar", "plot")

_HOMES = {
    "api.decoding": ("decode", "open", "open_tables"),
    "api.emulator": ("Emulator", "load_emulator"),
    "api.emulators": ("emulate", "emulate_table", "monge_emulator"),
    "api.encoding": ("encode", "encode_table", "encode_tables"),
    "api.header": ("get_include",),
    "api.metric": ("Metric",),
    "api.nearest": ("nearest",),
    "api.oracle_build": ("build_oracle",),
    "api.oracles": ("Oracle", "load_oracle"),
    "api.pairs": ("OnlineDistances", "pair_distances"),
    "api.paths": ("shortest_paths",),
    "api.stretch": ("stretch_factor",),
    "api.table_set": ("Tables",),
    "api.tables": ("distance_table",),
    "api.verification": ("verify",),
    "emulator.monge.matrix": ("UnitMonge",),
    "oracles.lookups": ("lookup",),
    "inputs.edges": ("from_edges",),
    "inputs.files": ("read_graph", "read_table"),
    "inputs.graphs": ("as_graph",),
    "inputs.snap": ("snap",),
    "model.graph": ("Graph",),
    "model.matrix": ("Matrix",),
    "model.streets": ("LinkPoint",),
}


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"metricpack.{name}")
    for module, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(f"metricpack.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module 'metricpack' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *_MODULES]
