"""The rows of a rounded layer."""

from collections import defaultdict
from typing import NamedTuple

from tests.plain_decoder.container import wrap
from tests.plain_decoder.decoder import bit_length, clamp
from tests.plain_decoder.entries import ALL_CANDIDATES, Entry
from tests.plain_decoder.fractions import (
    HALF,
    ONE,
    ROUNDING_VARIANCE,
    in_deviations,
    narrow,
    nearest,
    observe,
    reach,
)
from tests.plain_decoder.sides import Side


class Window(NamedTuple):
    mean: int
    variance: int
    sixteenths: int

    def contains(self, x):
        return abs(ONE * x - self.mean) <= reach(self.variance, self.sixteenths)

    def shifted(self, shift):
        return Window(self.mean + shift, self.variance + 10**6, 26)


class Region:
    def __init__(self, delta, variance):
        self.delta, self.variance = delta, variance


class RoundedSide(Side):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.estimates = defaultdict(lambda: (0, 0))
        self.recent = defaultdict(lambda: [0] * 6)
        self.region = None

    def mean(self, i, j):
        return ONE * self.S[i][j] + self.estimates[i, j][0]

    def variance(self, i, j):
        return self.estimates[i, j][1]

    def set_estimate(self, i, j, mean, variance):
        offset = clamp(mean - ONE * self.S[i][j], -32768, 32767)
        self.estimates[i, j] = offset, 256 * min(variance >> 8, 65535)

    def copy_row(self, transpose, i):
        super().copy_row(transpose, i)
        for j in range(i):
            transpose.estimates[j, i] = self.estimates[i, j]

    def window(self, j, region, sixteenths):
        p = self.row.parent
        variance = self.variance(p, j) + self.model.noise + region.variance
        return Window(self.mean(p, j) + region.delta, variance, sixteenths)

    def read_row(self, i, known, end):
        self.i, self.row, self.region = i, self.rows[i], {0: Region(0, 0)}
        self.recent[0] = [0] * 6
        for j in range(1, end):
            region = self.region[self.columns[j].parent]
            window = self.window(j, region, 42)
            if j == known:
                x = self.S[i][j]
                self.join(j, x, region if window.contains(x) else None)
            elif (i, j) in self.exceptions:
                self.S[i][j], self.region[j] = wrap(nearest(window.mean), 41), region
            else:
                x, region = RoundedEntry(self, j).read(window)
                self.S[i][j] = wrap(x, 41)
                self.join(j, x, region)
        self.row_delta = [self.region[j].delta for j in range(end)]
        for j in range(1, end):
            self.learn(i, j)

    def join(self, j, x, region):
        p = self.row.parent
        own = self.variance(p, j) + self.model.noise
        if region is None:
            region = Region(ONE * wrap(x, 41) - self.mean(p, j), own + ROUNDING_VARIANCE)
        else:
            gains = observe(ONE * x - self.mean(p, j) - region.delta, own + region.variance)
            region.delta, region.variance = narrow(region.delta, region.variance, *gains)
        self.region[j] = region

    def learn(self, i, j):
        p, noise, region = self.row.parent, self.model.noise, self.region[j]
        mean = self.mean(p, j) + region.delta
        variance = self.variance(p, j) + region.variance + (noise >> 4)
        unknown = ROUNDING_VARIANCE + noise
        if (i, j) in self.exceptions or not Window(mean, variance + noise, 42).contains(
            self.S[i][j]
        ):
            self.set_estimate(i, j, ONE * self.S[i][j], unknown)
            return
        gains = observe(ONE * self.S[i][j] - mean, variance + noise)
        mean, variance = narrow(mean, variance, *gains)
        self.set_estimate(i, j, mean, min(variance, unknown))
        self.set_estimate(p, j, *narrow(self.mean(p, j), self.variance(p, j), *gains))


