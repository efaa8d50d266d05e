"""Lists of edges as OSMnx, pgRouting, AequilibraE and shapefiles save them."""

from functools import partial

import numpy as np
import pytest

import metricpack as mp
from tests.formats.readings import check, held

COSTS = "id,source,target,km,cost,reverse_cost"
KM = {"weight": "km"}
ARCS = {"directed": True}
RING = "1,2,5 / 2,1,5 / 2,3,6 / 3,2,6 / 3,1,7"


@pytest.fixture(params=["csv", "xlsx", "parquet", "frame"])
def read(request):
    reader = mp.from_edges if request.param == "frame" else mp.read_graph
    return lambda rows, **options: reader(held(rows, request.param), **options)


@pytest.mark.parametrize(
    ("rows", "options", "expected", "warning"),
    [
        (f"from,to,km / {RING}", {}, "1-2 5, 1-3 7, 2-3 6", "--directed"),
        (f"from,to,km / {RING}", {"weight": False}, "1-2 1, 1-3 1, 2-3 1", "--directed"),
        (f"from,to,km / {RING}", {"directed": False}, "1-2 5, 1-3 7, 2-3 6", None),
        (f"from,to,km / {RING} / 1,3,7", {}, "1-2 5, 1-3 7, 2-3 6", None),
        ("from,to,km / 1,2,5 / 1,2,4 / 2,2,0 / 2,3,6", {}, "1-2 4, 2-3 6", None),
        ("u,v,km,oneway / 1,2,5,0 / 2,1,5,0 / 2,3,6,0", {}, "1-2 5, 2-3 6", None),
        (
            "u,v,km,oneway / " + RING.replace(" /", ",0 /") + ",0",
            {},
            "1-2 5, 1-3 7, 2-3 6",
            "--oneway",
        ),
        ("u,v,key,km / 1,2,0,5 / 2,1,0,6 / 2,3,0,7", {}, "1>2 5, 2>1 6, 2>3 7", None),
        ("u,v,key,km,oneway / 1,2,0,5,0 / 2,1,0,6,0 / 2,3,0,7,0", {}, "1>2 5, 2>1 6, 2>3 7", None),
        ("u,v,key,km,oneway / 1,2,0,5,0 / 2,3,0,7,1", {}, "1-2 5, 2>3 7", "has its opposite"),
        ("u,v,key,km,oneway / 1,2,0,5,0 / 2,3,0,7,1", ARCS | {"oneway": ""}, "1>2 5, 2>3 7", None),
        ("u,v,key,km,oneway / 1,2,0,5,1 / 2,3,0,7,1", {}, "1>2 5, 2>3 7", None),
        ("u,v,key,km,oneway,from,to / 1,2,0,5,0,1,2 / 2,3,0,7,1,3,2", KM, "1-2 5, 3>2 7", None),
        ("u,v,key,time,length / 1,2,0,9,5 / 2,1,0,9,6", {}, "1>2 5, 2>1 6", None),
        ("gid,source,target,cost / 1,7,8,5", {}, "7-8 5", "pgRouting"),
        ("gid,source,target,cost / 1,7,8,5", ARCS, "7>8 5", None),
        ("source,target,cost / 7,8,5", {}, "7-8 5", None),
        ("from,to,km / 1,2,-1 / 2,3,2.5", ARCS, "1>2 -1, 2>3 2.5", "-1 in 'km'"),
        ("from,to,km / 1,2,-1", ARCS | {"reverse_weight": ""}, "1>2 -1", None),
        ("from,to,km / 1,2,-1 / 2,3,-2", ARCS, "1>2 -1, 2>3 -2", None),
        (f"{COSTS} / 1,1,2,5,1,-1 / 2,2,3,6,-0.5,1 / 3,3,4,7,1,1", KM, "1>2 5, 3>2 6, 3-4 7", None),
        (f"{COSTS} / 1,1,2,5,1,1000000.0 / 2,2,3,6,1, / 3,3,4,7,-1,-1", KM, "1>2 5, 2>3 6", None),
        (f"{COSTS} / 1,1,2,5,1,-1", {"weight": False}, "1>2 1", None),
        (f"{COSTS} / 1,1,2,5,1,-1", KM | {"directed": False}, "1-2 5", None),
        ("source,target,cost,reverse_co / 1,2,5,-1", {}, "1>2 5", None),
        ("name,from_node_,to_node_id,km / x,1,2,5", ARCS, "1>2 5", None),
        ("destinatio,origin_id,km / 2,1,5", ARCS, "1>2 5", None),
        ("end_node,start_node,km / 2,1,5", ARCS, "1>2 5", None),
        ("a_node,b_node,km,modes / 1,2,5,cw / 2,3,6,w", {}, "1-2 5, 2-3 6", "--modes"),
        ("a_node,b_node,km,modes / 1,2,5,cw / 2,3,6,w", {"modes": "c"}, "1-2 5", None),
        ("a_node,b_node,km,modes / 1,2,5,cw / 2,3,6,wc", {}, "1-2 5, 2-3 6", None),
        ("from,to,km,allowed_uses / 1,2,5, / 2,3,6,walk", {}, "1-2 5, 2-3 6", "--modes"),
        ("from,to,km,allowed_us / 1,2,5,auto / 2,3,6,walk", {}, "1-2 5, 2-3 6", "--modes"),
        ("u,v,km / 1,2,0.30000000000000004 / 2,1,0.3", {}, "1-2 0.3", None),
    ],
)
def test_the_columns_say_which_ways_the_rows_hold(rows, options, expected, warning, read):
    check(partial(read, rows, **options), expected, warning)


@pytest.mark.parametrize("lengths", ["0.3000001 / 2,1,0.3", f"{10**15} / 2,1,{10**15 + 1}"])
def test_lengths_that_differ_by_more_than_rounding_draw_a_question(lengths, read):
    with pytest.raises(mp.GraphError, match="both ways"):
        read(f"u,v,km / 1,2,{lengths}")


def test_the_last_bit_of_a_float32_draws_no_question():
    lengths = np.array([0.3, np.nextafter(np.float32(0.3), np.float32(1))], np.float32)
    check(partial(mp.from_edges, [(1, 2), (2, 1)], lengths), "1-2 0.3", None)


@pytest.mark.filterwarnings("ignore::metricpack.MetricpackWarning")
@pytest.mark.parametrize("titles", ["time_ab,time_ba", "time,toll"])
def test_an_empty_weight_is_an_error(titles, read):
    with pytest.raises(mp.MetricpackError, match=r"is empty|not ''"):
        read(f"a_node,b_node,{titles},km / 1,2,,,5 / 2,3,,,6", weight="time")


def test_the_index_of_osmnx_outweighs_its_column_oneway():
    rows = "u,v,key,length,oneway / 1,2,0,5,False / 2,1,0,6,False / 2,3,0,7,False"
    frame = held(rows, "frame").set_index(["u", "v", "key"])
    check(partial(mp.from_edges, frame), "1>2 5, 2>1 6, 2>3 7", None)
