"""A graph with its owner's names for the vertices."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.emulator.graph.build import reweighted
from metricpack.emulator.graph.grid import Raster
from metricpack.emulator.graph.search import vertex_mask
from metricpack.emulator.planar.embedding import Embedding
from metricpack.emulator.planar.planarity import embed_drawing, embed_polygons
from metricpack.emulator.runtime.errors import GraphError
from metricpack.emulator.runtime.threads import cached_property
from metricpack.model.lent_lists import ListLender
from metricpack.model.link_columns import Lengths
from metricpack.model.link_lines import LinkLines, ends_of_shapes
from metricpack.model.links import Links, PlainLinks
from metricpack.model.names import VERTEX, CellNames, GridNames, Names, in_row
from metricpack.model.old_pickles import current_fields
from metricpack.model.origins import Origin
from metricpack.model.streets import NamesWithPoints, Spots, cuts_at, named_points
from metricpack.model.summaries import summary_of
from metricpack.model.weights import arc_weights
from metricpack.model.wired_weights import (
    Weights,
    arcs_between,
    chosen_wires,
    cut_weights,
    spread_over_darts,
    whole_weights,
    wired_csr,
)
from metricpack.model.wiring import (
    Junctions,
    LinkCuts,
    Numbering,
    Turns,
    Wiring,
    numbering_of,
    wire,
)

_Kept = TypeVar("_Kept")
_CACHES = ("_cache", "links", "numbering", "wiring", "wire_of_arc")


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """A validated graph, from `read_graph`, `as_graph` or `from_edges`.

    Keep one and reuse it. The first large job builds a customizable contraction hierarchy, which
    the graph keeps, so later tables and paths are much faster.

    Attributes
    ----------
    num_vertices : int
    num_arcs : int
        An undirected edge counts twice.
    directed : bool
    labels : list
        The names of the vertices. A map's cell is named (row, column), and a voxel by its three
        indices. Changing the list does not change the graph.
    coordinates : numpy.ndarray or None
        A row for each vertex, NaN where it is unknown. A cell lies at (column, row).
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
    drawn: tuple[Raster, CsrGraph] | None = None
    """The map that it was made from, and the `csr` which that gave."""
    origin: Origin = field(default_factory=Origin)
    """The file of a map or a mesh, for `along`."""
    lacks_arcs: bool = False
    """Whether arcs may have been removed, so that they no longer follow from a map's cells."""
    crs: str | None = None
    """The reference system of the coordinates, if one was declared."""
    link_list: Links | PlainLinks | None = None
    """The links. Without them, each arc or edge is one."""
    is_reweighted: bool = False
    """Whether the arcs have got other weights than `link_list` has."""
    junctions: Junctions | None = None
    """The zones and the turns, for which `csr` has more vertices than have names."""
    cuts: LinkCuts | None = None
    """The points on links that one job has added to the graph `uncut`, as vertices."""
    uncut: "Graph | None" = None
    weight_column: str | None = None
    """The column or attribute that the weights came from, whether or not it was asked for."""

    @cached_property
    def coordinates(self) -> np.ndarray | None:
        """Each vertex's point, NaN where unknown; or None. A cell lies at (column, row)."""
        if self.locate is not None:
            return self.locate()
        if isinstance(self.names, GridNames):
            return np.argwhere(self.names.free)[:, ::-1].astype(np.float64)
        has_table = isinstance(self.link_list, Links)
        return ends_of_shapes(self.links, self.num_vertices) if has_table else None

    @property
    def in_degrees(self) -> bool:
        """Internal. Whether it is geographic, or its file of coordinates, once read, says so."""
        return self.geographic or getattr(self.locate, "named_as_degrees", False)

    @property
    def terminals(self) -> list[Any] | None:
        """The names of the terminals, if the file has any."""
        return None if self.own_terminals is None else self.names.take(self.own_terminals).tolist()

    def embedding(self) -> Embedding | None:
        """Internal. Give the embedding of a four-connected map or of a mesh, or else None."""
        if self.junctions is not None:
            return None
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
        return self.without_turns.csr.num_arcs

    @property
    def directed(self) -> bool:
        return self.csr.directed

    @property
    def labels(self) -> list[Any]:
        """The names of the vertices."""
        return self.cached(ListLender, lambda: ListLender(self.names.tolist())).copy()

    @property
    def bitmap(self) -> np.ndarray | None:
        """Internal. The free cells, if this is a four-connected map with unit steps."""
        if not isinstance(self.names, CellNames) or self.options.get("diagonal") or self.lacks_arcs:
            return None
        has_unit_steps = self.csr.uniform and self.csr.max_weight == min(self.num_arcs, 1)
        return self.names.free if has_unit_steps else None

    @property
    def raster(self) -> Raster | None:
        """Internal. The flat map from which the arcs and their weights follow, if there is one."""
        if self.bitmap is not None:
            return Raster(self.bitmap)
        if self.drawn is None or self.drawn[0].free.ndim != 2:
            return None
        return self.drawn[0] if self.drawn[1] is self.csr else None

    def to_scipy(self) -> Any:
        """Give the weights as a sparse matrix, in the order of `labels`.

        Returns
        -------
        scipy.sparse.csr_array
            A copy, in which an arc of weight zero is stored. Turn rules are left out. Each zone
            gets a second vertex, after all the others, at which its incoming arcs end. An arc of
            weight zero leads from the zone to that vertex.

        Examples
        --------
        >>> import metricpack as mp
        >>> mp.from_edges([("a", "b", 2)]).to_scipy().toarray().tolist()
        [[0, 2], [2, 0]]
        """
        return csr_of(self.without_turns.csr)

    def with_weights(self, weights: Any = None, *, by_link: Any = None) -> "Graph":
        """Give the same graph with other weights.

        The result reuses this graph's nested dissection, unless it opens a link that was `inf`.

        Parameters
        ----------
        weights : str or array_like, optional
            The name of a numeric column or attribute. Or one number for each arc, in the order of
            ``to_scipy().data``; so two for an undirected edge. If those two differ anywhere, the
            result is directed. `inf` removes an arc.
        by_link : mapping or pandas.Series, optional
            New weights for some links, by their ids. The id (from, to) changes both directions if
            every link of the graph is alike both ways, and otherwise only that one.

        Returns
        -------
        Graph
            With the same names, coordinates and terminals, and its own copy of the weights.

        Raises
        ------
        GraphError
            If the weights are not one number for each arc, or make a negative cycle.
        LabelError
            If a link is unknown.

        Examples
        --------
        >>> import metricpack as mp
        >>> graph = mp.from_edges([("a", "b", 2), ("b", "c", 3)])
        >>> rush_hour = graph.with_weights(graph.to_scipy().data * 2)
        >>> mp.distance_table(rush_hour, ["a"], ["c"]).tolist()
        [[10.0]]
        >>> mp.distance_table(graph.with_weights(by_link={("a", "b"): 9}), ["a"], ["c"]).tolist()
        [[12.0]]
        """
        if weights is None and by_link is None:
            raise GraphError("with_weights needs weights, the name of a column, or by_link")
        graph = self
        if isinstance(weights, str):
            graph = self.rewired(replace(self.links, lengths=self.links.column(weights)))
            options = self.options | {"weight": weights}
            words = f"weights {weights!r}"
            graph = replace(graph, weights=words, weight_column=weights, options=options)
        elif weights is not None:
            graph = self._with_arc_weights(arc_weights(weights, self.num_arcs))
            graph = replace(graph, weights="the given weights", weight_column=None)
        if by_link is None:
            return graph
        graph = graph.rewired(graph.links.with_lengths(by_link, self.names))
        return replace(graph, weights="the given weights")

    def without(self, *, links: Iterable[Any] = (), vertices: Iterable[Any] = ()) -> "Graph":
        """Give the same graph with some links closed. It reuses this graph's nested dissection.

        Parameters
        ----------
        links : list
            The ids of the links. The id (from, to) closes both directions if every link of the
            graph is alike both ways, and otherwise only that one.
        vertices : list
            All the links at these vertices are closed. The vertices stay in the graph, isolated.

        Returns
        -------
        Graph

        Raises
        ------
        LabelError
            If a link or a vertex is unknown.

        Examples
        --------
        >>> import metricpack as mp
        >>> graph = mp.from_edges([("a", "b", 2), ("b", "c", 3), ("a", "c", 9)])
        >>> mp.distance_table(graph.without(vertices=["b"]), ["a"], ["c"]).tolist()
        [[9.0]]
        """
        own = self.links
        closed = self.names.find(vertices, VERTEX, in_row)
        is_closed = vertex_mask(self.num_vertices, closed)
        is_closed = np.tile(is_closed[own.tail] | is_closed[own.head], 2)
        is_closed[own.directions(links, self.names)[1]] = True
        if own.is_closed is not None:
            is_closed |= own.is_closed
        return self.rewired(replace(own, is_closed=is_closed))

    def reverse(self) -> "Graph":
        """Give the graph with every link and turn the other way round.

        Returns
        -------
        Graph
            Its distance from b to a is this one's from a to b.

        Examples
        --------
        >>> import metricpack as mp
        >>> graph = mp.from_edges([("a", "b", 2)], directed=True)
        >>> mp.distance_table(graph.reverse(), ["a", "b"]).tolist()
        [[0.0, inf], [2.0, 0.0]]
        """
        if not self.directed:
            return self
        links = self.links.reversed()
        if self.junctions is None:
            return self.rewired(links)
        zones, (tail, via, head, penalty), u_turns, *_ = self.junctions
        junctions = Junctions.of(links, zones, Turns(head, via, tail, penalty), u_turns)
        return self.rewired(links, junctions)

    @cached_property
    def links(self) -> Links:
        """Internal. The links, with the weights that they have now."""
        if self.link_list is None:
            return Links.of_arcs(self.csr)
        links = self.link_list
        links = Links.of_arcs(*links) if isinstance(links, PlainLinks) else links
        if not self.is_reweighted:
            return links
        return replace(links, lengths=self.spread(self.csr.given_weights, links))

    @cached_property
    def numbering(self) -> Numbering:
        """Internal. Relates the vertices of `csr` to the named ones."""
        count = (self.uncut or self).num_vertices
        return numbering_of(count, self.junctions or Junctions(), self.cuts)

    @cached_property
    def wiring(self) -> Wiring:
        """Internal. The arcs that the links give, with the parallel ones and the loops."""
        count = (self.uncut or self).num_vertices
        return wire(self.links, count, self.junctions or Junctions(), self.cuts)

    @cached_property
    def wire_of_arc(self) -> np.ndarray:
        """Internal. The place in `wiring` of each arc of `csr`."""
        return chosen_wires(self.csr.arcs, self.wiring, self.wired_weights().values)

    def wired_weights(self) -> Weights:
        """Internal. Weigh the arcs of `wiring`."""
        if self.uncut is None:
            return whole_weights(self.wiring, self.links.lengths)
        return cut_weights(self.wiring, self.links.lengths, self.uncut.csr)

    def arrivals(self, vertices: np.ndarray) -> np.ndarray:
        """Internal. Give the vertices at which the paths to these end, which differ for zones."""
        return self.numbering.arrivals(vertices)

    def format_vertex(self, vertex: int) -> str:
        """Internal. Name any vertex of `csr`, for a message."""
        return self.numbering.format(self.names, vertex)

    def lines(self, *, spherical: bool) -> LinkLines:
        """Internal. Give the links' lines, of a graph that has coordinates."""
        graph = self.uncut or self
        assert graph.coordinates is not None
        draw = partial(LinkLines, graph.links, graph.coordinates, spherical=spherical)
        return graph.cached((LinkLines, spherical), draw)

    def cached(self, key: Hashable, make: Callable[[], _Kept]) -> _Kept:
        """Internal. Give what `make` makes, which is kept for next time but is not pickled."""
        cache = vars(self).setdefault("_cache", {})
        if key not in cache:
            cache[key] = make()
        return cache[key]

    def spread(self, by_arc: np.ndarray, links: Links | None = None) -> Lengths:
        """Internal. Give the links the numbers of their arcs, which are those of `to_scipy`."""
        links = self.links if links is None else links
        graph = self.without_turns
        darts = links.open_darts()
        tail, head = links.ends(darts)
        arc = arcs_between(graph.csr.arcs, tail, graph.arrivals(head))
        arc = np.where(tail == head, -1, np.where(arc < 0, len(by_arc), arc))
        return spread_over_darts(np.r_[by_arc, np.inf], arc, darts, links.lengths)

    def rewired(
        self, links: Links, junctions: Junctions | None = None, *, directed: bool | None = True
    ) -> "Graph":
        """Internal. Give the graph of other links or junctions, with our dissection if it fits.

        Unless `directed`, a directed graph becomes undirected if its arcs allow that.
        """
        from metricpack.emulator.table.solver import solver_of

        graph = replace(
            self, link_list=links, is_reweighted=False, junctions=junctions or self.junctions
        )._built(bool(directed))
        new, old = graph.csr.arcs, self.csr.arcs
        if len(new.first_out) == len(old.first_out):
            tail, head = new.tail, new.head
            is_new = arcs_between(old, tail, head) < 0
            if (arcs_between(old, head[is_new], tail[is_new]) >= 0).all():
                solver_of(graph.csr).share_order(solver_of(self.csr))
        return graph

    def cut(self, spots: Spots, *, spherical: bool) -> tuple["Graph", np.ndarray]:
        """Internal. Give the graph with some points on links as vertices, and those vertices."""
        cuts, vertices = cuts_at(self.links, self.num_vertices, spots)
        if not len(cuts.street):
            return self, vertices
        points = Spots(cuts.street, cuts.fraction)
        graph = replace(
            self,
            names=NamesWithPoints(self.names, named_points(self.links, self.names, points)),
            locate=partial(_with_points, self, points, spherical),
            geographic=spherical,
            options=self.options | {"split": True},
            link_list=self.links,
            is_reweighted=False,
            cuts=cuts,
            uncut=self,
        )
        return graph._built(), vertices

    def _built(self, stays_directed: bool = True) -> "Graph":
        """Give the graph with the arcs that its links, junctions and cuts make."""
        directed = (stays_directed and self.directed) or None
        size = self.numbering.size
        csr = wired_csr(self.wiring, self.wired_weights(), size, directed, self.format_vertex)
        return replace(self, csr=csr, polygons=None, lacks_arcs=True)

    @property
    def without_turns(self) -> "Graph":
        """Internal. The graph with its zones alone."""
        if self.junctions is None or not len(self.junctions.approaches):
            return self
        junctions = Junctions.of(self.links, self.junctions.zones, Turns(), u_turns=True)
        return self.cached("without turns", lambda: replace(self, junctions=junctions)._built())

    def _with_arc_weights(self, weights: np.ndarray) -> "Graph":
        from metricpack.emulator.table.solver import solver_of

        if self.junctions is not None:
            return self.rewired(replace(self.links, lengths=self.spread(weights)))
        csr = reweighted(self.csr, weights, name=self.format_vertex)
        solver_of(csr).share_order(solver_of(self.csr))
        other = replace(self, csr=csr, is_reweighted=True)
        if csr.num_arcs == self.num_arcs:
            return other
        return replace(other, polygons=None, lacks_arcs=True)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in _CACHES}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(current_fields(state))

    def __str__(self) -> str:
        return summary_of(self)

    def __repr__(self) -> str:
        return f"<metricpack.Graph: {self}>"


def _with_points(graph: Graph, points: Spots, spherical: bool) -> np.ndarray | None:
    if graph.coordinates is None:
        return None
    own = graph.lines(spherical=spherical).at(points)
    return np.r_[graph.coordinates[:, : own.shape[1]], own]


def csr_of(csr: CsrGraph) -> Any:
    """Give a graph's true weights, in the user's units, as a new scipy array."""
    from scipy.sparse import csr_array

    weight = csr.given_weights
    shape = (csr.num_vertices, csr.num_vertices)
    return csr_array((weight, csr.arcs.head, csr.arcs.first_out), shape=shape, copy=True)
