"""`emulate`, `emulate_table` and `monge_emulator`: small graphs with the same distances."""

from collections.abc import Iterable
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from metricpack.api.emulator import Emulator
from metricpack.emulator.graph.arrays import INT_MAX
from metricpack.emulator.graph.build import in_floats
from metricpack.emulator.graph.emulator_graph import EmulatorGraph
from metricpack.emulator.graph.resolution import Resolution
from metricpack.emulator.monge.matrix import UnitMonge
from metricpack.emulator.reduction.budget import Budget
from metricpack.emulator.reduction.choice import LEEWAY, build_emulator, emulate_metric
from metricpack.emulator.reduction.detours import BrokenTriangleError
from metricpack.emulator.reduction.pruned_slices import pruned, pruned_to_edges, warn_if_cut_short
from metricpack.emulator.runtime.errors import (
    GraphError,
    MetricpackError,
    first_where,
    one_of,
    warn,
)
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.slices.construction import construct
from metricpack.emulator.slices.expansion import expand
from metricpack.emulator.slices.parts import Construction
from metricpack.emulator.table.values import Units, absent
from metricpack.encoders.table.numbers import as_decimals
from metricpack.inputs.graphs import as_graph
from metricpack.inputs.matrices import as_matrix, checked_names
from metricpack.inputs.request import Request
from metricpack.model.names import Names
from metricpack.model.options import EMULATORS, LEVELS
from metricpack.model.weights import Weight

_ROUNDING_ULPS = 4  # A sum of a table's floats may miss the triangle inequality by so many ulps.


def emulate(
    graph: Any,
    terminals: Any = None,
    *,
    method: str = "auto",
    level: str = "default",
    width: int | None = None,
    prune: bool = True,
    new_vertices: bool = True,
    threads: int | None = None,
    weight: Weight = None,
    directed: bool | None = None,
    snap: str | None = None,
) -> Emulator:
    """Build a small graph in which the terminals have the same distances as in `graph`.

    Parameters
    ----------
    graph : Graph, path, array or graph object
        Anything that `as_graph` takes.
    terminals : sequence or str, optional
        The vertices whose distances are kept, as `distance_table` takes them.
    method : {"auto", "reduced", "essential", "slices"}
        "essential" joins two terminals by an edge unless a third lies on a shortest path between
        them. "reduced" adds other vertices, so that paths can share edges. "slices" is the
        construction of Chang, Gawrychowski, Mozes and Weimann, for unweighted planar graphs. "auto"
        takes the smallest.
    level : {"default", "best"}
        "best" searches for longer, and with "auto" also tries to shrink the result of "slices".
    width : int, optional
        For "slices": how many layers of faces a slice has. By default it is about √(n/k), for n
        vertices and k terminals.
    prune : bool
        For "slices": drop the arcs that the terminals' shortest paths do not use, as far as that
        takes near-linear time. False gives the paper's whole graph.
    new_vertices : bool
        With False, the emulator has only vertices of the graph, and each edge weighs the true
        distance between its ends. `shortest_paths` can then turn any of its edges into a path in
        the graph. This takes somewhat more edges.
    threads : int, optional
        How many to use; by default all. The result does not depend on it.
    weight, directed : optional
        How to read the graph, as for `as_graph`.
    snap : {"vertex", "edge"}, optional
        As for `encode`.

    Returns
    -------
    Emulator

    Raises
    ------
    GraphError
        If a distance between terminals is negative, or the graph does not suit the method.

    Examples
    --------
    >>> import metricpack as mp
    >>> import numpy as np
    >>> emulator = mp.emulate(np.ones((30, 30), bool), [(0, 0), (29, 5), (9, 29)], method="slices")
    >>> emulator.distance_table(dtype=int).tolist()
    [[0, 34, 38], [34, 0, 44], [38, 44, 0]]
    >>> emulator.num_arcs < sum(emulator.unpruned_stats.values())
    True
    """
    one_of("method", method, EMULATORS)
    request = Request.of(as_graph(graph, weight, directed), terminals, targets=None, snap=snap)
    budget = replace(_budget(level, threads), new_vertices=bool(new_vertices))
    if not (prune or new_vertices):
        raise MetricpackError("unpruned slices have new vertices")
    graph = request.graph
    arrivals, has_ends = graph.arrivals(request.targets), request.has_ends
    stops = None if graph.cuts is None else request.stops
    request = request._replace(targets=arrivals)
    whole = None
    if method == "slices":
        whole = slice_construction(request, width)
        if new_vertices:
            core = pruned(graph.csr, whole, budget)[1] if prune else expand(whole)
        else:
            core = pruned_to_edges(graph.csr, whole, budget)
        warn_if_cut_short(core)
    elif width is not None:
        raise MetricpackError("width is for the method slices")
    elif not prune:
        raise MetricpackError("only the method slices can be left unpruned")
    else:
        core = _build(request, method, budget)
    core = core.rectangle(*request.shape)
    # Of the vertices that zones and turns add, only the terminals' ends keep a name.
    is_named = (core.original < graph.num_vertices) | np.isin(core.original, arrivals)
    if not (new_vertices or is_named.all()):
        raise GraphError("this graph's turn rules need new vertices; use method essential")
    core = replace(core, original=np.where(is_named, core.original, -1))
    kept = graph.numbering.owners(core.original[core.original >= 0])
    points = None if graph.coordinates is None else graph.coordinates[kept]
    options = graph.options | {"split": True} if has_ends else graph.options
    return Emulator(
        core, graph.names.take(kept), options, points, stops, unpruned=whole if prune else None
    )


