"""The dual spanning tree of Klein's algorithm as a link-cut tree (Sleator and Tarjan).

Its nodes are the faces and the edges between them. An edge's node holds the slack of the dart that
crosses it as the tree runs toward the root, and of that dart's twin. Each operation takes O(log n)
amortised time.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import as_int, helper, inline

NO_SLACK = 1 << 62
"""The slack of a face's node, which is never changed."""

_NODE = np.dtype(
    [
        ("child", np.int32, 2),  # in the splay tree: 0 toward the root, 1 away from it
        ("parent", np.int32),
        ("dart", np.int32),  # its twin if odd, after halving; -1 for a face
        ("slack", np.int64, 2),  # of the dart and its twin
        ("least", np.int64, 2),  # in the splay subtree
        ("shift", np.int64),  # still to add to the children's slack[0], after `flipped`
        ("flipped", np.int64),
    ]
)


class DualTree(NamedTuple):
    nodes: np.ndarray  # node 0 stands for none
    stack: np.ndarray


def new_dual_tree(count: int) -> DualTree:
    nodes = np.zeros(count + 1, _NODE)
    nodes["dart"], nodes["slack"], nodes["least"] = -1, NO_SLACK, NO_SLACK
    return DualTree(nodes, np.empty(count + 1, np.int32))


@inline
def hang(
    tree: DualTree, face: int, edge: int, above: int, dart: int, slack: tuple[int, int]
) -> None:
    """Join `face`, a root, to `above` by the free node `edge`."""
    node = tree.nodes[edge]
    node.dart, node.parent, node.child[0], node.child[1] = 2 * dart, above, 0, 0
    node.slack[0], node.slack[1], node.least[0], node.least[1] = slack + slack
    node.shift = node.flipped = 0
    tree.nodes[face].parent = edge


@helper
def expose(tree: DualTree, x: int) -> None:
    """Make the path from the root to x one splay tree, with x on top."""
    below, node = 0, x
    while node:
        _splay(tree, node)
        tree.nodes[node].child[1] = below
        _update(tree, node)
        below, node = node, as_int(tree.nodes[node].parent)
    _splay(tree, x)


@helper
def make_root(tree: DualTree, x: int) -> None:
    expose(tree, x)
    _flip(tree, x)


@helper
def unlink(tree: DualTree, edge: int, one: int, other: int) -> None:
    """Take out the edge between two faces. Each becomes a root."""
    make_root(tree, one)
    expose(tree, other)
    _splay(tree, edge)
    tree.nodes[one].parent = tree.nodes[other].parent = 0


@helper
def last_least(tree: DualTree, x: int) -> int:
    """Of the exposed path to x, the edge of least slack that is nearest to x."""
    least = tree.nodes[x].least[0]
    while True:
        _push(tree, x)
        node = tree.nodes[x]
        if tree.nodes[node.child[1]].least[0] == least:
            x = as_int(node.child[1])
        elif node.slack[0] == least:
            _splay(tree, x)
            return x
        else:
            x = as_int(node.child[0])


@inline
def add_slack(tree: DualTree, x: int, amount: int) -> None:
    """To the darts of the splay subtree; their twins get the opposite."""
    node = tree.nodes[x]
    if node.least[0] != NO_SLACK:
        node.least[0], node.least[1] = node.least[0] + amount, node.least[1] - amount
        node.shift += amount
        if node.dart >= 0:
            node.slack[0], node.slack[1] = node.slack[0] + amount, node.slack[1] - amount


@inline
def _flip(tree: DualTree, x: int) -> None:
    node = tree.nodes[x]
    if x:
        node.child[0], node.child[1] = node.child[1], node.child[0]
        node.slack[0], node.slack[1] = node.slack[1], node.slack[0]
        node.least[0], node.least[1] = node.least[1], node.least[0]
        node.shift, node.flipped = -node.shift, node.flipped ^ 1
        node.dart ^= node.dart >= 0


@inline
def _push(tree: DualTree, x: int) -> None:
    node = tree.nodes[x]
    for side in range(2 if node.flipped or node.shift else 0):
        if node.flipped:
            _flip(tree, node.child[side])
        add_slack(tree, node.child[side], node.shift)
    node.flipped = node.shift = 0


@inline
def _update(tree: DualTree, x: int) -> None:
    node = tree.nodes[x]
    one, other = tree.nodes[node.child[0]], tree.nodes[node.child[1]]
    for way in range(2):
        node.least[way] = min(node.slack[way], one.least[way], other.least[way])


@inline
def _side(tree: DualTree, x: int) -> int:
    """Which child x is; -1 at the top of its splay tree."""
    above = tree.nodes[tree.nodes[x].parent]
    return 0 if above.child[0] == x else 1 if above.child[1] == x else -1


@helper
def _rotate(tree: DualTree, x: int) -> None:
    nodes, parent, side = tree.nodes, as_int(tree.nodes[x].parent), _side(tree, x)
    if _side(tree, parent) >= 0:
        nodes[nodes[parent].parent].child[_side(tree, parent)] = x
    inner = nodes[x].child[1 - side]
    nodes[x].parent, nodes[parent].parent = nodes[parent].parent, x
    nodes[parent].child[side], nodes[x].child[1 - side] = inner, parent
    if inner:
        nodes[inner].parent = parent
    _update(tree, parent)


@helper
def _splay(tree: DualTree, x: int) -> None:
    tree.stack[0], depth = x, 0
    while _side(tree, tree.stack[depth]) >= 0:
        tree.stack[depth + 1], depth = tree.nodes[tree.stack[depth]].parent, depth + 1
    for place in range(depth, -1, -1):
        _push(tree, tree.stack[place])
    while _side(tree, x) >= 0:
        parent = as_int(tree.nodes[x].parent)
        if _side(tree, parent) >= 0:
            _rotate(tree, parent if _side(tree, parent) == _side(tree, x) else x)
        _rotate(tree, x)
    _update(tree, x)
