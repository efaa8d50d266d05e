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
from metricpack.model.paths import without_arrivals

_PATHS_AT_ONCE = 256  # Paths may be long, so only a few are held as text at a time.


class PairPaths(NamedTuple):
    """The paths of some pairs, on their way out."""

    graph: Graph
    starts: np.ndarray  # Each pair starts at this named vertex.
    ends: np.ndarray
    batches: Iterable[Paths]  # They come in the order of the pairs.


class _PathBatch(NamedTuple):
    """A few consecutive pairs."""

    starts: np.ndarray
    ends: np.ndarray
    paths: Paths
    distances: Distances  # Each vertex of a path is so far from the path's start.


def write_csv(file: IO[bytes], routes: PairPaths) -> None:
    """Write from,to,step,vertex,distance. A pair without a path has one row, at distance inf."""
    names = routes.graph.names

    def fields(vertices: np.ndarray) -> list[str]:
        distinct, place = np.unique(vertices, return_inverse=True)
        return np.array(csv_names(names.take(distinct)), object)[place].tolist()

    file.write(b"from,to,step,vertex,distance\n")
    for starts, ends, (first, vertices), distances in _parts(routes):
        visited = fields(vertices)
        lengths = joined_lines([format_values(distances)], ",").decode().split()
        pairs = zip(fields(starts), fields(ends), pairwise(first.tolist()), strict=True)
        for u, v, (start, stop) in pairs:
            steps = enumerate(zip(visited[start:stop], lengths[start:stop], strict=True))
            text = "".join(f"{u},{v},{step},{name},{length}\n" for step, (name, length) in steps)
            file.write((text or f"{u},{v},,,inf\n").encode(errors="backslashreplace"))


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
    pairs = zip(graph.names.take(part.starts), graph.names.take(part.ends), strict=True)
    for (u, v), (start, stop) in zip(pairs, pairwise(first.tolist()), strict=True):
        properties = {"from": u, "to": v, "distance": None, "vertices": None}
        geometry = None
        if stop > start:
            properties["distance"] = lengths[stop - 1].item()
            properties["vertices"] = graph.names.take(vertices[start:stop]).tolist()
            line = points[start:stop].tolist()
            if len(line) == 1:
                line *= 2  # A LineString needs two positions.
            geometry = {"type": "LineString", "coordinates": line}
        yield {"type": "Feature", "properties": properties, "geometry": geometry}


def _parts(routes: PairPaths) -> Iterator[_PathBatch]:
    graph = routes.graph
    weight = graph.csr.true_weights
    done = 0
    for first, vertices in routes.batches:
        for start, stop in spans(len(first) - 1, _PATHS_AT_ONCE):
            own = first[start : stop + 1]
            paths = Paths(own - own[0], vertices[own[0] : own[-1]])
            arc = arcs_along(graph.csr.arcs, paths)
            step = np.zeros(len(arc), weight.dtype)
            step[arc >= 0] = weight[arc[arc >= 0]]
            named = without_arrivals(paths, graph.num_vertices)
            sums = [
                np.cumsum(step[offset : offset + count])
                for offset, count in zip(paths.first[:-1], np.diff(named.first), strict=True)
            ]
            distances = Distances(np.concatenate(sums), Units(None, graph.csr.resolution))
            pairs = slice(done + start, done + stop)
            yield _PathBatch(routes.starts[pairs], routes.ends[pairs], named, distances)
        done += len(first) - 1
