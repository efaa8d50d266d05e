"""A side of a layer: its matrix or the transpose of that, and the rows of an exact one."""

from typing import NamedTuple

from tests.plain_decoder.container import wrap
from tests.plain_decoder.entries import Entry
from tests.plain_decoder.lines import fresh_lines
from tests.plain_decoder.runs import NO_CLASS


class Model(NamedTuple):
    tolerance: int = 0
    bits: int = 59
    noise: int = 0
    hint_tolerance: int = 0
    step: float = 0


class Side:
    """A matrix S with its lines, and by pairs of places its exceptions and its reference R."""

    def __init__(self, runs, model, rows, columns, exceptions, R):
        self.model, self.bits, self.R = model, model.bits, R
        self.runs, self.decoder = runs, runs.decoder
        self.tolerance, self.exceptions = model.tolerance, exceptions
        self.rows, self.columns = fresh_lines(rows.parent), fresh_lines(columns.parent)
        self.S = [[0] * len(self.columns) for _ in self.rows]
        self.transposed = [0] * len(self.columns)
        self.i = self.row = self.row_delta = None

    def read_row(self, i, known, end):
        self.i, self.row, self.row_delta = i, self.rows[i], [0] * end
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

    def copy_row(self, transpose, i):
        for j in range(i):
            transpose.S[j][i] = self.S[i][j]
