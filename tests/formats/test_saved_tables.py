"""Tables as other tools save them, and options that a format cannot use."""

import io
import json
import struct
import warnings
from functools import partial

import h5py
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import metricpack as mp
from tests import samples
from tests.formats.readings import check, held, inf, text

TWO = [[0, 4], [5, 0]]
AB = ["a", "b"]
CONTAINERS = ["csv", "xlsx", "parquet", "frame"]


def saved(write):
    write(buffer := io.BytesIO())
    return buffer.getvalue()


def omx(matrices, lookups=None, dims=None):
    def write(file):
        with h5py.File(file, "w") as root:
            for name, values in matrices.items():
                root[f"data/{name}"] = values
            for name, labels in (lookups or {}).items():
                root[f"lookup/{name}"] = labels
            for name, dim in (dims or {}).items():
                root[f"lookup/{name}"].attrs["DIM"] = dim

    return saved(write)


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize(
    ("rows", "options", "expected", "warning"),
    [
        ("1,1,7 / 2,1,3 / 3,2,4", {}, ([[7, inf], [3, inf], [inf, 4]], [1, 2, 3], [1, 2]), "other"),
        ("1,2,4 / 1,1,7 / 2,1,5", {}, ([[7, 4], [5, inf]], [1, 2], None), "other places"),
        ("1,1,0 / 1,2,4 / 2,1,5", {}, (TWO, [1, 2], None), None),
        ("1,1,7 / 1,2,4 / 2,2,8", {}, ([[7, 4], [4, 8]], [1, 2], None), "mirrored"),
        ("1,1,7 / 1,2,4 / 2,1,4", {"directed": False}, ([[7, 4], [4, 0]], [1, 2], None), None),
    ],
)
def test_a_name_at_a_distance_from_itself_is_two_places(
    rows, options, expected, warning, container
):
    source = held("from,to,km / " + rows, container)
    check(partial(mp.read_table, source, **options), expected, warning)


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize(
    ("rows", "labels", "warning"),
    [
        (",a,,c / a,0,4,9 /  ,4,0,6 / c,9,6,0", ["a", "", "c"], "a label is missing"),
        (",X7,X8,X9 / 7,0,4,9 / 8,4,0,6 / 9,9,6,0", [7, 8, 9], None),
        (",V1,V2,V3 / 1,0,4,9 / 2,4,0,6 / 3,9,6,0", [1, 2, 3], None),
        (",a.b,X2nd,c / a b,0,4,9 / 2nd,4,0,6 / c,9,6,0", ["a b", "2nd", "c"], None),
    ],
)
def test_labels_that_are_empty_or_respelt(rows, labels, warning, container):
    source = held(rows.replace("  ,", " ,"), container)
    expected = [[0, 4, 9], [4, 0, 6], [9, 6, 0]], labels, None
    check(partial(mp.read_table, source), expected, warning)


@pytest.mark.parametrize("container", ["csv", "frame"])
@pytest.mark.parametrize(("label", "title"), [(2, "X2"), (2, "V2"), ("b c", "b.c")])
def test_a_respelt_column_still_answers_to_its_title(label, title, container, cli, file):
    one, top = (1, title[0] + "1") if label == 2 else ("a", "a")
    source = held(f",{top},{title} / {one},0,4 / {label},5,0", container)
    name = file("a.metric", mp.encode_table(mp.read_table(source)))
    assert mp.open(name).distance(one, label) == mp.open(name).distance(one, title) == 4
    assert cli("query", name, one, label).out == cli("query", name, one, title).out == "4\n"


@pytest.mark.parametrize(
    ("rows", "labels", "warning"),
    [
        (",a,b, / a,0,4,9 / b,4,0,6 / ,9,6,0", ["a", "b", ""], "a label is missing"),
        (",,b,c / ,0,4,9 / b,4,0,6 / c,9,6,0", ["", "b", "c"], "a label is missing"),
        (",7,,9 / 7,0,4,9 / ,4,0,6 / 9,9,6,0", [7, "", 9], "a label is missing"),
        (",a,b,b / a,0,4,9 / b,4,0,6 / b,9,6,0", ["a", "b", "b"], "are named 'b'"),
        (",b,b,c / a,1,4,9 / d,4,2,6", ["a", "d"], "are named 'b'"),
        ("3 / a 0 4 9 / b 4 0 6 / b 9 6 0", ["a", "b", "b"], "are named 'b'"),
        (",a,b,b / a,0,4,4 / b,4,0,0 / b,4,0,0", ["a", "b", "b"], None),
    ],
)
def test_a_label_that_names_no_one_place(rows, labels, warning):
    check(partial(mp.read_table, text(rows)), lambda matrix: matrix.labels == labels, warning)


