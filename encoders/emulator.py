"""The `emulator` encoding: a small graph with the table's distances, entropy-coded.

Whole weights go through the model of edges.py, as lengths. Any others are stored apart as a plain
array, and the model sees only which arcs there are.
"""

import numpy as np
from metricpack.emulator.graph.arrays import MAX_COUNT, CsrGraph, arcs_from_list
from metricpack.emulator.graph.components import breadth_first_order
from metricpack.emulator.graph.emulator_graph import EmulatorGraph
from metricpack.emulator.graph.ragged import distinct, pair_keys, split_keys
from metricpack.emulator.reduction.budget import Budget
from metricpack.emulator.reduction.choice import build_emulator
from metricpack.emulator.runtime.memory import require_memory
from metricpack.encoders import inferred
from metricpack.encoders.base import Encoding, Head, Job, StartFile, Values
from metricpack.encoders.container import Container, Writer, damaged
from metricpack.encoders.edges import CodedEdges, code_edges
from metricpack.encoders.ends import (
    check_ends,
    check_vertex_count,
    read_ends,
    scaled_weights,
    write_ends,
)
from metricpack.encoders.entropy.coder import finish, new_decoder, new_encoder
from metricpack.encoders.fields import Cursor, number, plain, string
from metricpack.encoders.graph_values import GraphValues, check_dtype, graph_units, why_unsupported

_TAG = "edge"
_MODELLED_WEIGHT_LIMIT = 2**60  # `code_magnitude` takes up to 61 bits.
_MAX_CODED_BYTES_PER_EDGE = 400  # An edge takes under 200 decisions, of at most 2 bytes each.
_MAX_CODED_BYTES_PER_VERTEX = 4  # One decision ends a vertex's list.
_MEMORY_PER_EDGE = 200  # Reading the graph takes up to this many bytes for each edge.


def _write(job: Job, start: StartFile) -> None:
    budget = Budget(job.options.resources, best=job.options.best)
    emulator = build_emulator(job.graph, job.ends, "reduced", budget, job.embedding, job.name)
    emulator = emulator.rectangle(len(job.sources), len(job.targets))
    graph = emulator.graph
    if graph.num_arcs <= job.max_arcs:
        with start(graph.arcs.weight.dtype, graph_units(graph)) as writer:
            write_emulator(writer, emulator)


def _read(container: Container, head: Head) -> Values:
    if container.count(inferred.TAG):
        whole = head._replace(dtype=np.dtype(np.int64))
        return inferred.read_inferred(container, head, _read_graph(container, whole))
    return _read_graph(container, head)


def _read_graph(container: Container, head: Head) -> GraphValues:
    check_dtype(head, "emulator", np.int64, np.float64)
    check_ends(container, head.shape)
    return GraphValues(lambda: read_emulator(container, head.shape, head.dtype), head.dtype)


EMULATOR = Encoding("an emulator, which shows a part of the map", _write, _read, why_unsupported)


def write_emulator(writer: Writer, emulator: EmulatorGraph) -> np.ndarray:
    """Write an emulator's sections, and return its vertices in the order that they are stored."""
    graph = emulator.graph
    order = breadth_first_order(graph.two_way_arcs)
    rank = np.argsort(order)
    modelled = graph.integral and graph.max_weight < _MODELLED_WEIGHT_LIMIT
    unit = max(int(np.gcd.reduce(graph.arcs.weight, initial=0)), 1) if modelled else 1
    terminals = emulator.sources
    if not np.array_equal(emulator.sources, emulator.targets):
        terminals = np.r_[emulator.sources, emulator.targets]
    write_ends(writer, graph.num_vertices, unit, rank[terminals])
    writer.add(_TAG, _pack_edges(graph, rank, modelled, unit))
    return order


def _pack_edges(graph: CsrGraph, rank: np.ndarray, modelled: bool, unit: int) -> bytes:
    """Return the section of a graph whose vertices are numbered by `rank`."""
    tail, head = rank[graph.arcs.tail], rank[graph.arcs.head]
    arc_keys = pair_keys(np.minimum(tail, head), np.maximum(tail, head))
    edge_keys = distinct(arc_keys)
    num_edges = len(edge_keys)
    direction = np.where(tail < head, 0, 1)  # 0 is upward, and 1 downward.
    edge = np.searchsorted(edge_keys, arc_keys)

    lengths = np.zeros((2, num_edges), np.int64)
    if modelled:
        lengths[direction, edge] = graph.arcs.weight // unit + 1
        plain_weights = b""
    else:
        lengths[direction, edge] = 1
        weights = np.zeros((2, num_edges), graph.arcs.weight.dtype)
        weights[direction, edge] = graph.arcs.weight
        plain_weights = plain(weights[lengths > 0] if graph.directed else weights[0])

    coder = new_encoder(
        _MAX_CODED_BYTES_PER_EDGE * num_edges + _MAX_CODED_BYTES_PER_VERTEX * graph.num_vertices
    )
    low, high = split_keys(edge_keys)
    edges = CodedEdges(low, high, lengths[0], lengths[1], graph.directed)
    code_edges(coder, graph.num_vertices, edges)
    fields = number(graph.directed) + number(modelled) + number(num_edges)
    return fields + string(finish(coder)) + plain_weights


def read_emulator(
    container: Container, shape: tuple[int, int], dtype: np.dtype, mentions: int = 0
) -> EmulatorGraph:
    """Read an emulator's sections. `mentions` counts how often other sections name a vertex."""
    num_vertices, unit, sources, targets = read_ends(container, shape)
    cursor = Cursor(container.section(_TAG))
    graph = _read_edges(cursor, num_vertices, unit, dtype, mentions + sum(shape))
    return EmulatorGraph(graph, sources, targets, original=np.full(num_vertices, -1))


def _read_edges(
    cursor: Cursor, num_vertices: int, unit: int, dtype: np.dtype, mentions: int
) -> CsrGraph:
    directed = cursor.flag()
    modelled = cursor.flag()
    num_edges = cursor.number(limit=MAX_COUNT // 2)
    check_vertex_count(num_vertices, mentions + 2 * num_edges)
    require_memory(_MEMORY_PER_EDGE * num_edges, f"a graph of {num_edges:,} edges")
    ends = np.zeros((2, num_edges), np.int64)
    lengths = np.zeros((2, num_edges), np.int64)
    edges = CodedEdges(ends[0], ends[1], lengths[0], lengths[1], directed)
    if not code_edges(new_decoder(cursor.string()), num_vertices, edges):
        raise damaged("its edges do not fit its vertices")
    has_arc = lengths > 0
    if modelled:
        weight = scaled_weights(lengths[has_arc] - 1, unit).astype(dtype)
    elif directed:
        weight = _read_weights(cursor, int(has_arc.sum()), dtype)
    else:
        weight = np.tile(_read_weights(cursor, num_edges, dtype), 2)
    cursor.finish()
    tail, head = ends[has_arc], ends[::-1][has_arc]
    return CsrGraph(arcs_from_list(num_vertices, tail, head, weight), directed)


def _read_weights(cursor: Cursor, count: int, dtype: np.dtype) -> np.ndarray:
    weight = cursor.plain(count, dtype)
    if not (np.isfinite(weight) & (weight >= 0)).all():
        raise damaged("a weight is negative or no number")
    return np.abs(weight)  # -0.0 becomes 0.0
