"""The streets of an OpenStreetMap extract, which pyrosm reads, for a car, a bike or a walker.

Each stretch of a way between two of its nodes is a link, and has the way's id.
"""

import contextlib
import os
import re
import tempfile
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from metricpack.emulator.runtime.errors import one_of
from metricpack.formats.base import Format, ReadOptions, no_such_weight
from metricpack.formats.source import Input
from metricpack.interop.extras import optional
from metricpack.interop.geometry import DEGREES
from metricpack.model.directions import BACKWARD, BOTH, CLOSED, FORWARD
from metricpack.model.graph import Graph
from metricpack.model.graph_builders import graph_of_links
from metricpack.model.link_columns import Lengths, LinkTable
from metricpack.model.links import Links
from metricpack.model.names import Names, distinct_ids
from metricpack.model.options import PROFILES

SPEEDS = {
    "motorway": (100, 0, 0),
    "motorway_link": (50, 0, 0),
    "trunk": (80, 15, 5),
    "trunk_link": (40, 15, 5),
    "primary": (55, 15, 5),
    "primary_link": (30, 15, 5),
    "secondary": (45, 15, 5),
    "secondary_link": (25, 15, 5),
    "tertiary": (35, 15, 5),
    "tertiary_link": (20, 15, 5),
    "unclassified": (25, 15, 5),
    "residential": (25, 15, 5),
    "road": (25, 15, 5),
    "service": (15, 15, 5),
    "living_street": (10, 10, 5),
    "cycleway": (0, 15, 5),
    "track": (0, 10, 5),
    "path": (0, 10, 5),
    "pedestrian": (0, 0, 5),
    "footway": (0, 0, 5),
    "steps": (0, 0, 2),
}
"""In km/h, for each of `PROFILES`. They are our estimates, and docs/streets.md lists them too."""

_TAGGED_SPEEDS = (10, 10, 5)  # These are for a way that only its tags open to the profile.
_SHARE_OF_LIMIT = 0.8  # Junctions and traffic keep a car's mean speed below the limit.
# The tags of access for each profile, with the most specific first.
_ACCESS = (
    ("motorcar", "motor_vehicle", "vehicle", "access"),
    ("bicycle", "vehicle", "access"),
    ("foot", "access"),
)
_GRANTED = ("yes", "designated", "permissive", "destination", "delivery", "customers")
_DENIED = ("no", "private", "agricultural", "forestry", "emergency", "military", "psv", "bus")
_WAYS = {"yes": FORWARD, "true": FORWARD, "1": FORWARD, "-1": BACKWARD, "reverse": BACKWARD}
_WAYS |= {"no": BOTH, "false": BOTH, "0": BOTH, "alternating": BOTH, "reversible": CLOSED}
_OTHER_TAGS = ("highway", "area", "junction", "oneway", "oneway:bicycle", "cycleway", "maxspeed")
_LIMITS = ("maxspeed:forward", "maxspeed:backward")
_LIMIT = re.compile(r"(\d{1,3}(?:\.\d+)?) *(mph)?")
_KM_PER_MILE = 1.609344
_DECIMALS = 2  # Centimetres and hundredths of a second are finer than the map is true.
_WEIGHTS = ("travel_time", "length")

_Tags = dict[str, str]


def _read(source: Input, options: ReadOptions) -> Graph:
    profile = one_of("profile", options.profile or "car", PROFILES)
    if options.weight and options.weight not in _WEIGHTS:
        raise no_such_weight(options, *_WEIGHTS)
    mode = PROFILES.index(profile)
    keys = [*_OTHER_TAGS, *_LIMITS, *_ACCESS[mode]]
    nodes, edges = _network(source, keys)
    ways, *speeds = _by_tags(edges, keys, partial(_rules, mode))
    if not ways.any():
        raise source.error(f"it has no streets for the profile {profile}")
    edges, speeds, ways = edges[ways > 0], [speed[ways > 0] for speed in speeds], ways[ways > 0]
    names, ends = distinct_ids(np.r_[edges["u"], edges["v"]].astype(np.int64))
    metres = edges["length"].to_numpy(np.float64)
    columns = [_rounded(*(3.6 * metres / speed for speed in speeds)), _rounded(metres)]
    ids = partial(Names, np.array(edges["id"], np.int64))
    table = LinkTable(_WEIGHTS, dict(enumerate(columns)), read_ids=ids)
    title = _WEIGHTS[0] if options.weight is None else options.weight
    lengths = table.lengths(str(title)) if title else None
    tail, head = ends.reshape(2, -1)
    links = Links.of(tail, head, ways, lengths, table)
    words = f"weights {title}" if title else "hop counts"
    graph = graph_of_links(names, links.undirected() if options.directed is False else links, words)
    rows = Names(nodes["id"].to_numpy(np.int64)).find(names, "node of the file")
    points = nodes[["lon", "lat"]].to_numpy(np.float64)[rows]
    located = replace(graph, locate=partial(np.array, points), geographic=True, crs=DEGREES)
    # The weight is stored even by default, since it names the table in a set.
    chosen = {"profile": profile, "weight": title}
    return replace(located, weights=f"{words} by {profile}", options=chosen)


