"""Edge lists and tables in text, as the usual tools save them."""

import io
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import metricpack as mp
from tests.formats.readings import arcs, check, inf, text

CHAIN = "7-8 2, 8-9 3"
ABC = ["a", "b", "c"]
THREE = [[0, 1, 2], [1, 0, 3], [2, 3, 0]]


@pytest.mark.parametrize(
    "ends",
    [
        "from_node_id,to_node_id",
        "a_node,b_node",
        "OriginID,DestinationID",
        "start_vid,end_vid",
        "FNODE_,TNODE_",
        "InputID,TargetID",
        "IN_FID,NEAR_FID",
        "From Station,To Station",
        "node_a,node_b",
        "init_node,term_node",
        "A,B",
        "o_zone_id,d_zone_id",
        "orig_taz,dest_taz",
        "u,v",
    ],
)
def test_ends_are_found_by_name_wherever_they_stand(ends):
    tail, head = ends.split(",")
    rows = f"no,start_time,{head},km,{tail},end_time / 1,5,8,2,7,6 / 2,6,9,3,8,7"
    assert arcs(mp.read_graph(text(rows), weight="km", directed=True)) == "7>8 2, 8>9 3"


@pytest.mark.parametrize(
    ("rows", "options", "expected", "warning"),
    [
        ("u,v,source,km / 7,8,survey,2 / 8,9,gps,3", {}, CHAIN, None),
        ("road,p,q,km / A1,7,8,2 / A2,8,9,3", {}, CHAIN, None),
        ("km,p,q / 2,7,8 / 3,8,9", {}, CHAIN, None),
        ("p,q,line_id / 7,8,40 / 8,9,41", {}, "7-8 1, 8-9 1", None),
        ("from,to,length,lanes / 7,8,2,4 / 8,9,3,4", {}, CHAIN, None),
        ("2,7,8 / 3,8,9", {"weight": "1"}, CHAIN, None),
        ("x,8,7,2 / y,9,8,3", {"ends": (3, 2)}, CHAIN, None),
        (
            "n,p,q,km / 1,2,3,5 / 2,3,1,6 / 3,1,2,7",
            {"weight": "km"},
            "1-2 5, 1-3 7, 2-3 6",
            "--ends p,q",
        ),
        ("start,end,2 / end,z,3", {}, "end-start 2, end-z 3", None),
        ('"from" "to" "km" / "1" 7 8 2 / "2" 8 9 3', {}, CHAIN, None),
        ("# id,to,from,km / 1,8,7,2 / 2,9,8,3", {}, CHAIN, None),
        ("9 2 / 7 8 2 / 8 9 3", {}, CHAIN, None),
        ("3 2 / 1 2 / 1 3", {}, "1-2 1, 1-3 1, 2-3 1", "--header"),
        ("3 2 / 1 2 / 1 3", {"header": True}, "1-2 1, 1-3 1", None),
        ("u,v / v,x", {}, "v-x 1", "--no-header"),
        ("source,target / source,x", {}, "source-x 1", None),
        ("from,to / to,x", {"header": False}, "from-to 1, to-x 1", None),
        ("from,to,km / 7,8, / 8,9,", {}, "7-8 1, 8-9 1", "counting hops"),
        # Directions.
        ("from,to,km,oneway / 7,8,2,1.00 / 8,9,3,0E+00", {}, "7>8 2, 8-9 3", None),
        ("from,to,km,oneway / 7,8,2,yes / 8,9,3,no", {}, "7>8 2, 8-9 3", None),
        ("from,to,km,oneway / 7,8,2,-1 / 8,9,3,", {}, "8>7 2, 8-9 3", None),
        ("from,to,km,oneway / 7,8,2,T / 8,9,3,B", {}, "8>7 2, 8-9 3", None),
        ("from,to,km,oneway / 7,8,2,t / 8,9,3,f", {}, "7>8 2, 8-9 3", None),
        ("from,to,km,oneway / 7,8,2,TF / 8,9,3,N", {}, "8>7 2", None),
        ("from,to,km,oneway / 7,8,2,1 / 8,9,3,1", {"directed": False}, CHAIN, None),
        ("from,to,km,oneway / 7,8,2,1 / 8,9,3,1", {"oneway": ""}, CHAIN, None),
        ("from,to,km,ow / 7,8,2,1 / 8,9,3,0", {"oneway": "ow"}, "7>8 2, 8-9 3", None),
        ("u,v,oneway,time / 7,8,False,2 / 8,7,False,5", {}, "7>8 2, 8>7 5", None),
        ("from,to,km,direction / 7,8,2,N / 8,9,3,E", {}, CHAIN, None),
        ("from,to,km,direction / 7,8,2,1 / 8,9,3,0", {}, CHAIN, "--oneway"),
        ("a_node,b_node,direction,km / 7,8,-1,2 / 8,9,0,3", {}, "8>7 2, 8-9 3", None),
        (
            "a_node,b_node,t_ab,t_ba / 7,8,2,2.5 / 8,9,3,",
            {"weight": "t"},
            "7>8 2, 8>7 2.5, 8>9 3",
            None,
        ),
        ("source,target,cost,reverse_cost / 7,8,-1,2 / 8,9,0,3", {}, "8>7 2, 8>9 0, 9>8 3", None),
        (
            "from,to,up,down / 7,8,2,1",
            {"weight": "up", "reverse_weight": "down"},
            "7>8 2, 8>7 1",
            None,
        ),
        ("% asym positive / 7 8 2 / 8 9 3", {}, "7>8 2, 8>9 3", None),
        ("# Undirected graph: a / 7 8 2 / 8 9 3", {}, CHAIN, None),
        # Delimiters and comments.
        ("a;x,b,2 / b,c;y,3", {}, "a;x-b 2, b-c;y 3", None),
        ("from;to;km / a,x;b;2,5", {}, "a,x-b 2.5", None),
        ("7,\t8,\t2 / 8,\t9,\t3", {}, CHAIN, None),
        ("from to km / a b 2,5 / b c 3,5", {}, "a-b 2.5, b-c 3.5", None),
        ("7:8:2 / ! no / 8:9:3", {"delimiter": ":", "comment": "!"}, CHAIN, None),
        ("7,8,2 / #6,7,1 / 8,9,3", {}, CHAIN, "--comment"),
        ("7,8,2 / #6,7,1 / 8,9,3", {"comment": "#"}, CHAIN, None),
        ("7,8,2 / #6,7,1", {"comment": ""}, "#6-7 1, 7-8 2", None),
        ("%a,7,1 / 8,%a,2", {}, "%a-7 1, %a-8 2", None),
        ("7,8,{'weight': np.int64(2), 'x': 1} / 8,9,{'weight': 3}", {}, CHAIN, None),
        # Names.
        ("from,to / a,NULL", {}, "NULL-a 1", "look missing"),
        ("from,to / ZA,NA", {}, "NA-ZA 1", None),
        ("from,to / Old Mill,old  mill", {}, "Old Mill-old  mill 1", "look alike"),
        ("from,to / a,A", {}, "A-a 1", None),
        (",b,a / a,4,0 / b,0,5", {}, "a>b 4, b>a 5", None),
    ],
)
def test_edge_lists(rows, options, expected, warning):
    check(partial(mp.read_graph, text(rows), **options), expected, warning)


