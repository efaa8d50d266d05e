"""Runs of quiet columns: how many of them have the residual 0 before the first that has not."""

from dataclasses import dataclass

from tests.plain_decoder.decoder import bit_length, clamp, log_bucket

NO_CLASS = 0


@dataclass
class RunClass:
    seen: int = 0
    nonzeros: int = 0
    hazard: int = 2**16

    def count(self, nonzero):
        self.seen += 1
        self.nonzeros += nonzero
        if nonzero or self.seen % 16 == 0:
            self.hazard = 1 + (2 * self.nonzeros + 1) * 2**23 // (self.seen + 128)


class Runs:
    def __init__(self, decoder):
        self.decoder = decoder
        self.known = {NO_CLASS: RunClass(hazard=0)}

    def zeros(self, row, classes):
        """The document's run(n), given the classes of the n columns."""
        H = [0]
        for number in classes:
            H.append(H[-1] + self.known.setdefault(number, RunClass()).hazard)
        zeros = self.bisect(H) if self.is_cut_short(row, classes, H[-1]) else len(classes)
        for x, number in enumerate(classes[: zeros + 1]):
            if number != NO_CLASS:
                self.known[number].count(nonzero=x == zeros)
        return zeros

    def is_nonzero(self, number):
        """For a single quiet entry of a rounded layer."""
        run_class = self.known.setdefault(number, RunClass())
        nonzero = self.decoder.bit(max(run_class.hazard >> 8, 1))
        run_class.count(nonzero)
        return nonzero

    def is_cut_short(self, row, classes, hazard):
        t, w = log_bucket(hazard), bit_length(len(classes))
        u = t >> 1
        c = (
            t,
            16 * u + (row.activity >> 4),
            64 * u + row.range_bits,
            8 * u + w,
            8 * classes[0] + w,
            8 * classes[-1] + w,
            512 * (t >> 2) + row.last_votes,
        )
        return self.decoder.flag(112, 0, c)

    def bisect(self, H):
        zeros, high = 0, len(H) - 1
        while high - zeros > 1:
            m = (zeros + high) >> 1
            p = 65536 * (H[m] - H[zeros]) // max(H[high] - H[zeros], 1)
            if self.decoder.bit(clamp(p, 1, 65535)):
                high = m
            else:
                zeros = m
        return zeros
