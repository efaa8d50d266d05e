"""The corrections of the forms 4 and 5, which are added to the bits of a block's values."""

from tests.plain_decoder.bands import SYMMETRIC
from tests.plain_decoder.decoder import Decoder, bit_length, clamp
from tests.plain_decoder.histogram import read_histogram

FRACTION_BITS = {"f2": 10, "f4": 23, "f8": 52}


def read_corrections(fields, layout, rows, columns, x, B, type_):
    """x and B have the stored entries that are no exceptions and have x != 0, row by row."""
    kind = fields.number()
    if kind == 0:
        return kind, dict.fromkeys(x, 0)
    if kind == 1:
        distinct = sorted({0, *x.values()})
        table = dict(zip(distinct, read_histogram(fields, len(distinct)), strict=True))
        return kind, {entry: table[x[entry]] - 4096 for entry in x}
    decoder, m = Decoder(fields.string()), FRACTION_BITS[type_]
    C, row_miss, column_miss = {}, {}, {}

    def fine(bits, e):
        s, significand = (bits >> m) - e + 4, 2**m + bits % 2**m
        return significand << min(s, 8) if s >= 0 else significand >> -s

    def neighbour(i, j, e):
        at = (j, i) if layout == SYMMETRIC and j > i else (i, j)
        if at not in x:
            return 0, 0, 0, 0
        value = fine(B[at] + C[at], e)
        return x[at], value, value - fine(B[at], e), clamp((B[at] >> m) - e, -2, 2) + 2

    for i, j in x:
        p, q, e = rows.parent[i], columns.parent[j], B[i, j] >> m
        xs, values, errors, binades = zip(
            neighbour(i, q, e), neighbour(p, j, e), neighbour(p, q, e), strict=True
        )
        a = x[i, j] == xs[0] + xs[1] - xs[2]
        if a:
            g = values[0] + values[1] - values[2] - fine(B[i, j], e)
        else:
            g = errors[0] + errors[1] - errors[2]
        centre, fraction = divmod(clamp(g, -65536, 65536) + 8, 16)
        t, b = 2 * fraction + a, 25 * binades[0] + 5 * binades[1] + binades[2]
        left, up = (clamp((error >> 3) - 2 * centre, -7, 7) + 7 for error in errors[:2])
        u, v, z = row_miss.get(i, 0), column_miss.get(j, 0), B[i, j] + centre
        c = (
            32 * b + t,
            32 * (7 * (u + 3) + v + 3) + t,
            2 * (clamp(centre, -15, 15) + 15) + a,
            2 * (16 * left + up) + a,
            4 * (128 * (j - 1) + b) + 2 * a + z % 2,
            4 * (i - 1) + 2 * a + (v != 0),
            32 * (128 * (z % 4) + b) + t,
        )
        miss = decoder.integer(0, c, bit_length(centre) - 2)
        C[i, j] = clamp(centre + miss, -4096, 4096)
        row_miss[i] = column_miss[j] = clamp(miss, -3, 3)
    return kind, C
