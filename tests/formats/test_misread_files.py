"""Each row of the list of files that release 0.2.0 got wrong, where those files are at hand."""

import re

import numpy as np
import pandas as pd
import pytest

import metricpack as mp
from tests.conftest import DATA
from tests.formats.readings import inf

CASES = DATA.parent / "cases"
pytestmark = pytest.mark.skipif(not CASES.is_dir(), reason="the misread files are absent")

STOPS = "stops_edges.csv --coordinates stops_nodes.csv -t"

# Each case has the arguments of `encode`, a part of its one warning, the shape and some distances.
ENCODED = [
    ("duckdb_pivot.parquet", None, (3, 3), {(1, 2): 1, (2, 10): 8}),
    ("esri_lines.csv --as table", "not listed", (3, 2), {(1, 1): 980.25, (2, 2): inf}),
    ("homes_clinics2.csv --as table", "not listed", (4, 2), {(1, 2): inf, (2, 1): 18}),
    ("long4.txt", "--format long", (9, 4), {}),
    ("long4.txt --format long --weight 4", None, (3, 3), {(0, 1): 400}),
    ("arcs_uv.csv -t all", "--directed", (4, 4), {(12, 11): 100}),
    ("arcs_uv.csv -t all --directed", None, (4, 4), {(12, 11): 600}),
    ("osmnx_closed.csv -t all", None, (3, 3), {(2, 1): 110, (3, 2): 30}),
    ("aequilibrae.csv -t all --weight distance", "modes", (3, 3), {(1, 3): 10}),
    ("pgr_cost_only.csv -t all", "pgRouting", (3, 3), {(2, 1): 5}),
    ("pg_minus1.csv -t all --directed", "-1", (4, 4), {(1, 3): 3}),
    ("pg_length.csv -t all --weight length_m", None, (3, 3), {(2, 1): 600, (1, 2): 100}),
    ("routes_python_client.json", None, (2, 2), {(0, 0): 0, (0, 1): 160}),
    ("unknown.yaml -t ends.csv --weight cost", None, (2, 2), {((0, 0), (0, 4)): inf}),
    ("nolookup.omx", "--first-id 1", (3, 3), {(0, 1): 5}),
    ("nolookup.omx --first-id 1", None, (3, 3), {(1, 2): 5}),
    ("districts.omx", "numbered from 0", (4, 4), {(1, 2): 6}),
    ("r_dim.omx", None, (2, 3), {(2, 0): 7, (1, 2): 5}),
    ("dup_label.csv", "named 'b'", (3, 3), {("a", "b"): 4}),
    ("two_sections.vrp --weight duration", None, (3, 3), {(1, 2): 40}),
    ("two_sections.vrp --weight toll", "--weight toll", (3, 3), {(1, 2): 4}),
    (f"{STOPS} stops_empty.csv", "no stops", (0, 0), {}),
    ("osrm_fallback.json", "fallback_speed", (2, 2), {(0, 1): 5.5}),
    ("nested.json", "to_json()", (3, 3), {("a", "b"): 12.5, ("b", "a"): 13}),
    ("nested.json --ends 1,2", None, (3, 3), {("a", "b"): 12.5, ("b", "a"): 13}),
    ("flat.json --weight distances", None, (2, 2), {(0, 1): 500}),
    ("flat.json --weight travelTimes", None, (2, 2), {(1, 0): 70}),
    ("google_traffic.json --weight duration_in_traffic", None, (1, 2), {(0, 0): 200, (0, 1): 300}),
    ("hms.csv", "seconds", (3, 3), {("a", "b"): 509}),
    ("blank_label.csv", "label is missing", (3, 3), {("a", "c"): 9}),
    ("r_xnames.csv", None, (3, 3), {(1, 2): 4}),
    ("shp_truncated.csv -t all --weight length", None, (4, 4), {(10, 13): 13}),
    ("sparse_nohead.csv --as table", "not listed", (4, 4), {(1, 2): 5.5}),
    ("osmnx_ulp.csv -t all", None, (3, 3), {(12, 13): 50.5}),
    ("padded.stl -t all", None, (3, 3), {(0, 2): 1}),
    ("visum_v.mtx", None, (3, 3), {(10, 20): 4}),
    ("visum_o.mtx", None, (2, 2), {(1, 2): 4.5}),
]
# Each has a file, the arguments of `decode`, and a part of its warning.
EXPORTED = [
    ("ring.csv", "--scale 1 -o out.npy", "--no-path"),
    ("ring.csv", "--scale 100 -o out.tsp", "LKH"),
    ("ring.csv", "--scale 1000 --no-path 2000000000 --to vroom -o out.json", "VROOM"),
]
WITH_NAN = ["nan.omx", "nan_long.parquet"]


