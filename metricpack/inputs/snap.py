"""`snap`: from coordinates to the nearest vertices, or to the nearest points of links."""

import logging
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from metricpack.emulator.runtime.errors import (
    LabelError,
    MetricpackError,
    first_where,
    one_of,
    warn,
)
from metricpack.inputs import snap_warnings
from metricpack.inputs.graphs import as_graph
from metricpack.inputs.points import Points, as_points, in_range_of_degrees
from metricpack.inputs.sites import Sites, Snaps, sites_of
from metricpack.model.graph import Graph
from metricpack.model.link_columns import MAX_COORDINATE
from metricpack.model.options import SNAPS
from metricpack.model.streets import Spots, Streets, named_points

# If snapping to vertices moves the stops by more than this share of the gap between them, short
# legs are wrong by about as much, and a command suggests snapping to edges.
_COARSE_SHARE = 0.05


class SnapOptions(NamedTuple):
    max_distance: float | None = None
    largest_component: bool = False
    warns_of_far: bool = True  # `snap` does not, since its caller can ask for the distances.
    to: str | None = None  # By default it is "edge" for OpenStreetMap, and otherwise "vertex".
    offers_edges: bool = False  # A command mentions --snap edge where that would matter.

    def is_asked(self, graph: Graph) -> bool:
        """Tell whether the caller or the graph's format says that terminals are points."""
        return self.target(graph) == "edge" or self.to is not None

    def target(self, graph: Graph) -> str:
        default = "edge" if "profile" in graph.options else "vertex"
        return default if self.to is None else one_of("snap", self.to, SNAPS)


def snap(
    graph: Any,
    points: Any,
    *,
    to: str = "vertex",
    lonlat: bool | None = None,
    max_distance: float | None = None,
    largest_component: bool = False,
    return_distances: bool = False,
) -> Any:
    """Find the vertex nearest to each point, or the nearest point of a link.

    Parameters
    ----------
    graph : Graph, path, or anything that `as_graph` takes
        Its vertices must have coordinates.
    points : array_like, pandas.DataFrame or path
        Rows of (x, y) or (longitude, latitude), or point geometries. The columns of a frame or of a
        file of stops are taken by their names, such as `lon` and `lat`, `x` and `y`, or `geometry`.
        Points are converted if both they and the graph declare a reference system.
    to : {"vertex", "edge"}
        "edge" finds the nearest point of the nearest link, by its geometry if it has one.
    lonlat : bool, optional
        Whether to measure on the sphere, in metres. By default that is so if the graph or the
        frame is known to be in degrees; otherwise distances are in the coordinates' units.
    max_distance : float, optional
        Refuse points that are farther than this from every vertex, or with "edge" from every link.
    largest_component : bool, default False
        Snap only to the largest strongly connected component, so that all pairs have paths.
    return_distances : bool, default False
        Also give how far each point was moved.

    Returns
    -------
    names : list
        The name of each point's vertex, or for "edge" its `LinkPoint`.
    distances : numpy.ndarray
        Only with `return_distances`.

    Raises
    ------
    GraphError
        If the graph has no coordinates, or the points are degrees and its coordinates are not.
    LabelError
        If a point is malformed or farther than `max_distance`.
    ParseError
        If the file is malformed, or has no columns of coordinates.

    Warns
    -----
    MetricpackWarning
        If the axes seem swapped, the points seem to be in other units than the graph, or a point
        snaps to a vertex that is cut off from most others.

    Examples
    --------
    >>> import metricpack as mp
    >>> import networkx as nx
    >>> street = nx.Graph([("west", "east")])
    >>> street.add_nodes_from([("west", {"x": 0, "y": 0}), ("east", {"x": 100, "y": 0})])
    >>> mp.snap(street, [(97, 4), (0, 1)], return_distances=True)
    (['east', 'west'], array([5., 1.]))
    >>> mp.snap(street, [(97, 4)], to="edge")
    [LinkPoint(link=('west', 'east'), fraction=0.97)]
    """
    graph = as_graph(graph)
    options = SnapOptions(max_distance, largest_component, warns_of_far=False, to=to)
    sites, gaps, fractions = nearest_sites(graph, as_points(points, graph, lonlat), options)
    if fractions is None:
        names = graph.names.take(sites).tolist()
    else:
        spots = Streets.around(graph.links, graph.num_vertices, sites).canonical(
            Spots(sites, fractions)
        )
        names = named_points(graph.links, graph.names, spots)
    return (names, gaps) if return_distances else names


