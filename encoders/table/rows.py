"""Codes a layer of integers row by row, in time proportional to its entries.

Row 0 and column 0 are zeros, the parents of the roots. A layer that is no RECTANGLE has one tree
and a zero diagonal. Its row i is coded up to the diagonal, and then, if it is DIRECTED, so is row
i of its transpose.
"""

from metricpack.emulator.runtime.jit import helper, inline, kernel
from metricpack.encoders.entropy.coder import Coder
from metricpack.encoders.entropy.integers import LENGTHS, bit_length, code_integer
from metricpack.encoders.table.entries import code_row
from metricpack.encoders.table.hints import find_hints
from metricpack.encoders.table.kinds import TREE_EDGE_KIND
from metricpack.encoders.table.lines import choose_near, reset, widen_bounds, wrap
from metricpack.encoders.table.rounded import code_rounded_row
from metricpack.encoders.table.sides import Layer, Side, exception_row

# The layouts. In the last two, row i and column i are the same terminal.
RECTANGLE = 0
SYMMETRIC = 1
DIRECTED = 2


@kernel
def code_rows(coder: Coder, layer: Layer, start: int, stop: int) -> None:
    """Code the rows start..stop - 1. The earlier ones are done."""
    for i in range(start, stop):
        if layer.layout == RECTANGLE:
            _code_entries(coder, layer, layer.forward, i, 0, len(layer.forward.columns))
            continue
        _code_tree_edge(coder, layer, i)
        _code_up_to_diagonal(coder, layer, layer.forward, layer.backward, i)
        if layer.layout == DIRECTED:
            _keep_residuals(layer, i)
            _code_up_to_diagonal(coder, layer, layer.backward, layer.forward, i)
            layer.transposed[:i] = 0


@inline
def _code_entries(coder: Coder, layer: Layer, side: Side, i: int, known: int, end: int) -> None:
    find_hints(layer, side, i, end)
    if layer.noise:
        code_rounded_row(coder, layer, side, i, known, end)
    else:
        code_row(coder, layer, side, i, known, end)


@helper
def _code_up_to_diagonal(coder: Coder, layer: Layer, side: Side, transpose: Side, i: int) -> None:
    """Code row i of a side, which gives column i of its transpose."""
    row = layer.rows[i]
    column = side.columns[i]
    parent = row.parent
    grandparent = layer.rows[parent].parent
    to_parent = side.values[i, parent]
    from_parent = transpose.values[i, parent]
    reset(row)
    widen_bounds(row, -from_parent, to_parent)
    choose_near(row, side.values[parent, :i], parent, grandparent)
    _code_entries(coder, layer, side, i, parent, i)
    for j in range(i):
        transpose.values[j, i] = side.values[i, j]
    for j in range(i if layer.noise else 0):
        transpose.estimates[j, i] = side.estimates[i, j]
    widen_bounds(column, -to_parent, from_parent)
    choose_near(column, side.values[i, :i], parent, grandparent)


@inline
def _keep_residuals(layer: Layer, i: int) -> None:
    """Keep the residuals of the forward row i, as candidates for the backward one."""
    for j in range(1, i):
        parent = layer.forward.columns[j].parent
        layer.transposed[j] = layer.row_delta[j] - layer.row_delta[parent]


@helper
def _code_tree_edge(coder: Coder, layer: Layer, i: int) -> None:
    """Code the entries between i and its parent. They come first, as they bound the rest."""
    parent = layer.rows[i].parent
    parent_edge_bits = _tree_edge_bits(layer, parent)
    last_edge_bits = _tree_edge_bits(layer, i - 1)
    length = 0  # The backward one is coded as a change to the forward one.
    for direction in range(2 if layer.layout == DIRECTED else 1):
        side = layer.backward if direction else layer.forward
        if parent and not side.exceptions[exception_row(side, i), parent]:
            base = direction * LENGTHS + bit_length(length)
            contexts = (
                base,
                base * LENGTHS + parent_edge_bits,
                base * LENGTHS + last_edge_bits,
                direction * 2 + (parent == i - 1),
                direction,
                (direction * LENGTHS + parent_edge_bits) * LENGTHS + last_edge_bits,
                direction,
            )
            usual_bits = (parent_edge_bits + last_edge_bits) >> 1
            expected = bit_length(length) - 2 if direction else usual_bits
            change = side.values[i, parent] - length
            change = code_integer(coder, TREE_EDGE_KIND, contexts, expected, change)
            length = wrap(length + change, layer.limit)
        side.values[i, parent] = length


@inline
def _tree_edge_bits(layer: Layer, i: int) -> int:
    """Return the bit length of the entry from i to its parent."""
    return bit_length(layer.forward.values[i, layer.rows[i].parent])
