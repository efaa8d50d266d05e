"""`planar.FaceDistances` and `planar.voronoi`: distances from a face, and from weighted sites."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from metricpack.api.named_pairs import NamedPairs
from metricpack.emulator.graph.build import graph_from_list
from metricpack.emulator.graph.search import vertex_mask
from metricpack.emulator.planar.embedding import faces_of, faces_with
from metricpack.emulator.planar.planarity import embed_around
from metricpack.emulator.planar.voronoi import cells_of, meetings
from metricpack.emulator.runtime.errors import GraphError, LabelError, MetricpackError, first_where
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.table.solver import solver_of
from metricpack.emulator.table.values import convert, number_type
from metricpack.inputs.graphs import as_graph
from metricpack.inputs.plane import plane_of, vertices_of
from metricpack.model.weights import Weight
from metricpack.oracles.base.limits import with_spare_bits
from metricpack.oracles.pieces.from_face import FromFace


class FaceDistances:
    """Distances from one face to all vertices, by Klein's multiple-source shortest paths.

    It takes O(n log n) time and space, however long the face is, and then O(log n) for a distance.

    Parameters
    ----------
    graph : Graph, or anything that `as_graph` takes
    face : sequence or str, default "boundary"
        Some or all of the vertices of one face, in any order, as `distance_table` takes terminals.
        "boundary" is the longest face.
    weight, directed : optional
        As for `as_graph`.

    Attributes
    ----------
    sources : list
        The names of those vertices, in order around the face.

    Raises
    ------
    GraphError
        If the graph is not planar, or no drawing of it has those vertices on one face.
    LimitError
        If integer weights add up to 2⁵⁷ or more.

    Examples
    --------
    >>> import metricpack as mp
    >>> rim = mp.planar.FaceDistances([[True] * 6] * 5)
    >>> len(rim.sources), rim.distance((0, 0), (2, 3))
    (18, 5.0)
    """

    def __init__(
        self,
        graph: Any,
        face: Any = "boundary",
        *,
        weight: Weight = None,
        directed: bool | None = None,
    ) -> None:
        named = as_graph(graph, weight, directed)
        plane, component = plane_of(named)
        sources = np.unique(vertices_of(named, face))
        if not len(sources):
            raise GraphError("a face needs at least one vertex")
        self._is_source = vertex_mask(named.num_vertices, sources)
        is_connected = component == component[sources[0]]
        if not len(faces_with(plane, faces_of(plane), self._is_source)):
            redrawn = embed_around(named.csr.two_way_arcs, sources)
            if redrawn is None or not is_connected[sources].all():
                raise GraphError("these vertices do not lie on one face of a connected graph")
            plane = redrawn
        csr = with_spare_bits(named.csr)
        self._pairs = NamedPairs(csr, named.names, named.numbering)
        self._from_face = FromFace(csr, plane, is_connected, sources)

    @property
    def sources(self) -> list[Any]:
        """The names of the face's vertices, in order around it."""
        return self._pairs.names.take(self._from_face.sources).tolist()

    def distance(self, u: Any, v: Any) -> float:
        """Find the distance from a vertex of the face to any vertex.

        Parameters
        ----------
        u, v
            The names of the start and the end.

        Returns
        -------
        float
            `inf` if there is no path.

        Raises
        ------
        LabelError
            If a name is no vertex, or `u` is not among `sources`.

        Examples
        --------
        >>> import metricpack as mp
        >>> mp.planar.FaceDistances([("a", "b", 2), ("b", "c", 3)], ["a"]).distance("a", "c")
        5.0
        """
        return self.distances([u], [v]).item()

    def distances(
        self, us: Iterable[Any], vs: Iterable[Any], *, dtype: DTypeLike | None = None
    ) -> np.ndarray:
        """Find the distance from `us[i]`, which is on the face, to `vs[i]`, for each i.

        Parameters
        ----------
        us, vs : sequence
            Equally many names of vertices.
        dtype : numpy type, optional
            By default float64, with `inf` for no path. An integer type has its largest value.

        Returns
        -------
        numpy.ndarray

        Raises
        ------
        LabelError
            If a name is no vertex, or one of `us` is not among `sources`.
        LimitError
            If a distance does not fit `dtype`.

        Examples
        --------
        >>> import metricpack as mp
        >>> rim = mp.planar.FaceDistances([[True] * 6] * 5)
        >>> rim.distances([(0, 0), (4, 5)], [(2, 3), (2, 3)]).tolist()
        [5.0, 4.0]
        """
        wanted = number_type(dtype)
        starts, ends = self._pairs.vertices(us, vs)
        stray = first_where(~self._is_source[starts])
        if stray is not None:
            name = self._pairs.names.format(starts[stray])
            raise LabelError(f"{name} is not among the sources on the face")
        return convert(*self._pairs.true(self._from_face(starts, ends), starts, ends), wanted)

    def __repr__(self) -> str:
        counts = f"{len(self._from_face.sources):,} of {len(self._is_source):,}"
        return f"<metricpack.planar.FaceDistances: from {counts} vertices>"


