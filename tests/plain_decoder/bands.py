"""The section `band`: the layout, and each axis's bands with their trees."""

from typing import NamedTuple

from tests.plain_decoder.container import Fields
from tests.plain_decoder.decoder import Decoder, bit_length, clamp, contexts

RECTANGLE, SYMMETRIC, DIRECTED = range(3)


class Band(NamedTuple):
    """Both lists are indexed by place, so their item 0 belongs to no line."""

    line: list
    parent: list

    @property
    def places(self):
        return range(1, len(self.line))


def read_bands(body, height, width):
    """The layout, the rows' bands and the columns' bands."""
    fields = Fields(body)
    layout = fields.number()
    rows = read_axis(fields, height)
    columns = read_axis(fields, width) if layout == RECTANGLE else rows
    fields.finish()
    return layout, rows, columns


def read_axis(fields, n):
    count = (n + 4095) // 4096
    band_of = fields.plain(n, "u1" if count <= 2**8 else "u2" if count <= 2**16 else "u4")
    return [read_band(fields, [x for x in range(n) if band_of[x] == b]) for b in range(count)]


def read_band(fields, lines):
    if fields.number() == 0:
        return Band([None, *lines], [0, *range(len(lines))])
    decoder = Decoder(fields.string())
    unused, rank, parent, step = list(range(len(lines))), [0], [0], 0
    for place in range(1, len(lines) + 1):
        parent.append(read_parent(decoder, parent, place))
        n, w = bit_length(len(unused)), bit_length(step)
        step = decoder.integer(1, contexts(n, 64 * n + w, w, clamp(step, -99, 99) + 99), n - 2)
        below = sum(x < rank[parent[place]] for x in unused)
        rank.append(unused.pop((below + step) % len(unused)))
    return Band([None, *(lines[x] for x in rank[1:])], parent)


def read_parent(decoder, parent, place):
    above, s = place - 1, 0
    while above > 1:
        a, b, c = min(s, 15), min(place - above, 63), min(above - parent[above], 15)
        if not decoder.flag(0, 0, contexts(a, b, 16 * a + c, 64 * a + b)):
            break
        above = parent[above]
        s += 1
    return above
