"""A mesh as the graph of its edges, with hop counts or the weight "length"."""

import dataclasses
from functools import partial
from typing import NamedTuple

import numpy as np

from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.runtime.errors import warn
from metricpack.formats.base import ReadOptions, no_such_weight
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.model.aliases import AliasedNames
from metricpack.model.graph import Graph
from metricpack.model.graph_builders import named_graph
from metricpack.model.names import Names

_HASH_FACTORS = np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0x165667B19E3779F9], np.uint64)
_HALF_WORD = np.uint64(32)


class Mesh(NamedTuple):
    points: np.ndarray  # Each vertex has a row of x, y and z.
    sizes: np.ndarray  # Each face has so many corners.
    corners: np.ndarray  # The corners of all faces are given as rows of `points`.
    lines: np.ndarray = np.empty((0, 2), np.int64)  # These edges are in no face.


def mesh_graph(source: Input, mesh: Mesh, options: ReadOptions, first_name: int = 0) -> Graph:
    """Make the graph. The faces give its embedding, unless there are other edges."""
    if options.weight and options.weight != "length":
        raise no_such_weight(options, "length")
    mesh = mesh._replace(points=mesh.points.astype(np.float64))
    names = Names.numbered(len(mesh.points), first_name)
    if options.weld:
        mesh, kept, vertex = welded(mesh)
        names = AliasedNames(names.take(kept), names, vertex)
    first = offsets(mesh.sizes[mesh.sizes > 0])
    following = np.arange(1, len(mesh.corners) + 1)
    following[first[1:] - 1] = first[:-1]
    tail = np.r_[mesh.corners, mesh.lines[:, 0]]
    head = np.r_[mesh.corners[following], mesh.lines[:, 1]]
    if not len(tail) and len(names) > 1:
        warn(f"{source.place()}the mesh has points alone, and so the graph has no edges")
    elif options.weld is None:
        _warn_of_seams(source, mesh.points, tail, head, names)
    length = None
    if options.weight:
        with np.errstate(all="ignore"):
            length = np.linalg.norm(mesh.points[tail] - mesh.points[head], axis=1)
    graph = named_graph(names, tail, head, length, directed=False, weights="edge lengths")
    is_surface = not len(mesh.lines) and (length is None or np.isfinite(length).all())
    polygons = (first, mesh.corners) if is_surface else None
    return dataclasses.replace(graph, locate=partial(np.array, mesh.points), polygons=polygons)


def welded(mesh: Mesh) -> tuple[Mesh, np.ndarray, np.ndarray]:
    """Keep the first vertex at each point. Also give those kept, and what each old one became."""
    twin = _first_twins(mesh.points)
    is_kept = twin == np.arange(len(twin))
    vertex = (np.cumsum(is_kept) - 1)[twin]
    joined = Mesh(mesh.points[is_kept], mesh.sizes, vertex[mesh.corners], vertex[mesh.lines])
    return joined, np.flatnonzero(is_kept), vertex


def read_points(
    fields: Fields, lines: np.ndarray, skipped: int, form: str, axes: int = 3
) -> np.ndarray:
    """Read the coordinates that follow the first `skipped` fields of each line."""
    first = fields.columns(lines, skipped + axes, form, more=True) + skipped
    chosen = first[:, None] + np.arange(axes)
    return numerals.entries(fields, chosen.ravel(), "a coordinate").reshape(-1, axes)


def _first_twins(points: np.ndarray) -> np.ndarray:
    """Give, for each point, the first that is equal to it."""
    points = np.ascontiguousarray(points + 0.0)  # The sum turns -0.0 into 0.0.
    bits = points.view(np.uint64)
    codes = np.sort(((bits ^ (bits >> _HALF_WORD)) * _HASH_FACTORS).sum(axis=1, dtype=np.uint64))
    if (codes[1:] != codes[:-1]).all():
        return np.arange(len(points))
    whole_rows = points.view(f"V{3 * points.itemsize}").ravel()
    _, firsts, group = np.unique(whole_rows, return_index=True, return_inverse=True)
    return firsts[group]


def _warn_of_seams(
    source: Input, points: np.ndarray, tail: np.ndarray, head: np.ndarray, names: Names
) -> None:
    """Warn if vertices that have edges lie at one point, and no edge joins them."""
    has_edges = np.zeros(len(points), np.bool_)
    has_edges[tail] = True
    has_edges[head] = True
    used = np.flatnonzero(has_edges)
    twin = np.arange(len(points))
    twin[used] = used[_first_twins(points[used])]
    is_apart = twin != np.arange(len(points))
    is_apart[np.maximum(tail, head)[twin[tail] == twin[head]]] = False
    if is_apart.any():
        vertex = int(is_apart.argmax())
        warn(
            f"{source.place()}{is_apart.sum():,} vertices coincide with others, as "
            f"{names.format(vertex)} with {names.format(twin[vertex])}, and no path crosses "
            "there; --weld (weld=True) joins them, and --no-weld says that this is right"
        )
