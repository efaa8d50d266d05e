"""`from_edges`: a graph from edges in memory."""

import dataclasses
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from metricpack.emulator.runtime.errors import GraphError, warn
from metricpack.formats.base import ReadOptions
from metricpack.formats.junctions import warn_of_connectors, with_junctions
from metricpack.inputs.nodes import with_points
from metricpack.interop.link_tables import edge_rows
from metricpack.interop.pandas import load_pandas
from metricpack.interop.pandas_rows import rows_of_frame
from metricpack.model.columns import Wanted, end_names, find_column
from metricpack.model.directions import FORWARD, ways_of
from metricpack.model.edge_rows import EdgeRows
from metricpack.model.edges import listed_graph
from metricpack.model.ends import numbered_ends
from metricpack.model.graph import Graph
from metricpack.model.names import Names, in_row
from metricpack.model.records import frame_records
from metricpack.model.weights import Weight, refuse_named_weight, weight_array

_NO_ARC = -1  # Beside a reverse weight, a negative length is no arc.


class _Edges(NamedTuple):
    """Columns as the caller gave them, each None if there is none."""

    names: Names
    ends: np.ndarray  # The tails come first, and then the heads.
    lengths: Any
    reverse: Any = None
    ways: np.ndarray | None = None
    source: EdgeRows | None = None


def from_edges(
    edges: Any,
    weights: Any = None,
    *,
    weight: Weight = None,
    directed: bool | None = None,
    ends: str | Sequence[Any] | None = None,
    reverse_weight: Any = None,
    oneway: Any = None,
    zones: Any = None,
    turns: Any = None,
    u_turns: bool = True,
    modes: str | None = None,
    coordinates: Any = None,
) -> Graph:
    """Make a graph from a list of edges, an array or a pandas frame.

    Parameters
    ----------
    edges : sequence, numpy.ndarray or pandas.DataFrame
        Rows of (from, to) or (from, to, weight). A frame's columns are chosen as a file's are, and
        its ends may be in its index, as OSMnx's are.
    weights : sequence, optional
        The lengths, if they are not in `edges`. A masked length drops its edge, and durations
        become seconds.
    weight : str or False, optional
        A frame's column with the lengths. False counts hops.
    directed : bool, optional
        By default the edges are undirected, unless a column says which hold one way.
    ends : pair, optional
        The columns of the tails and the heads, by name or by number from 1.
    reverse_weight : str or sequence, optional
        A frame's column with the lengths from head to tail, or those lengths. With them, a length
        that is negative or missing closes that direction. "" ignores any such column.
    oneway : str or sequence, optional
        A frame's column that says which rows hold one way, or its values: true or 1 for forward,
        -1 for backward, and false or 0 for both. "" ignores any such column.
    zones, turns, u_turns : optional
        As for `as_graph`.
    modes : str, optional
        Keep the rows whose column `modes` or `allowed_uses` allows one of these, such as "c".
    coordinates : path, pandas.DataFrame, mapping or array, optional
        The vertices' points: a table of nodes, points by name, or rows in the order of `labels`.

    Returns
    -------
    Graph

    Raises
    ------
    GraphError
        If a column is not there or not clear, or an undirected edge has two different lengths.

    Examples
    --------
    >>> import metricpack as mp
    >>> ring = mp.from_edges([("a", "b", 1), ("b", "c", 2), ("c", "a", 4)], oneway=[1, 0, 0])
    >>> mp.distance_table(ring, ["a", "b"]).tolist()
    [[0.0, 1.0], [6.0, 0.0]]
    """
    reverse_column = None if _is_list(reverse_weight) else reverse_weight
    oneway_column = None if _is_list(oneway) else oneway
    wanted = Wanted(weight, ends, reverse_column, oneway_column)
    if hasattr(edges, "dtypes"):
        given = _of_frame(edges, wanted, weights, directed, modes, has_ways=_is_list(oneway))
    elif modes is not None:
        raise GraphError("modes need a frame with the column modes or allowed_uses")
    else:
        given = _of_rows(edges, wanted, weights)
    if _is_list(reverse_weight):
        given = given._replace(reverse=reverse_weight)
    if _is_list(oneway):
        given = given._replace(ways=ways_of(oneway, "oneway"))
    graph = _graph_of(given, directed)
    has_rules = not u_turns or any(rule is not None for rule in (zones, turns, modes))
    if hasattr(edges, "dtypes") and (wanted != Wanted(weight) or has_rules):
        options = ReadOptions(directed=directed, modes=modes, **wanted._asdict())
        graph = dataclasses.replace(graph, options=options.stored())
    graph = with_junctions(with_points(graph, coordinates), zones, turns, u_turns)
    warn_of_connectors(graph)
    return graph


def _is_list(option: Any) -> bool:
    return np.iterable(option) and not isinstance(option, str)


