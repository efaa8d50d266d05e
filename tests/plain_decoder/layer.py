"""A layer: a matrix of integers indexed by place, in which each row is read from its parent."""

from tests.plain_decoder.bands import DIRECTED, RECTANGLE
from tests.plain_decoder.container import wrap
from tests.plain_decoder.decoder import bit_length
from tests.plain_decoder.entries import Entry
from tests.plain_decoder.lines import fresh_lines
from tests.plain_decoder.runs import NO_CLASS, Runs


class Side:
    """A matrix S with its lines and its exceptions, which are pairs of places."""

    def __init__(self, runs, tolerance, rows, columns, exceptions, bits):
        self.bits = bits
        self.runs, self.decoder = runs, runs.decoder
        self.tolerance, self.exceptions = tolerance, exceptions
        self.rows, self.columns = fresh_lines(rows.parent), fresh_lines(columns.parent)
        self.S = [[0] * len(self.columns) for _ in self.rows]
        self.transposed = [0] * len(self.columns)
        self.row = self.row_delta = None

    def read_row(self, i, known, end):
        self.row, self.row_delta = self.rows[i], [0] * end
        values, above = self.S[i], self.S[self.row.parent]
        j = 1
        while j < end:
            stop = min(j + 128, known if j <= known else end)
            classes = [] if self.tolerance > 0 else self.quiet_classes(i, j, stop)
            zeros = self.runs.zeros(self.row, classes) if any(classes) else len(classes)
            j += zeros
            if j == known:
                self.row_delta[j] = values[j] - above[j]
            elif j == stop:
                continue
            elif (i, j) in self.exceptions:
                self.row_delta[j] = self.row_delta[self.columns[j].parent]
            else:
                self.read_entry(j, ends_run=zeros < len(classes))
            j += 1
        for j in range(1, end):
            values[j] = wrap(above[j] + self.row_delta[j], self.bits)

    def quiet_classes(self, i, start, stop):
        """The classes of the quiet columns from `start` on, each of which gets its prediction."""
        classes = []
        for j in range(start, stop):
            entry = Entry(self, j)
            if (i, j) in self.exceptions:
                classes.append(NO_CLASS)
            elif entry.is_quiet():
                classes.append(entry.run_class())
            else:
                break
            self.row_delta[j] = entry.predicted
        return classes

    def read_entry(self, j, ends_run):
        entry = Entry(self, j)
        r = entry.residual(ends_run)
        self.row_delta[j] = row_delta = (
            wrap(entry.above + entry.predicted + r, self.bits) - entry.above
        )
        if r < -entry.slack_down or r > entry.slack_up:
            d = entry.column_delta + row_delta - entry.predicted
            entry.row.widen_bounds(row_delta, row_delta)
            entry.column.widen_bounds(d, d)

    def residuals(self):
        """Those of the row that was read last."""
        return [
            row_delta - self.row_delta[self.columns[j].parent]
            for j, row_delta in enumerate(self.row_delta)
        ]


def read_layer(decoder, layout, rows, columns, exceptions, tolerance, bits=59):
    runs = Runs(decoder)
    sides = [Side(runs, tolerance, rows, columns, exceptions, bits)]
    if layout == DIRECTED:
        sides.append(Side(runs, tolerance, rows, columns, {(j, i) for i, j in exceptions}, bits))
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
        for j in range(i):
            transpose.S[j][i] = side.S[i][j]
        side.columns[i].widen_bounds(-out, back)
        side.columns[i].choose_near(side.S[i], i)