@given(st.lists(st.timedeltas(pd.Timedelta(0), pd.Timedelta(days=9)), min_size=2, max_size=2))
@pytest.mark.parametrize("spelt", [str, lambda duration: str(pd.Timedelta(duration))])
def test_durations_in_text_are_seconds(spelt, durations):
    there, back = map(spelt, durations)
    expected = [[0, durations[0].total_seconds()], [durations[1].total_seconds(), 0]], AB, None
    square = f";a;b / a;0;{there} / b;{back};0"
    long = f"p;q;r / a;a;0 / a;b;{there} / b;a;{back} / b;b;0:00:00"
    for rows in (square, long):
        check(partial(mp.read_table, text(rows)), expected, "in seconds")


def test_durations_as_weights_and_beside_what_has_no_unit():
    check(partial(mp.read_graph, text("p,q,t / a,b,0:01:30.5")), "a-b 90.5", "in seconds")
    with pytest.raises(mp.ParseError, match="line 3: '5' has no unit"):
        mp.read_table(text(",a,b / a,0,0:01:30 / b,5,0"))
    with pytest.raises(mp.ParseError, match="hours, minutes and seconds"):
        mp.read_table(text(",a,b,c / a,0,1:30,2 / b,5,0,2 / c,1,1,0"))


def test_pairs_without_a_header_follow_the_first_advice(cli, file):
    for rows, advice in [
        ("1,1,0 / 2,2,0 / 3,3,0 / 1,2,5", ["--as", "table"]),
        ("1,2,5 / 2,3,4 / 3,4,1 / 1,4,2", ["--format", "long"]),
    ]:
        name = file("pairs.csv", text(rows))
        assert " ".join(advice) in cli("encode", name, "-f", status=1).err
        cli("encode", name, "-f", *advice)
        assert mp.open("pairs.csv.metric").distance(2, 1) == 5


@pytest.mark.parametrize("container", CONTAINERS)
def test_the_format_settles_long_or_square(container):
    source = held("p,q,r / 1,1,0 / 1,2,4 / 2,1,5 / 2,2,0", container)
    check(partial(mp.read_table, source, "long"), (TWO, [1, 2], None), None)
    check(partial(mp.read_table, source, "matrix"), lambda m: m.values.shape == (4, 3), None)


@pytest.mark.parametrize("container", CONTAINERS)
def test_an_empty_column_of_distances_is_an_error(container):
    with pytest.raises(mp.MetricpackError, match="is empty"):
        mp.read_table(held("from,to,km,n / 1,2,,4 / 1,3,,5", container), weight="km")
    apart = held("from,to,km / 1,2,inf / 1,3,inf", container)
    check(partial(mp.read_table, apart, weight="km"), ([[inf, inf]], [1], [2, 3]), None)


def routes(*elements):
    return [{"originIndex": 0, "destinationIndex": i} | own for i, own in enumerate(elements)]


def google(*elements):
    return {"origin_addresses": ["a"], "rows": [{"elements": elements}]}


FRAME = pd.DataFrame(TWO, AB, AB)
GOOD = {"status": {"code": 0, "message": ""}, "condition": 1}


