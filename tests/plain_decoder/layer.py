"""A layer: a matrix of integers indexed by place, in which each row is read from its parent."""

from tests.plain_decoder.bands import DIRECTED, RECTANGLE
from tests.plain_decoder.container import wrap
from tests.plain_decoder.decoder import W
from tests.plain_decoder.entries import Entry
from tests.plain_decoder.lines import fresh_lines
from tests.plain_decoder.runs import HOLE, Runs


class Side:
    """A matrix S with its lines and its holes, which are pairs of places."""

    def __init__(self, runs, T, rows, columns, holes, bits):
        self.bits = bits
        self.runs, self.decoder, self.T, self.holes = runs, runs.decoder, T, holes
        self.rows, self.columns = fresh_lines(rows.parent), fresh_lines(columns.parent)
        self.S = [[0] * len(self.columns) for _ in self.rows]
        self.twin = [0] * len(self.columns)
        self.row = self.rise = None

    def read_row(self, i, edge, end):
        self.row, self.rise = self.rows[i], [0] * end
        values, above = self.S[i], self.S[self.row.parent]
        j = 1
        while j < end:
            stop = min(j + 128, edge if j <= edge else end)
            classes = [] if self.T > 0 else self.quiet_classes(i, j, stop)
            zeros = self.runs.zeros(self.row, classes) if any(classes) else len(classes)
            j += zeros
            if j == edge:
                self.rise[j] = values[j] - above[j]
            elif j == stop:
                continue
            elif (i, j) in self.holes:
                self.rise[j] = self.rise[self.columns[j].parent]
            else:
                self.read_entry(j, surprise=zeros < len(classes))
            j += 1
        for j in range(1, end):
            values[j] = wrap(above[j] + self.rise[j], self.bits)

    def quiet_classes(self, i, start, stop):
        """The classes of the quiet columns from `start` on, each of which gets its guess."""
        classes = []
        for j in range(start, stop):
            entry = Entry(self, j)
            if (i, j) in self.holes:
                classes.append(HOLE)
            elif entry.is_quiet():
                classes.append(entry.run_class())
            else:
                break
            self.rise[j] = entry.guess
        return classes

    def read_entry(self, j, surprise):
        entry = Entry(self, j)
        r = entry.residual(surprise)
        self.rise[j] = rise = wrap(entry.above + entry.guess + r, self.bits) - entry.above
        if r < -entry.down or r > entry.up:
            d = entry.step + rise - entry.guess
            entry.row.bound(rise, rise)
            entry.column.bound(d, d)

    def residuals(self):
        """Those of the row that was read last."""
        return [rise - self.rise[self.columns[j].parent] for j, rise in enumerate(self.rise)]


def read_layer(decoder, layout, rows, columns, holes, T, bits=59):
    runs = Runs(decoder)
    sides = [Side(runs, T, rows, columns, holes, bits)]
    if layout == DIRECTED:
        sides.append(Side(runs, T, rows, columns, {(j, i) for i, j in holes}, bits))
    for i in rows.places:
        if layout == RECTANGLE:
            sides[0].read_row(i, edge=0, end=len(columns.parent))
        else:
            read_edges(decoder, sides, rows.parent, i)
            read_sides(sides, i, rows.parent[i])
    return sides[0].S


def read_edges(decoder, sides, parent, i):
    """The entries between place i and its parent."""
    V, p, known = sides[0].S, parent[i], 0
    a, b = W(V[p][parent[p]]), W(V[i - 1][parent[i - 1]])
    for t, side in enumerate(sides):
        if p > 0 and (i, p) not in side.holes:
            e = 64 * t + W(known)
            c = (e, 64 * e + a, 64 * e + b, 2 * t + (p == i - 1), t, 4096 * t + 64 * a + b, t)
            expected = W(known) - 2 if t == 1 else (a + b) >> 1
            known = wrap(known + decoder.integer(113, c, expected), side.bits)
        side.S[i][p] = known


def read_sides(sides, i, p):
    for side, transpose in zip(sides, reversed(sides), strict=True):
        out, back = side.S[i][p], transpose.S[i][p]
        if side is not sides[0]:
            side.twin = sides[0].residuals()
        side.rows[i].bound(-back, out)
        side.rows[i].choose_near(side.S[p], i)
        side.read_row(i, edge=p, end=i)
        for j in range(i):
            transpose.S[j][i] = side.S[i][j]
        side.columns[i].bound(-out, back)
        side.columns[i].choose_near(side.S[i], i)
