"""Unpacks shortest paths from a factor's labels and panels.

A path climbs by shortcuts to its highest vertex and descends by more. A shortcut is an arc, a path
through one piece, or two shortcuts that meet in a lower vertex. Of equal choices the lowest is
taken, so the halves cannot share a vertex and the path is simple, even among zero weights. A
shortcut that an earlier path has unpacked is copied from there. Vertices are ranks
here, until they are written out.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import as_int, helper, inline, kernel
from metricpack.emulator.runtime.types import Int32s, Int64Matrix, Int64s
from metricpack.emulator.table.factor import (
    Factor,
    Half,
    boundary_place,
    home_of,
    is_piece,
    panel_at,
    row_of_rank,
)
from metricpack.emulator.table.forward_substitution import HubLabels, positions_of
from metricpack.emulator.table.label_query import IN_ONE_PIECE, NO_PATH, Pairs, meeting_vertex
from metricpack.emulator.table.lanes import matrix_at
from metricpack.emulator.table.minplus import Entry
from metricpack.emulator.table.pieces import (
    PieceSearch,
    find_arc,
    new_piece_search,
    number_in_piece,
    rank_in_piece,
    search_piece,
)

_ROUNDING = 2.0**-40  # A piece's float sums in another order differ by no larger a share.

_MAX_MEMO_ROWS = 1 << 17  # They take 4 MB. More would miss the cache as often as they hit.
_HASH_MULTIPLIER = 40503  # It is Knuth's, for 16 bits.

# The columns of a step on the stack, and of a row of the memo.
_TAIL = 0
_HEAD = 1
_NODE = 2  # It is a piece to go through, the node of a shortcut's lower end, or ~start for a note.
_START = 2
_STOP = 3


class Unpacker(NamedTuple):
    """One thread's scratch."""

    stack: Int64Matrix  # the steps still to take, the next one on top
    memo: Int64Matrix  # by a hash of a shortcut's ends: where its path is in the output
    nodes: Int64s  # those whose fronts have both ends of the shortcut in hand, parents first
    search: PieceSearch
    slack: Entry  # the share by which a length may be exceeded and still count as equal


def new_unpacker(factor: Factor) -> Unpacker:
    memo_rows = min(1 << len(factor.tree.rank).bit_length(), _MAX_MEMO_ROWS)
    return Unpacker(
        stack=np.empty((4 * factor.depth + 4, 3), np.int64),
        memo=np.full((memo_rows, 4), -1, np.int64),
        nodes=np.empty(len(factor.tree.parent), np.int64),
        search=new_piece_search(factor),
        slack=_ROUNDING if factor.dtype.kind == "f" else 0,
    )


@kernel
def unpack_paths(
    factor: Factor, pairs: Pairs, start: int, unpacker: Unpacker, first: Int64s, vertices: Int32s
) -> int:
    """Write the paths of the pairs from `start` on, and return the first that did not fit.

    Pair i gets vertices[first[i]:first[i + 1]], which is empty if it has no path.
    """
    for pair in range(start, len(pairs.source)):
        written = first[pair]
        top, _ = meeting_vertex(factor, pairs, pair, unpacker.search)
        if top != NO_PATH:
            if written == len(vertices):
                return pair
            vertices[written] = factor.tree.vertex_at[pairs.sources.rank[pairs.source[pair]]]
            steps = _outline(factor, pairs, pair, top, unpacker)
            written = _take_steps(factor, steps, unpacker, vertices, written + 1)
            if written < 0:
                return pair
        first[pair + 1] = written
    return len(pairs.source)


