"""OFF, OBJ and PLY. The graph is the mesh's edges, with hop counts or the weight "length"."""

import dataclasses
from functools import partial

import numpy as np

from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.graph.ragged import ranges
from metricpack.formats.base import (
    Format,
    ReadOptions,
    declared_vertices,
    no_such_weight,
    positions,
)
from metricpack.formats.graphs import ply
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.model.graph import Graph, named_graph
from metricpack.model.names import Names

_OFF = r"(st)?c?n?off\b"


def _mesh(
    points: np.ndarray,
    sizes: np.ndarray,
    corners: np.ndarray,
    first_name: int,
    options: ReadOptions,
) -> Graph:
    if options.weight and options.weight != "length":
        raise no_such_weight(options, "length")
    first, following = offsets(sizes[sizes > 0]), np.arange(1, len(corners) + 1)
    following[first[1:] - 1] = first[:-1]
    head, points = corners[following], points.astype(np.float64)
    with np.errstate(all="ignore"):
        length = np.linalg.norm(points[corners] - points[head], axis=1) if options.weight else None
    graph = named_graph(
        Names.numbered(len(points), first_name),
        corners,
        head,
        length,
        directed=False,
        weights="edge lengths",
    )
    whole = length is None or np.isfinite(length).all()
    return dataclasses.replace(
        graph, locate=partial(np.array, points), polygons=(first, corners) if whole else None
    )


def _points(fields: Fields, lines: np.ndarray, skipped: int, form: str) -> np.ndarray:
    first = fields.columns(lines, skipped + 3, form, more=True) + skipped
    return numerals.entries(
        fields, (first[:, None] + np.arange(3)).ravel(), "a coordinate"
    ).reshape(-1, 3)


def _read_off(source: Input, options: ReadOptions) -> Graph:
    fields = Fields(source)
    top = next(
        (
            line
            for line in range(min(len(fields), 20))
            if fields.words(line)[0].upper().endswith("OFF")
        ),
        None,
    )
    if top is None or (fields.counts[top] == 1 and top + 1 == len(fields)):
        raise source.error("it does not begin with OFF and its counts")
    inline = int(fields.counts[top] > 1)
    top += 1 - inline
    header = (
        fields.columns(np.array([top]), inline + 2, "VERTICES FACES EDGES", more=True)[0] + inline
    )
    count, faces = (
        declared_vertices(fields, header),
        numerals.integer(fields, header + 1, "the number of faces"),
    )
    if count + faces != len(fields) - top - 1 or faces < 0:
        found = len(fields) - top - 1
        raise fields.error(
            header,
            f"the header says {count:,} vertices and {faces:,} faces, and {found:,} lines follow",
        )
    lines = np.arange(top + 1, len(fields))
    first = fields.first[lines[count:]]
    sizes = numerals.integers(fields, first, "a face's number of corners")
    for bad in np.flatnonzero((sizes < 0) | (sizes >= fields.counts[lines[count:]]))[:1]:
        raise fields.error(first[bad], f"the face does not have {sizes[bad]} corners")
    corners = positions(fields, ranges(first + 1, sizes), count, 0)
    return _mesh(_points(fields, lines[:count], 0, "X Y Z"), sizes, corners, 0, options)


def _read_obj(source: Input, options: ReadOptions) -> Graph:
    fields = Fields(source)
    is_vertex, lines = fields.starting("v"), np.flatnonzero(fields.starting("f"))
    points, sizes = (
        _points(fields, np.flatnonzero(is_vertex), 1, "v X Y Z"),
        fields.counts[lines] - 1,
    )
    chosen = ranges(fields.first[lines] + 1, sizes)
    slashes = np.r_[np.flatnonzero(fields.bytes == ord("/")), len(fields.bytes)]
    fields.stop[chosen] = np.minimum(
        fields.stop[chosen], slashes[np.searchsorted(slashes, fields.start[chosen])]
    )
    ids = numerals.integers(fields, chosen, "a vertex")
    corners = np.where(ids < 0, ids + np.cumsum(is_vertex)[lines].repeat(sizes), ids - 1)
    for bad in np.flatnonzero((corners < 0) | (corners >= len(points)))[:1]:
        raise fields.error(chosen[bad], f"vertex {ids[bad]} is not among 1 to {len(points)}")
    return _mesh(points, sizes, corners, 1, options)


def _is_obj(source: Input) -> bool:
    return (
        source.has_line(r"v(\s+[-+.,\de]+){3,}$")
        and not source.has_line(r"p\s+aux")
        and b"\nf" in source.text.lower()
    )


OFF = Format("off", (".off",), lambda source: source.has_line(_OFF + r"(\s+\d+){0,3}$"), _read_off)
OBJ = Format("obj", (".obj",), _is_obj, _read_obj)
PLY = Format(
    "ply",
    (".ply",),
    ply.is_ply,
    lambda source, options: _mesh(*ply.read_ply(source), 0, options),
    binary=True,
)
