"""What a layer remembers of each row and column."""

from dataclasses import dataclass

from tests.plain_decoder.decoder import bit_length


@dataclass
class Line:
    parent: int
    near: list
    low: int = 0
    high: int = 0
    range_bits: int = 0
    activity: int = 0
    last_votes: int = 0

    def widen_bounds(self, a, b):
        self.low = min(self.low, a)
        self.high = max(self.high, b)
        self.range_bits = bit_length(self.high - self.low)

    def choose_near(self, d, i):
        """The line is at place i."""
        grandparent = self.near[0]
        others = [j for j in range(1, i) if j not in (self.parent, grandparent)]
        others.sort(key=lambda j: (d[j], -j))
        self.near = [grandparent, *others[:3], *[self.parent] * 3][:4]


def fresh_lines(parent):
    """A line for each place of a tree, and one for place 0."""
    lines, sibling, last_child = [], [], {}
    for place, p in enumerate(parent):
        sibling.append(last_child.get(p, 0))
        last_child[p] = place
        near = (parent[p], sibling[place], sibling[p], parent[parent[p]])
        lines.append(Line(p, [line or p for line in near]))
    return lines
