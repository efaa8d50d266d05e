"""The dual spanning tree of Klein's algorithm as a link-cut tree (Sleator and Tarjan).

Its nodes are the faces and the edges between them. An edge's node holds the slack of the dart that
crosses it as the tree runs toward the root, and of that dart's twin. Each operation takes O(log n)
amortised time.
"""

from typing import Annotated, NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import as_int, helper, inline
from metricpack.emulator.runtime.types import Array, Int32s

NO_SLACK = 1 << 62
"""The slack of a face's node, which is never changed."""

_NODE = np.dtype(
    [
        ("child", np.int32, 2),  # in the splay tree: 0 toward the root, 1 away from it
        ("parent", np.int32),
        ("dart", np.int32),  # twice a dart, plus 1 if it stands for the twin; -1 for a face
        ("slack", np.int64, 2),  # the slacks of the dart and its twin
        ("least", np.int64, 2),  # the least slacks in the splay subtree
        ("shift", np.int64),  # still to add to the children's slack[0], after `flipped`
        ("flipped", np.int64),
    ]
)


class DualTree(NamedTuple):
    nodes: Annotated[np.ndarray, Array(_NODE)]  # node 0 stands for none
    stack: Int32s


def new_dual_tree(count: int) -> DualTree:
    """Make the nodes 1..count, each a face and a tree of its own."""
    nodes = np.zeros(count + 1, _NODE)
    nodes["dart"] = -1
    nodes["slack"] = NO_SLACK
    nodes["least"] = NO_SLACK
    return DualTree(nodes, stack=np.empty(count + 1, np.int32))


@inline
def link(
    tree: DualTree, face: int, edge: int, above: int, dart: int, slack: tuple[int, int]
) -> None:
    """Join `face`, a root, to `above` by the free node `edge`."""
    node = tree.nodes[edge]
    node.parent = above
    node.dart = 2 * dart
    node.shift = 0
    node.flipped = 0
    for side in range(2):
        node.child[side] = 0
        node.slack[side] = slack[side]
        node.least[side] = slack[side]
    tree.nodes[face].parent = edge


@helper
def cut(tree: DualTree, edge: int, one: int, other: int) -> None:
    """Take out the edge between two faces. Each becomes a root."""
    make_root(tree, one)
    expose(tree, other)
    _splay(tree, edge)
    tree.nodes[one].parent = 0
    tree.nodes[other].parent = 0


@helper
def expose(tree: DualTree, x: int) -> None:
    """Make the path from the root to x one splay tree, with x on top."""
    below = 0
    node = x
    while node:
        _splay(tree, node)
        tree.nodes[node].child[1] = below
        _update(tree, node)
        below = node
        node = as_int(tree.nodes[node].parent)
    _splay(tree, x)


@helper
def make_root(tree: DualTree, x: int) -> None:
    expose(tree, x)
    _flip(tree, x)


@helper
def last_least(tree: DualTree, x: int) -> int:
    """Find, on the exposed path to x, the edge of least slack that is nearest to x."""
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
def crossing_dart(tree: DualTree, edge: int, twin: np.ndarray) -> int:
    """Give the dart whose slack is slack[0] of an edge at the top of its splay tree."""
    held = tree.nodes[edge].dart
    return as_int(twin[held >> 1] if held & 1 else held >> 1)


@inline
def add_slack(tree: DualTree, x: int, amount: int) -> None:
    """Add to the slack of the darts of a splay subtree, and take as much from their twins'."""
    node = tree.nodes[x]
    if node.least[0] == NO_SLACK:
        return
    node.least[0] += amount
    node.least[1] -= amount
    node.shift += amount
    if node.dart >= 0:
        node.slack[0] += amount
        node.slack[1] -= amount


@inline
def _flip(tree: DualTree, x: int) -> None:
    """Reverse the path of a splay subtree, so that its darts and their twins change places."""
    if not x:
        return
    node = tree.nodes[x]
    node.child[0], node.child[1] = node.child[1], node.child[0]
    node.slack[0], node.slack[1] = node.slack[1], node.slack[0]
    node.least[0], node.least[1] = node.least[1], node.least[0]
    node.shift = -node.shift
    node.flipped ^= 1
    if node.dart >= 0:
        node.dart ^= 1


@inline
def _push(tree: DualTree, x: int) -> None:
    """Hand a node's pending flip and shift down to its children."""
    node = tree.nodes[x]
    if not node.flipped and not node.shift:
        return
    for side in range(2):
        if node.flipped:
            _flip(tree, node.child[side])
        add_slack(tree, node.child[side], node.shift)
    node.flipped = 0
    node.shift = 0


@inline
def _update(tree: DualTree, x: int) -> None:
    node = tree.nodes[x]
    left = tree.nodes[node.child[0]]
    right = tree.nodes[node.child[1]]
    for way in range(2):
        node.least[way] = min(node.slack[way], left.least[way], right.least[way])


@inline
def _side(tree: DualTree, x: int) -> int:
    """Say which child x is, or -1 at the top of its splay tree."""
    above = tree.nodes[tree.nodes[x].parent]
    if above.child[0] == x:
        return 0
    return 1 if above.child[1] == x else -1


@helper
def _rotate(tree: DualTree, x: int) -> None:
    nodes = tree.nodes
    parent = as_int(nodes[x].parent)
    grandparent = nodes[parent].parent
    side = _side(tree, x)
    parent_side = _side(tree, parent)
    inner = nodes[x].child[1 - side]
    if parent_side >= 0:
        nodes[grandparent].child[parent_side] = x
    nodes[x].parent = grandparent
    nodes[x].child[1 - side] = parent
    nodes[parent].parent = x
    nodes[parent].child[side] = inner
    if inner:
        nodes[inner].parent = parent
    _update(tree, parent)


@helper
def _splay(tree: DualTree, x: int) -> None:
    tree.stack[0] = x
    depth = 0
    while _side(tree, tree.stack[depth]) >= 0:
        tree.stack[depth + 1] = tree.nodes[tree.stack[depth]].parent
        depth += 1
    for place in range(depth, -1, -1):
        _push(tree, tree.stack[place])
    while _side(tree, x) >= 0:
        parent = as_int(tree.nodes[x].parent)
        if _side(tree, parent) >= 0:
            zig_zig = _side(tree, parent) == _side(tree, x)
            _rotate(tree, parent if zig_zig else x)
        _rotate(tree, x)
    _update(tree, x)
