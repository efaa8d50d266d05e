"""Every example in the docs runs, page by page, in a folder that holds the corpus.

A `python` block is a doctest if it has prompts. An `sh` block is run line by line, except for the
set-up commands, which .ci/run runs.
"""

import doctest
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import tomllib
from itertools import pairwise

import pandas as pd
import pytest

import metricpack as mp
from benchmarks import pages
from docs import generate
from tests.conftest import CORPUS, ROOT
from tests.street_networks import Network, reference

PAGES = pages.pages()
GUIDES = sorted((ROOT / "docs" / "guides").glob("*.md"))
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text())], ids=lambda p: p.name
)
def test_examples_run(page, cli, here):
    (here / "corpus").symlink_to(CORPUS)
    (here / "examples").symlink_to(ROOT / "examples")
    names = {}
    for language, code in BLOCK.findall(page.read_text()):
        if language == "sh":
            for line in code.splitlines():
                program, *words = shlex.split(line, comments=True)
                assert program in ("metricpack", "make", "pip", "c++", "./a.out")
                if program == "metricpack":
                    cli(*words)
                elif program in ("c++", "./a.out") and shutil.which("c++"):
                    subprocess.run(line.replace("python", sys.executable), shell=True, check=True)
        elif ">>>" in code:
            test = doctest.DocTestParser().get_doctest(code, names, page.name, None, 0)
            report = []
            failed = doctest.DocTestRunner().run(test, out=report.append, clear_globs=False).failed
            assert not failed, "".join(report)
            names = test.globs
        else:
            exec(code, names)


@pytest.mark.parametrize("name", generate.PAGES)
def test_the_references_are_current(name):
    assert (ROOT / "docs" / name).read_text("utf-8") == generate.PAGES[name](), "run `make docs`"


@pytest.mark.parametrize("guide", GUIDES, ids=lambda p: p.name)
def test_a_guide_begins_by_installing_extras_that_exist(guide):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    _, first = BLOCK.findall(guide.read_text("utf-8"))[0]
    extras = re.match(r'pip install "\.\[(.+)\]"', first)[1]
    assert set(extras.split(",")) <= set(project["optional-dependencies"])


def test_the_tests_of_the_theorems_exist():
    guide = ROOT / "docs" / "guides" / "papers.md"
    named = re.findall(r"\[`(test_\w+)`\]\((.+?)\)", guide.read_text("utf-8"))
    assert len(named) > 20
    for name, path in named:
        assert f"def {name}(" in (guide.parent / path).read_text("utf-8")


def test_each_measured_table_has_one_place():
    sources = "".join(path.read_text("utf-8") for path in (ROOT / "benchmarks").glob("*.py"))
    titles = re.findall(r'\bheading\(\s*"(.+?)"', sources)
    assert len(titles) > 15
    assert [title for title in titles if len(pages.places(title, PAGES)) != 1] == []


def test_a_measured_table_replaces_only_the_one_under_its_title(here, file):
    page = here / file("a.md", "## A\n\nText.\n\n| old |\n|---|\n\n## B\n\n| kept |\n")
    pages.replace_tables("\n### A\n\n| new |\n|--:|\n| 1 |\n", [page])
    assert page.read_text() == "## A\n\nText.\n\n| new |\n|--:|\n| 1 |\n\n## B\n\n| kept |\n"
    with pytest.raises(SystemExit, match="0 tables"):
        pages.replace_tables("### C\n\n| new |\n", [page])


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("routing_matrix", r"tour: \d+ seconds"),
        ("warehouse_heuristic", r"(\d+) steps; the table says \1\.0"),
        ("compress_matrix", r"28800 bytes became \d{3,4}\n.*: 809\nidentical: True"),
    ],
)
def test_example_scripts(name, expected, here, capsys):
    (here / "corpus").symlink_to(CORPUS)
    runpy.run_path(str(ROOT / "examples" / f"{name}.py"))
    assert re.search(expected, capsys.readouterr().out)


def test_the_delivery_round_serves_each_stop_in_the_time_that_it_says(here, capsys):
    pytest.importorskip("pyvrp")
    (here / "corpus").symlink_to(CORPUS)
    names = runpy.run_path(str(ROOT / "examples" / "delivery_round.py"))
    links = pd.read_csv(CORPUS / "streets.csv").rename(columns={"u": "a", "v": "b"})
    links["link_id"] = list(zip(links.a, links.b, strict=True))
    points = mp.snap(names["streets"], pd.read_csv(CORPUS / "stops.csv"), to="edge")
    net = Network(links.astype({"oneway": int}), zones=[], turns=[], u_turns=False)
    times = reference(net, points, "travel_time").round(1)
    ids = [stop["id"] for stop in names["stops"]]
    served = []
    for line in capsys.readouterr().out.splitlines():
        seconds, _, route = line.partition(" s: ")
        stops = route.split(" > ")
        expected = sum(times[leg] for leg in pairwise(map(ids.index, stops)))
        assert float(seconds) == pytest.approx(expected)
        assert stops[0] == stops[-1] == "depot"
        assert len(stops) - 2 <= names["PARCELS_PER_VAN"]
        served += stops[1:-1]
    assert sorted(served) == sorted(ids[1:])
