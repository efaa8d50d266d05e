"""The move that puts a vertex in: a star in place of a block of edges of the form a[i] + b[j].

It starts where two edges of one vertex can run together for a while, and takes in every vertex that
has two edges of fitting lengths to those already in. For a triangle it is the exchange for a star.

A vertex's profile is its distance from each terminal. If no edge is shorter than the largest
difference of its ends' profiles, no distance among the terminals is too short. A star keeps that so
if it holds for every way through it, which needs no search, and no graph that the star lies in.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.reduction.network import (
    FREE_VERTICES,
    HUB,
    Network,
    accepts,
    add_edge,
    carry,
    draw,
    has_room,
    remove_edge,
)
from metricpack.emulator.runtime.jit import as_int, helper, inline, kernel

_MOST_ARMS = 48
_ARM = np.dtype([("end", np.int64), ("length", np.int64), ("dart", np.int64)])
_OFFER = np.dtype(
    [("star", np.int64), ("length", np.int64), ("votes", np.int32), ("arm", np.int32)]
)


class Stars(NamedTuple):
    """An end is 2 · vertex, plus 1 if the network is directed and the arm leads to the vertex."""

    profile: np.ndarray  # by vertex and terminal
    infinity: int  # no path, in a profile; under half the type's range
    arms: np.ndarray
    offers: np.ndarray  # by end: the longest arm to it that would replace an edge
    queue: np.ndarray  # of ends with two votes
    counts: np.ndarray  # the stars tried, this one's arms, the queue's length


def new_stars(profile: np.ndarray, infinity: int) -> Stars:
    offers, queue = np.zeros(2 * len(profile), _OFFER), np.empty(_MOST_ARMS * HUB, np.int64)
    return Stars(
        profile, infinity, np.zeros(_MOST_ARMS, _ARM), offers, queue, np.zeros(3, np.int64)
    )


@kernel
def insert_stars(net: Network, stars: Stars, odds: tuple[int, int]) -> None:
    """Try about one star for every four darts."""
    for vertex in range(len(net.first)):
        for _ in range((net.degree[vertex] + draw(net, 4)) // 4):
            if not (2 <= net.degree[vertex] <= HUB and net.state[FREE_VERTICES]):
                break
            if has_room(net, _MOST_ARMS) and _seed(net, stars, vertex):
                _grow(net, stars)
                centre = _arm_of_no_length(net, stars)
                growth = stars.counts[1] - (centre >= 0) - _replace(net, stars, centre, False)
                if accepts(net, growth, odds):
                    _build(net, stars, centre)


@inline
def _end(net: Network, dart: int) -> int:
    """The end for the dart's head, where the star is to take the dart's place."""
    return 2 * net.head[dart] + (net.directed and dart & 1 == 0)


@inline
def _leaves(net: Network, end: int, dart: int) -> bool:
    """Whether a dart out of the end's vertex runs the way that its arm does."""
    return not net.directed or dart & 1 == end & 1


@helper
def _gap(net: Network, stars: Stars, start: int, end: int) -> int:
    """The least length that a way between two ends may have."""
    a, b = stars.profile[start >> 1], stars.profile[end >> 1]
    rise = fall = a[0] - a[0]
    for terminal in range(len(a)):
        change = a.dtype.type(b[terminal] - a[terminal])
        rise, fall = max(a.dtype.type(rise), change), min(a.dtype.type(fall), change)
    return max(rise, -fall) if not net.directed else rise if end & 1 else -fall


