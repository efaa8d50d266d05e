"""`emulate`, `emulate_table` and `monge_emulator`: small graphs with the same distances."""

from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np

from metricpack.api.emulator import Emulator
from metricpack.emulator.graph.arrays import INT_MAX
from metricpack.emulator.monge.matrix import UnitMonge
from metricpack.emulator.reduction.choice import LEEWAY, build_emulator, emulate_metric
from metricpack.emulator.reduction.essential import BrokenTriangleError
from metricpack.emulator.runtime.errors import GraphError, MetricpackError, one_of, warn
from metricpack.emulator.runtime.threads import thread_count
from metricpack.emulator.slices.construction import construct
from metricpack.emulator.slices.parts import Construction, expand
from metricpack.emulator.table.values import Units, absent
from metricpack.encoders.table.numbers import as_decimals
from metricpack.inputs.graphs import as_graph
from metricpack.inputs.matrices import as_matrix, checked_names
from metricpack.inputs.request import Request
from metricpack.model.names import Names
from metricpack.model.options import EMULATORS
from metricpack.model.weights import Weight


def emulate(
    graph: Any,
    terminals: Any = None,
    *,
    method: str = "auto",
    width: int | None = None,
    threads: int | None = None,
    weight: Weight = None,
    directed: bool | None = None,
) -> Emulator:
    """A graph in which the terminals have the same distances as in `graph`.

    "essential" joins the terminals directly, and "reduced" shares paths and vertices among them.
    "slices" is the construction of Chang, Gawrychowski, Mozes and Weimann, for unweighted planar
    graphs; `width` forces its number of levels in a slice. "auto" takes the smallest.
    """
    one_of("method", method, EMULATORS)
    return emulator_of(
        Request.of(as_graph(graph, weight, directed), terminals, None), method, width, threads
    )


def monge_emulator(matrix: Any, *, triangular: bool = False) -> Emulator:
    """A graph of O(n log n) arcs in which the distance from `rows[i]` to `columns[j]` is M[i, j].

    `matrix` is an array or a `UnitMonge`. `triangular` is for the distances around one face.
    """
    checked = (
        matrix
        if isinstance(matrix, UnitMonge)
        else UnitMonge.from_array(matrix, triangular=triangular)
    )
    return Emulator(checked.emulate())


def emulate_table(
    array: Any,
    *,
    labels: Iterable[Any] | None = None,
    missing: int | float | None = None,
    method: str = "auto",
    threads: int | None = None,
) -> Emulator:
    """An emulator of a square table alone, which must keep the triangle inequality."""
    one_of("method", method, [name for name in EMULATORS if name != "slices"])
    matrix = as_matrix(array)
    values, count = matrix.values, len(matrix.values)
    if values.shape != (count, count) or matrix.column_labels not in (None, matrix.labels):
        raise MetricpackError("an emulator needs a square table with the same rows and columns")
    names = checked_names(
        matrix.labels if labels is None else labels, count, "rows"
    ) or Names.numbered(count)
    table, decimals = _exact_table(values, matrix.missing if missing is None else missing, names)
    leeway = max(LEEWAY, 4 * float(np.finfo(values.dtype).eps) if values.dtype.kind == "f" else 0)
    try:
        core = emulate_metric(table, decimals, method, thread_count(threads), leeway)
    except BrokenTriangleError as error:
        (i, j, k), (a, b, c) = error.triple, map(names.format, error.triple)
        raise GraphError(
            f"the triangle inequality fails: from {a} to {c} is {values[i, k]}, "
            f"but from {a} to {b} is {values[i, j]} and from {b} to {c} is {values[j, k]}"
        ) from None
    return Emulator(core, names, matrix.options)


def emulator_of(request: Request, method: str, width: int | None, threads: int | None) -> Emulator:
    graph = request.graph
    for zone in request.ends[request.ends < graph.zones][:1]:
        raise GraphError(
            f"{graph.names.format(zone)} is a zone, which no path may pass through; "
            "an emulator cannot have it as a terminal"
        )
    if method == "slices":
        core = expand(slice_construction(request, width))
    elif width is not None:
        raise MetricpackError("width is for the method slices")
    else:
        core = build_emulator(
            graph.core,
            request.ends,
            method,
            thread_count(threads),
            graph.embedding,
            graph.names.format,
        )
    core = core.rectangle(*request.shape)
    kept, points = core.original[core.original >= 0], graph.coordinates
    return Emulator(
        core, graph.names.take(kept), graph.options, None if points is None else points[kept]
    )


def slice_construction(request: Request, width: int | None = None) -> Construction:
    if width is not None and (not isinstance(width, Integral) or width < 1):
        raise MetricpackError(f"width must be a positive integer, not {width!r}")
    return construct(request.graph.core, request.ends, request.graph.embedding(), width)


def _exact_table(values: np.ndarray, missing: float | None, names: Names) -> tuple[np.ndarray, int]:
    """As `essential_pairs` takes it, with decimals scaled to integers."""
    gaps = absent(values, Units(missing))
    if values.diagonal().any():
        warn("the table's diagonal is not zero; the emulator's is")
    np.fill_diagonal(gaps, False)
    values = np.where(gaps | np.eye(len(values), dtype=np.bool_), 0, values)
    for i, j in np.argwhere(
        ~((values >= 0) & (values < (np.inf if values.dtype.kind == "f" else INT_MAX)))
    )[:1]:
        raise GraphError(
            f"no emulator has {values[i, j]} as its distance "
            f"from {names.format(i)} to {names.format(j)}"
        )
    whole = as_decimals(values) if values.dtype.kind == "f" else (values, 0)
    if whole is None:
        return np.where(gaps, np.inf, values.astype(np.float64)), 0
    return np.where(gaps, INT_MAX, whole[0].astype(np.int64)), whole[1]