def monge_emulator(matrix: Any, *, triangular: bool = False) -> Emulator:
    """Build a graph of O(n log n) arcs whose distance from `rows[i]` to `columns[j]` is M[i, j].

    Parameters
    ----------
    matrix : array_like or UnitMonge
    triangular : bool, default False
        Whether an array is the distances around one face, as for `UnitMonge`.

    Returns
    -------
    Emulator

    Raises
    ------
    MetricpackError
        If the matrix is not unit-Monge, or has a negative entry.

    Examples
    --------
    >>> import metricpack as mp
    >>> mp.monge_emulator([[2, 1], [1, 2]]).distance_table().tolist()
    [[2.0, 1.0], [1.0, 2.0]]
    """
    if not isinstance(matrix, UnitMonge):
        matrix = UnitMonge.from_array(matrix, triangular=triangular)
    return Emulator(matrix.emulate())


def emulate_table(
    array: Any,
    *,
    labels: Iterable[Any] | None = None,
    missing: int | float | None = None,
    method: str = "auto",
    level: str = "default",
    threads: int | None = None,
) -> Emulator:
    """Build an emulator from a square table alone.

    Parameters
    ----------
    array : array_like, pandas.DataFrame, Matrix or path
        As for `encode_table`.
    labels : list, optional
        The names of its rows. By default, the input's.
    missing : int or float, optional
        The value that means no path.
    method : {"auto", "reduced", "essential"}
        As for `emulate`.
    level : {"default", "best"}
        "best" spends more time on a smaller graph.
    threads : int, optional
        By default, all cores.

    Returns
    -------
    Emulator

    Raises
    ------
    GraphError
        If a distance is negative, or the triangle inequality fails. The message names where.

    Examples
    --------
    >>> import metricpack as mp
    >>> mp.emulate_table([[0, 2, 5], [2, 0, 3], [5, 3, 0]]).num_arcs
    4
    """
    one_of("method", method, [name for name in EMULATORS if name != "slices"])
    matrix = as_matrix(array)
    values = matrix.values
    count = len(values)
    if values.shape != (count, count) or matrix.column_labels not in (None, matrix.labels):
        raise MetricpackError("an emulator needs a square table with the same rows and columns")
    names = checked_names(matrix.labels if labels is None else labels, count, "rows")
    if names is None:
        names = Names.numbered(count)
    table, decimals = _exact_table(values, matrix.missing if missing is None else missing, names)
    try:
        core = emulate_metric(
            table, Resolution(decimals), method, _budget(level, threads), _leeway(values.dtype)
        )
    except BrokenTriangleError as error:
        raise _triangle_error(values, names, error.triple) from None
    return Emulator(core, names, matrix.options)


def slice_construction(request: Request, width: int | None = None) -> Construction:
    """Cut the request's graph into slices of `width` levels, or of the best number of them."""
    if width is not None and (not isinstance(width, Integral) or width < 1):
        raise MetricpackError(f"width must be a positive integer, not {width!r}")
    return construct(request.graph.csr, request.ends, request.graph.embedding(), width)


def _budget(level: str, threads: int | None) -> Budget:
    best = one_of("level", level, LEVELS) == "best"
    return Budget(Resources.of(threads), best=best)


def _build(request: Request, method: str, budget: Budget) -> EmulatorGraph:
    graph = request.graph
    arguments = (request.ends, method, budget, graph.embedding, graph.format_vertex)
    try:
        return build_emulator(graph.csr, *arguments)
    except GraphError:
        if graph.csr.potential is None or not graph.csr.resolution.inexact:
            raise
    # Rounding may have pushed a distance of zero just below it.
    return build_emulator(in_floats(graph.csr), *arguments)


def _exact_table(values: np.ndarray, missing: float | None, names: Names) -> tuple[np.ndarray, int]:
    """Check a table, and give it as `emulate_metric` takes it, with its number of decimals.

    Short decimals are scaled to integers. No path is the largest integer, or `inf`.
    """
    if values.diagonal().any():
        warn("the table's diagonal is not zero; the emulator's is")
    no_path = absent(values, Units(missing))
    np.fill_diagonal(no_path, False)
    values = np.where(no_path, 0, values)
    np.fill_diagonal(values, 0)

    are_floats = values.dtype.kind == "f"
    infinity = np.inf if are_floats else INT_MAX
    impossible = first_where(~((values >= 0) & (values < infinity)))
    if impossible is not None:
        row, column = impossible
        raise GraphError(
            f"no emulator has {values[row, column]} as its distance "
            f"from {names.format(row)} to {names.format(column)}"
        )
    scaled = as_decimals(values) if are_floats else (values, 0)
    if scaled is None:
        return np.where(no_path, np.inf, values.astype(np.float64)), 0
    integers, decimals = scaled
    return np.where(no_path, INT_MAX, integers.astype(np.int64)), decimals


def _leeway(dtype: np.dtype) -> float:
    """Give the relative difference within which two sums of this type count as equal."""
    if dtype.kind != "f":
        return LEEWAY
    return max(LEEWAY, _ROUNDING_ULPS * float(np.finfo(dtype).eps))


def _triangle_error(values: np.ndarray, names: Names, triple: tuple[int, ...]) -> GraphError:
    i, j, k = triple
    a, b, c = map(names.format, triple)
    return GraphError(
        f"the triangle inequality fails: from {a} to {c} is {values[i, k]}, "
        f"but from {a} to {b} is {values[i, j]} and from {b} to {c} is {values[j, k]}"
    )
