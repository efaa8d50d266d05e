"""The `monge` encoding, of Abboud, Gawrychowski, Mozes and Weimann, pruned.

It stores what pruning leaves of the slice construction. A matrix with many used entries keeps its
used rows and columns in compact form, at O(log n) bits each, and gets its gadget when the file is
read. The used entries of the other matrices are entropy-coded as the edges of one graph.
"""

import dataclasses

import numpy as np
from metricpack.emulator.graph.arrays import MAX_COUNT, CsrGraph, frozen_arcs
from metricpack.emulator.graph.emulator_graph import EmulatorGraph
from metricpack.emulator.graph.resolution import WHOLE
from metricpack.emulator.reduction.budget import Budget
from metricpack.emulator.reduction.pruned_slices import pruned, warn_if_cut_short
from metricpack.emulator.slices.construction import construct
from metricpack.emulator.slices.expansion import expand
from metricpack.emulator.slices.parts import KINDS, ArcFamily, Construction, SingleEntries
from metricpack.encoders.base import Encoding, Head, Job, StartFile
from metricpack.encoders.compact_parts import pack_part, read_part
from metricpack.encoders.container import Container, Flag, Writer, damaged
from metricpack.encoders.emulator import read_emulator, write_emulator
from metricpack.encoders.ends import (
    check_ends,
    check_vertex_count,
    read_ends,
    scaled_weights,
    write_ends,
)
from metricpack.encoders.fields import Cursor, fixed_width, integers, number
from metricpack.encoders.graph_values import GraphValues, check_dtype, graph_units, why_unsupported

_PART = "part"
_UNIT = "unit"
_CONTAINS = "distances among some of the graph's vertices, which show a part of the map"


def _write(job: Job, start: StartFile) -> None:
    whole = construct(job.graph, job.ends, job.embedding())
    construction, emulator = pruned(
        job.graph, whole, Budget(job.options.resources, job.options.best)
    )
    warn_if_cut_short(emulator)
    dtype, units = job.graph.arcs.weight.dtype, graph_units(job.graph)
    if construction is whole:
        with start(dtype, units) as writer:
            _write_whole(writer, whole)
    else:
        with start(dtype, units, Flag.PRUNED_MONGE) as writer:
            _write_pruned(writer, construction)


def _read(container: Container, head: Head) -> GraphValues:
    check_dtype(head, "monge", np.int64)
    check_ends(container, head.shape)
    return GraphValues(lambda: _read_monge(container, head.shape), head.dtype)


MONGE = Encoding(_CONTAINS, _write, _read, why_unsupported)


def _write_whole(writer: Writer, construction: Construction) -> None:
    write_ends(writer, len(construction.original), construction.unit, construction.terminals)
    for part in construction.parts:
        writer.add(_PART, pack_part(part, fixed_width))


def _write_pruned(writer: Writer, construction: Construction) -> None:
    edges = [part for part in construction.parts if isinstance(part.distances, SingleEntries)]
    matrices = [
        part for part in construction.parts if not isinstance(part.distances, SingleEntries)
    ]
    in_hops = expand(construction._replace(parts=edges, unit=1))
    undirected = dataclasses.replace(in_hops, graph=CsrGraph(in_hops.graph.arcs, directed=False))
    rank = np.argsort(write_emulator(writer, undirected))
    writer.add(_UNIT, number(construction.unit))
    for part in matrices:
        writer.add(_PART, pack_part(part.renumbered(rank), integers))


def _read_monge(container: Container, shape: tuple[int, int]) -> EmulatorGraph:
    n, unit, sources, targets = read_ends(container, shape)
    sections = [container.section(_PART, index) for index in range(container.count(_PART))]
    parts = [read_part(Cursor(section), n) for section in sections]
    mentions = sum(len(part.distances.rows) + len(part.distances.columns) for part in parts)
    if Flag.PRUNED_MONGE in container.flags:
        parts.append(_read_edges(container, shape, mentions))
        cursor = Cursor(container.section(_UNIT))
        unit = cursor.number()
        cursor.finish()
    else:
        check_vertex_count(n, mentions + sum(shape))
    in_hops = expand(Construction(np.full(n, -1), sources, parts, unit=1, resolution=WHOLE))
    first_out, head, weight = in_hops.graph.arcs
    graph = CsrGraph(frozen_arcs(first_out, head, scaled_weights(weight, unit)), directed=True)
    if Flag.PRUNED_MONGE in container.flags:  # Its edges do not say which type they are.
        return EmulatorGraph(graph, sources, targets, in_hops.original, method="slices")
    return dataclasses.replace(in_hops, graph=graph, targets=targets)


def _read_edges(container: Container, shape: tuple[int, int], mentions: int) -> ArcFamily:
    graph = read_emulator(container, shape, np.dtype(np.int64), mentions).graph
    if graph.max_weight > MAX_COUNT:
        raise damaged("a distance is too large")
    return ArcFamily(
        KINDS[0], False, SingleEntries(graph.arcs.tail, graph.arcs.head, graph.arcs.weight)
    )
