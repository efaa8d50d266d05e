"""An emulator while it is being changed: edges in linked lists, with the sources that use them.

Edge e is the darts 2e and 2e + 1, one out of each end, so `dart >> 1` is a dart's edge and
`dart ^ 1` its twin. In a directed network only the even one can be travelled. Adding or removing an
edge takes constant time, within a capacity that is fixed at the start.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import CsrGraph, arcs_from_list, edges_from_list
from metricpack.emulator.reduction.routes import RoutedEdges
from metricpack.emulator.runtime.jit import as_int, helper, inline, kernel
from metricpack.emulator.runtime.types import Int32s, Int64s, UInt64Matrix, Weight, Weights

MAX_SCANNED_DEGREE = 512
"""No move looks through more edges than this at one vertex."""

MAX_LENGTH = 2**60
"""No whole weight or distance is longer, so that the sum of a few fits in 64 bits."""

CERTAIN = 1024
"""The odds of a move that is always made."""

# The places in `Network.state`.
_NUM_EDGES = 0
_FIRST_FREE_EDGE = 1
_NUM_SPARE_VERTICES = 2
_RANDOM_STATE = 3

_RANDOM_MULTIPLIER = 6364136223846793005  # This is Knuth's 64-bit linear congruential generator.
_RANDOM_BITS = 31  # Only the high bits of its state are used, which are the most random.


class Network(NamedTuple):
    terminals: int  # the first vertices, which stay
    directed: bool
    max_length: Weight  # No route is longer.
    first: Int32s  # by vertex: a dart out of it, or -1
    degree: Int32s  # by vertex
    original: Int64s  # by vertex: its number in the routes that this was made from, or -1
    spare: Int32s  # a stack of vertices that are free
    after: Int32s  # by dart: the next out of the same vertex, or -1; free edges link by it too
    before: Int32s  # by dart: the previous one, or -1
    head: Int32s  # by dart; -1 if it is free
    weight: Weights  # by edge
    users: UInt64Matrix  # by dart, as in `RoutedEdges`
    state: Int64s


class Odds(NamedTuple):
    """The chances, out of CERTAIN, that a move which saves no edge is made."""

    neutral: int  # for a move that leaves as many edges
    uphill: int  # for a move that adds one


def network_of(
    routes: RoutedEdges, terminals: int, diameter: float, *, spare_vertices: int = 0
) -> Network:
    """Link the edges of `routes`, with capacity for half as many again.

    No distance among the terminals exceeds `diameter`. Float sums are not held to that.
    """
    n = routes.num_vertices + spare_vertices
    capacity = routes.num_edges * 3 // 2 + 2 * MAX_SCANNED_DEGREE
    net = Network(
        terminals,
        routes.directed,
        max_length=int(diameter) if routes.weight.dtype.kind == "i" else np.inf,
        first=np.full(n, -1, np.int32),
        degree=np.zeros(n, np.int32),
        original=np.full(n, -1, np.int64),
        spare=np.arange(n - 1, -1, -1, dtype=np.int32),
        after=np.full(2 * capacity, -1, np.int32),
        before=np.full(2 * capacity, -1, np.int32),
        head=np.full(2 * capacity, -1, np.int32),
        weight=np.zeros(capacity, routes.weight.dtype),
        users=np.zeros((2 * capacity, routes.users.shape[1]), np.uint64),
        state=np.zeros(4, np.int64),
    )
    net.original[: routes.num_vertices] = np.arange(routes.num_vertices)
    next_free_edge = net.after[::2]
    next_free_edge[:-1] = np.arange(1, capacity)
    net.state[_NUM_SPARE_VERTICES] = spare_vertices
    net.state[_RANDOM_STATE] = 1
    _add_edges(net, routes.tail.astype(np.int64), routes.head.astype(np.int64), routes.weight)
    net.users[: len(routes.users)] = routes.users
    return net


def routes_of(net: Network) -> tuple[RoutedEdges, np.ndarray]:
    """Return the edges and vertices that are left, and each vertex's `original` number."""
    edges = np.flatnonzero(net.head[::2] >= 0)
    kept = net.degree > 0
    kept[: net.terminals] = True
    number = np.cumsum(kept) - 1
    routes = RoutedEdges(
        num_vertices=int(kept.sum()),
        tail=number[net.head[2 * edges + 1]],
        head=number[net.head[2 * edges]],
        weight=net.weight[edges],
        users=net.users[net.head >= 0],
        directed=net.directed,
    )
    return routes, net.original[kept]


