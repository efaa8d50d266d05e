"""Finds the matrices in the JSON of routing services and solvers."""

import re
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from metricpack.emulator.runtime.errors import warn
from metricpack.formats.tables.json_shapes import is_nested
from metricpack.model.headers import is_length

Rows = list[list[Any]]
NamedMatrices = dict[str, Callable[[], Any]]
"""The matrices of an answer by name, the default first. None in one is no path."""

# These are the names in OSRM, Mapbox, openrouteservice, GraphHopper, old VROOM and OR-Tools.
_PLAIN = (
    "durations",
    "distances",
    "times",
    "weights",
    "costs",
    "matrix",
    "distance_matrix",
    "time_matrix",
    "duration_matrix",
)


def find_matrices(answer: Any) -> NamedMatrices:
    """Find the matrices, without building any."""
    if isinstance(answer, list):
        is_routes = bool(answer) and isinstance(answer[0], dict)
        return _google_routes(answer) if is_routes else {"matrix": lambda: answer}
    if "sources_to_targets" in answer:
        return _valhalla(answer["sources_to_targets"])
    if isinstance(answer.get("matrices"), dict):
        return _vroom(answer["matrices"])
    if isinstance(answer.get("matrix"), dict) and not is_nested(answer["matrix"]):
        return _here(answer["matrix"])
    if answer.get("rows") and "origin_addresses" in answer:
        return _google(answer["rows"])
    if is_nested(answer):
        return {"table": lambda: answer}
    keys = (*_PLAIN, "data") if {"index", "columns"} <= answer.keys() else _PLAIN
    return {key: partial(answer.get, key) for key in keys if answer.get(key) is not None}


def _valhalla(found: Any) -> NamedMatrices:
    if isinstance(found, dict):
        return find_matrices(found)

    def rows(key: str) -> Rows:
        return [[pair[key] for pair in row] for row in found]

    first = found[0][0] if found and found[0] else {}
    others = [key for key in first if is_length(key) and type(first[key]) in (int, float)]
    return {key: partial(rows, key) for key in dict.fromkeys(["time", "distance", *others])}


def _vroom(profiles: dict[str, Any]) -> NamedMatrices:
    """Name each matrix PROFILE.KIND. A vehicle's default profile is `car`."""
    return {
        f"{profile}.{kind}": rows
        for profile in sorted(profiles, key=lambda name: name != "car")
        for kind, rows in find_matrices(profiles[profile]).items()
    }


def _google(answer_rows: list[Any]) -> NamedMatrices:
    """Each member of an element that has a `value` makes a matrix, as duration_in_traffic does."""
    elements = [row["elements"] for row in answer_rows]
    routed = [pair for row in elements for pair in row if pair.get("status", "OK") == "OK"]

    def rows(key: str) -> Rows:
        if lacking := sum(key not in pair for pair in routed):
            warn(f"{lacking:,} routes have no {key}, and count as having no path")
        return [[value(pair, key) for pair in row] for row in elements]

    def value(pair: dict[str, Any], key: str) -> Any:
        return pair[key]["value"] if key in pair and pair.get("status", "OK") == "OK" else None

    keys = (key for pair in routed for key, own in pair.items() if isinstance(own, dict))
    return {key: partial(rows, key) for key in dict.fromkeys(["duration", "distance", *keys])}


def _google_routes(elements: list[dict[str, Any]]) -> NamedMatrices:
    """The pairs come in any order. Google's clients may leave out a zero, or write snake_case."""
    camel = cache(lambda key: re.sub("_(.)", lambda found: found[1].upper(), key))
    pairs = [{camel(key): item for key, item in pair.items()} for pair in elements]
    present = set().union(*pairs)

    def rows(key: str) -> Rows:
        places = [(pair.get("originIndex", 0), pair.get("destinationIndex", 0)) for pair in pairs]
        height, width = (max(indices) + 1 for indices in zip(*places, strict=True))
        if height * width != len(set(places)) or min(map(min, places)) < 0:
            raise ValueError("it does not have every origin with every destination")
        found: Rows = [[None] * width for _ in range(height)]
        for (row, column), pair in zip(places, pairs, strict=True):
            if _is_routed(pair) and ("duration" in pair or "duration" not in present):
                found[row][column] = _route_number(pair.get(key, 0))
        return found

    if not present & {"originIndex", "destinationIndex"}:
        return {}
    keys = {"duration": "duration", "distance": "distanceMeters"}
    keys["staticDuration"] = "staticDuration"
    return {name: partial(rows, key) for name, key in keys.items() if key in present}


def _is_routed(pair: dict[str, Any]) -> bool:
    """A good status is left out, or has the code 0. The condition 2 is ROUTE_NOT_FOUND."""
    status = pair.get("status") or {}
    is_good = isinstance(status, dict) and status.get("code", 0) in (0, "OK")
    return is_good and pair.get("condition") not in ("ROUTE_NOT_FOUND", 2)


def _route_number(item: Any) -> float:
    """Read a number, or a duration as "160s" or as its seconds and nanoseconds."""
    if isinstance(item, dict):
        return float(item.get("seconds", 0)) + item.get("nanos", 0) / 1e9
    return float(str(item).removesuffix("s"))


def _here(matrix: dict[str, Any]) -> NamedMatrices:
    """The entries are in one list. An error code other than 0 and 3 says that there is no route."""

    def rows(key: str) -> Rows:
        flat, width = matrix[key], matrix["numDestinations"]
        codes = matrix.get("errorCodes") or [0] * len(flat)
        flat = [value if code in (0, 3) else None for value, code in zip(flat, codes, strict=True)]
        return [flat[start : start + width] for start in range(0, len(flat), width)]

    keys = {"times": "travelTimes", "distances": "distances"}
    keys["consumptions"] = "consumptions"
    return {name: partial(rows, key) for name, key in keys.items() if key in matrix}