def _network(source: Input, keys: list[str]) -> tuple[Any, Any]:
    """Read the frames of the nodes and of the stretches between them."""
    pyrosm = optional("pyrosm", extra="osm", purpose="reading OpenStreetMap")
    with _as_path(source) as path, source.library_errors("PBF file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Of an empty extract, we raise an error ourselves.
        extract = pyrosm.OSM(path, keep_metadata=False, progress=False)
        wanted = {"highway": list(SPEEDS)}
        nodes, edges = extract.get_network(
            "all", nodes=True, custom_filter=wanted, filter_type="keep", tags_to_keep=keys
        )
    if edges is None:
        raise source.error("it has no streets")
    return nodes, edges


@contextlib.contextmanager
def _as_path(source: Input) -> Iterator[str]:
    """Give the file a name that ends in .pbf, which pyrosm needs."""
    if source.path is not None and source.path.suffix == ".pbf" and source.path.is_file():
        yield str(source.path)
        return
    with tempfile.TemporaryDirectory() as folder:
        with open(path := os.path.join(folder, "streets.osm.pbf"), "wb") as file:
            file.write(source.raw)
        yield path


def _by_tags(edges: Any, keys: list[str], rule: Callable[[_Tags], Any]) -> list[np.ndarray]:
    """Apply a rule once to each distinct set of tags, and give its results by row."""
    tags = edges[[key for key in keys if key in edges]].astype(object).fillna("")
    group = tags.groupby(list(tags), sort=False).ngroup().to_numpy()
    distinct = tags.iloc[np.unique(group, return_index=True)[1]].to_dict("records")
    results = [rule({key: str(value) for key, value in own.items() if value}) for own in distinct]
    return [np.array(column)[group] for column in zip(*results, strict=True)]


def _rules(mode: int, tags: _Tags) -> tuple[int, float, float]:
    """Give the ways in which a street may be passed, and the speeds forward and backward."""
    profile = PROFILES[mode]
    speed: float = SPEEDS[tags["highway"]][mode]
    key = next((key for key in _ACCESS[mode] if key in tags), "access")
    values = set(tags.get(key, "").split(";"))
    is_granted = not values.isdisjoint(_GRANTED)
    if not speed and is_granted and key != "access" and tags["highway"] != "steps":
        speed = _TAGGED_SPEEDS[mode]
    is_square = tags.get("area") == "yes" and profile == "car"
    if not speed or is_square or (not is_granted and not values.isdisjoint(_DENIED)):
        return CLOSED, 1, 1
    limits = [_limit(tags.get(key, tags.get("maxspeed", ""))) for key in _LIMITS]
    if profile == "car":
        forward, backward = (_SHARE_OF_LIMIT * limit or speed for limit in limits)
    else:
        forward, backward = (min(speed, limit or speed) for limit in limits)
    return _directions(profile, tags), forward, backward


def _directions(profile: str, tags: _Tags) -> int:
    oneway = tags.get("oneway", "")
    if profile == "bike":
        has_lane_back = tags.get("cycleway", "").startswith("opposite")
        oneway = tags.get("oneway:bicycle", "no" if has_lane_back else oneway)
    is_implied = tags.get("junction") in ("roundabout", "circular") or tags["highway"] == "motorway"
    return BOTH if profile == "foot" else _WAYS.get(oneway, FORWARD if is_implied else BOTH)


def _limit(text: str) -> float:
    """Read a speed limit in km/h, or give 0 if it is no number, as "DE:urban" and "none" are."""
    found = _LIMIT.match(text)
    return 0 if found is None else float(found[1]) * (_KM_PER_MILE if found[2] else 1)


def _rounded(forward: np.ndarray, backward: np.ndarray | None = None) -> Lengths:
    def whole(values: np.ndarray) -> np.ndarray:
        return np.rint(values * 10**_DECIMALS).astype(np.int64)

    return Lengths(whole(forward), None if backward is None else whole(backward), _DECIMALS, True)


OSM = Format(read_graph=_read, takes=("profile",), ignores=("encoding",))
