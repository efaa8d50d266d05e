"""The model of a graph's edges and their lengths, in time linear in the graph.

The vertices are numbered breadth-first, and each lists its edges to later ones. A neighbour that
has not been discovered yet is then simply the next number, and any other is near one end of the
queue.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import helper, kernel
from metricpack.emulator.runtime.types import Int64s
from metricpack.encoders.entropy.coder import Coder
from metricpack.encoders.entropy.integers import (
    bit_length,
    code_integer,
    code_magnitude,
    log_bucket,
)
from metricpack.encoders.entropy.mixer import Contexts, code_flag

# The first kind of each decision.
_MORE_KIND = 0
_NEW_KIND = 1
_FROM_END_KIND = 2
_NO_UPWARD_KIND = 3
_NO_DOWNWARD_KIND = 4
_GAP_KIND = 16
_LENGTH_KIND = 32
_RETURN_KIND = 48

_EXPECTED_GAP_BITS = 2  # Most neighbours lie within a few places of an end of the queue.


class CodedEdges(NamedTuple):
    """Edges (low, high) in ascending order. A length is positive, or 0 for no arc that way."""

    low: Int64s
    high: Int64s
    upward: Int64s  # This is the length from low to high.
    downward: Int64s
    directed: bool


class _Vertices(NamedTuple):
    """What the edges so far say of each vertex."""

    degree: Int64s
    last_length: Int64s


def code_edges(coder: Coder, num_vertices: int, edges: CodedEdges) -> bool:
    """Write the edges, or read into their arrays. Return False if those are no such graph."""
    vertices = _Vertices(np.zeros(num_vertices, np.int64), np.zeros(num_vertices, np.int64))
    return _code_edges(coder, edges, vertices)


@kernel
def _code_edges(coder: Coder, edges: CodedEdges, vertices: _Vertices) -> bool:
    num_vertices = len(vertices.degree)
    num_edges = len(edges.low)
    edge = 0
    discovered = 0
    for u in range(num_vertices):
        discovered = max(discovered, u + 1)
        v = u
        num_new = 0
        first_degree = min(vertices.degree[u], 15)
        while edge < num_edges:
            degree = min(vertices.degree[u], 31)
            queue_bits = bit_length(discovered - 1 - v)
            state = degree * 16 + min(num_new, 15)
            contexts = (
                degree,
                state,
                state * 16 + first_degree,
                state * 64 + queue_bits,
                degree * 64 + bit_length(vertices.last_length[u]),
                0,
                0,
            )
            if not code_flag(coder, _MORE_KIND, 0, contexts, edges.low[edge] == u):
                break
            is_new = edges.high[edge] == discovered
            if queue_bits == 0 or code_flag(coder, _NEW_KIND, 0, contexts, is_new):
                v = discovered
                discovered += 1
                num_new += 1
            else:
                v = _code_in_queue(coder, v, discovered, degree - first_degree, edges.high[edge])
            if not 0 <= v < num_vertices:
                return False
            edges.low[edge], edges.high[edge] = u, v
            if not _code_lengths(coder, edges, vertices, edge):
                return False
            edge += 1
    return edge == num_edges


@helper
def _code_in_queue(coder: Coder, last: int, discovered: int, num_listed: int, vertex: int) -> int:
    """Code a vertex between `last` and `discovered` by its gap from the nearer; or return -1."""
    queue_bits = bit_length(discovered - last)
    listed = min(num_listed, 7)
    both = queue_bits * 8 + listed
    contexts = (queue_bits, both, listed, 0, 0, 0, 0)
    from_end = code_flag(coder, _FROM_END_KIND, 0, contexts, discovered - vertex < vertex - last)
    contexts = (queue_bits * 2 + from_end, both * 2 + from_end, listed * 2 + from_end, 0, 0, 0, 0)
    gap = discovered - vertex if from_end else vertex - last
    gap = code_magnitude(coder, _GAP_KIND, contexts, _EXPECTED_GAP_BITS, gap)
    if gap >= discovered - last:
        return -1
    return discovered - gap if from_end else last + gap


@helper
def _code_lengths(coder: Coder, edges: CodedEdges, vertices: _Vertices, edge: int) -> bool:
    """Code an edge's lengths both ways. Return False if one that is read is not positive."""
    u, v = edges.low[edge], edges.high[edge]
    upward, downward = edges.upward[edge], edges.downward[edge]
    contexts = _length_contexts(vertices, u, v)
    no_upward = no_downward = False
    if edges.directed:
        no_upward = code_flag(coder, _NO_UPWARD_KIND, 0, contexts, upward == 0)
        if not no_upward:
            no_downward = code_flag(coder, _NO_DOWNWARD_KIND, 0, contexts, downward == 0)
    expected = bit_length(vertices.last_length[u])
    length = downward if no_upward else upward
    length = code_magnitude(coder, _LENGTH_KIND, contexts, expected, length)
    return_length = length
    if edges.directed and not no_upward and not no_downward:
        bits = bit_length(length)
        contexts = (bits, 0, 0, 0, 0, 0, 0)
        return_length += code_integer(coder, _RETURN_KIND, contexts, bits - 3, downward - upward)
    edges.upward[edge] = 0 if no_upward else length
    edges.downward[edge] = 0 if no_downward else return_length
    for end in (u, v):
        vertices.degree[end] += 1
        vertices.last_length[end] = length
    return return_length > 0


@helper
def _length_contexts(vertices: _Vertices, u: int, v: int) -> Contexts:
    at_u, at_v = vertices.last_length[u], vertices.last_length[v]
    return (
        bit_length(at_u) * 64 + bit_length(at_v),
        log_bucket(at_u),
        log_bucket(at_v),
        min(vertices.degree[u], 15) * 16 + min(vertices.degree[v], 15),
        log_bucket(abs(at_u - at_v)) * 2 + (at_v > 0),
        min(at_u, 63) * 64 + min(at_v, 63),
        0,
    )