@helper
def _seed(net: Network, stars: Stars, vertex: int) -> bool:
    """Start a star where two of the vertex's edges, drawn at random, part for good."""
    one = other = net.first[vertex]
    for _ in range(draw(net, net.degree[vertex])):
        one = net.after[one]
    for _ in range(draw(net, net.degree[vertex])):
        other = net.after[other]
    if one == other or (net.directed and one & 1 != other & 1):
        return False
    a, b = net.weight[one >> 1], net.weight[other >> 1]
    together = min(a, b)
    if not net.directed:
        together = min(together, (a + b - _gap(net, stars, _end(net, one), _end(net, other))) // 2)
    if together <= 0:
        return False
    stars.counts[0], stars.counts[1], stars.counts[2] = stars.counts[0] + 1, 0, 0
    _add_arm(net, stars, _end(net, one ^ 1), together)
    _add_arm(net, stars, _end(net, one), a - together)
    _add_arm(net, stars, _end(net, other), b - together)
    return True


@helper
def _add_arm(net: Network, stars: Stars, end: int, length: int) -> None:
    arm, own = stars.arms[stars.counts[1]], stars.offers[end]
    arm.end, arm.length, own.star, own.arm = end, length, stars.counts[0], stars.counts[1]
    stars.counts[1] += 1
    dart = net.first[end >> 1] if net.degree[end >> 1] <= HUB else -1
    while dart >= 0:
        offer, rest = stars.offers[_end(net, dart)], net.weight[dart >> 1] - length
        if offer.star != stars.counts[0]:
            offer.star, offer.length, offer.votes, offer.arm = stars.counts[0], -1, 0, -1
        if _leaves(net, end, dart) and rest >= max(offer.length, 0):
            offer.length, offer.votes = rest, 1 + offer.votes * (rest == offer.length)
            if offer.votes == 2:
                stars.queue[stars.counts[2]] = _end(net, dart)
                stars.counts[2] += 1
        dart = net.after[dart]


@helper
def _grow(net: Network, stars: Stars) -> None:
    done = 0
    while done < stars.counts[2] and stars.counts[1] < _MOST_ARMS:
        end = stars.queue[done]
        offer, done = stars.offers[end], done + 1
        fits = offer.arm < 0 and offer.votes > 1 and net.degree[end >> 1] <= HUB
        for place in range(stars.counts[1]):
            arm = stars.arms[place]
            if fits and (not net.directed or (arm.end ^ end) & 1):
                fits = arm.length + offer.length >= _gap(net, stars, arm.end, end)
        if fits:
            _add_arm(net, stars, end, offer.length)


@inline
def _arm_of_no_length(net: Network, stars: Stars) -> int:
    """Its vertex can be the centre itself."""
    for place in range(0 if net.directed else stars.counts[1]):
        if stars.arms[place].length == 0:
            return place
    return -1


@helper
def _replace(net: Network, stars: Stars, centre: int, really: bool) -> int:
    """Count the edges that the star makes needless; or move their routes to it, and remove them."""
    count = 0
    for place in range(stars.counts[1]):
        arm = stars.arms[place]
        dart = net.first[arm.end >> 1] if net.degree[arm.end >> 1] <= HUB + 2 else -1
        while dart >= 0:
            offer, following = stars.offers[_end(net, dart)], net.after[dart]
            inside = offer.star == stars.counts[0] and offer.arm > place
            if inside and _leaves(net, arm.end, dart):
                other = stars.arms[offer.arm]
                own = really and (dart == arm.dart or dart ^ 1 == other.dart)
                if not own and arm.length + other.length <= net.weight[dart >> 1]:
                    count += 1
                    if really:
                        if place != centre:
                            carry(net, arm.dart, dart, dart)
                        if offer.arm != centre:
                            carry(net, other.dart ^ 1, dart, dart)
                        remove_edge(net, dart >> 1)
            dart = following
    return count


@helper
def _build(net: Network, stars: Stars, centre: int) -> None:
    vertex = stars.arms[centre].end >> 1
    if centre < 0:
        net.state[FREE_VERTICES] -= 1
        vertex = as_int(net.spare[net.state[FREE_VERTICES]])
        stars.profile[vertex, :] = stars.infinity
    for place in range(stars.counts[1]):
        arm = stars.arms[place]
        if place == centre:
            arm.dart = -1
        elif arm.end & 1:
            arm.dart = add_edge(net, vertex, arm.end >> 1, arm.length) ^ 1
        else:
            arm.dart = add_edge(net, arm.end >> 1, vertex, arm.length)
            new, old = stars.profile[vertex], stars.profile[arm.end >> 1]
            step = new.dtype.type(min(arm.length, stars.infinity))
            for terminal in range(len(new) if centre < 0 else 0):
                new[terminal] = min(new[terminal], new.dtype.type(old[terminal] + step))
    _replace(net, stars, centre, True)