def arguments(line):
    return [CASES / word if (CASES / word).is_file() else word for word in line.split()]


def warnings_in(outcome):
    return [line for line in outcome.err.splitlines() if "warning" in line]


def test_every_file_of_the_list_has_a_case():
    rows = re.findall(r"(?m)^\| ([^|]+)", (CASES / "README.md").read_text())
    listed = {name for row in rows for name in re.findall(r"\w+\.\w+", row)}
    tried = {word for case in ENCODED + EXPORTED for word in case[0].split()}
    assert len(listed) > 30
    assert listed <= tried | {*WITH_NAN, "floats.csv"}


@pytest.mark.parametrize(("line", "warning", "shape", "distances"), ENCODED)
def test_a_file_is_read_rightly(line, warning, shape, distances, cli):
    said = warnings_in(cli("encode", *arguments(line), "-o", "a.metric", "--method", "table"))
    assert len(said) == (warning is not None), said
    assert warning is None or warning in said[0]
    metric = mp.open("a.metric")
    assert metric.shape == shape
    assert {pair: metric.distance(*pair) for pair in distances} == distances


def test_the_first_error_gives_the_advice_that_works(cli):
    assert "--as table" in cli("encode", CASES / "sparse_nohead.csv", "-o", "a", status=1).err


@pytest.mark.parametrize(("name", "line", "warning"), EXPORTED)
def test_an_export_that_a_solver_would_misread_draws_a_warning(name, line, warning, cli):
    cli("encode", CASES / name, "-o", "a.metric")
    assert warning in "".join(warnings_in(cli("decode", "a.metric", *line.split())))


@pytest.mark.parametrize("name", WITH_NAN)
def test_nan_is_no_path_where_a_number_must_be_written(name, cli):
    cli("encode", CASES / name, "-o", "a.metric")
    assert np.isnan(mp.decode("a.metric")).any()
    for form in ("csv", "tsplib"):
        written = cli("decode", "a.metric", "--no-path", 99999, "--to", form, "-o", "-").out
        assert "99999" in written
        assert "nan" not in written


def test_an_error_comes_before_any_output(cli):
    cli("encode", CASES / "floats.csv", "-o", "a.metric")
    assert cli("decode", "a.metric", "--to", "vroom", "-o", "-", status=1).out == ""


@pytest.mark.parametrize("name", ["stops.xlsx", "stops.parquet", "stops.geojson", "stops"])
def test_stops_in_other_files_and_in_a_folder(name, cli, file):
    stops = pd.DataFrame({"name": ["a", "b"], "lon": [7.001, 7.011], "lat": [50.001, 50.001]})
    stops.to_excel("stops.xlsx", index=False)
    stops.to_parquet("stops.parquet")
    stops.to_parquet("stops", partition_cols=["name"])
    point = '{"type": "Feature", "properties": {"name": "%s"}, "geometry": %s}'
    features = ", ".join(
        point % (own, f'{{"type": "Point", "coordinates": [{lon}, {lat}]}}')
        for own, lon, lat in stops.to_numpy()
    )
    file("stops.geojson", f'{{"type": "FeatureCollection", "features": [{features}]}}')
    cli("encode", *arguments(STOPS), name, "--labels", "name", "-o", "a.metric")
    assert mp.open("a.metric").distance("a", "b") == 1200.5
