"""Small street networks with ties, parallel links, loops and islands, and a plain reference."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import metricpack as mp


class Network(NamedTuple):
    links: pd.DataFrame
    zones: list
    turns: list
    u_turns: bool

    def graph(self, **options):
        rules = {"zones": self.zones, "turns": self.turns, "u_turns": self.u_turns}
        return mp.from_edges(self.links, **({"weight": "time"} | rules | options))

    @property
    def vertices(self):
        return sorted({*self.links.a, *self.links.b})

    def arcs(self):
        """Each link in each of its directions: its row, its two vertices, and if it is back."""
        for row in self.links.itertuples():
            if row.oneway >= 0:
                yield row, row.a, row.b, False
            if row.oneway <= 0:
                yield row, row.b, row.a, True


def network(seed, *, zones=False, turns=False, u_turns=True, size=9, floats=False):
    rng = np.random.default_rng(seed)
    count = 2 * size
    a, b = 10 * rng.integers(1, size + 1, (2, count))
    a[-2:], b[-2:] = (a[0], b[1]), (b[0], a[1])
    time = rng.random(count) * 5 if floats else rng.integers(0, 5, count)
    columns = {"link_id": 100 + rng.permutation(count), "a": a, "b": b, "time": time}
    columns |= {"km": rng.integers(1, 30, count) / 10, "toll": rng.integers(0, 3, count)}
    links = pd.DataFrame(columns | {"oneway": rng.choice([1, 1, 0, 0, 0, -1], count)})
    links.loc[0, "oneway"] = 1
    found = Network(links, [], [], u_turns)
    if zones:
        found.zones.extend(rng.choice(found.vertices, 2, replace=False).tolist())
    if turns:
        steps = {(u, v) for _, u, v, _ in found.arcs()}
        possible = sorted((u, v, w) for u, v in steps for via, w in steps if via == v)
        for turn in rng.permutation(possible)[: len(possible) // 3].tolist():
            found.turns.append((*turn, rng.choice([np.inf, np.inf, 0, 1, 2.5]).item()))
    return found


def stops_on(net, seed, count=6):
    """Vertices, and points of which some share a link."""
    rng = np.random.default_rng(seed)
    links = rng.choice(net.links.link_id, count - 2).tolist()
    fractions = rng.choice([0.0, 0.125, 0.3, 0.5, 0.75, 1.0], count).tolist()
    points = list(map(mp.LinkPoint, links + links[:2], fractions))
    return points + rng.choice(net.vertices, 2).tolist() + net.zones


def reference(net, stops, weight="time", along=None):
    """The table by scipy, on a graph with a vertex for each end of each piece of an arc.

    Links with the same ends overlap, so a point lies on them all. With `along`, it gives the sums.
    """
    places = [_place(net, stop) for stop in stops]
    arcs = {}
    penalties = {turn[:3]: turn[3] for turn in net.turns}

    def join(u, v, length=0.0, second=0.0):
        length = length if along is None else round(length * 1000) * 1e6 + second * 1000
        arcs[u, v] = min(length, arcs.get((u, v), np.inf))

    listed = list(net.arcs())
    for arc, (row, u, v, is_back) in enumerate(listed):
        on_it = []
        for ends, fraction in {place for place in places if isinstance(place, tuple)}:
            if ends == (min(u, v), max(u, v)):
                is_against = is_back if u == v else u > v
                on_it.append((1 - fraction if is_against else fraction, (ends, fraction)))
        chain = [(0, None), *sorted(on_it), (1, None)]
        for step, ((start, _), (stop, place)) in enumerate(pairwise(chain)):
            lengths = [(stop - start) * getattr(row, name) for name in (weight, along or weight)]
            join((arc, step), (arc, step + 1 if place else -1), *lengths)
            if place:
                join(("from", place), (arc, step + 1))
                join((arc, step + 1), ("to", place))
        join(("from", u), (arc, 0))
        join((arc, -1), ("to", v))
        for following, (_, via, w, _) in enumerate(listed):
            if via == v and v not in net.zones and (net.u_turns or w != u):
                penalty = penalties.get((u, v, w), 0)
                if penalty < np.inf:
                    join((arc, -1), (following, 0), penalty)
    for place in places:
        join(("from", place), ("to", place))
    number = {node: i for i, node in enumerate({node: 0 for arc in arcs for node in arc})}
    tails, heads = ([number[arc[end]] for arc in arcs] for end in (0, 1))
    matrix = csr_array((list(arcs.values()), (tails, heads)), shape=(len(number),) * 2)
    table = dijkstra(matrix, indices=[number["from", place] for place in places])
    table = table[:, [number["to", place] for place in places]]
    if along is not None:
        table[table < np.inf] = table[table < np.inf] % 1e6 / 1000
    return table


def _place(net, stop):
    """A vertex; or a point's ends in ascending order, and its fraction from the first."""
    if not isinstance(stop, mp.LinkPoint):
        return stop
    (row,) = net.links[[link == stop.link for link in net.links.link_id]].itertuples()
    if stop.fraction in (0, 1):
        return row.b if stop.fraction else row.a
    fraction = stop.fraction if row.a <= row.b else round(1 - stop.fraction, 9)
    return (min(row.a, row.b), max(row.a, row.b)), fraction