class RoundedEntry(Entry):
    def gather(self, side, j):
        p, q, mean = self.row.parent, self.column.parent, side.mean
        self.side, self.j, self.tolerance = side, j, 0
        self.region_delta, self.mean_delta = side.region[q].delta, mean(p, j) - mean(p, q)
        self.shifts = [
            *(side.region[near].delta - self.region_delta for near in self.column.near),
            *(mean(near, j) - mean(near, q) - self.mean_delta for near in self.row.near),
            ONE * wrap(self.hint, 41) if self.hint and not self.hint_votes else side.transposed[j],
        ]
        self.candidates = [nearest(shift) if abs(shift) > 2800 else 0 for shift in self.shifts]
        self.predicted, self.column_delta = nearest(self.region_delta), nearest(self.mean_delta)

    def read(self, window):
        """The entry, and its region or None."""
        if self.is_quiet():
            stays = not self.side.runs.is_nonzero(self.run_class())
        else:
            stays = self.is_zero()
        if stays:
            self.note_zero()
            return self.rounding(window, stays=True), self.side.region[self.column.parent]
        x, region, votes = self.read_break(window)
        self.note_nonzero(votes)
        remember(self.side.recent[0], self.region_delta)
        remember(self.side.recent[self.j], self.mean_delta)
        if not -self.slack_down <= x - nearest(window.mean) <= self.slack_up:
            left = self.side.S[self.side.i][self.column.parent]
            self.row.widen_bounds(x - self.above, x - self.above)
            self.column.widen_bounds(x - left, x - left)
        return x, region

    def read_break(self, window):
        side, tried, misses = self.side, self.votes_for(0), 0
        self.tolerance = 1
        while tried < ALL_CANDIDATES:
            r, votes = self.best_candidate(tried)
            if self.is_candidate(r, votes, tried, misses):
                k = min(k for k in range(9) if votes >> k & 1 and self.candidates[k] == r)
                region = side.region[self.column.near[k]] if k < 4 else None
                found = (
                    side.window(self.j, region, 26) if region else window.shifted(self.shifts[k])
                )
                return self.rounding(found, stays=False), region, votes
            tried, misses = tried + votes, misses + 1
        shifts, asked = [*self.shifts, ONE * self.slack_up, -ONE * self.slack_down], 0
        for of_column, of_row in zip(side.recent[self.j], side.recent[0], strict=True):
            shifts += [of_column - self.mean_delta, of_row - self.region_delta]
        for k, shift in list(enumerate(shifts))[9:]:
            if abs(shift) > 2800 and all(abs(shift - earlier) >= ONE for earlier in shifts[:k]):
                if self.is_recalled(nearest(shift), k, asked, misses):
                    return self.rounding(window.shifted(shift), stays=False), None, 0
                asked += 1
        return wrap(nearest(window.mean) + self.literal(misses), 41), None, 0

    def rounding(self, window, stays):
        S, p, q = self.side.S, self.row.parent, self.column.parent
        expected = self.above + S[self.side.i][q] - S[p][q] + self.reference_residual
        opinions = [shift for shift in self.shifts[4:8] if stays and 0 < abs(shift) < ONE]
        x = nearest(window.mean)
        step = 1 if window.mean >= ONE * x else -1
        while window.contains(x + step):
            sign = 1 if step > 0 else -1
            to_boundary = HALF * (2 * x + step) - window.mean
            margin = min(in_deviations(abs(to_boundary), window.variance) >> 1, 15)
            by_rows = clamp(sign * sum(to_boundary - shift for shift in opinions) >> 10, -7, 7) + 7
            by_parents = clamp(sign * (expected - x), -2, 2) + 2
            c = (
                margin,
                64 * margin + bit_length(window.variance),
                16 * by_rows + len(opinions),
                16 * by_rows + (margin >> 1),
                16 * by_parents + margin,
                4 * margin + 2 * (x % 2) + (step > 0),
                16 * by_rows + by_parents,
            )
            if self.decoder.flag(149 + stays, min(abs(step) - 1, 3), c):
                break
            x, step = x + step, -step - sign
        return x


def remember(recent, delta):
    place = next((k for k in range(5) if abs(recent[k] - delta) < ONE), 5)
    recent[: place + 1] = [delta, *recent[:place]]
