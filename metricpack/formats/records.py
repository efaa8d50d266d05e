"""Reads the rows of a small file of stops, zones or turns: text, xlsx, Parquet or GeoJSON."""

import json
from functools import cache
from typing import Any

import numpy as np

from metricpack.formats.source import Input
from metricpack.interop.geometry import DEGREES, is_geographic
from metricpack.model.records import Records


def typed_records(source: Input) -> Records | None:
    """Read Parquet or GeoJSON, whose columns have types and always have names."""
    if source.starts_with(b"PAR1"):
        from metricpack.formats.tables.parquet_frame import ParquetFrame

        with source.library_errors("Parquet file"):
            return ParquetFrame(source).records()
    return _read_geojson(source) if source.has_start(rb'(\xef\xbb\xbf)?\s*\{\s*"') else None


def as_text(source: Input) -> Input:
    """Give a workbook's cells as delimited text, and any other file as it is."""
    if "xl/workbook.xml" not in source.members():
        return source
    from metricpack.formats.csv.workbook import first_sheet

    return first_sheet(source)


def _read_geojson(source: Input) -> Records:
    """Give each feature's point as two columns, followed by its properties and its id."""
    with source.library_errors("GeoJSON"):
        document = json.loads(source.text)
        if document.get("type") not in ("Feature", "FeatureCollection"):
            raise source.error("it is JSON, but no GeoJSON Feature or FeatureCollection")
        features = document.get("features", [document])
        crs = str(((document.get("crs") or {}).get("properties") or {}).get("name", DEGREES))
        axes = ("lon", "lat") if is_geographic(crs) else ("x", "y")
        rows = []
        for number, feature in enumerate(features):
            point = dict(zip(axes, _point_of(source, feature, number), strict=False))
            own_id = {"id": feature["id"]} if "id" in feature else {}
            rows.append(point | own_id | (feature.get("properties") or {}) | point)
    titles = list(dict.fromkeys(title for row in rows for title in row))

    @cache
    def column(index: int) -> np.ndarray:
        return np.fromiter((row.get(titles[index]) for row in rows), object, len(rows))

    return Records(titles, len(rows), column, source.place(), crs)


def _point_of(source: Input, feature: dict[str, Any], number: int) -> list[float]:
    geometry = feature.get("geometry") or {}
    kind, point = geometry.get("type"), geometry.get("coordinates") or []
    if kind == "MultiPoint" and len(point) == 1:
        kind, point = "Point", point[0]
    if kind != "Point" or len(point) < 2:
        raise source.error(f"the feature number {number} is no point; its geometry is {kind}")
    return point