def _of_frame(
    frame: Any,
    wanted: Wanted,
    weights: Any,
    directed: bool | None,
    modes: str | None,
    has_ways: bool,
) -> _Edges:
    if not hasattr(frame, "columns"):
        frame = frame.to_frame(frame.name or "weight")
    if weights is not None and wanted.weight is None and not wanted.reverse_weight:
        wanted = wanted._replace(weight=False)
    if has_ways:
        wanted = wanted._replace(oneway="")
    rows = rows_of_frame(frame, wanted, directions=directed is not False)
    columns = rows.columns
    names, ends = rows.ends()
    ways = None
    if columns.oneway is not None:
        marks = rows.frame.iloc[:, columns.oneway]
        ways = ways_of(marks, str(marks.name), in_row)
    elif rows.are_arcs and directed is None and columns.reverse is None and not has_ways:
        ways = np.full(len(frame), FORWARD)
        if not frame.index.droplevel("key").isin(frame.index.droplevel("key").swaplevel()).any():
            warn("each row of (u, v, key) is taken for one way; directed= says whether it is")
    lengths = rows.column(columns.length) if weights is None else weights
    is_numbered = frame.index.equals(load_pandas().RangeIndex(len(frame)))
    ids = (
        partial(Names.numbered, len(frame))
        if is_numbered
        else partial(Names.of, np.array(frame.index))
    )
    source = edge_rows(
        frame_records(rows.frame, index=False), columns, wanted, directed, modes, ids
    )
    return _Edges(names, ends, lengths, rows.column(columns.reverse), ways, source)


def _of_rows(edges: Any, wanted: Wanted, weights: Any) -> _Edges:
    refuse_named_weight(wanted.weight, "a list of edges")
    if wanted.reverse_weight or wanted.oneway:
        raise GraphError("without a frame, reverse_weight and oneway are a value for each edge")
    columns = _columns_of(edges)
    if wanted.ends is not None:
        header = [str(index + 1) for index in range(len(columns))]
        pair = [find_column(header, name) for name in end_names(wanted.ends)]
        if pair[0] == pair[1]:
            raise GraphError(f"the two ends are the same column, {header[pair[0]]}")
        others = [index for index in range(len(columns)) if index not in pair]
        columns = [columns[index] for index in pair + others]
    if weights is None and len(columns) > 2 and wanted.weight is not False:
        weights = columns[2]
    return _Edges(*numbered_ends(columns[0], columns[1], parsed=False), weights)


def _columns_of(edges: Any) -> list[Any]:
    if isinstance(edges, np.ndarray) and edges.ndim == 2 and 2 <= edges.shape[1] <= 3:
        return list(edges.T)
    try:
        columns = list(zip(*edges, strict=True)) or [(), ()]
    except (TypeError, ValueError):
        columns = []
    if not 2 <= len(columns) <= 3:
        raise GraphError("each edge must be (from, to), or each (from, to, weight)")
    return columns


def _graph_of(edges: _Edges, directed: bool | None) -> Graph:
    names, ends, lengths, reverse, ways, source = edges
    count = len(ends) // 2
    if ways is not None and len(ways) != count:
        raise GraphError(f"there are {len(ways):,} values of oneway for {count:,} edges")
    if lengths is None and reverse is not None:
        raise GraphError("a reverse weight needs a weight")
    if reverse is not None:
        lengths = np.ma.filled(_numbers(lengths, count, signed=True), _NO_ARC)
        reverse = np.ma.filled(_numbers(reverse, count, signed=True), _NO_ARC)
    elif lengths is not None:
        lengths = _numbers(lengths, count, signed=False)
        if source is not None and np.ma.is_masked(lengths):
            is_edge = ~np.ma.getmaskarray(lengths)
            source = source._replace(
                is_open=is_edge if source.is_open is None else is_edge & source.is_open
            )
        if source is not None:
            lengths = np.ma.filled(lengths, 0)
        elif isinstance(lengths, np.ma.MaskedArray):
            is_edge = ~np.ma.getmaskarray(lengths)
            ends = ends[np.tile(is_edge, 2)]
            ways = None if ways is None else ways[is_edge]
            lengths = lengths.compressed()
    return listed_graph(
        names,
        ends,
        lengths,
        0,
        directed,
        "the given weights",
        reverse=reverse,
        ways=ways,
        source=source,
    )


def _numbers(lengths: Any, count: int, *, signed: bool) -> np.ndarray:
    """Give the lengths as an array, which keeps any mask. With `signed`, None is masked too."""
    if not _is_list(lengths):
        raise GraphError(f"the weights are a value for each edge, not {lengths!r}")
    if not (isinstance(lengths, np.ndarray) and lengths.dtype.kind in "iuf"):
        listed = list(lengths)
        is_gap = [value is np.ma.masked or (signed and value is None) for value in listed]
        places = np.flatnonzero(np.logical_not(is_gap))
        given = listed if len(places) == len(listed) else [listed[i] for i in places]
        values = weight_array(given, lambda i: f"the edge number {places[i]}")
        lengths = np.ma.masked_array(np.zeros(len(listed), values.dtype), mask=True)
        lengths[places] = values
    if lengths.shape != (count,):
        raise GraphError(f"there are {lengths.size:,} weights for {count:,} edges")
    if signed and lengths.dtype.kind == "u":
        return lengths.astype(np.float64 if (lengths >= 2**63).any() else np.int64)
    return lengths