class VoronoiDiagram(NamedTuple):
    cell: np.ndarray
    distance: np.ndarray
    meetings: tuple[tuple[int, ...], ...]


def voronoi(
    graph: Any,
    sites: Any,
    offsets: ArrayLike | None = None,
    *,
    weight: Weight = None,
    directed: bool | None = None,
) -> VoronoiDiagram:
    """Assign each vertex to the site with the least offset plus distance. Ties go to the first.

    This is the additively weighted Voronoi diagram, in the time of one search. A cell is connected,
    and is empty if its site belongs to another.

    Parameters
    ----------
    graph : Graph, or anything that `as_graph` takes
    sites : sequence or str
        Distinct vertices anywhere in the graph, as `distance_table` takes terminals.
    offsets : array_like, optional
        A number for each site, by default 0. It may be negative, and `inf` leaves the site out.
    weight, directed : optional
        As for `as_graph`.

    Returns
    -------
    named tuple
        `cell` has, for each vertex in the order of the graph's `labels`, the position of its site
        in `sites`. `distance` has that site's offset plus its distance to the vertex. They are -1
        and `inf` where no site has a path, and both are read-only. `meetings` lists the Voronoi
        vertices, which are the faces where three or more cells meet. Each is given as those cells'
        positions, in order around the face.

    Raises
    ------
    GraphError
        If the graph is not planar.
    MetricpackError
        If a site repeats, or the offsets are not one number for each.

    Examples
    --------
    >>> import metricpack as mp
    >>> diagram = mp.planar.voronoi([[True] * 5] * 3, [(0, 0), (0, 4), (2, 2)], offsets=[0, 0, 1])
    >>> diagram.cell.reshape(3, 5).tolist()
    [[0, 0, 0, 1, 1], [0, 0, 2, 1, 1], [0, 2, 2, 2, 1]]
    >>> sorted(sorted(cells) for cells in diagram.meetings)
    [[0, 1, 2], [0, 1, 2]]
    """
    named = as_graph(graph, weight, directed)
    plane, _ = plane_of(named)
    vertices = vertices_of(named, sites)
    n = named.num_vertices
    repeated = first_where(np.bincount(vertices, minlength=n) > 1)
    if repeated is not None:
        raise MetricpackError(f"the site {named.names.format(repeated)} is given more than once")
    arcs = named.csr.arcs
    with_source = graph_from_list(
        n + 1,
        np.r_[arcs.tail, np.full(len(vertices), n)],
        np.r_[arcs.head, vertices],
        np.r_[named.csr.given_weights, _checked_offsets(offsets, len(vertices))],
        directed=True,
    )
    cell = cells_of(with_source, vertices)
    (distance,) = solver_of(with_source).table(
        np.array([n]), np.arange(n), np.dtype(np.float64), Resources.of()
    )
    cell.flags.writeable = distance.flags.writeable = False
    first, cells = meetings(plane, faces_of(plane), cell)
    around = tuple(tuple(cells[start:stop].tolist()) for start, stop in pairwise(first))
    return VoronoiDiagram(cell, distance, around)


def _checked_offsets(offsets: ArrayLike | None, count: int) -> np.ndarray:
    if offsets is None:
        return np.zeros(count, np.int64)
    try:
        values = np.asarray(offsets)
    except ValueError:  # Its rows differ in length.
        values = np.array(None)
    if values.shape != (count,) or values.dtype.kind not in "iuf" or not (values > -np.inf).all():
        raise MetricpackError(f"offsets must be {count:,} numbers, and none NaN or -inf")
    return values
