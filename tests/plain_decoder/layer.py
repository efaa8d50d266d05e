"""A layer: a matrix of integers indexed by place, in which each row is read from its parent."""

from tests.plain_decoder.bands import DIRECTED, RECTANGLE
from tests.plain_decoder.container import wrap
from tests.plain_decoder.decoder import bit_length
from tests.plain_decoder.rounded import RoundedSide
from tests.plain_decoder.runs import Runs
from tests.plain_decoder.sides import Side


def read_layer(decoder, layout, rows, columns, exceptions, model, R):
    runs, side = Runs(decoder), RoundedSide if model.noise else Side
    sides = [side(runs, model, rows, columns, exceptions, R)]
    if layout == DIRECTED:
        exceptions, R = {(j, i) for i, j in exceptions}, {(j, i): R[i, j] for i, j in R}
        sides.append(side(runs, model, rows, columns, exceptions, R))
    for i in rows.places:
        if layout == RECTANGLE:
            sides[0].read_row(i, known=0, end=len(columns.parent))
        else:
            read_edges(decoder, sides, rows.parent, i)
            read_sides(sides, i, rows.parent[i])
    return sides[0].S


def read_edges(decoder, sides, parent, i):
    """The entries between place i and its parent."""
    V, p, length = sides[0].S, parent[i], 0
    a, b = bit_length(V[p][parent[p]]), bit_length(V[i - 1][parent[i - 1]])
    for t, side in enumerate(sides):
        if p > 0 and (i, p) not in side.exceptions:
            e = 64 * t + bit_length(length)
            c = (e, 64 * e + a, 64 * e + b, 2 * t + (p == i - 1), t, 4096 * t + 64 * a + b, t)
            expected = bit_length(length) - 2 if t == 1 else (a + b) >> 1
            length = wrap(length + decoder.integer(113, c, expected), side.bits)
        side.S[i][p] = length


def read_sides(sides, i, p):
    for side, transpose in zip(sides, reversed(sides), strict=True):
        out, back = side.S[i][p], transpose.S[i][p]
        if side is not sides[0]:
            side.transposed = sides[0].residuals()
        side.rows[i].widen_bounds(-back, out)
        side.rows[i].choose_near(side.S[p], i)
        side.read_row(i, known=p, end=i)
        side.copy_row(transpose, i)
        side.columns[i].widen_bounds(-out, back)
        side.columns[i].choose_near(side.S[i], i)
