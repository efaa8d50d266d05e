"""The same table or edges give the same result as CSV, xlsx, Parquet and a frame."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import metricpack as mp
from tests.formats.readings import check, held, inf, text

THREE = [[0, 4, 9], [5, 0, 6], [8, 7, 0]]
WIDE = [[3, 4, 9], [5, 2, 6]]
PAIRS = "1,1,0 / 1,2,4 / 1,3,9 / 2,1,5 / 2,2,0 / 2,3,6 / 3,1,8 / 3,2,7 / 3,3,0"
ABC = ["a", "b", "c"]


@pytest.fixture(params=["csv", "xlsx", "parquet", "frame"])
def container(request):
    return request.param


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (",a,b,c / a,0,4,9 / b,5,0,6 / c,8,7,0", (THREE, ABC, None)),
        ("km,a,b,c / a,0,4,9 / b,5,0,6 / c,8,7,0", (THREE, ABC, None)),
        ("place,a,b,c / x,3,4,9 / y,5,2,6", (WIDE, ["x", "y"], ABC)),
        ("o,1,2,3 / 1,0,4,9 / 2,5,0,6 / 3,8,7,0", (THREE, [1, 2, 3], None)),
        ("o,1,10,2 / 1,0,4,9 / 2,5,0,6 / 10,8,7,0", (THREE, [1, 2, 10], [1, 10, 2])),
        ("place,a,b,c / 7,0,4,9 / 9,5,0,6 / 8,8,7,0", (THREE, [7, 9, 8], ABC)),
        (",1,2,3 / 7,3,4,9 / 8,5,2,6", (WIDE, [7, 8], [1, 2, 3])),
        ("zone,a,b,c / 7,3,4,9 / 8,5,2,6", (WIDE, [7, 8], ABC)),
        ("from_id,1,2,3 / 7,3,4,9 / 8,5,2,6", (WIDE, [7, 8], [1, 2, 3])),
        (",start,end,pit / a,0,4,9 / b,5,0,6 / c,8,7,0", (THREE, ABC, ["start", "end", "pit"])),
        (f"from,to,km / {PAIRS}", (THREE, [1, 2, 3], None)),
        ("p,q,r / a,a,0 / a,b,4 / b,a, / b,b,0", ([[0, 4], [inf, 0]], ["a", "b"], None)),
        ("km,p,q / 3,a,x / 4,a,y", ([[3, 4]], ["a"], ["x", "y"])),
        ("p,q,r / 1,x,3 / 1,y,4", ([[3, 4]], [1], ["x", "y"])),
        ("p,q,km / a,1,3 / a,2,4 / b,1,5 / b,2,2", ([[3, 4], [5, 2]], ["a", "b"], [1, 2])),
        (",p,q,km / 0,a,x,3 / 1,a,y,4", ([[3, 4]], ["a"], ["x", "y"])),
    ],
)
def test_a_table_is_the_same_in_each(rows, expected, container):
    check(partial(mp.read_table, held(rows, container)), expected, None)


@pytest.mark.parametrize(
    ("rows", "shapes", "warning"),
    [
        (f"p,q,km / {PAIRS}", {"frame": (9, 3)}, "look like pairs"),
        (f"p,q,r / {PAIRS}", {"frame": (9, 3), "parquet": (9, 3)}, "look like pairs"),
        ("o,7,8,9 / 1,2,4,9 / 2,5,3,6 / 3,8,7,1", {"frame": (3, 4)}, "looks like ids"),
    ],
)
def test_where_two_readings_are_sensible_the_rows_stay_with_a_warning(
    rows, shapes, warning, container
):
    read = partial(mp.read_table, held(rows, container))
    shape = shapes.get(container, (3, 3))
    check(read, lambda m: m.values.shape == shape, warning if container in shapes else None)


def test_a_first_column_that_may_be_either_draws_a_warning_in_each(container):
    read = partial(mp.read_table, held("a,b,c,d / 9,2,4,9 / 2,5,3,6 / 5,8,7,1", container))
    width = 3 if container in ("csv", "xlsx") else 4
    check(read, lambda matrix: matrix.values.shape == (3, width), "the column 'a' is read as")


def test_pairs_with_several_values_draw_a_warning_in_each(container):
    rows = "p,q,r,s / " + PAIRS.replace(" /", ",1 /") + ",1"
    read = partial(mp.read_table, held(rows, container))
    check(read, lambda matrix: matrix.values.shape == (9, 4), "--format long")
    check(partial(read, ends="p,q", weight="r"), (THREE, [1, 2, 3], None), None)


def test_a_header_over_a_diagonal_of_zeros_has_no_labels_below_it():
    check(
        partial(mp.read_table, text("depot,1,2 / 0,4,9 / 5,0,6 / 8,7,0")),
        (THREE, ["depot", 1, 2], None),
        None,
    )


@pytest.mark.parametrize("seed", range(20))
def test_a_tall_matrix_of_small_integers_is_no_list_of_pairs(seed):
    values = np.random.default_rng(seed).integers(1, 60, (300, 5))
    frame = pd.DataFrame(values, columns=list("vwxyz"))
    check(partial(mp.read_table, frame), lambda m: np.array_equal(m.values, values), None)


@pytest.mark.parametrize(
    ("rows", "options", "expected"),
    [
        ("from,to,km / 7,8,2.5 / 8,9,3", {}, "7-8 2.5, 8-9 3"),
        ("km,p,q / 2,a,b / 3,b,c", {}, "a-b 2, b-c 3"),
        ("id,p,q / 1,a,b / 2,b,c", {}, "a-b 1, b-c 1"),
        (",source,target,length / 0,7,8,2 / 1,8,9,3", {}, "7-8 2, 8-9 3"),
        ("from,to,km,oneway / 7,8,2,True / 8,9,3,False", {}, "7>8 2, 8-9 3"),
        ("source,target,cost,reverse_cost / 7,8,2,-1 / 8,9,3,4", {}, "7>8 2, 8>9 3, 9>8 4"),
        ("p,q,km,min / 7,8,2,5 / 8,9,3,6", {"weight": "min", "directed": True}, "7>8 5, 8>9 6"),
        ("km,p,q / 2,7,8 / 3,8,9", {"ends": "q,p", "directed": True}, "8>7 2, 9>8 3"),
    ],
)
def test_edges_are_the_same_in_each(rows, options, expected, container):
    read = mp.from_edges if container == "frame" else mp.read_graph
    check(partial(read, held(rows, container), **options), expected, None)


@pytest.mark.parametrize("container", ["csv", "xlsx", "parquet"])
def test_an_adjacency_matrix_is_the_same_in_each_file(container):
    rows = ",a,b,c / a,0,2,0 / b,2,0,3 / c,0,3,0"
    check(partial(mp.read_graph, held(rows, container)), "a-b 2, b-c 3", None)