def graph_of(net: Network) -> CsrGraph:
    """Return the edges as they are now, among the vertices as the network numbers them."""
    edges = np.flatnonzero(net.head[::2] >= 0)
    sort = arcs_from_list if net.directed else edges_from_list
    arcs = sort(len(net.first), net.head[2 * edges + 1], net.head[2 * edges], net.weight[edges])
    return CsrGraph(arcs, net.directed)


@kernel
def _add_edges(net: Network, tail: Int64s, head: Int64s, weight: Weights) -> None:
    for edge in range(len(tail)):
        add_edge(net, tail[edge], head[edge], weight[edge])


@inline
def has_free_edges(net: Network, count: int) -> bool:
    return net.state[_NUM_EDGES] + count < len(net.weight)


@inline
def next_spare_vertex(net: Network) -> int:
    """Return the vertex that `take_spare_vertex` would, or -1 if there is none."""
    count = net.state[_NUM_SPARE_VERTICES]
    return as_int(net.spare[count - 1]) if count > 0 else -1


@inline
def take_spare_vertex(net: Network) -> int:
    net.state[_NUM_SPARE_VERTICES] -= 1
    return as_int(net.spare[net.state[_NUM_SPARE_VERTICES]])


@inline
def release_vertex(net: Network, vertex: int) -> None:
    """Make a vertex without edges a spare one."""
    net.original[vertex] = -1
    net.spare[net.state[_NUM_SPARE_VERTICES]] = vertex
    net.state[_NUM_SPARE_VERTICES] += 1


@inline
def passable(net: Network, dart: int) -> bool:
    return not net.directed or dart & 1 == 0


@helper
def add_edge(net: Network, tail: int, head: int, weight: float) -> int:
    """Add an edge without users, and return its dart from `tail`."""
    edge = net.state[_FIRST_FREE_EDGE]
    net.state[_FIRST_FREE_EDGE] = net.after[2 * edge]
    net.state[_NUM_EDGES] += 1
    net.weight[edge] = weight
    _link_dart(net, 2 * edge, tail, head)
    _link_dart(net, 2 * edge + 1, head, tail)
    return 2 * edge


@inline
def _link_dart(net: Network, dart: int, tail: int, head: int) -> None:
    following = net.first[tail]
    if following >= 0:
        net.before[following] = dart
    net.after[dart] = following
    net.before[dart] = -1
    net.first[tail] = dart
    net.degree[tail] += 1
    net.head[dart] = head
    net.users[dart, :] = 0


@helper
def remove_edge(net: Network, edge: int) -> None:
    """Unlink both darts of an edge, and put it on the free list."""
    for dart in range(2 * edge, 2 * edge + 2):
        tail = net.head[dart ^ 1]
        if net.before[dart] >= 0:
            net.after[net.before[dart]] = net.after[dart]
        else:
            net.first[tail] = net.after[dart]
        if net.after[dart] >= 0:
            net.before[net.after[dart]] = net.before[dart]
        net.degree[tail] -= 1
    net.head[2 * edge] = -1
    net.head[2 * edge + 1] = -1
    net.after[2 * edge] = net.state[_FIRST_FREE_EDGE]
    net.state[_FIRST_FREE_EDGE] = edge
    net.state[_NUM_EDGES] -= 1


@helper
def share_users(net: Network, into: int, out: int) -> bool:
    """Tell whether a route, in either direction, may run along both darts."""
    common = np.uint64(0)
    for word in range(net.users.shape[1]):
        common |= net.users[into, word] & net.users[out, word]
        common |= net.users[into ^ 1, word] & net.users[out ^ 1, word]
    return common != 0


@helper
def carry(net: Network, dart: int, into: int, out: int) -> None:
    """Let `dart` carry the routes that run along both of the others, which may be the same."""
    for word in range(net.users.shape[1]):
        net.users[dart, word] |= net.users[into, word] & net.users[out, word]
        net.users[dart ^ 1, word] |= net.users[into ^ 1, word] & net.users[out ^ 1, word]


@inline
def random_below(net: Network, count: int) -> int:
    """Draw a number below `count`, from a generator that is the same on every machine."""
    state = np.uint64(net.state[_RANDOM_STATE]) * np.uint64(_RANDOM_MULTIPLIER) + np.uint64(1)
    net.state[_RANDOM_STATE] = state
    high_bits = as_int(state >> np.uint64(64 - _RANDOM_BITS))
    return (high_bits * count) >> _RANDOM_BITS


@inline
def accepts(net: Network, growth: int, odds: Odds) -> bool:
    """Decide on a move that adds `growth` edges: always if it saves some, and never for two."""
    if growth < 0:
        return True
    if growth > 1:
        return False
    return random_below(net, CERTAIN) < (odds.neutral if growth == 0 else odds.uphill)
