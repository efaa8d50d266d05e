"""The `emulator` encoding: a graph's structure and weights, entropy-coded.

The vertices are numbered breadth-first, and each lists its edges to later ones. A neighbour that
has not been seen yet is then simply the next number, and any other is near one end of the queue.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import MAX_COUNT, Graph, arcs_from_list
from metricpack.emulator.graph.components import breadth_first_order
from metricpack.emulator.graph.emulator_graph import EmulatorGraph
from metricpack.emulator.graph.ragged import distinct, pair_keys, split_keys
from metricpack.emulator.reduction.choice import build_emulator
from metricpack.emulator.runtime.jit import helper, kernel
from metricpack.emulator.runtime.memory import require_memory
from metricpack.encoders.base import Encoding, Head, Job, Start
from metricpack.encoders.container import Container, Writer, damaged
from metricpack.encoders.ends import read_ends, scaled_weights, write_ends
from metricpack.encoders.entropy.coder import Coder, finish, reader, writer
from metricpack.encoders.entropy.mixer import (
    code_flag,
    code_integer,
    code_magnitude,
    fine_width,
    width,
)
from metricpack.encoders.fields import Cursor, number, plain, string
from metricpack.encoders.graph_values import GraphValues, check_dtype, graph_obstacle, graph_units

_TAG = "edge"
_MORE, _FRESH, _BACK, _ABSENT, _GAP, _WEIGHT, _RETURN = 0, 1, 2, 3, 16, 32, 48
_LARGEST_MODELLED = 2**59


class _Edges(NamedTuple):
    """Ascending. A length is the weight plus 1, or 0 for no arc that way."""

    low: np.ndarray
    high: np.ndarray
    upward: np.ndarray
    downward: np.ndarray
    directed: bool
    seen: np.ndarray  # by vertex: its edges so far
    last: np.ndarray  # by vertex: the length of the latest of them


def _write(job: Job, start: Start) -> None:
    threads = job.options.threads
    built = build_emulator(job.graph, job.ends, "reduced", threads, job.embedding, job.name)
    built = built.rectangle(len(job.sources), len(job.targets))
    if built.graph.num_arcs <= job.max_arcs:
        with start(built.graph.arcs.weight.dtype, graph_units(built.graph)) as writer:
            write_emulator(writer, built)


def _read(container: Container, head: Head) -> GraphValues:
    check_dtype(head, "emulator", np.int64, np.float64)
    return GraphValues(lambda: read_emulator(container, head.shape, head.dtype), head.dtype)


EMULATOR = Encoding("an emulator, which shows a part of the map", _write, _read, graph_obstacle)


def write_emulator(container: Writer, emulator_graph: EmulatorGraph) -> np.ndarray:
    """Returns the vertices in the order in which they are stored."""
    graph, n = emulator_graph.graph, emulator_graph.graph.num_vertices
    order = breadth_first_order(graph.two_way_arcs)
    rank, weight = np.argsort(order), graph.arcs.weight
    modelled = graph.integral and graph.max_weight < _LARGEST_MODELLED
    unit = max(int(np.gcd.reduce(weight, initial=0)), 1) if modelled else 1
    same = np.array_equal(emulator_graph.sources, emulator_graph.targets)
    write_ends(
        container,
        n,
        unit,
        rank[
            emulator_graph.sources
            if same
            else np.r_[emulator_graph.sources, emulator_graph.targets]
        ],
    )

    tail, head = rank[graph.arcs.tail], rank[graph.arcs.head]
    keys = pair_keys(np.minimum(tail, head), np.maximum(tail, head))
    edge_keys = distinct(keys)
    place = (tail > head).astype(np.intp), np.searchsorted(edge_keys, keys)
    lengths, weights = (
        np.zeros((2, len(edge_keys)), np.int64),
        np.zeros((2, len(edge_keys)), weight.dtype),
    )
    lengths[place], weights[place] = weight // unit + 1 if modelled else 1, weight
    apart = b"" if modelled else plain(weights[lengths > 0] if graph.directed else weights[0])
    coder = writer(400 * len(edge_keys) + 4 * n)
    _code_edges(coder, _edges(n, *split_keys(edge_keys), lengths, graph.directed))
    head_fields = (graph.directed, modelled, len(edge_keys))
    container.add(_TAG, b"".join(map(number, head_fields)) + string(finish(coder)) + apart)
    return order


def read_emulator(container: Container, shape: tuple[int, int], dtype: np.dtype) -> EmulatorGraph:
    n, unit, sources, targets = read_ends(container, shape)
    cursor = Cursor(container.section(_TAG))
    directed, modelled, count = (
        bool(cursor.number(2)),
        cursor.number(2),
        cursor.number(MAX_COUNT // 2),
    )
    require_memory(200 * count, f"a graph of {count:,} edges")
    (low, high), lengths = np.zeros((2, 2, count), np.int64)
    if not _code_edges(reader(cursor.string()), _edges(n, low, high, lengths, directed)):
        raise damaged("its edges do not fit its vertices")
    present = lengths > 0
    if modelled:
        weight = scaled_weights(lengths[present] - 1, unit).astype(dtype)
    else:
        weight = cursor.plain(int(present.sum()) if directed else count, dtype)
        weight = weight if directed else np.tile(weight, 2)
        if not (np.isfinite(weight) & (weight >= 0)).all():
            raise damaged("a weight is negative or no number")
    cursor.finish()
    arcs = arcs_from_list(
        n, np.stack([low, high])[present], np.stack([high, low])[present], weight + 0
    )
    return EmulatorGraph(Graph(arcs, directed), sources, targets, np.full(n, -1))


def _edges(
    n: int, low: np.ndarray, high: np.ndarray, lengths: np.ndarray, directed: bool
) -> _Edges:
    return _Edges(
        low, high, lengths[0], lengths[1], directed, np.zeros(n, np.int64), np.zeros(n, np.int64)
    )


@kernel
def _code_edges(coder: Coder, edges: _Edges) -> bool:
    """False if what is read is no graph of this size."""
    edge, found, count = 0, 0, len(edges.low)
    for u in range(len(edges.seen)):
        found, v, fresh, before = max(found, u + 1), u, 0, min(edges.seen[u], 15)
        while edge < count:
            seen, room, size = min(edges.seen[u], 31), width(found - 1 - v), width(edges.last[u])
            state = seen * 16 + min(fresh, 15)
            contexts = (seen, state, state * 16 + before, state * 64 + room, seen * 64 + size, 0, 0)
            if not code_flag(coder, _MORE, 0, contexts, edges.low[edge] == u):
                break
            if not room or code_flag(coder, _FRESH, 0, contexts, edges.high[edge] == found):
                v, found, fresh = found, found + 1, fresh + 1
            else:
                v = _code_known(coder, v, found, seen - before, edges.high[edge])
                if v < 0:
                    return False
            if v >= len(edges.seen):
                return False
            edges.low[edge], edges.high[edge] = u, v
            if not _code_lengths(coder, edges, edge):
                return False
            edge += 1
    return edge == count


@helper
def _code_known(coder: Coder, last: int, found: int, listed: int, vertex: int) -> int:
    """A vertex between `last` and `found`, by its gap from the nearer of them; or -1."""
    room, listed = width(found - last), min(listed, 7)
    contexts = (room, room * 8 + listed, listed, 0, 0, 0, 0)
    back = code_flag(coder, _BACK, 0, contexts, found - vertex < vertex - last)
    contexts = (room * 2 + back, (room * 8 + listed) * 2 + back, listed * 2 + back, 0, 0, 0, 0)
    gap = code_magnitude(coder, _GAP, contexts, 2, found - vertex if back else vertex - last)
    return -1 if gap >= found - last else found - gap if back else last + gap


@helper
def _code_lengths(coder: Coder, edges: _Edges, edge: int) -> bool:
    u, v = edges.low[edge], edges.high[edge]
    a, b, seen = edges.last[u], edges.last[v], min(edges.seen[u], 15) * 16 + min(edges.seen[v], 15)
    sizes = width(a) * 64 + width(b)
    contexts = (
        sizes,
        fine_width(a),
        fine_width(b),
        seen,
        fine_width(abs(a - b)) * 2 + (b > 0),
        min(a, 63) * 64 + min(b, 63),
        0,
    )
    up, down = edges.upward[edge], edges.downward[edge]
    no_up = edges.directed and code_flag(coder, _ABSENT, 0, contexts, up == 0)
    no_down = edges.directed and not no_up and code_flag(coder, _ABSENT + 1, 0, contexts, down == 0)
    length = other = code_magnitude(coder, _WEIGHT, contexts, width(a), down if no_up else up)
    if edges.directed and not no_up and not no_down:
        contexts = (width(length), 0, 0, 0, 0, 0, 0)
        other += code_integer(coder, _RETURN, contexts, width(length) - 3, down - up)
    edges.upward[edge], edges.downward[edge] = 0 if no_up else length, 0 if no_down else other
    for end in (u, v):
        edges.seen[end], edges.last[end] = edges.seen[end] + 1, length
    return other > 0
