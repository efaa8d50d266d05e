"""Takes hints for a block's residuals from a *reference*: the same block of another matrix.

Times and distances along the same routes have their non-zero residuals in the same places, where
routes part, and the same near lines predict them.
"""

from metricpack.emulator.runtime.jit import helper, inline
from metricpack.encoders.table.candidates import FROM_COLUMNS, FROM_ROWS, FROM_TRANSPOSE
from metricpack.encoders.table.lines import NUM_NEAR
from metricpack.encoders.table.sides import Layer, Side


@helper
def find_hints(layer: Layer, side: Side, i: int, end: int) -> None:
    """Note the reference's residuals in the columns 1..end - 1 of row i."""
    if len(side.reference) > 1:
        for j in range(1, end):
            layer.hints[j] = _residual(side, i, layer.rows[i].parent, j, side.columns[j].parent)


@inline
def take_hint(layer: Layer, side: Side, i: int, j: int) -> bool:
    """Give the entry its hint and the votes for that. Tell whether the hint is a candidate itself.

    It is one if no other foretold it, since two periods or scenarios share many of their literals.
    """
    entry = layer.entry
    entry.hint = layer.hints[j] if abs(layer.hints[j]) > entry.hint_tolerance else 0
    if not entry.hint:
        return False
    row, column = layer.rows[i], side.columns[j]
    p, q = row.parent, column.parent
    tolerance = entry.hint_tolerance
    votes = 0
    for k in range(NUM_NEAR):
        votes |= (abs(_residual(side, i, p, j, column.near[k])) <= tolerance) << (FROM_COLUMNS + k)
        votes |= (abs(_residual(side, i, row.near[k], j, q)) <= tolerance) << (FROM_ROWS + k)
    if layer.transposed[j]:
        votes |= (abs(_residual(side, j, q, i, p) - entry.hint) <= tolerance) << FROM_TRANSPOSE
    entry.hint_votes = votes
    return votes == 0


@inline
def _residual(side: Side, row: int, other_row: int, column: int, other_column: int) -> int:
    values = side.reference
    row_delta = values[row, column] - values[other_row, column]
    return row_delta - (values[row, other_column] - values[other_row, other_column])
