"""One entry of a layer: the candidates that its near lines make, and how its residual is read."""

from tests.plain_decoder.decoder import bit_length, clamp, log_bucket

ALL_CANDIDATES = 511


def count_votes(mask):
    return mask.bit_count()


def level(x):
    return (x > 0) + (x > 2) + (x > 8)


def size_bucket(x):
    return sum(x > limit for limit in (-1, 0, 1, 2, 4, 8, 16))


def slack_bucket(a, b):
    return 8 * size_bucket(a) + size_bucket(b)


def signed_bucket(x):
    size = sum(abs(x) > limit for limit in (0, 2, 4, 8))
    return 4 - size if x < 0 else 4 + size


def from_digits(digits, base):
    number = 0
    for digit in digits:
        number = base * number + digit
    return number


class Entry:
    """What is known of column j before it is read, in the row that `side` is reading."""

    def __init__(self, side, j):
        self.decoder, self.tolerance = side.decoder, side.tolerance
        self.row, self.column = row, column = side.row, side.columns[j]
        self.above = side.S[row.parent][j]
        self.take_hint(side, j)
        self.gather(side, j)
        predicted, column_delta = self.predicted, self.column_delta
        if column.parent == 0:
            self.slack_down, self.slack_up, self.distance_bits = -row.low, row.high, 63
        else:
            self.slack_down = min(predicted - row.low, column_delta - column.low)
            self.slack_up = min(row.high - predicted, column.high - column_delta)
            self.distance_bits = bit_length(self.above)

    def take_hint(self, side, j):
        R = side.R.get

        def D(a, b, c, d):
            return R((a, c), 0) - R((b, c), 0) - R((a, d), 0) + R((b, d), 0)

        i, p, q, tolerance = side.i, self.row.parent, self.column.parent, side.model.hint_tolerance
        self.reference_residual = D(i, p, j, q) if side.R else 0
        self.hint = self.reference_residual if abs(self.reference_residual) > tolerance else 0
        if self.hint:
            errors = [D(i, p, j, near) for near in self.column.near]
            errors += [D(i, near, j, q) for near in self.row.near]
            errors += [D(j, q, i, p) - self.hint] if side.transposed[j] else []
            self.hint_votes = sum(
                1 << k for k, error in enumerate(errors) if abs(error) <= tolerance
            )

    def gather(self, side, j):
        S, row_delta, p, q = side.S, side.row_delta, self.row.parent, self.column.parent
        self.predicted, self.column_delta = row_delta[q], S[p][j] - S[p][q]
        self.candidates = [
            *(row_delta[near] - self.predicted for near in self.column.near),
            *(S[near][j] - S[near][q] - self.column_delta for near in self.row.near),
            self.hint if self.hint and not self.hint_votes else side.transposed[j],
        ]

    @property
    def ranges(self):
        return 64 * self.row.range_bits + self.column.range_bits

    @property
    def slack(self):
        return slack_bucket(self.slack_down, self.slack_up)

    def is_quiet(self):
        foretold = self.candidates[8] or self.hint
        return self.column.parent > 0 and not foretold and self.candidates.count(0) >= 8

    def run_class(self):
        num_nonzero = 9 - self.candidates.count(0)
        slack = 4 * level(self.slack_down) + level(self.slack_up)
        range_bits = self.row.range_bits + self.column.range_bits
        crossing = clamp(range_bits - 2 * bit_length(self.above) + 12, 0, 15)
        activity = sum(self.column.activity > limit for limit in (7, 40, 100))
        return 1 + 4 * (16 * (16 * num_nonzero + slack) + crossing) + activity

    def votes_for(self, x):
        return sum(
            1 << k
            for k, candidate in enumerate(self.candidates)
            if abs(candidate - x) <= self.tolerance
        )

    def pattern(self, first, x):
        return from_digits((signed_bucket(y - x) for y in self.candidates[first : first + 4]), 9)

    def fit_of(self, x):
        s = min(self.slack_up - x, x + self.slack_down)
        return 0 if x == 0 else 1 + (s >= -self.tolerance) + (s > self.tolerance)

    def best_candidate(self, tried):
        seen, best, result = tried, -1, (0, 0)
        for k, candidate in enumerate(self.candidates):
            if not seen >> k & 1:
                votes = self.votes_for(candidate) & ~tried
                seen |= votes
                score = count_votes(votes) + 9 * (-self.slack_down <= candidate <= self.slack_up)
                if score > best:
                    best, result = score, (candidate, votes)
        return result

    def residual(self, ends_run):
        """Reads r, and updates the activity and last_votes of the row and the column."""
        if not ends_run and self.is_zero():
            r = 0
            self.note_zero()
        else:
            r, votes = self.candidate_or_literal()
            self.note_nonzero(votes)
        return r + self.noise(r) if self.tolerance > 0 else r

    def note_zero(self):
        for line in (self.row, self.column):
            line.activity -= line.activity >> 3

    def note_nonzero(self, votes):
        for line in (self.row, self.column):
            line.last_votes = votes
            line.activity += (256 - line.activity) >> 3

    def is_zero(self):
        row, column = self.row, self.column
        tried = self.votes_for(0)
        x, votes = self.best_candidate(tried)
        fit = self.fit_of(x)
        sizes = 64 * bit_length(x) + bit_length(self.slack_down)
        c = (
            64 * self.pattern(0, 0) + self.slack,
            64 * self.pattern(4, 0) + self.slack,
            4 * (512 * tried + votes) + fit,
            4 * (64 * self.ranges + self.distance_bits) + fit,
            512 * (tried >> 4) + 16 * (row.last_votes >> 4) + 4 * (row.activity >> 6) + fit,
            512 * (tried % 16) + 16 * (column.last_votes % 16) + 4 * (column.activity >> 6) + fit,
            2 * (64 * sizes + bit_length(self.slack_up)) + (x < 0),
        )
        return self.decoder.flag(
            4 * fit + (votes % 16 > 0) + 2 * (votes >> 4 > 0), self.hint != 0, c
        )

    def candidate_or_literal(self):
        tried, misses = self.votes_for(0), 0
        while tried < ALL_CANDIDATES:
            r, votes = self.best_candidate(tried)
            if self.is_candidate(r, votes, tried, misses):
                return r, votes
            tried += votes
            misses += 1
        return self.literal(misses), 0

    def is_candidate(self, r, votes, tried, misses):
        c = (
            9 * self.pattern(0, r) + signed_bucket(r),
            9 * self.pattern(4, r) + signed_bucket(r),
            512 * tried + votes,
            16 * (64 * self.ranges + bit_length(r)) + count_votes(votes),
            512 * (votes >> 4) + 16 * (self.row.last_votes >> 4) + (votes % 16 > 0),
            512 * (votes % 16) + 16 * (self.column.last_votes % 16) + (votes >> 4 > 0),
            16 * (9 * self.slack_beyond(r) + signed_bucket(r)) + count_votes(votes),
        )
        kind = 16 + 2 * (4 * min(misses, 2) + self.fit_of(r)) + (tried + votes == ALL_CANDIDATES)
        hinted = 0
        if self.hint:
            others = self.hint_votes & ~(votes | tried)
            hinted = 1 + (self.hint_votes & votes != 0) + 2 * (others != 0)
        return self.decoder.flag(kind, hinted, c)

    def is_recalled(self, r, k, asked, misses):
        c = (
            4 * k + self.fit_of(r),
            64 * k + bit_length(r),
            9 * self.slack_beyond(r) + signed_bucket(r),
            9 * self.pattern(0, r) + signed_bucket(r),
            9 * self.pattern(4, r) + signed_bucket(r),
            16 * asked + misses,
            64 * self.ranges + bit_length(r),
        )
        return self.decoder.flag(151, 0, c)

    def slack_beyond(self, r):
        if r > 0:
            return slack_bucket(self.slack_up - r, self.slack_down)
        return slack_bucket(self.slack_down + r, self.slack_up)

    def literal(self, misses):
        lowest, highest = min(0, *self.candidates), max(0, *self.candidates)
        c = (
            self.pattern(0, 0),
            self.pattern(4, 0),
            64 * bit_length(lowest) + bit_length(highest),
            64 * bit_length(self.slack_down) + bit_length(self.slack_up),
            81 * self.slack + 9 * signed_bucket(lowest) + signed_bucket(highest),
            128 * (bit_length(lowest) - bit_length(highest) + 64)
            + bit_length(self.slack_down)
            - bit_length(self.slack_up)
            + 64,
            self.slack,
        )
        if self.decoder.flag(56 + min(misses, 2), (self.hint > 0) + 2 * (self.hint < 0), c):
            return -self.literal_magnitude(
                misses, self.slack_down, [-candidate for candidate in self.candidates], -self.hint
            )
        return self.literal_magnitude(misses, self.slack_up, self.candidates, self.hint)

    def literal_magnitude(self, misses, toward, candidates, hint):
        """The candidates and the hint come negated if the residual is negative."""
        farthest, opposite = max(0, *candidates), -min(0, *candidates)
        nearest = min(
            [farthest, *(candidate for candidate in candidates if candidate > self.tolerance)]
        )
        range_bits = min(self.row.range_bits, self.column.range_bits)
        c = (
            log_bucket(toward),
            4 * log_bucket(farthest) + min(misses, 3),
            64 * log_bucket(nearest) + bit_length(farthest),
            64 * (64 * bit_length(farthest) + bit_length(opposite)) + bit_length(toward),
            2 * (64 * range_bits + self.distance_bits) + (farthest > 0),
            1024 * (min(toward, 16) % 32) + 32 * min(farthest, 16) + min(nearest, 16),
            8192 * log_bucket(hint) + 2 * self.ranges + (farthest > 0),
        )
        expected = (
            bit_length(farthest) - 1
            if farthest > self.tolerance
            else min(bit_length(toward), range_bits) - 2
        )
        return self.decoder.magnitude(64 + 16 * ((farthest > 0) + (misses > 0)), c, expected)

    def noise(self, r):
        d = [candidate - r for candidate in self.candidates[:8]]
        digits = [clamp(x, -3, 3) + 4 if abs(x) <= self.tolerance else 0 for x in d]
        a, b = from_digits(digits[:4], 8), from_digits(digits[4:], 8)
        s = sum(abs(x) for x in d if abs(x) <= self.tolerance)
        c = (
            a,
            b,
            bit_length(s),
            64 * bit_length(s) + self.distance_bits,
            64 * (a >> 6) + (b >> 6),
            min(s, 32),
            r == 0,
        )
        return self.decoder.integer(131, c, bit_length(s) - 3)
