"""OpenStreetMap: small extracts that the test writes, and a city beside OSRM's table."""

import re
import tempfile

import numpy as np
import pytest

import metricpack as mp
from corpus import osm
from metricpack.formats.graphs.osm import SPEEDS
from tests.conftest import ROOT

STEP = 111.2  # These are the metres in a thousandth of a degree.
INF = np.inf


@pytest.fixture(autouse=True)
def own_cache(here, monkeypatch):
    """pyrosm keeps what it has read in the temporary folder."""
    monkeypatch.setattr(tempfile, "tempdir", str(here))


def extract(ways):
    """A PBF file in which way i leads north from node 2i + 1 to node 2i + 2, and has these tags."""
    ends = range(2 * len(ways))
    nodes = {end + 1: ((end // 2 + 1) / 100, end % 2 / 1000) for end in ends}
    listed = [osm.Way(100 + i, [2 * i + 1, 2 * i + 2], tags) for i, tags in enumerate(ways)]
    return osm.extract(nodes, listed)


# These are the km/h forward and backward, by car, by bike and on foot.
WAYS = {
    "highway=residential": (25, 25, 15, 15, 5, 5),
    "highway=residential oneway=yes": (25, 0, 15, 0, 5, 5),
    "highway=residential oneway=-1 oneway:bicycle=no": (0, 25, 15, 15, 5, 5),
    "highway=residential oneway=yes cycleway=opposite_lane": (25, 0, 15, 15, 5, 5),
    "highway=tertiary junction=roundabout": (35, 0, 15, 0, 5, 5),
    "highway=motorway": (100, 0, 0, 0, 0, 0),
    "highway=motorway oneway=no maxspeed=none": (100, 100, 0, 0, 0, 0),
    "highway=primary maxspeed=50 maxspeed:backward=10": (40, 8, 15, 10, 5, 5),
    "highway=primary maxspeed=25mph": (32.187, 32.187, 15, 15, 5, 5),
    "highway=service access=private": (0, 0, 0, 0, 0, 0),
    "highway=service access=no foot=yes": (0, 0, 0, 0, 5, 5),
    "highway=service motor_vehicle=no motorcar=destination": (15, 15, 15, 15, 5, 5),
    "highway=service vehicle=no": (0, 0, 0, 0, 5, 5),
    "highway=footway access=yes": (0, 0, 0, 0, 5, 5),
    "highway=footway bicycle=designated": (0, 0, 10, 10, 5, 5),
    "highway=steps": (0, 0, 0, 0, 2, 2),
    "highway=construction": (0, 0, 0, 0, 0, 0),
    "waterway=river": (0, 0, 0, 0, 0, 0),
}
CITY = extract([dict(tag.split("=") for tag in tags.split()) for tags in WAYS])


@pytest.mark.parametrize(("mode", "profile"), [(0, "car"), (1, "bike"), (2, "foot")])
def test_a_profile_heeds_the_tags(mode, profile):
    graph = mp.read_graph(CITY, profile=profile)
    for number, (tags, speeds) in enumerate(WAYS.items()):
        ends, found = [2 * number + 1, 2 * number + 2], [0, 0]
        if ends[0] in graph.labels:
            time, metres = mp.distance_table(graph, ends, along="length")
            found = 3.6 * STEP / time[[0, 1], [1, 0]]
            assert min(metres[0, 1], metres[1, 0]) == pytest.approx(STEP, abs=0.02)
        assert list(found) == pytest.approx(speeds[2 * mode : 2 * mode + 2], rel=2e-3), tags


def test_stops_snap_to_edges_without_being_asked(cli, file):
    city = file("city.osm.pbf", extract([{"highway": "residential"}]))
    stops = file("stops.csv", "id,lon,lat\na,0.0101,0.0002\nb,0.0099,0.0007\n")
    said = cli("encode", city, "--profile", "foot", "-t", stops, "-o", "a.metric").err
    assert "warning" not in said
    assert mp.open("a.metric").distance("a", "b") == pytest.approx(STEP / 2 / 5 * 3.6, abs=0.02)
    cli("verify", "a.metric", "--against", city)
    assert mp.distance_table(city, stops, weight="length")[0, 1] == pytest.approx(
        STEP / 2, abs=0.02
    )
    assert mp.shortest_paths(city, [1], [2], links=True) == [[100]]


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (CITY[:-20], [], "PBF"),
        (extract([{"waterway": "river"}]), [], "no streets"),
        (extract([{"highway": "steps"}]), [], "no streets for the profile car"),
        (CITY, ["--weight", "toll"], "travel_time, length"),
        (b"from,to\n1,2\n", ["--profile", "car", "--format", "csv"], "--profile does not apply"),
    ],
    ids=range(5),
)
def test_what_is_no_city_is_refused(cli, file, data, options, cause):
    assert cause in cli("table", file("a.osm.pbf", data), "-t", "all", *options, status=1).err


def test_the_docs_have_the_speeds():
    listed = {}
    for kinds, speeds in re.findall(
        r"(?m)^\| (`.*`) \| ([\d |]+) \|$", (ROOT / "docs/streets.md").read_text()
    ):
        listed |= dict.fromkeys(re.findall(r"\w+", kinds), tuple(map(int, speeds.split("|"))))
    assert listed == SPEEDS


def test_short_legs_agree_with_osrm(data):
    folder = data.parent / "osm"
    if not folder.is_dir():
        pytest.skip("the city is absent")
    with pytest.warns(mp.MetricpackWarning, match="cut off"):
        ours = mp.distance_table(folder / "poa.osm.pbf", folder / "poa_stops.csv", weight="length")
    theirs = mp.decode(folder / "poa_distances.metric").astype(float)
    theirs[theirs == 0] = INF
    nearest = np.arange(len(theirs)), theirs.argmin(axis=1)
    assert np.median(np.abs(ours[nearest] / theirs[nearest] - 1)) < 0.01
