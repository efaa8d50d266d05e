"""The move that puts a vertex in: a star in place of a block of edges of the form a[i] + b[j].

A *star* is a new vertex with an edge, or *arm*, to each of some others. The smallest case replaces
a triangle. A star starts from two edges of one vertex that could share their first stretch. It then
gains an arm to every vertex for which that replaces at least two edges.

No way through the star may be shorter than the profiles of its ends allow (profiles.py). That keeps
every distance, and needs no graph that the star lies in. A star of a arms takes O(a²k) to check.
"""

from typing import Annotated, NamedTuple

import numpy as np
from metricpack.emulator.reduction.network import (
    MAX_SCANNED_DEGREE,
    Network,
    Odds,
    accepts,
    add_edge,
    carry,
    has_free_edges,
    next_spare_vertex,
    random_below,
    remove_edge,
    take_spare_vertex,
)
from metricpack.emulator.reduction.profiles import (
    Profiles,
    can_have_profile,
    has_profile,
    min_length,
    relax_profile,
    start_profile,
)
from metricpack.emulator.runtime.jit import helper, inline, kernel
from metricpack.emulator.runtime.types import WEIGHT, Array, Int32s, Int64s

_MAX_ARMS = 48  # The check of a star takes time quadratic in its arms.
_DARTS_PER_TRIAL = 4  # A sweep tries about one star for so many darts.
_MIN_VOTES = 2  # An arm is an edge itself, so it must replace two.

# An end is 2 · vertex, plus 1 if the network is directed and the arm leads to the vertex.
_ARM = np.dtype([("end", np.int64), ("length", np.int64), ("dart", np.int64)])
_CANDIDATE = np.dtype(
    [
        ("trial", np.int64),  # the star that the other fields are about
        ("length", np.int64),  # the longest arm to this end that would replace an edge
        ("votes", np.int32),  # the edges that such an arm would replace
        ("arm", np.int32),  # its place among the arms, or -1
    ]
)

# The places in `Stars.state`.
_TRIAL = 0
_NUM_ARMS = 1
_NUM_QUEUED = 2


class Stars(NamedTuple):
    """The profiles, and the star that is under trial."""

    profiles: Profiles  # A star has arms only to the vertices that have one.
    arms: Annotated[np.ndarray, Array(_ARM)]
    candidates: Annotated[np.ndarray, Array(_CANDIDATE)]  # by end
    queue: Int64s  # the ends that have enough votes
    state: Int64s


def new_stars(profiles: Profiles) -> Stars:
    return Stars(
        profiles=profiles,
        arms=np.zeros(_MAX_ARMS, _ARM),
        candidates=np.zeros(2 * len(profiles.row_of), _CANDIDATE),
        queue=np.empty(_MAX_ARMS * MAX_SCANNED_DEGREE, np.int64),
        state=np.zeros(3, np.int64),
    )


@kernel
def insert_stars(
    net: Annotated[Network, {WEIGHT: np.int64}], stars: Stars, vertices: Int32s, odds: Odds
) -> None:
    """Try a few stars at each of these vertices, and build those that are accepted."""
    for vertex in vertices:
        trials = (net.degree[vertex] + random_below(net, _DARTS_PER_TRIAL)) // _DARTS_PER_TRIAL
        for _ in range(trials):
            if not (2 <= net.degree[vertex] <= MAX_SCANNED_DEGREE and _has_centre(net, stars)):
                break
            if has_free_edges(net, _MAX_ARMS) and _seed(net, stars, vertex):
                _grow(net, stars)
                centre = _arm_of_no_length(net, stars)
                added = stars.state[_NUM_ARMS] if centre < 0 else stars.state[_NUM_ARMS] - 1
                replaced = _replace_edges(net, stars, centre, dry_run=True)
                if accepts(net, added - replaced, odds):
                    _build(net, stars, centre)


@inline
def _has_centre(net: Network, stars: Stars) -> bool:
    spare = next_spare_vertex(net)
    return spare >= 0 and can_have_profile(stars.profiles, spare)


@inline
def _end_of(net: Network, dart: int) -> int:
    """Return the end for the dart's head, where the star is to take the dart's place."""
    if net.directed and dart & 1 == 0:
        return 2 * net.head[dart] + 1
    return 2 * net.head[dart]


@inline
def _runs_with_arm(net: Network, end: int, dart: int) -> bool:
    """Tell whether a dart out of the end's vertex runs the way that its arm does."""
    return not net.directed or dart & 1 == end & 1


@inline
def _min_way(net: Network, stars: Stars, one_end: int, other_end: int) -> int:
    """Return the least length that the way through the star between two ends may have."""
    if other_end & 1:
        return min_length(stars.profiles, one_end >> 1, other_end >> 1, net.directed)
    return min_length(stars.profiles, other_end >> 1, one_end >> 1, net.directed)


@inline
def _random_dart(net: Network, vertex: int) -> int:
    dart = net.first[vertex]
    for _ in range(random_below(net, net.degree[vertex])):
        dart = net.after[dart]
    return dart


