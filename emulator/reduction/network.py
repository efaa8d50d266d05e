"""An emulator while it is being changed: edges in linked lists, with the sources that use them.

Edge e is the darts 2e and 2e + 1, one out of each end. In a directed network only the even one can
be travelled.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.reduction.routes import Routes
from metricpack.emulator.runtime.jit import as_int, helper, inline, kernel

EDGES, FREE_EDGE, FREE_VERTICES, RANDOM = range(4)
"""The places in `Network.state`."""

HUB = 512
"""No move looks through more edges than this at one vertex."""


class Network(NamedTuple):
    terminals: int  # the first vertices, which stay
    directed: bool
    first: np.ndarray  # by vertex: a dart out of it, or -1
    degree: np.ndarray
    original: np.ndarray  # by vertex: its number in the routes that this was made from, or -1
    spare: np.ndarray  # a stack of vertices that are free
    after: np.ndarray  # by dart: the next out of the same vertex, or -1; free edges link by it too
    before: np.ndarray
    head: np.ndarray  # by dart; -1 if it is free
    weight: np.ndarray  # by edge
    users: np.ndarray  # by dart, as in `Routes`
    state: np.ndarray


def network_of(routes: Routes, terminals: int, more_vertices: int = 0) -> Network:
    n, room = routes.num_vertices + more_vertices, routes.num_edges * 3 // 2 + 2 * HUB
    after = np.full(2 * room, -1, np.int32)
    after[: 2 * room - 2 : 2] = np.arange(1, room)
    users = np.zeros((2 * room, routes.users.shape[1]), np.uint64)
    net = Network(
        terminals,
        routes.directed,
        first=np.full(n, -1, np.int32),
        degree=np.zeros(n, np.int32),
        original=np.where(np.arange(n) < routes.num_vertices, np.arange(n), -1),
        spare=np.arange(n, dtype=np.int32)[::-1].copy(),
        after=after,
        before=np.full(2 * room, -1, np.int32),
        head=np.full(2 * room, -1, np.int32),
        weight=np.zeros(room, routes.weight.dtype),
        users=users,
        state=np.array([0, 0, more_vertices, 1]),
    )
    _add_all(net, routes.tail.astype(np.int64), routes.head.astype(np.int64), routes.weight.copy())
    users[: len(routes.users)] = routes.users
    return net


def routes_of(net: Network) -> tuple[Routes, np.ndarray]:
    """The edges that are left, among the vertices that are left, and what each of those was."""
    edges = np.flatnonzero(net.head[::2] >= 0)
    kept = (net.degree > 0) | (np.arange(len(net.degree)) < net.terminals)
    number, users = np.cumsum(kept) - 1, net.users[net.head >= 0]
    tail, head = number[net.head[2 * edges + 1]], number[net.head[2 * edges]]
    return Routes(
        int(kept.sum()), tail, head, net.weight[edges], users, net.directed
    ), net.original[kept]


@kernel
def _add_all(net: Network, tail: np.ndarray, head: np.ndarray, weight: np.ndarray) -> None:
    for edge in range(len(tail)):
        add_edge(net, tail[edge], head[edge], weight[edge])


@inline
def has_room(net: Network, edges: int) -> bool:
    return net.state[EDGES] + edges < len(net.weight)


@inline
def passable(net: Network, dart: int) -> bool:
    return not net.directed or dart & 1 == 0


@helper
def add_edge(net: Network, tail: int, head: int, weight: float) -> int:
    """Returns its dart from `tail`, which has no users yet."""
    edge = net.state[FREE_EDGE]
    net.state[FREE_EDGE], net.weight[edge] = net.after[2 * edge], weight
    net.state[EDGES] += 1
    for dart, start, end in ((2 * edge, tail, head), (2 * edge + 1, head, tail)):
        net.head[dart], net.after[dart], net.before[dart] = end, net.first[start], -1
        if net.first[start] >= 0:
            net.before[net.first[start]] = dart
        net.first[start] = dart
        net.degree[start] += 1
        net.users[dart, :] = 0
    return 2 * edge


@helper
def remove_edge(net: Network, edge: int) -> None:
    for dart in range(2 * edge, 2 * edge + 2):
        start = net.head[dart ^ 1]
        if net.before[dart] >= 0:
            net.after[net.before[dart]] = net.after[dart]
        else:
            net.first[start] = net.after[dart]
        if net.after[dart] >= 0:
            net.before[net.after[dart]] = net.before[dart]
        net.degree[start] -= 1
    net.head[2 * edge] = net.head[2 * edge + 1] = -1
    net.after[2 * edge], net.state[FREE_EDGE] = net.state[FREE_EDGE], edge
    net.state[EDGES] -= 1


@helper
def share_users(net: Network, into: int, out: int) -> bool:
    """Whether a route, in either direction, may run along both darts."""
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
def draw(net: Network, count: int) -> int:
    """A number below `count`, from a generator that is the same on every machine."""
    state = np.uint64(net.state[RANDOM]) * np.uint64(6364136223846793005) + np.uint64(1)
    net.state[RANDOM] = state
    return as_int(state >> np.uint64(33)) * count >> 31


@inline
def accepts(net: Network, growth: int, odds: tuple[int, int]) -> bool:
    """Always a move that saves edges; with the `odds` in 1024, one that saves none or adds one."""
    return growth < 0 or (growth < 2 and draw(net, 1024) < odds[growth])