@pytest.mark.parametrize(
    ("answer", "weight", "expected", "warning"),
    [
        (FRAME.to_dict("index"), None, (TWO, AB, None), "to_json"),
        (FRAME.to_dict("split"), None, (TWO, AB, None), None),
        ({"distances": FRAME.to_dict("index")}, None, (TWO, AB, None), "to_json"),
        ({"matrix": FRAME.to_dict("index")}, None, (TWO, AB, None), "to_json"),
        ({"7": {"8": 4}, "8": {"7": 5}}, None, (TWO, [7, 8], None), None),
        ({"a": {"x": 4, "y": None}}, None, ([[4, inf]], ["a"], ["x", "y"]), "to_json"),
        (
            {"a": {"a": 0, "b": 4}, "b": {"b": 0}},
            None,
            ([[0, 4], [inf, 0]], AB, None),
            "not listed",
        ),
        ([{"from": "a", "to": "b", "km": 4}, {"from": "b", "to": "a", "km": 5}], None, TWO, None),
        ({"distances": [0, 4, 5, 0], "demands": [1, 1, 1, 1]}, None, TWO, None),
        ({"travel_times": [0, 4, 5, 0], "demands": [1, 1, 1, 1]}, None, TWO, None),
        ({"durations": [[9]], "tolls": TWO}, "tolls", TWO, None),
        ({"durations": [[9]], "Tolls": [0, 4, 5, 0]}, "tolls", TWO, None),
        ({"durations": TWO, "fallback_speed_cells": [[0, 1]]}, None, TWO, "fallback_speed"),
        ({"durations": TWO, "fallback_speed_cells": []}, None, TWO, None),
        (google({"fare": {"value": 3}}, {"status": "NOT_FOUND"}), "fare", [[3, inf]], None),
        (google({"fare": {"value": 3}}, {"status": "OK"}), "fare", [[3, inf]], "no fare"),
        (routes(GOOD | {"duration": "4s"}, GOOD), None, [[4, inf]], None),
        (routes({"duration": "4s"}, {"duration": "0s", "condition": 2}), None, [[4, inf]], None),
        (
            routes({"duration": "4s", "status": {"code": 5}}, {"duration": "1s"}),
            None,
            [[inf, 1]],
            None,
        ),
        (
            routes({"duration": "0s"}, {"duration": "1s", "distanceMeters": 8}, {}),
            "distanceMeters",
            [[0, 8, inf]],
            None,
        ),
        (routes({"static_duration": {"seconds": 4}}), "static_duration", [[4]], None),
        ([{"origin_index": 0, "destination_index": 0, "distance_meters": 8}], None, [[8]], None),
    ],
)
def test_json(answer, weight, expected, warning):
    if isinstance(expected, list):
        expected = partial(lambda values, matrix: matrix.values.tolist() == values, expected)
    check(partial(mp.read_table, json.dumps(answer).encode(), weight=weight), expected, warning)


@pytest.mark.parametrize(
    ("answer", "words"),
    [({"distances": [1, 2, 3]}, "is no square"), ({"one": TWO, "two": TWO}, "one of one, two")],
)
def test_json_that_is_unclear(answer, words):
    with pytest.raises(mp.ParseError, match=words):
        mp.read_table(json.dumps(answer).encode())


@pytest.mark.parametrize(
    ("lookups", "dims", "options", "labels", "warning"),
    [
        ({}, {}, {}, (None, None), "--first-id 1"),
        ({}, {}, {"first_id": 0}, (None, None), None),
        ({}, {}, {"first_id": 1}, ([1, 2], None), None),
        ({"county": [3, 3]}, {}, {}, (None, None), "--first-id 1"),
        ({"county": [3, 3], "zone": [7, 9]}, {}, {}, ([7, 9], None), None),
        ({"zone": [7, 9]}, {}, {"first_id": 1}, ([7, 9], None), "does not apply"),
        ({"a": [1, 2], "b": [7, 9]}, {"a": "col", "b": "row"}, {}, ([7, 9], [1, 2]), None),
        ({"a": [1, 2], "b": [7, 9]}, {"a": [b"col"], "b": [b"row"]}, {}, ([7, 9], [1, 2]), None),
        ({"a": [1, 2], "b": [7, 9]}, {"a": 1.0, "b": 0}, {}, ([7, 9], [1, 2]), None),
    ],
)
def test_the_lookups_of_omx(lookups, dims, options, labels, warning):
    read = partial(mp.read_table, omx({"time": TWO}, lookups, dims), **options)
    check(read, (TWO, *labels), warning)


@pytest.mark.parametrize("suffix", ["omx", "npz"])
@pytest.mark.parametrize("shape", [(2, 2), (2, 3)])
@pytest.mark.parametrize("numbering", [[], ["--first-id", 0], ["--first-id", 1]])
def test_a_set_without_lookups_verifies_quietly_against_its_export(
    cli, file, suffix, shape, numbering
):
    matrices = {"time": np.ones(shape), "cost": np.zeros(shape)}
    file("a.omx", omx(matrices))
    np.savez("a.npz", **matrices)
    cli("encode", f"a.{suffix}", "--all", *numbering, "-o", "a.metric")
    cli("decode", "a.metric", "-o", f"b.{suffix}")
    for source in "ab":
        assert "warning" not in cli("verify", "a.metric", "--against", f"{source}.{suffix}").err


