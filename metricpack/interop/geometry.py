"""Geometries as text, bytes or shapely's objects, and their coordinate reference systems."""

import re
import warnings
from typing import Any

import numpy as np

from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.runtime.errors import GraphError, MetricpackError, warn
from metricpack.interop.extras import optional
from metricpack.model.link_columns import Shapes

DEGREES = "EPSG:4326"
_NAMES_OF_DEGREES = re.compile(r"(?i).{0,40}\b(4326|crs84)\W*")
_WKT = re.compile(r"(?i)\s*(srid=\d+;)?\s*(multi)?(point|linestring)\s*(z?m?)\s*(\(.*\)|empty)\s*")
_PUNCTUATION = str.maketrans("(),", "   ")


def shapes_of(geometries: Any) -> Shapes:
    """Give the x and y of each geometry's corners. One that is missing has none."""
    values = np.fromiter(geometries, object, len(geometries))
    example = next(filter(_is_present, values), "POINT EMPTY")
    try:
        if isinstance(example, str) and not example[:2].isdecimal():
            return _from_wkt([text if _is_present(text) else None for text in values])
        shapely = optional("shapely", extra="geo", purpose="reading binary geometry")
        if isinstance(example, bytes | str):
            objects = shapely.from_wkb([data if _is_present(data) else None for data in values])
        else:
            objects = np.where(shapely.is_geometry(values), values, np.array(None))
        return Shapes(
            offsets(shapely.get_num_coordinates(objects)), shapely.get_coordinates(objects)
        )
    except MetricpackError:
        raise
    except Exception as error:  # Shapely has errors of its own, beside TypeError and ValueError.
        raise GraphError(f"a geometry cannot be read: {str(error)[:200]}") from None


def is_geographic(crs: str | None) -> bool:
    """Tell whether a reference system is in degrees. Only an unusual one needs pyproj for that."""
    if crs is None or _NAMES_OF_DEGREES.fullmatch(crs):
        return crs is not None
    try:
        with warnings.catch_warnings(action="ignore"):  # pyproj frowns on the old "+init=".
            return bool(_pyproj().CRS(crs).is_geographic)
    except (MetricpackError, RuntimeError):
        # The WKT of a projection mentions 4326 too, as the system that it is based on.
        return "4326" in crs and not crs.upper().startswith("PROJ")


def converted(points: np.ndarray, source: str, target: str) -> np.ndarray:
    """Give points in another reference system. In degrees, the longitude is first."""
    if source.lower() == target.lower() or all(map(_NAMES_OF_DEGREES.fullmatch, (source, target))):
        return points
    what = f"converting points from {source[:40]} to the graph's {target[:40]}"
    try:
        transformer = _pyproj(what).Transformer.from_crs(source, target, always_xy=True)
    except RuntimeError as error:
        warn(f"the points are taken as they are, since {what} failed: {str(error)[:200]}")
        return points
    return np.column_stack([*transformer.transform(*points[:, :2].T.tolist()), points[:, 2:]])


def _pyproj(purpose: str = "") -> Any:
    return optional("pyproj", extra="geo", purpose=purpose)


def _is_present(value: Any) -> bool:
    return bool(value) if isinstance(value, str | bytes) else hasattr(value, "geom_type")


def _from_wkt(texts: list[Any]) -> Shapes:
    counts = np.zeros(len(texts), np.int64)
    xs: list[str] = []
    ys: list[str] = []
    for row, text in enumerate(texts):
        found = _WKT.fullmatch(text or "POINT EMPTY")
        if found is None:
            raise GraphError(f"the geometry {text[:40]!r} is no POINT or LINESTRING")
        if found[5][0] == "(":
            counts[row] = count = text.count(",") + 1
            numbers = found[5].translate(_PUNCTUATION).split()
            axes, rest = divmod(len(numbers), count)
            if rest or axes < 2:
                raise GraphError(f"the geometry {text[:40]!r} lacks a coordinate")
            xs += numbers[::axes]
            ys += numbers[1::axes]
    return Shapes(offsets(counts), np.array([xs, ys], np.float64).T)
