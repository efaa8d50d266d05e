"""Loads a `Graph` that release 0.1.0 pickled.

Such a pickle names this module first, and then others that have since moved. Only unpickling
imports it, so no other program sees those names.
"""

import sys
from importlib.util import find_spec
from types import ModuleType
from typing import Any

from metricpack.emulator.graph.arrays import Arcs, CsrGraph
from metricpack.emulator.graph.resolution import Resolution
from metricpack.formats.csv.coordinates import _Locator
from metricpack.model import graph as current
from metricpack.model.names import CellNames, Names


class _PickledArrays:
    """Receives the fields of that release's CSR graph."""


class _PickledGraph:
    """Becomes today's `Graph` when it is given its fields."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        old = state["core"]
        csr = CsrGraph(old.arcs, old.directed, Resolution(old.decimals), old.price)
        self.__class__ = current.Graph  # type: ignore[assignment]
        self.__setstate__(state | {"core": csr})


def _read_coordinates(path: Any, names: Names) -> Any:
    return _Locator(path, names)()


def _offer(module: str, **names: Any) -> None:
    vars(sys.modules.setdefault(module, ModuleType(module))).update(names)


Graph = _PickledGraph
_offer("metricpack.names", Names=Names, CellNames=CellNames)
_offer("metricpack.formats.coordinates", _read=_read_coordinates)
_offer("emulator.graph.arrays", Arcs=Arcs, Graph=_PickledArrays)
# That release installed a package `emulator`. A user's own module of this name stays in place.
if "emulator" not in sys.modules and find_spec("emulator") is None:
    _offer("emulator")
