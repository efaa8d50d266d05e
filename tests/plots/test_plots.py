"""`metricpack plot`."""

import numpy as np
import pytest
from metricpack.emulator.table.values import Units
from PIL import Image

import metricpack as mp
from corpus import generators
from metricpack.plots.tables import table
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
    assert "0.5% are not zero" in table(line, Units()).axes[1].get_title()
    mp.encode_table(line, out="a.metric")
    cli("plot", "table", "a.metric", "-o", "a.svg")
    cli("plot", "table", CORPUS / "stops.atsp", "-o", "a.pdf")


def test_a_graph_without_coordinates_is_told_so(cli):
    said = cli("plot", "dissection", CORPUS / "town.gr", "-o", "a.png", status=1).err
    assert "--coordinates" in said
