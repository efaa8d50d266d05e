"""The decoder: a range decoder, and the model that gives it the probability of each flag."""

from math import isqrt


def bit_length(x):
    return abs(x).bit_length()


def log_bucket(x):
    return max(x, 0) if x < 8 else 4 * bit_length(x) - 8 + (x >> (bit_length(x) - 3)) % 4


def clamp(x, low, high):
    return max(low, min(x, high))


def probabilities():
    probability, e = {}, 2**32
    for x in range(2816):
        probability[x] = min(2**48 // (2**32 + e), 65535)
        probability[-x] = 65536 - probability[x]
        e = e * 4278222805 >> 32
    return probability


PROBABILITY = probabilities()
RATE = [50000000 // isqrt(isqrt((i + 8) ** 3 * 2**32)) for i in range(4096)]


def contexts(*first):
    """The seven contexts of a flag, of which the rest are 0."""
    return first + (0,) * (7 - len(first))


class RangeDecoder:
    def __init__(self, string):
        self.bytes = iter(string)
        self.range = 2**40
        self.low = int.from_bytes(bytes(next(self.bytes, 0) for _ in range(5)), "big")

    def refill(self):
        while self.range < 2**32:
            self.low = 256 * self.low + next(self.bytes, 0)
            self.range *= 256

    def bit(self, p):
        split = (self.range >> 16) * p
        result = self.low < split
        if result:
            self.range = split
        else:
            self.low -= split
            self.range -= split
        self.refill()
        return result

    def share(self, counts):
        """The index of one of the counts."""
        step = self.range // sum(counts)
        k = before = 0
        while k < len(counts) - 1 and (before + counts[k]) * step <= self.low:
            before += counts[k]
            k += 1
        self.narrow(before * step, counts[k] * step)
        return k

    def uniform(self, n):
        step = self.range // n
        k = min(self.low // step, n - 1)
        self.narrow(k * step, step)
        return k

    def narrow(self, start, width):
        self.low, self.range = min(self.low - start, width - 1), width
        self.refill()

    def bits(self, n):
        result = 0
        while n > 0:
            b = min(n, 8)
            self.range >>= b
            group = min(self.low // self.range, 2**b - 1)
            self.low = min(self.low - group * self.range, self.range - 1)
            self.refill()
            result = (result << b) + group
            n -= b
        return result


class Decoder(RangeDecoder):
    def __init__(self, string):
        super().__init__(string)
        self.log_odds = [0] * 2**16
        self.evidence = [0] * 2**16

    def flag(self, kind, detail, c):
        keys = (c[k] + 2**32 * (8 * (256 * detail + kind) + k) for k in range(7))
        counters = [key * 0x9E3779B97F4A7C15 % 2**64 >> 48 for key in keys]
        p = PROBABILITY[
            clamp(sum(self.log_odds[counter] for counter in counters) >> 8, -2815, 2815)
        ]
        result = self.bit(p)
        error = 65536 * result - p
        if abs(error) >= 64:
            for counter in counters:
                self.learn(counter, error)
        return result

    def learn(self, counter, error):
        evidence = min(self.evidence[counter] + (error**2 >> 16), 2**24 - 1)
        odds = self.log_odds[counter] + (error * RATE[evidence >> 12] >> 16)
        self.evidence[counter] = evidence
        self.log_odds[counter] = (odds + 2**31) % 2**32 - 2**31

    def length(self, kind, c, expected):
        n = start = clamp(expected, 1, 61)
        if n == 1 or self.flag(kind, start, c):
            while n < 61 and self.flag(kind + 1 + min(n - start, 3), 64 * start + n, c):
                n += 1
        else:
            n -= 1
            while n > 1 and self.flag(kind + 4 + min(start - n, 4), 64 * start + n, c):
                n -= 1
        return n

    def magnitude(self, kind, c, expected):
        n = self.length(kind, c, expected)
        result, left = 1, n - 1
        for step in range(left if left <= 3 else 1):
            left -= 1
            result = 2 * result + self.flag(kind + 9 + step + 3 * (left == 0), 64 * result + n, c)
        if left > 0:
            result = (result << (left - 1)) + self.bits(left - 1)
            result = 2 * result + self.flag(kind + 15, 0, contexts())
        return result

    def integer(self, kind, c, expected):
        if self.flag(kind + 16, 0, c):
            return 0
        sign = -1 if self.flag(kind + 17, 0, c) else 1
        return sign * self.magnitude(kind, c, expected)
