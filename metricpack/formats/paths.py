"""Writes paths: as CSV with a row for each vertex, or as GeoJSON with a line for each path."""

import json
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import IO, Any, NamedTuple

import numpy as np

from metricpack.emulator.graph.path_search import Paths, arcs_along
from metricpack.emulator.runtime.errors import GraphError, first_where
from metricpack.emulator.runtime.threads import spans
from metricpack.emulator.table.values import Distances, Units, convert
from metricpack.formats.text.labels import csv_names
from metricpack.formats.text.output import format_values, joined_lines
from metricpack.model.graph import Graph
from metricpack.model.names import Names
from metricpack.model.paths import Legs, legs_of, link_paths, visits, without_round_trips

_PATHS_AT_ONCE = 256  # Paths may be long, so only a few are held as text at a time.


class PairPaths(NamedTuple):
    """The paths of some pairs, on their way out."""

    graph: Graph
    starts: Names  # These are the labels of each pair's first vertex or stop.
    ends: Names
    batches: Iterable[Paths]  # They come in the order of the pairs.
    links: bool = False  # This asks for the ids of the links too.


class _PathBatch(NamedTuple):
    """A few consecutive pairs."""

    starts: Names
    ends: Names
    arcs: Paths  # These have the vertices of the graph's arcs.
    paths: Paths  # These have the named ones.
    distances: Distances  # Each named vertex of a path is so far from the path's start.
    links: list[list[Any] | None] | None


def write_csv(file: IO[bytes], routes: PairPaths) -> None:
    """Write from,to,step,vertex,distance. A pair without a path has one row, at distance inf.

    A last column may have the link that leads to each vertex.
    """
    file.write(b"from,to,step,vertex,distance" + b",link" * routes.links + b"\n")
    for part in _parts(routes):
        first, vertices = part.paths
        distinct, place = np.unique(vertices, return_inverse=True)
        visited = np.array(csv_names(routes.graph.names.take(distinct)), object)[place].tolist()
        lengths = joined_lines([format_values(part.distances)], ",").decode().split()
        pairs = zip(
            csv_names(part.starts), csv_names(part.ends), pairwise(first.tolist()), strict=True
        )
        for pair, (u, v, (start, stop)) in enumerate(pairs):
            names = _with_stops(routes.graph, vertices[start:stop], visited[start:stop], u, v)
            steps = enumerate(zip(names, lengths[start:stop], strict=True))
            rows = [f"{u},{v},{step},{name},{length}" for step, (name, length) in steps]
            rows = rows or [f"{u},{v},,,inf"]
            if part.links is not None:
                links = ["", *csv_names(Names.of(part.links[pair] or []))]
                rows = [f"{row},{link}" for row, link in zip(rows, links, strict=True)]
            file.write("\n".join([*rows, ""]).encode(errors="backslashreplace"))


def write_geojson(file: IO[bytes], routes: PairPaths) -> None:
    """Write a feature for each pair. One without a path has no geometry and no distance."""
    file.write(b'{"type": "FeatureCollection", "features": [')
    separator = "\n"
    for part in _parts(routes):
        for feature in _features(routes.graph, part):
            file.write((separator + json.dumps(feature, default=str)).encode())
            separator = ",\n"
    file.write(b"\n]}\n")


PATH_WRITERS = {"csv": write_csv, "geojson": write_geojson}


def _features(graph: Graph, part: _PathBatch) -> Iterator[dict[str, Any]]:
    first, vertices = part.paths
    assert graph.coordinates is not None
    points = graph.coordinates[vertices]
    unplaced = first_where(~np.isfinite(points).all(axis=1))
    if unplaced is not None:
        name = graph.names.format(vertices[unplaced])
        raise GraphError(f"the vertex {name} is on a path, and has no coordinates")
    values, units = part.distances
    is_whole = values.dtype.kind == "i" and units.resolution.whole
    lengths = values if is_whole else convert(values, units, np.dtype(np.float64))
    is_drawn = graph.link_list is not None and graph.links.table.shapes is not None
    legs = legs_of(graph, part.arcs) if is_drawn else None
    pairs = zip(part.starts, part.ends, pairwise(first.tolist()), strict=True)
    for pair, (u, v, (start, stop)) in enumerate(pairs):
        properties = {"from": u, "to": v, "distance": None, "vertices": None}
        geometry = None
        if stop > start:
            path = vertices[start:stop]
            properties["distance"] = lengths[stop - 1].item()
            properties["vertices"] = _with_stops(graph, path, graph.names.take(path).tolist(), u, v)
            line = _line(graph, legs, pair) if legs and len(path) > 1 else points[start:stop]
            # A LineString needs two positions.
            geometry = {"type": "LineString", "coordinates": line.tolist() * (1 + (len(line) == 1))}
        if part.links is not None:
            properties["links"] = part.links[pair]
        yield {"type": "Feature", "properties": properties, "geometry": geometry}


def _line(graph: Graph, legs: Legs, pair: int) -> np.ndarray:
    """Join the lines of a path's links, with each corner once."""
    lines = graph.lines(spherical=graph.geographic)
    own = slice(legs.first[pair], legs.first[pair + 1])
    parts = (column[own].tolist() for column in (legs.street, legs.start, legs.stop))
    corners = np.concatenate(list(map(lines.part, *parts)))
    return corners[np.r_[True, np.diff(corners, axis=0).any(axis=1)]]


def _with_stops(
    graph: Graph, path: np.ndarray, names: list[Any], start: Any, end: Any
) -> list[Any]:
    """Put the stops' labels for the names of points on links, which are at a path's ends."""
    for place, label in ((-1, end), (0, start)):
        if len(path) and path[place] >= graph.num_vertices - graph.numbering.points:
            names[place] = label
    return names


def _parts(routes: PairPaths) -> Iterator[_PathBatch]:
    graph = routes.graph
    weight = graph.csr.true_weights
    done = 0
    for first, vertices in routes.batches:
        for start, stop in spans(len(first) - 1, _PATHS_AT_ONCE):
            own = first[start : stop + 1]
            paths = without_round_trips(
                Paths(own - own[0], vertices[own[0] : own[-1]]), graph.numbering
            )
            arc = arcs_along(graph.csr.arcs, paths)
            step = np.zeros(len(arc), weight.dtype)
            step[arc >= 0] = weight[arc[arc >= 0]]
            named, is_named = visits(paths, graph.numbering)
            sums = np.concatenate([np.cumsum(step[slice(*span)]) for span in pairwise(paths.first)])
            distances = Distances(sums[is_named], Units(None, graph.csr.resolution))
            pairs = np.arange(done + start, done + stop)
            links = link_paths(graph, [paths]) if routes.links else None
            yield _PathBatch(
                routes.starts.take(pairs), routes.ends.take(pairs), paths, named, distances, links
            )
        done += len(first) - 1
