"""Finds the matrices in the JSON of routing services and solvers."""

from collections.abc import Callable
from functools import partial
from typing import Any

Rows = list[list[Any]]
NamedMatrices = dict[str, Callable[[], Rows]]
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
    if isinstance(answer.get("matrix"), dict):
        return _here(answer["matrix"])
    if answer.get("rows") and "origin_addresses" in answer:
        return {key: partial(_google, answer["rows"], key) for key in ("duration", "distance")}
    return {key: partial(answer.get, key) for key in _PLAIN if answer.get(key) is not None}


def _valhalla(found: Any) -> NamedMatrices:
    if isinstance(found, dict):
        return find_matrices(found)

    def rows(key: str) -> Rows:
        return [[pair[key] for pair in row] for row in found]

    return {key: partial(rows, key) for key in ("time", "distance")}


def _vroom(profiles: dict[str, Any]) -> NamedMatrices:
    """Name each matrix PROFILE.KIND. A vehicle's default profile is `car`."""
    return {
        f"{profile}.{kind}": rows
        for profile in sorted(profiles, key=lambda name: name != "car")
        for kind, rows in find_matrices(profiles[profile]).items()
    }


def _google(rows: list[Any], key: str) -> Rows:
    def value(pair: dict[str, Any]) -> Any:
        return pair[key]["value"] if pair.get("status", "OK") == "OK" else None

    return [[value(pair) for pair in row["elements"]] for row in rows]


def _google_routes(pairs: list[dict[str, Any]]) -> NamedMatrices:
    """The pairs come in any order, and a field that is zero is left out."""

    def rows(key: str) -> Rows:
        places = [(pair.get("originIndex", 0), pair.get("destinationIndex", 0)) for pair in pairs]
        height, width = (max(indices) + 1 for indices in zip(*places, strict=True))
        if height * width != len(set(places)) or min(map(min, places)) < 0:
            raise ValueError("it does not have every origin with every destination")
        found: Rows = [[None] * width for _ in range(height)]
        for (row, column), pair in zip(places, pairs, strict=True):
            if pair.get("condition") != "ROUTE_NOT_FOUND" and not pair.get("status"):
                found[row][column] = float(str(pair.get(key, 0)).removesuffix("s"))
        return found

    if not any("originIndex" in pair or "destinationIndex" in pair for pair in pairs):
        return {}
    keys = {"duration": "duration", "distance": "distanceMeters"}
    return {name: partial(rows, key) for name, key in keys.items() if any(key in p for p in pairs)}


def _here(matrix: dict[str, Any]) -> NamedMatrices:
    """The entries are in one list. An error code other than 0 and 3 says that there is no route."""

    def rows(key: str) -> Rows:
        flat, width = matrix[key], matrix["numDestinations"]
        codes = matrix.get("errorCodes") or [0] * len(flat)
        flat = [value if code in (0, 3) else None for value, code in zip(flat, codes, strict=True)]
        return [flat[start : start + width] for start in range(0, len(flat), width)]

    keys = {"times": "travelTimes", "distances": "distances"}
    return {name: partial(rows, key) for name, key in keys.items() if key in matrix}
