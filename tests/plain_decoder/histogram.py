"""The field `histogram`."""

from itertools import accumulate

from tests.plain_decoder.decoder import Decoder, bit_length


def read_histogram(fields, n):
    step, least, count = fields.number(), fields.number(), fields.number()
    first = list(accumulate([least] + [step * gap for gap in fields.integers(count - 1)]))
    last = [offset % 2**64 for offset in fields.integers(count)]
    counts = fields.integers(count)
    decoder = Decoder(fields.string())
    keys = []
    for _ in range(n):
        k = decoder.share(counts)
        s = max(bit_length(last[k]) - 16, 0)
        offset = (decoder.uniform((last[k] >> s) + 1) << s) + decoder.bits(s)
        keys.append((first[k] + step * offset) % 2**64)
    return keys