def nearest_sites(graph: Graph, points: Points, options: SnapOptions) -> Snaps:
    """Find the vertex or the link nearest to each point. The largest snap is logged."""
    limit = options.max_distance
    if limit is not None and not (isinstance(limit, Real) and limit >= 0):
        raise MetricpackError(f"max_distance must be zero or more, not {limit!r}")
    to = options.target(graph)
    sites = sites_of(graph, to, spherical=points.spherical, connected=options.largest_component)
    if not len(points.coordinates):
        return sites.nearest(np.empty((0, 2)))
    _check_points(points, axes=sites.coordinates.shape[1])
    snaps = sites.nearest(points.coordinates)
    gaps = snaps.gap
    worst = int(gaps.argmax())
    _report(graph, sites, points, snaps, options)
    mistake = snap_warnings.mistake(sites, points, gaps)
    if limit is not None and gaps[worst] > limit:
        too_far = snap_warnings.farther_than(limit, sites, points, gaps)
        raise LabelError(f"{too_far}; {mistake or 'raise --max-snap (max_distance=) or mend that'}")
    if mistake:
        warn(points.place(worst) + mistake)
        return snaps
    if limit is None and options.warns_of_far and gaps[worst] > sites.far:
        too_far = snap_warnings.farther_than(sites.far, sites, points, gaps)
        warn(f"{too_far}; --max-snap (max_distance=) says how far is allowed{sites.passed_over}")
    if not options.largest_component and (
        cut_off := snap_warnings.cut_off(sites, points, snaps.site)
    ):
        warn(cut_off)
    return snaps


def _report(graph: Graph, sites: Sites, points: Points, snaps: Snaps, options: SnapOptions) -> None:
    log = logging.getLogger("metricpack")
    gaps = snaps.gap
    worst = int(gaps.argmax())
    site = graph.names.format(snaps.site[worst]) if snaps.fraction is None else "a link"
    largest = sites.format(gaps[worst])
    log.info(
        "%sthe largest of %s snaps is %s, to %s",
        points.place(worst),
        f"{len(gaps):,}",
        largest,
        site,
    )
    if (
        options.offers_edges
        and options.to is None
        and snaps.fraction is None
        and graph.drawn is None
    ):
        gap, spacing = float(np.median(gaps)), sites.spacing(points.coordinates)
        if gap > _COARSE_SHARE * spacing:
            log.info(
                "a stop moves %s to its vertex, and lies %s from the next stop, in the median; "
                "--snap edge puts the stops on their links",
                sites.format(gap),
                sites.format(spacing),
            )


def _check_points(points: Points, axes: int) -> None:
    coordinates = points.coordinates
    if coordinates.ndim != 2 or coordinates.shape[1] not in (axes, 2 if points.spherical else axes):
        raise LabelError(f"a point needs {axes} coordinates, as the vertices have")
    is_proper = (np.abs(coordinates) < MAX_COORDINATE).all(axis=1)
    if points.spherical:
        is_proper &= in_range_of_degrees(coordinates)
    bad = first_where(~is_proper)
    if bad is None:
        return
    if not np.isfinite(coordinates[bad]).all():
        raise LabelError(f"{points.place(bad)}{points.name(bad)} lacks a finite coordinate")
    what = "longitude and latitude" if points.spherical else "point"
    if points.spherical and np.abs(coordinates[:, 0]).max() <= 90 < abs(coordinates[bad, 1]) <= 180:
        what += "; they seem swapped"
    raise LabelError(f"{points.place(bad)}{tuple(coordinates[bad].tolist())} is no {what}")
