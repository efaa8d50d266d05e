"""`metricpack plot` and `mp.plot`."""

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from PIL import Image

import metricpack as mp
from corpus import generators
from tests.conftest import CORPUS

SUBJECTS = ["emulator", "slices", "dissection", "division", "voronoi", "field", "table"]


@pytest.mark.parametrize("subject", SUBJECTS)
@pytest.mark.parametrize("kind", ["map", "mesh"])
def test_each_picture_has_colours(cli, file, subject, kind):
    np.save("a.npy", generators.obstacle_grid(30, 0.1))
    matrix, points = generators.triangulation(300)
    file("a.csv", "".join(f"{u},{v}\n" for u, v in zip(*matrix.nonzero(), strict=True)))
    file("xy.csv", "id,x,y\n" + "".join(f"{i},{x},{y}\n" for i, (x, y) in enumerate(points)))
    source = ["a.npy", "--as", "graph"] if kind == "map" else ["a.csv", "--coordinates", "xy.csv"]
    cli("plot", subject, *source, "-t", "random:12", "-o", "a.png")
    with Image.open("a.png") as image:
        assert (np.ptp(np.array(image.convert("RGB")), axis=2) > 30).mean() > 0.002


def test_the_p_of_a_path_is_its_diagonal(cli):
    line = np.abs(np.arange(200) - np.arange(200)[:, None])
    assert (
        "0.5% are not zero"
        in mp.plot.table(line, differences=True, ax=Figure().subplots()).get_title()
    )
    mp.encode_table(line, out="a.metric")
    cli("plot", "table", "a.metric", "-o", "a.svg")
    cli("plot", "table", CORPUS / "stops.atsp", "-o", "a.pdf")


def test_a_graph_without_coordinates_is_told_so(cli):
    said = cli("plot", "dissection", CORPUS / "town.gr", "-o", "a.png", status=1).err
    assert "--coordinates" in said


@pytest.mark.parametrize("subject", SUBJECTS)
def test_each_function_draws_on_the_axes_given(subject):
    ours, other = Figure().subplots(2)
    terminals = () if subject in ("dissection", "division") else ("random:6",)
    assert getattr(mp.plot, subject)(np.ones((9, 9), bool), *terminals, ax=ours) is ours
    assert (ours.has_data(), other.has_data(), pyplot.get_fignums()) == (True, False, [])


def test_without_axes_a_picture_gets_a_figure_of_pyplots():
    built = mp.emulate(np.ones((4, 4), bool), [(0, 0), (3, 1)], method="essential")
    axes = mp.plot.emulator(built)
    try:
        assert axes is pyplot.gca()
        assert sorted(axes.collections[0].get_segments()[0].tolist()) == [[0, 0], [1, 3]]
    finally:
        pyplot.close("all")


def test_a_table_says_when_it_is_reordered(cli):
    places = np.random.default_rng(0).permutation(200)
    line = np.abs(places - places[:, None])
    for reorder in (True, False):
        axes = mp.plot.table(line, reorder=reorder, ax=Figure().subplots())
        assert ("reordered" in axes.get_xlabel()) == reorder
        assert np.array_equal(axes.images[0].get_array(), line) != reorder
    np.save("a.npy", line)
    assert "reordered" in cli("plot", "table", "a.npy", "-o", "a.png").err
    assert "reordered" not in cli("plot", "table", "a.npy", "--keep-order", "-o", "b.png").err


@pytest.mark.parametrize("method", ["essential", "slices"])
def test_an_emulator_is_drawn_by_the_method_asked_for(cli, here, method):
    words = ["plot", "emulator", CORPUS / "hill.off", "-t", "random:5", "--method", method]
    cli(*words, "-o", "a.svg")
    assert f"({method})" in (here / "a.svg").read_text()