@pytest.mark.parametrize(
    ("rows", "options", "expected", "warning"),
    [
        (
            "from,to,t / a,x,1 / b,y,2",
            {},
            ([[1, inf], [inf, 2]], ["a", "b"], ["x", "y"]),
            "not listed",
        ),
        ("from,to,t / a,b,1 / a,c,2 / b,c,3", {}, (THREE, ABC, None), None),
        ("from,to,t / a,a,0 / a,b,1 / a,c,2 / b,c,3", {}, (THREE, ABC, None), "--directed"),
        ("from,to,t / a,a,0 / a,b, / b,a,N/A", {}, ([[0, inf], [inf, 0]], ["a", "b"], None), None),
        ("p,q,time,cost / 1,5,2,9 / 1,6,3,9", {"weight": "time"}, ([[2, 3]], [1], [5, 6]), None),
        (
            ",node1,node2 / node1,0,4 / node2,5,0",
            {},
            ([[0, 4], [5, 0]], ["node1", "node2"], None),
            None,
        ),
        (",from,to / from,0,4 / to,5,0", {}, ([[0, 4], [5, 0]], ["from", "to"], None), None),
        (",a,b,c / a,NA,NA,NA / b,1,NA,NA / c,2,3,NA", {}, (THREE, ABC, None), None),
        (",a,b,c / a,-,1,2 / b,1,-,3 / c,2,3,-", {}, (THREE, ABC, None), None),
        (
            "0,1,2 / 0,0,3 / 0,0,0",
            {},
            ([[0, 1, 2], [0, 0, 3], [0, 0, 0]], None, None),
            "--undirected",
        ),
        ("0,1,2 / NA,0,3 / NA,NA,0", {"directed": False}, (THREE, None, None), None),
        ("0,4 / #N/A,0", {}, ([[0, 4], [inf, 0]], None, None), None),
        ("7 8 / 7 0 4 / 8 5 0", {}, ([[0, 4], [5, 0]], [7, 8], None), None),
        ("0,7,8 / 7,0,4 / 8,5,0", {"header": True}, ([[0, 4], [5, 0]], [7, 8], None), None),
        ("7,8,9 / 0.5,4.0,1.5", {}, ([[7, 8, 9], [0.5, 4, 1.5]], None, None), "--header"),
        ("7,0,4 / 8,5,0", {}, ([[7, 0, 4], [8, 5, 0]], None, None), "first column"),
        ("7,0,4 / 8,5,0", {"header": False}, ([[7, 0, 4], [8, 5, 0]], None, None), None),
        ("#q\tx\ty / a\t1\t2", {}, ([[1, 2]], ["a"], ["x", "y"]), None),
        ("3 / a 1 2 / b 3 / c", {}, (THREE, ABC, None), None),
        (
            "%%MatrixMarket matrix array integer general / 1 2 / 3 / 4",
            {},
            ([[3, 4]], None, None),
            None,
        ),
        (
            "%%MatrixMarket matrix array real general / 2 2 / 0 / 5 / 4 / 0",
            {},
            ([[0, 4], [5, 0]], None, None),
            None,
        ),
    ],
)
def test_tables(rows, options, expected, warning):
    check(partial(mp.read_table, text(rows), **options), expected, warning)


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ("9,2, / 7,8,2 / 8,9,3", {}, "line 1: the line has 2 fields"),
        ("1 2 / 7 8 2 / 8 9 3", {}, "line 1: the line has 2 fields"),
        ("from,to,km", {}, "a header and no rows"),
        ("from,to,km / 1,2,3", {"ends": ("from", "too")}, "no column 'too'; the columns are from"),
        ("from,to,km / 1,2,3", {"ends": "from"}, "two columns"),
        ("from,to,km / 1,2,3", {"ends": "to,to"}, "the same column"),
        ("from,to,km,oneway / 1,2,3,no / 2,3,4,maybe", {}, "line 3: 'maybe' .* --oneway"),
        ("from,to,km / 1,2,3", {"delimiter": "ab"}, "one ASCII mark"),
        ("p sp 2 1 / a 1 2 3", {"ends": "a,b"}, "--ends does not apply to a dimacs file"),
        (",b,x,y / a,1,0,0 / b,0,1,1 / c,0,1,0", {}, "the same labels"),
    ],
)
def test_what_cannot_be_read_is_named(rows, options, message):
    with pytest.raises(mp.MetricpackError, match=message):
        mp.read_graph(text(rows), **options)