@helper
def _outline(factor: Factor, pairs: Pairs, pair: int, top: int, unpacker: Unpacker) -> int:
    """Stack the steps up to the path's highest vertex and down again, and return their number."""
    stack = unpacker.stack
    source = as_int(pairs.sources.rank[pairs.source[pair]])
    target = as_int(pairs.targets.rank[pairs.target[pair]])
    if top == IN_ONE_PIECE:
        return _push(stack, as_int(0), source, target, home_of(factor, source))
    down = _descend(factor, factor.backward, pairs.targets, pairs.target[pair], top, unpacker, 0)
    # These were found as if from the target, and the first of them is to be taken first.
    for step in range((down + 1) // 2):
        other = down - 1 - step
        tail, head, node = stack[step, _TAIL], stack[step, _HEAD], stack[step, _NODE]
        _push(stack, step, stack[other, _HEAD], stack[other, _TAIL], stack[other, _NODE])
        _push(stack, other, head, tail, node)
    return _descend(factor, factor.forward, pairs.sources, pairs.source[pair], top, unpacker, down)


@helper
def _descend(
    factor: Factor,
    half: Half,
    labels: HubLabels,
    column: int,
    top: int,
    unpacker: Unpacker,
    steps: int,
) -> int:
    """Stack the steps by which a terminal's label reached `top`, the last one first."""
    tree = factor.tree
    terminal = as_int(labels.rank[column])
    home = home_of(factor, terminal)
    lowest_kept = home
    if is_piece(factor, home):
        search_piece(factor, half, home, terminal, factor.infinity, unpacker.search)
        lowest_kept = as_int(tree.parent[home])
    while top != terminal:
        length = labels.label[factor.position[top], column]
        limit = length + length * unpacker.slack
        if is_piece(factor, home):
            number = number_in_piece(tree, home, top)
            if number >= 0 and unpacker.search.distance[number] <= limit:
                return _push(unpacker.stack, steps, terminal, top, home)
        node = lowest_kept
        pivot = _pivot_of_label(factor, half, labels, column, node, top, limit)
        while pivot < 0:
            node = as_int(tree.parent[node])
            pivot = _pivot_of_label(factor, half, labels, column, node, top, limit)
        steps = _push(unpacker.stack, steps, pivot, top, node)
        top = pivot
    return steps


@inline
def _pivot_of_label(
    factor: Factor, half: Half, labels: HubLabels, column: int, node: int, top: int, limit: float
) -> int:
    """Return the lowest vertex of the node's separator that leads to `top` in time, or -1."""
    row = row_of_rank(factor.tree, node, top)
    panel = matrix_at(*panel_at(factor, half, node))
    first_position, _ = positions_of(factor, node)
    for pivot in range(min(row, len(panel))):
        if labels.label[first_position + pivot, column] + panel[pivot, row] <= limit:
            return factor.tree.first_rank[node] + pivot
    return -1


@helper
def _take_steps(
    factor: Factor, steps: int, unpacker: Unpacker, vertices: np.ndarray, written: int
) -> int:
    """Write each step's vertices after its tail. Return the new end, or -1 if they do not fit."""
    stack = unpacker.stack
    memo = unpacker.memo
    while steps > 0:
        steps -= 1
        tail, head, node = stack[steps, _TAIL], stack[steps, _HEAD], stack[steps, _NODE]
        note = memo[(tail * _HASH_MULTIPLIER + head) & (len(memo) - 1)]
        if node < 0:
            note[_TAIL], note[_HEAD] = tail, head
            note[_START], note[_STOP] = ~node, written
        elif written + max(note[_STOP] - note[_START], factor.piece_size + 1) > len(vertices):
            return -1
        elif is_piece(factor, node):
            search_piece(factor, factor.forward, node, tail, factor.infinity, unpacker.search)
            written = _write_search(factor, node, tail, head, unpacker.search, vertices, written)
        elif note[_TAIL] == tail and note[_HEAD] == head:
            for earlier in range(np.uint64(note[_START]), np.uint64(note[_STOP])):
                vertices[np.uint64(written)] = vertices[earlier]
                written += 1
        else:
            steps = _push(stack, steps, tail, head, ~written)
            steps, written = _split(factor, tail, head, node, unpacker, steps, vertices, written)
    return written


@helper
def _split(
    factor: Factor,
    tail: int,
    head: int,
    node: int,
    unpacker: Unpacker,
    steps: int,
    vertices: np.ndarray,
    written: int,
) -> tuple[int, int]:
    """Write a shortcut's path, or stack its two halves. Return the new `steps` and `written`."""
    tree = factor.tree
    length = _shortcut_length(factor, node, tail, head)
    limit = length + length * unpacker.slack
    if _has_arc(factor, tail, head, limit):
        vertices[written] = tree.vertex_at[head]
        return steps, written + 1
    search = unpacker.search
    for place in range(_list_fronts(factor, node, tail, head, unpacker.nodes) - 1, -1, -1):
        below = unpacker.nodes[place]
        if is_piece(factor, below):
            search_piece(factor, factor.forward, below, tail, limit, search)
            if search.distance[number_in_piece(tree, below, head)] <= limit:
                return steps, _write_search(factor, below, tail, head, search, vertices, written)
        else:
            middle = _middle(factor, below, tail, head, limit)
            if middle >= 0:
                steps = _push(unpacker.stack, steps, middle, head, below)
                return _push(unpacker.stack, steps, tail, middle, below), written
    raise AssertionError("a shortcut has no path")


@inline
def _shortcut_length(factor: Factor, node: int, tail: int, head: int) -> float:
    half = factor.forward if tail < head else factor.backward
    panel = matrix_at(*panel_at(factor, half, node))
    lower = min(tail, head) - factor.tree.first_rank[node]
    return panel[lower, row_of_rank(factor.tree, node, max(tail, head))]


@inline
def _has_arc(factor: Factor, tail: int, head: int, limit: float) -> bool:
    arcs = factor.forward.arcs
    arc = find_arc(arcs, factor.tree.vertex_at[tail], factor.tree.vertex_at[head])
    return arc >= 0 and arcs.weight[arc] <= limit


@inline
def _list_fronts(factor: Factor, node: int, tail: int, head: int, nodes: np.ndarray) -> int:
    """List the node and those below it that have both ends on their boundary. Count them."""
    tree = factor.tree
    nodes[0] = node
    scanned = 0
    count = 1
    while scanned < count:
        parent = nodes[scanned]
        scanned += 1
        child = -1 if is_piece(factor, parent) else parent - 1
        while child >= tree.first_node[parent]:
            if boundary_place(tree, child, tail) >= 0 and boundary_place(tree, child, head) >= 0:
                nodes[count] = child
                count += 1
            child = tree.first_node[child] - 1
    return count


@inline
def _middle(factor: Factor, node: int, tail: int, head: int, limit: float) -> int:
    """Return the lowest vertex of the node's separator that joins the ends in time, or -1."""
    to_pivot = matrix_at(*panel_at(factor, factor.backward, node))
    from_pivot = matrix_at(*panel_at(factor, factor.forward, node))
    tail_row = row_of_rank(factor.tree, node, tail)
    head_row = row_of_rank(factor.tree, node, head)
    for pivot in range(min(tail_row, head_row, len(to_pivot))):
        if to_pivot[pivot, tail_row] + from_pivot[pivot, head_row] <= limit:
            return factor.tree.first_rank[node] + pivot
    return -1


@helper
def _write_search(
    factor: Factor,
    piece: int,
    tail: int,
    head: int,
    search: PieceSearch,
    vertices: np.ndarray,
    written: int,
) -> int:
    """Write the path that the last search found, without its tail, and return the new end."""
    tree = factor.tree
    start = number_in_piece(tree, piece, tail)
    last = number_in_piece(tree, piece, head)
    stop = written
    number = last
    while number != start:
        stop += 1
        number = as_int(search.parent[number])
    number = last
    for place in range(stop - 1, written - 1, -1):
        vertices[place] = tree.vertex_at[rank_in_piece(tree, piece, number)]
        number = as_int(search.parent[number])
    return stop


@inline
def _push(stack: np.ndarray, steps: int, tail: int, head: int, node: int) -> int:
    stack[steps, _TAIL] = tail
    stack[steps, _HEAD] = head
    stack[steps, _NODE] = node
    return steps + 1