@helper
def _seed(net: Network, stars: Stars, vertex: int) -> bool:
    """Start a star where two random edges of the vertex part for good, if they can run together."""
    one = _random_dart(net, vertex)
    other = _random_dart(net, vertex)
    if one == other or (net.directed and one & 1 != other & 1):
        return False
    profiles = stars.profiles
    if not (has_profile(profiles, net.head[one]) and has_profile(profiles, net.head[other])):
        return False
    one_length = net.weight[one >> 1]
    other_length = net.weight[other >> 1]
    together = min(one_length, other_length)
    if not net.directed:
        apart = _min_way(net, stars, _end_of(net, one), _end_of(net, other))
        together = min(together, (one_length + other_length - apart) // 2)
    if together <= 0:
        return False
    stars.state[_TRIAL] += 1
    stars.state[_NUM_ARMS] = 0
    stars.state[_NUM_QUEUED] = 0
    _add_arm(net, stars, _end_of(net, one ^ 1), together)
    _add_arm(net, stars, _end_of(net, one), one_length - together)
    _add_arm(net, stars, _end_of(net, other), other_length - together)
    return True


@helper
def _add_arm(net: Network, stars: Stars, end: int, length: int) -> None:
    """Add an arm, and let the edges of its vertex vote for further ones."""
    place = stars.state[_NUM_ARMS]
    stars.state[_NUM_ARMS] += 1
    stars.arms[place].end = end
    stars.arms[place].length = length
    stars.candidates[end].trial = stars.state[_TRIAL]
    stars.candidates[end].arm = place
    if net.degree[end >> 1] > MAX_SCANNED_DEGREE:
        return
    dart = net.first[end >> 1]
    while dart >= 0:
        rest = net.weight[dart >> 1] - length
        if rest >= 0 and _runs_with_arm(net, end, dart):
            _vote(stars, _end_of(net, dart), rest)
        dart = net.after[dart]


@inline
def _vote(stars: Stars, end: int, length: int) -> None:
    """Count an edge that an arm of `length` to `end` would replace. Only the longest arm counts."""
    candidate = stars.candidates[end]
    if candidate.trial != stars.state[_TRIAL]:
        candidate.trial = stars.state[_TRIAL]
        candidate.length = -1
        candidate.arm = -1
    if length > candidate.length:
        candidate.length = length
        candidate.votes = 1
    elif length == candidate.length:
        candidate.votes += 1
        if candidate.votes == _MIN_VOTES:
            stars.queue[stars.state[_NUM_QUEUED]] = end
            stars.state[_NUM_QUEUED] += 1


@helper
def _grow(net: Network, stars: Stars) -> None:
    """Add an arm to each end that has enough votes and would make no way too short."""
    taken = 0
    while taken < stars.state[_NUM_QUEUED] and stars.state[_NUM_ARMS] < _MAX_ARMS:
        end = stars.queue[taken]
        taken += 1
        candidate = stars.candidates[end]
        is_wanted = candidate.arm < 0 and candidate.votes >= _MIN_VOTES
        is_hub = net.degree[end >> 1] > MAX_SCANNED_DEGREE
        is_allowed = not is_hub and has_profile(stars.profiles, end >> 1)
        if is_wanted and is_allowed and _fits(net, stars, end, candidate.length):
            _add_arm(net, stars, end, candidate.length)


@inline
def _fits(net: Network, stars: Stars, end: int, length: int) -> bool:
    """Tell whether every way between a new arm and the others would be long enough."""
    for place in range(stars.state[_NUM_ARMS]):
        arm = stars.arms[place]
        is_way = not net.directed or arm.end & 1 != end & 1
        if is_way and arm.length + length < _min_way(net, stars, arm.end, end):
            return False
    return True


@inline
def _arm_of_no_length(net: Network, stars: Stars) -> int:
    """Return the place of an arm whose vertex can be the centre itself, or -1."""
    if not net.directed:
        for place in range(stars.state[_NUM_ARMS]):
            if stars.arms[place].length == 0:
                return place
    return -1


@helper
def _replace_edges(net: Network, stars: Stars, centre: int, dry_run: bool) -> int:
    """Remove and count the edges that the star makes needless, and move their routes to it."""
    count = 0
    for place in range(stars.state[_NUM_ARMS]):
        arm = stars.arms[place]
        # The star's own arms, one each way, may have been added since the dry run.
        if net.degree[arm.end >> 1] > MAX_SCANNED_DEGREE + 2:
            continue
        following = net.first[arm.end >> 1]
        while following >= 0:
            dart = following
            following = net.after[dart]
            candidate = stars.candidates[_end_of(net, dart)]
            to_later_arm = candidate.trial == stars.state[_TRIAL] and candidate.arm > place
            if not (to_later_arm and _runs_with_arm(net, arm.end, dart)):
                continue
            other = stars.arms[candidate.arm]
            is_an_arm = not dry_run and (dart == arm.dart or dart ^ 1 == other.dart)
            if is_an_arm or arm.length + other.length > net.weight[dart >> 1]:
                continue
            count += 1
            if not dry_run:
                if place != centre:
                    carry(net, arm.dart, dart, dart)
                if candidate.arm != centre:
                    carry(net, other.dart ^ 1, dart, dart)
                remove_edge(net, dart >> 1)
    return count


@helper
def _build(net: Network, stars: Stars, centre: int) -> None:
    """Put the star in, around the vertex of the arm `centre`, or around a new one for -1."""
    is_new = centre < 0
    if is_new:
        vertex = take_spare_vertex(net)
        start_profile(stars.profiles, vertex)
    else:
        vertex = stars.arms[centre].end >> 1
    for place in range(stars.state[_NUM_ARMS]):
        arm = stars.arms[place]
        tip = arm.end >> 1
        if place == centre:
            arm.dart = -1
        elif arm.end & 1:
            arm.dart = add_edge(net, vertex, tip, arm.length) ^ 1
        else:
            arm.dart = add_edge(net, tip, vertex, arm.length)
            if is_new:
                relax_profile(stars.profiles, tip, vertex, arm.length)
    _replace_edges(net, stars, centre, dry_run=False)
