"""`metricpack plot` and `mp.plot`."""

import numpy as np
import pytest
from matplotlib import colormaps, pyplot
from matplotlib.figure import Figure
from PIL import Image

import metricpack as mp
from corpus import generators
from tests.conftest import CORPUS

SUBJECTS = ["emulator", "slices", "dissection", "division", "voronoi", "field", "cells", "table"]


@pytest.mark.slow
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


@pytest.mark.slow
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


def test_walls_and_unreached_cells_differ_from_every_colour_of_the_scale():
    floor = np.array([[1, 1, 1, 0, 1]], bool)
    (pixels,) = mp.plot.field(floor, [(0, 0)], ax=Figure().subplots()).images[0].get_array()
    scale = colormaps["viridis"](np.linspace(0, 1, 256))
    assert np.allclose(pixels[[0, 2]], scale[[0, -1]])
    assert np.linalg.norm(scale[:, None] - pixels[3:], axis=2).min() > 0.4
    assert np.linalg.norm(pixels[3] - pixels[4]) > 0.4


def test_a_mesh_has_its_faces_filled_from_the_lowest_up():
    mesh = b"OFF\n5 2 0\n0 0 9\n1 0 9\n1 1 9\n0 1 9\n2 0 0\n4 0 1 2 3\n3 2 1 4\n"
    axes = mp.plot.field(mp.read_graph(mesh), [0], ax=Figure().subplots())
    triangles = [path.vertices[:3].tolist() for path in axes.collections[0].get_paths()]
    assert triangles == [
        [[1, 1], [1, 0], [2, 0]],
        [[0, 0], [1, 0], [1, 1]],
        [[0, 0], [1, 1], [0, 1]],
    ]


def test_cells_and_fields_follow_the_arcs_from_the_terminals():
    ring = [(0, 1), (1, 2), (2, 3), (3, 0)]
    points = [(0, 0), (1, 0), (1, 1), (0, 1)]
    graph = mp.from_edges(ring, directed=True, coordinates=points)
    # An edge has the colour of its lower end. They are 0-1, 0-3, 1-2 and 2-3.
    colours = mp.plot.cells(graph, [0, 2], ax=Figure().subplots()).collections[0].get_colors()
    assert [(colour == colours[0]).all() for colour in colours] == [True, True, True, False]
    colours = mp.plot.field(graph, [0], ax=Figure().subplots()).collections[0].get_colors()
    assert np.allclose(colours[2], colormaps["viridis"](1 / 3))


def test_an_emulators_legend_names_its_other_vertices():
    floor = np.ones((20, 20), bool)
    ax = Figure().subplots()
    mp.plot.emulator(floor, "boundary", method="slices", prune=False, ax=ax)
    assert "new vertices" in {text.get_text() for text in ax.get_legend().get_texts()}
    ax.clear()
    mp.plot.emulator(generators.obstacle_grid(20, 0.2), "random:25", ax=ax)
    assert "vertices kept from the graph" in {
        text.get_text() for text in ax.get_legend().get_texts()
    }


@pytest.mark.parametrize("subject", ["field", "cells", "emulator", "slices", "voronoi"])
@pytest.mark.parametrize("name", ["a.png", "a.yaml", "a.asc"])
def test_a_terminal_is_drawn_on_its_cell_whatever_the_maps_coordinates(file, subject, name):
    Image.new("L", (6, 4), 255).save("a.png")
    thresholds = "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
    file("a.yaml", "image: a.png\nresolution: 0.05\norigin: [-10, -10, 0]\n" + thresholds)
    file(
        "a.asc",
        "ncols 6\nnrows 4\nxllcorner 500\nyllcorner 900\ncellsize 30\n" + "1 1 1 1 1 1\n" * 4,
    )
    axes = getattr(mp.plot, subject)(name, [(1, 4)], ax=Figure().subplots())
    assert axes.collections[-1].get_offsets().tolist() == [[4, 1]]


@pytest.mark.parametrize("count", [5, 30, 300])
def test_cells_that_touch_differ_in_colour(count):
    floor = np.ones((40, 40), bool)
    sites = mp.open(mp.encode(floor, f"farthest:{count}", method="table")).labels
    cell = mp.nearest(floor, sites)[1].reshape(floor.shape)
    pixels = mp.plot.cells(floor, sites, ax=Figure().subplots()).images[0].get_array()
    for axis in (0, 1):
        is_border = np.diff(cell, axis=axis) != 0
        assert np.array_equal(np.diff(pixels, axis=axis).any(axis=2), is_border)


def test_the_titles_of_a_table_fit_its_picture(cli):
    cli("plot", "table", CORPUS / "stops.atsp", "-o", "a.png")
    with Image.open("a.png") as image:
        assert np.array(image.convert("L"))[:, [0, 1, -2, -1]].min() == 255
