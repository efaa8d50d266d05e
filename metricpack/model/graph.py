"""A graph with its owner's names for the vertices."""

from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.emulator.graph.build import graph_from_list, reweighted
from metricpack.emulator.graph.grid import Raster, grid_graph, raster_arcs
from metricpack.emulator.planar.embedding import Embedding
from metricpack.emulator.planar.planarity import embed_drawing, embed_polygons
from metricpack.emulator.runtime.errors import GraphError, first_where
from metricpack.model.names import CellNames, Names
from metricpack.model.origins import Origin
from metricpack.model.weights import weight_array

# Larger costs are held as floats, since in tenths their sums over a map could pass 63 bits.
_MAX_WHOLE_COST = 2**40


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """A validated graph, from `read_graph`, `as_graph` or `from_edges`.

    Reusing one saves its validation and its dissection, and it keeps the factor that makes
    later tables and paths fast.

    Attributes
    ----------
    num_vertices : int
    num_arcs : int
        An undirected edge counts twice.
    directed : bool
    labels : list
        The names of the vertices. That of a map's cell is (row, column).
    coordinates : numpy.ndarray or None
        A row for each vertex, NaN where it is unknown. That of a cell is (column, row).
    terminals : list or None
        The names of the terminals, if the graph's file has any.

    Examples
    --------
    >>> import metricpack as mp
    >>> graph = mp.from_edges([("a", "b", 2), ("b", "c", 3)])
    >>> graph.labels, graph.num_arcs, graph.directed
    (['a', 'b', 'c'], 4, False)
    """

    csr: CsrGraph
    names: Names
    weights: str = "the given weights"
    """What the weights are, in words."""
    options: dict[str, Any] = field(default_factory=dict)
    """How it was read. Stored with a table, so that `verify` reads it the same way."""
    own_terminals: np.ndarray | None = None
    """The vertices that the file names as terminals."""
    locate: Callable[[], np.ndarray | None] | None = None
    """Gives the coordinates, which may be in a file of their own."""
    geographic: bool = False
    """Whether the coordinates are known to be longitude and latitude."""
    polygons: tuple[np.ndarray, np.ndarray] | None = None
    """A mesh's faces: where each starts, and their corners."""
    zones: int = 0
    """No path passes through these first vertices. Each has a second vertex, after all the named
    ones, at which paths to it end."""
    drawn: tuple[Raster, CsrGraph] | None = None
    """The map that it was made from, and the `csr` which that gave."""
    origin: Origin = field(default_factory=Origin)
    """What it was read from, for `along`."""
    lacks_arcs: bool = False
    """Whether `with_weights` removed some, so that a map no longer tells what they are."""

    @cached_property
    def coordinates(self) -> np.ndarray | None:
        """Each vertex's point, NaN where unknown; or None. That of a cell is (column, row)."""
        if self.locate is None and isinstance(self.names, CellNames):
            return self.names.array[:, ::-1].astype(np.float64)
        return None if self.locate is None else self.locate()

    @property
    def terminals(self) -> list[Any] | None:
        """The names of the terminals, if the file has any."""
        return None if self.own_terminals is None else self.names.take(self.own_terminals).tolist()

    def arrivals(self, vertices: np.ndarray) -> np.ndarray:
        """Internal. Give the vertices at which the paths to these end, which differ for zones."""
        return np.where(vertices < self.zones, vertices + len(self.names), vertices)

    def embedding(self) -> Embedding | None:
        """Internal. Give the embedding of a four-connected map or of a mesh, or else None."""
        if isinstance(self.names, CellNames) and not self.options.get("diagonal"):
            return embed_drawing(self.csr.arcs, self.names.array)
        if self.polygons is None:
            return None
        return embed_polygons(self.csr.arcs, *self.polygons)

    @property
    def num_vertices(self) -> int:
        return len(self.names)

    @property
    def num_arcs(self) -> int:
        """The number of arcs, in which an undirected edge counts twice."""
        return self.csr.num_arcs

    @property
    def directed(self) -> bool:
        return self.csr.directed

    @property
    def labels(self) -> list[Any]:
        """The names of the vertices."""
        return self.names.tolist()

    @property
    def bitmap(self) -> np.ndarray | None:
        """Internal. The free cells, if this is a four-connected map with unit steps."""
        if not isinstance(self.names, CellNames) or self.options.get("diagonal") or self.lacks_arcs:
            return None
        has_unit_steps = self.csr.uniform and self.csr.max_weight == min(self.num_arcs, 1)
        return self.names.free if has_unit_steps else None

    @property
    def raster(self) -> Raster | None:
        """Internal. The map from which the arcs and their weights follow, if there is one."""
        if self.bitmap is not None:
            return Raster(self.bitmap)
        return self.drawn[0] if self.drawn and self.drawn[1] is self.csr else None

    def to_scipy(self) -> Any:
        """Give the weights as a sparse matrix, in the order of `labels`.

        Returns
        -------
        scipy.sparse.csr_array
            A copy, in which an arc of weight zero is stored.

        Examples
        --------
        >>> import metricpack as mp
        >>> mp.from_edges([("a", "b", 2)]).to_scipy().toarray().tolist()
        [[0, 2], [2, 0]]
        """
        return csr_of(self.csr)

    def with_weights(self, weights: Any) -> "Graph":
        """Give the same graph with other weights. The two share their order of elimination.

        Parameters
        ----------
        weights : array_like
            One for each arc, in the order of ``to_scipy().data``; so two for an undirected edge.
            If those two differ anywhere, the result is directed. `inf` removes an arc.

        Returns
        -------
        Graph
            With the same names, coordinates and terminals, and its own copy of the weights.

        Raises
        ------
        GraphError
            If the weights are not one number for each arc, or make a negative cycle.

        Examples
        --------
        >>> import metricpack as mp
        >>> graph = mp.from_edges([("a", "b", 2), ("b", "c", 3)])
        >>> rush_hour = graph.with_weights(graph.to_scipy().data * 2)
        >>> mp.distance_table(rush_hour, ["a"], ["c"]).tolist()
        [[10.0]]
        """
        from metricpack.emulator.table.solver import solver_of

        csr = reweighted(self.csr, _by_arc(weights, self.num_arcs), name=self._format_vertex)
        solver_of(csr).share_order(solver_of(self.csr))
        other = replace(self, csr=csr, weights="the given weights")
        if csr.num_arcs == self.num_arcs:
            return other
        return replace(other, polygons=None, lacks_arcs=True)

    def _format_vertex(self, vertex: int) -> str:
        return self.names.format(vertex % len(self.names))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Load a pickle, also one of the releases up to 0.2.0, in which `csr` was `core`."""
        state = {"origin": Origin(), **state}
        vars(self).update({"csr" if name == "core" else name: state[name] for name in state})

    def __str__(self) -> str:
        count = format_arc_count(self.csr)
        if self.zones:  # The arc from a zone's start to its end is not the user's.
            count = f"{self.num_arcs - self.zones:,} arcs"
        direction = "directed" if self.directed else "undirected"
        return f"{self.num_vertices:,} vertices, {count}, {direction}, {self.weights}"

    def __repr__(self) -> str:
        return f"<metricpack.Graph: {self}>"


def _by_arc(weights: Any, count: int) -> np.ndarray:
    """Take a user's weights as an array. A masked one is `inf`."""
    if isinstance(weights, np.ma.MaskedArray) and weights.dtype.kind in "biuf":
        weights = np.ma.filled(weights.astype(np.float64), np.inf)
    if hasattr(weights, "dtype") and np.asarray(weights).dtype.kind in "biuf":
        array = np.asarray(weights)
    elif np.iterable(weights) and not isinstance(weights, Mapping | Set):
        array = weight_array(list(weights), lambda arc: f"arc number {arc}")
    else:
        raise GraphError(f"expected a list of weights, not {type(weights).__name__}")
    if array.shape != (count,):
        raise GraphError(
            f"expected {count:,} weights, as in to_scipy().data, not the shape {array.shape}"
        )
    return array