@pytest.mark.parametrize(
    ("lookups", "cause"),
    [({"labels": [2, 3]}, "labels are not"), ({"labels": [1, 2], "county": [5, 5]}, "county")],
)
def test_a_numbered_set_differs_from_a_file_with_other_lookups(cli, file, lookups, cause):
    matrices = {"time": TWO, "cost": TWO}
    cli("encode", file("a.omx", omx(matrices)), "--first-id", 1, "-o", "a.metric")
    with warnings.catch_warnings(action="ignore"), pytest.raises(mp.VerificationError, match=cause):
        mp.verify("a.metric", file("b.omx", omx(matrices, lookups)))


def test_zones_numbered_from_one_are_stored_and_verified(cli, file):
    name = file("skim.omx", omx({"time": TWO}))
    assert "warning" not in cli("encode", name, "--weight", "time", "--first-id", 1, "-o", "m").err
    assert cli("query", "m", 2, 1).out.strip() == "5"
    assert "warning" not in cli("verify", "m", "--against", name).err
    for encode in (mp.encode_table, mp.encode_tables):
        assert mp.open(encode(name, labels=[7, 8])).distance(8, 7) == 5


def test_the_rules_of_junctions_are_refused_for_a_whole_file(cli, file):
    name = file("skim.omx", omx({"time": TWO}))
    assert "for a graph" in cli("encode", name, "--no-u-turns", status=1).err


def test_repeated_terminals_keep_their_labels_through_omx(here):
    mp.open(mp.encode([(7, 8, 4)], [7, 8, 7])).export("a.omx")
    assert mp.read_table("a.omx").labels == [7, 8, 7]


VRP = (
    "DIMENSION : 2 / EDGE_WEIGHT_FORMAT : FULL_MATRIX / EDGE_WEIGHT_SECTION / 0 1 / 1 0 / "
    "EDGE_DURATION_SECTION / 0 4 / 5 0 / TOLL_MATRIX_SECTION / 0 4 / 5 0 / DEPOT_SECTION / 1 / EOF"
)


@pytest.mark.parametrize("weight", ["duration", "Durations", "EDGE_DURATION_SECTION", "toll"])
def test_the_weight_picks_a_section_of_vrplib(weight):
    check(partial(mp.read_table, text(VRP), weight=weight), (TWO, [1, 2], None), None)
    main = [[0, 1], [1, 0]], [1, 2], None
    check(partial(mp.read_table, text(VRP), weight="depot"), main, "weight, duration, toll")


@pytest.mark.parametrize(
    ("rows", "values", "warning"),
    [
        ("$V;D3 / * From / 0.00 24.00 / 1.00 / 2 / 7 9 / * Obj 7 / 0 4 / 5 / 0", TWO, None),
        ('$VMR / 3 / 7.00 8.00 / 1.00 / 2 / 7 9 / 0 4 5 0 / $NAMES / 7 "a b"', TWO, None),
        ("$VN;Y5 / 2 / 7 9 / 0 4 5 0", TWO, None),
        ("$OR;D2 / 7.00 8.00 / 2.00 / 9 7 2.5 / 7 9 2", TWO, "factor"),
        ("$OM;D2 / 1 / 7.00 8.00 / 1.00 / 7 7 1 / 7 9 4", [[1, 4], [inf, 0]], "not listed"),
    ],
)
def test_visum(rows, values, warning):
    check(partial(mp.read_table, text(rows)), (values, [7, 9], None), warning)


def test_a_visum_matrix_that_is_cut_short():
    with pytest.raises(mp.ParseError, match="line 2: 2 zones have 6"):
        mp.read_table(text("$VN / 2 / 7 9 / 0 4 5"))


def test_a_folder_of_parquet_files(cli, here):
    pairs = pd.DataFrame({"origin": [7, 7, 10, 10], "dest": [7, 10] * 2, "km": [0, 4, 5, 0]})
    pairs.to_parquet("by_origin", partition_cols=["origin"])
    (here / "by_origin" / "_SUCCESS").touch()
    check(partial(mp.read_table, "by_origin"), (TWO, [7, 10], None), None)
    check(partial(mp.read_graph, "by_origin", directed=True), "10>7 5, 7>10 4", None)
    cli("encode", "by_origin/", "--verify")
    cli("verify", "by_origin.metric", "--against", "by_origin")
    (here / "rows").mkdir()
    FRAME[:1].to_parquet("rows/part.9.parquet")
    FRAME[1:].astype(float).to_parquet("rows/part.10.parquet")
    check(partial(mp.read_table, "rows"), (TWO, AB, None), None)
    pairs.to_parquet("rows/other.parquet")
    with pytest.raises(mp.ParseError, match="different columns"):
        mp.read_table("rows")
    with pytest.raises(mp.MetricpackError, match="is a folder"):
        mp.read_table(here)


