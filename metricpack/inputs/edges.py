"""`from_edges`: a graph from edges in memory."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from metricpack.emulator.runtime.errors import GraphError
from metricpack.model.columns import ROWS_TO_JUDGE, Wanted, choose_columns
from metricpack.model.edges import listed_graph
from metricpack.model.graph import Graph
from metricpack.model.names import Names, distinct_ids
from metricpack.model.weights import Weight, refuse_named_weight, weight_array


def from_edges(
    edges: Any, weights: Any = None, *, weight: Weight = None, directed: bool | None = None
) -> Graph:
    """A graph from rows of (from, to) or (from, to, weight), or from a pandas frame.

    `weights` may also come apart. `weight` names a frame's column. The edges are undirected unless
    `directed`; one that is given both ways with different weights is an error that asks.
    """
    if hasattr(edges, "dtypes"):
        header = [str(name).lower() for name in edges.columns]
        places = choose_columns(
            header,
            lambda i: list(map(str, edges.iloc[:ROWS_TO_JUDGE, i])),
            Wanted(weight),
            directions=False,
            numeric=lambda i: edges.dtypes.iloc[i].kind in "iuf",
        )[:3]
        columns = [edges.iloc[:, place].to_numpy() for place in places if place is not None]
    else:
        refuse_named_weight(weight, "a list of edges")
        columns = _columns_of(edges)[: 2 if weight is False else 3]
    lengths = columns[2] if weights is None and len(columns) > 2 else weights
    if lengths is not None and not (
        isinstance(lengths, np.ndarray) and lengths.dtype.kind in "iuf"
    ):
        lengths = weight_array(list(lengths), lambda i: f"the edge number {i}")
    if lengths is not None and np.shape(lengths) != (len(columns[0]),):
        raise GraphError(f"there are {np.size(lengths):,} weights for {len(columns[0]):,} edges")
    names, ends = _numbered(columns[0], columns[1])
    return listed_graph(names, ends, lengths, 0, directed, "the given weights")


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


def _numbered(tails: Sequence[Any], heads: Sequence[Any]) -> tuple[Names, np.ndarray]:
    if (
        isinstance(tails, np.ndarray)
        and isinstance(heads, np.ndarray)
        and {tails.dtype.kind, heads.dtype.kind} <= set("if")
    ):
        ends = np.concatenate([tails, heads])
        for bad in (
            ends[~(np.abs(ends) <= 2**53) | (np.rint(ends) != ends)][:1]
            if ends.dtype.kind == "f"
            else ()
        ):
            raise GraphError(f"a vertex must be a whole number, not {bad}")
        return distinct_ids(ends.astype(np.int64))
    labels = Names.of([*tails, *heads])
    if labels.array.dtype != object and labels.array.ndim == 1:
        return distinct_ids(labels.array)
    names = Names.of(dict.fromkeys(labels))
    return names, names.positions(labels)