def named_graph(
    names: Names,
    tail: np.ndarray,
    head: np.ndarray,
    weight: np.ndarray | None,
    *,
    directed: bool | None,
    decimals: int = 0,
    weights: str = "the given weights",
) -> Graph:
    """Make a graph from arcs between positions in `names`. Without `weight` it counts hops."""
    if weight is None:
        weight = np.ones(len(head), np.int64)
        decimals = 0
        weights = "hop counts"
    csr = graph_from_list(
        len(names), tail, head, weight, directed=directed, decimals=decimals, name=names.format
    )
    return Graph(csr, names, weights)


def graph_of_grid(free: np.ndarray, diagonal: bool = False) -> Graph:
    """Make the graph of a map's free cells. Diagonal steps cut no corner."""
    if free.ndim != 2:
        raise GraphError(f"a grid has two dimensions, not {free.ndim}")
    steps = "eight-connected, steps of 1 and sqrt(2)" if diagonal else "four-connected, unit steps"
    free = np.array(free, np.bool_, order="C")
    csr = grid_graph(free, diagonal=diagonal)
    return Graph(csr, CellNames(free), steps, drawn=(Raster(free, diagonal), csr))


def graph_of_costs(costs: np.ndarray, diagonal: bool = False) -> Graph:
    """Make the graph of a raster, in which a step costs its length times the mean of its cells.

    Zero, less and `inf` are walls.
    """
    if costs.ndim != 2:
        raise GraphError(f"a grid has two dimensions, not {costs.ndim}")
    nan_cell = first_where(np.isnan(costs))
    if nan_cell is not None:
        row, column = nan_cell
        raise GraphError(
            f"the cost of the cell at row {row}, column {column} is NaN; use inf for a wall"
        )
    free = (costs > 0) & (costs < np.inf)
    cost = costs[free].astype(np.float64)
    raster = Raster(np.ascontiguousarray(free), diagonal, cost)
    arcs = raster_arcs(raster)
    are_whole = (cost % 1 == 0).all() and cost.max(initial=0) < _MAX_WHOLE_COST
    decimals = 1 if are_whole and not diagonal else 0  # The mean of two is whole in tenths.
    graph = named_graph(
        CellNames(raster.free),
        arcs.tail,
        arcs.head,
        arcs.weight * 10**decimals,
        directed=None,
        decimals=decimals,
        weights=f"{'eight' if diagonal else 'four'}-connected, a cost for each cell",
    )
    has_all_steps = graph.num_arcs == len(arcs.head)  # A step whose cost overflows is dropped.
    return replace(graph, drawn=(raster, graph.csr)) if has_all_steps else graph


def format_arc_count(csr: CsrGraph) -> str:
    """Count a directed graph's arcs, or an undirected one's edges, in words."""
    return f"{csr.num_arcs:,} arcs" if csr.directed else f"{csr.num_arcs // 2:,} edges"


def csr_of(csr: CsrGraph) -> Any:
    """Give a graph's true weights, in the user's units, as a new scipy array."""
    from scipy.sparse import csr_array

    weight = csr.given_weights
    shape = (csr.num_vertices, csr.num_vertices)
    return csr_array((weight, csr.arcs.head, csr.arcs.first_out), shape=shape, copy=True)