TRIANGLE = struct.pack("<12fH", 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0)


@pytest.mark.parametrize(
    ("count", "tail", "warning"),
    [(1, b"\r\n", None), (1, bytes(900), None), (0, b"", None), (1, TRIANGLE, "50 bytes after")],
)
def test_a_binary_stl_with_padding_or_no_count(count, tail, warning, file):
    name = file("a.stl", b"solid".ljust(80) + struct.pack("<I", count) + TRIANGLE + tail)
    check(partial(mp.read_graph, name), "0-1 1, 0-2 1, 1-2 1", warning)


def test_a_binary_stl_that_is_cut_short(file):
    with pytest.raises(mp.ParseError, match="50 bytes short"):
        mp.read_graph(file("a.stl", bytes(80) + struct.pack("<I", 2) + TRIANGLE))


@pytest.mark.parametrize(
    ("mode", "grey", "distance", "warning"),
    [
        ("mode: trinary", 205, inf, None),
        ("mode: trinary", 155, inf, None),
        ("", 205, inf, None),
        ("", 155, 102, "mode: scale"),
        ("mode: scale", 155, 102, None),
    ],
)
def test_unknown_cells_of_ros_have_no_cost(mode, grey, distance, warning, file):
    file("a.pgm", f"P2\n3 1\n255\n255 {grey} 255\n")
    name = file("a.yaml", f"image: a.pgm\nresolution: 1\noccupied_thresh: 0.65\n{mode}\n")
    read = partial(mp.read_graph, name, weight="cost")
    check(read, lambda graph: mp.distance_table(graph, [(0, 0), (0, 2)])[0, 1] == distance, warning)


NPY = saved(lambda file: np.save(file, TWO))
SQUARE = text(",a,b / a,0,4 / b,5,0")
MAP = text("type octile / height 1 / width 2 / map / ..")


@pytest.mark.parametrize(
    ("read", "source", "option", "value"),
    [
        (mp.read_table, NPY, "weight", "time"),
        (mp.read_table, NPY, "encoding", "cp1251"),
        (mp.read_table, NPY, "directed", False),
        (mp.read_table, text("2 / a 0 4 / b 5 0"), "weight", "time"),
        (mp.read_table, text("%%MatrixMarket matrix array real general / 1 1 / 0"), "weight", "t"),
        (mp.read_table, SQUARE, "index", 1),
        (mp.read_table, SQUARE, "ends", "a,b"),
        (mp.read_table, SQUARE, "directed", False),
        (mp.read_table, FRAME.to_parquet(), "ends", "a,b"),
        (mp.read_table, FRAME, "delimiter", ";"),
        (mp.read_table, FRAME, "directed", False),
        (mp.read_table, b'{"durations": [[0]]}', "index", 0),
        (mp.read_graph, SQUARE, "weight", "time"),
        (mp.read_graph, SQUARE, "oneway", "a"),
        (mp.read_graph, MAP, "directed", True),
        (mp.read_graph, text("a,b,1"), "index", 0),
        (mp.read_graph, next(iter(samples.MESHES.values())).encode(), "directed", True),
    ],
    ids=lambda item: item if isinstance(item, str) else "",
)
def test_an_option_that_cannot_be_used_draws_a_warning(read, source, option, value):
    check(partial(read, source, **{option: value}), bool, f"({option}=) does not apply")


@pytest.mark.parametrize("option", ["--labels x", "--column x", "--coordinates x", "--hops"])
def test_the_options_of_a_graph_draw_a_warning_for_a_matrix(option, cli, file):
    flag, *value = option.split()
    assert f"{flag} does not apply" in cli("encode", file("a.csv", SQUARE), flag, *value).err


NAMES = [f"time_{number}" for number in range(300)]
WIDE = text(f"from,to,{','.join(NAMES)} / a,b" + ",1" * len(NAMES))