def test_labels_that_sound_like_ends_still_head_a_square():
    labels = ["Start Point", "End Point", "Zoo", "Pier"]
    rows = " / ".join([",".join(labels), "0,1,2,3", "1,0,4,5", "2,4,0,6", "3,5,6,0"])
    assert mp.read_table(text(rows)).labels == labels


def test_the_options_are_stored_for_verify(cli, file):
    name = file("a.txt", text("w:back:x:y / !note / 2:5:7:8 / 3:-1:8:9"))
    options = ["--ends", "x,y", "--weight", "w", "--reverse-weight", "back", "--delimiter", ":"]
    said = cli("encode", name, "-t", "all", *options, "--comment", "!", "--header").err
    assert "from 'x', to 'y', lengths 'w', reverse lengths 'back'" in said
    assert mp.decode("a.txt.metric").tolist() == [[0, 2, 5], [5, 0, 3], [inf, inf, 0]]
    cli("verify", "a.txt.metric", "--against", name)
    graph = mp.read_graph(name, weight="w", ends=("x", "y"), delimiter=":", comment="!")
    mp.verify(mp.encode(graph, "all"), name)


@given(
    st.dictionaries(st.tuples(st.integers(0, 3), st.integers(0, 3)), st.integers(1, 9), min_size=1),
    st.permutations(["from_id", "to_id", "travel_time", "note"]),
)
@pytest.mark.filterwarnings("ignore:.*not listed")
def test_a_directed_long_table_has_its_rows_and_nothing_else(pairs, order):
    rows = [(a, b, time, "x") for (a, b), time in pairs.items()]
    frame = pd.DataFrame(rows, columns=["from_id", "to_id", "travel_time", "note"])[order]
    matrix = mp.read_table(io.StringIO(frame.to_csv()), directed=True)
    found = {
        (a, b): matrix.values[i, j]
        for i, a in enumerate(matrix.labels)
        for j, b in enumerate(matrix.column_labels or matrix.labels)
        if 0 < matrix.values[i, j] < np.inf
    }
    assert found == pairs
