"""`as_graph`: whatever holds a graph in, a validated `Graph` out."""

import dataclasses
from typing import Any

import numpy as np

from metricpack.emulator.runtime.errors import GraphError
from metricpack.formats.base import ReadOptions
from metricpack.formats.files import is_path
from metricpack.formats.junctions import with_junctions
from metricpack.formats.maps.cells import map_graph
from metricpack.inputs.edges import from_edges
from metricpack.inputs.files import read_graph
from metricpack.interop.igraph import from_igraph
from metricpack.interop.networkx import from_networkx
from metricpack.interop.objects import is_emulator, is_graph, is_instance
from metricpack.interop.scipy import from_sparse
from metricpack.model.graph import Graph
from metricpack.model.graph_builders import named_graph
from metricpack.model.link_columns import Lengths
from metricpack.model.rasters import checked_cells
from metricpack.model.weights import Weight, refuse_named_weight
from metricpack.model.wiring import Junctions


def as_graph(
    obj: Any,
    weight: Weight = None,
    directed: bool | None = None,
    *,
    diagonal: bool = False,
    zones: Any = None,
    turns: Any = None,
    u_turns: bool = True,
) -> Graph:
    """Validate a graph that another library, an array or a file holds.

    Parameters
    ----------
    obj : object
        A scipy sparse matrix; a networkx, OSMnx or igraph graph; a boolean grid, in which True is
        free; edges as `from_edges` takes them; a path; an `Emulator`, whose vertices are named as
        by `to_networkx`; or a `Graph`. Masked cells are walls. A grid in three dimensions is a map
        of voxels, which are six-connected.
    weight : str, callable or False, optional
        The edge attribute or column with the lengths, or for networkx a function of
        (u, v, attributes). False counts hops, and "cost" takes a numeric grid as its cells' costs.
        Durations are taken in seconds.
    directed : bool, optional
        By default, a graph whose arcs all have equal opposites is undirected.
    diagonal : bool, default False
        Make a grid eight-connected, without cutting corners.
    zones : list, path or pandas.DataFrame, optional
        The vertices at which a path may start or end, but which it may not pass through. Text such
        as "1-25,40" gives ranges of ids. Ask for them as terminals with "zones".
    turns : list, path or pandas.DataFrame, optional
        Rows of three vertices, from, via and to, and a penalty in the weights' unit; or a mapping
        of such triples to penalties. A penalty that is `inf` or left out bans the turn.
    u_turns : bool, default True
        Whether a path may go straight back to the vertex that it has come from.

    Returns
    -------
    Graph

    Raises
    ------
    GraphError
        If `obj` is no graph or has two readings, a weight is no number, or a cycle is negative.

    Examples
    --------
    >>> import metricpack as mp
    >>> mp.as_graph([[True, True], [False, True]])
    <metricpack.Graph: 3 vertices, 2 edges, undirected, four-connected, unit steps>
    """
    rules = {"zones": zones, "turns": turns, "u_turns": u_turns}
    if is_path(obj):
        return read_graph(obj, weight=weight, directed=directed, diagonal=diagonal, **rules)
    if diagonal and is_graph(obj):
        raise GraphError("diagonal moves are for boolean grids and maps")
    if isinstance(obj, Graph) or is_emulator(obj):
        graph = _reinterpreted(obj.graph if is_emulator(obj) else obj, weight, directed)
        return with_junctions(graph, **rules)
    options = ReadOptions(weight=weight, directed=directed, diagonal=diagonal or None)
    if is_instance(obj, "networkx", "Graph"):
        graph = from_networkx(obj, weight, directed)
    elif is_instance(obj, "igraph", "Graph"):
        graph = from_igraph(obj, weight, directed)
    elif is_instance(obj, "pandas", "DataFrame"):
        graph = from_edges(obj, weight=weight, directed=directed, **rules)
        return dataclasses.replace(graph, options=graph.options | options.stored())
    elif is_graph(obj):
        graph = from_sparse(obj, weight, directed)
    else:
        graph = _from_array(obj, options)
    return with_junctions(dataclasses.replace(graph, options=options.stored()), **rules)


def _from_array(obj: Any, options: ReadOptions) -> Graph:
    """Make a graph from a grid of booleans or costs, or from a list of edges."""
    is_list = isinstance(obj, list | tuple | set)
    if is_list and obj and all(map(_is_edge, obj)):
        return from_edges(list(obj), weight=options.weight, directed=options.directed)
    try:
        array = np.asarray(obj)
    except ValueError:  # Its rows differ in length.
        array = np.empty(0, object)
    if array.dtype.kind == "b" or (array.dtype.kind in "iuf" and options.weight == "cost"):
        return map_graph(checked_cells(obj if isinstance(obj, np.ndarray) else array), options)
    if array.dtype.kind in "iufU" and array.ndim == 2:
        if _can_only_be_edges(array):
            return from_edges(
                obj if isinstance(obj, np.ndarray) else array,
                weight=options.weight,
                directed=options.directed,
            )
        raise GraphError(
            "a numeric array could be a grid or an adjacency matrix: pass `array != 0` (True for "
            'free) or weight="cost" for a grid, `scipy.sparse.csr_array(array)` for a matrix, '
            "or `metricpack.from_edges(array)` for edges; `encode_table` stores it as distances"
        )
    raise GraphError(
        f"cannot make a graph of {type(obj).__name__}: pass a scipy sparse matrix, "
        "a networkx or igraph graph, a boolean grid, edges or a path"
    )


def _is_edge(item: Any) -> bool:
    return type(item) is tuple and 2 <= len(item) <= 3 and not isinstance(item[0], bool)


def _can_only_be_edges(array: np.ndarray) -> bool:
    """Tell rows of (from, to, weight) from a small adjacency matrix and from a narrow bitmap."""
    height, width = array.shape
    return width in (2, 3) and height > 3 and not np.isin(array, (0, 1)).all()


def _reinterpreted(graph: Graph, weight: Weight, directed: bool | None) -> Graph:
    """Give a `Graph` as it is, with another column for its weights, or without directions."""
    drops_weights = weight is False
    drops_directions = directed is False and graph.directed
    if not drops_weights and weight != graph.options.get("weight"):
        if not (isinstance(weight, str) and graph.link_list is not None):
            refuse_named_weight(weight, "a metricpack Graph")
        else:
            graph = graph.with_weights(weight)
    if not drops_weights and not drops_directions:
        return graph
    options = graph.options | {"weight": False} if drops_weights else dict(graph.options)
    if directed is False:
        options["directed"] = False
    if graph.link_list is not None:
        links = graph.links.undirected() if directed is False else graph.links
        if drops_weights:
            hops = np.where(links.lengths.in_floats() == np.inf, np.inf, 1)
            links = dataclasses.replace(links, lengths=Lengths(*hops.reshape(2, -1)))
        junctions = graph.junctions and Junctions.of(links, *graph.junctions[:3])
        words = "hop counts" if drops_weights else graph.weights
        return dataclasses.replace(
            graph.rewired(links, junctions, directed=directed), weights=words, options=options
        )
    csr = graph.csr
    weights = csr.true_weights if csr.floats is None else csr.floats
    changed = named_graph(
        graph.names,
        csr.arcs.tail,
        csr.arcs.head,
        None if drops_weights else weights,
        directed=directed,
        decimals=csr.resolution.decimals if csr.floats is None else 0,
        weights=graph.weights,
    )
    return dataclasses.replace(graph, csr=changed.csr, weights=changed.weights, options=options)