@pytest.mark.parametrize(
    "read",
    [
        lambda: mp.read_table(omx(dict.fromkeys(NAMES, TWO))),
        lambda: mp.read_table(omx(dict.fromkeys(NAMES, TWO)), weight="tiem_299"),
        lambda: mp.read_table(json.dumps(dict.fromkeys(NAMES, TWO)).encode()),
        lambda: mp.read_graph(WIDE),
        lambda: mp.read_graph(WIDE, weight="tiem_299"),
    ],
)
def test_an_error_lists_twenty_choices_and_says_how_to_see_the_rest(read, monkeypatch):
    with pytest.raises(mp.MetricpackError, match=r"and 28\d more \(METRICPACK_CHOICES=all") as few:
        read()
    assert str(few.value).count("time_") == 20
    assert ("tiem" in str(few.value)) == ("time_299" in str(few.value))
    monkeypatch.setenv("METRICPACK_CHOICES", "all")
    with pytest.raises(mp.MetricpackError, match=", ".join(NAMES[100:110])):
        read()


FOUR = np.array([[0, 4, 7, 3], [5, 0, 2, 8], [6, 1, 0, 9], [2, 7, 5, 0]])


def in_container(frame, container):
    if container == "frame":
        return frame
    write = {"csv": frame.to_csv, "xlsx": frame.to_excel, "parquet": frame.to_parquet}[container]
    return saved(partial(write, index=False))


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize("place", [1, 2, 4])
@pytest.mark.parametrize(
    ("title", "rows", "columns"),
    [
        ("zone", [101, 102, 103, 104], [101, 102, 103, 104]),
        ("place", [103, 101, 104, 102], [101, 102, 103, 104]),
        ("name", list("abcd"), list("abcd")),
        ("id", [7, 8, 9, 10], list("abcd")),
        ("taz", [7, 8], [101, 102, 103, 104]),
    ],
)
def test_the_column_of_labels_may_stand_anywhere(title, rows, columns, place, container):
    frame = pd.DataFrame(FOUR[: len(rows)], columns=list(map(str, columns)))
    frame.insert(place, title, rows)
    matrix = mp.read_table(in_container(frame, container))
    assert matrix.values.tolist() == FOUR[: len(rows)].tolist()
    assert matrix.labels == rows
    assert list(map(str, matrix.column_labels or rows)) == list(map(str, columns))


@pytest.mark.parametrize("container", CONTAINERS)
def test_a_later_column_that_may_be_ids_draws_a_warning(container):
    frame = pd.DataFrame({"a": [4, 4], "b": [2.5, 1], "zone": [7, 8], "c": [1, 1]})
    with pytest.warns(mp.MetricpackWarning, match="'zone' is read as distances"):
        assert mp.read_table(in_container(frame, container)).values.shape == (2, 4)


@pytest.mark.parametrize("container", CONTAINERS)
def test_one_named_place_among_numbered_ones_is_no_column_of_labels(container):
    frame = pd.DataFrame({"101": [4, 4], "102": [2, 2], "depot": [8, 7], "103": [1, 1]})
    assert mp.read_table(in_container(frame, container)).values.tolist() == frame.values.tolist()


@pytest.mark.parametrize("height", [4, 2])
def test_nested_json_that_pandas_may_have_transposed_has_two_readings(height):
    frame = pd.DataFrame(FOUR[:height], list("abcd")[:height], list("abcd"))
    by_column, by_row = (frame.to_json(orient=own).encode() for own in ("columns", "index"))
    with pytest.warns(mp.MetricpackWarning, match="--ends 2,1"):
        assert mp.read_table(by_column).values.tolist() == FOUR[:height].T.tolist()
    for matrix in (mp.read_table(by_column, ends="2,1"), mp.read_table(by_row, ends=(1, 2))):
        assert (matrix.values.tolist(), matrix.labels) == (FOUR[:height].tolist(), [*frame.index])
        mp.verify(mp.encode_table(matrix), matrix)


def test_a_later_column_of_labels_beside_empty_cells():
    with pytest.warns(mp.MetricpackWarning, match="1 empty cells"):
        matrix = mp.read_table(b"7,zone,8,9\n0,7,4,\n5,8,0,2\n6,9,1,0\n")
    assert (matrix.values.tolist(), matrix.labels) == (
        [[0, 4, inf], [5, 0, 2], [6, 1, 0]],
        [7, 8, 9],
    )


def test_nested_json_with_one_reading_draws_no_warning():
    assert mp.read_table(pd.DataFrame(FOUR + FOUR.T).to_json().encode()).values[0, 1] == 9
    assert mp.read_table(b'{"a": {"b": 4}, "b": {"a": 5}}').values.tolist() == TWO
    for text_of_table, ends in ((b'{"a": {"b": 4}}', "a,b"), (b"[[0, 4], [5, 0]]", "2,1")):
        with pytest.raises(mp.ParseError, match="ends"):
            mp.read_table(text_of_table, ends=ends)
