"""All that tests/interface.txt lists has a numpydoc docstring, and its examples run.

A function, method or class has a docstring of its own. An attribute is described in its class's,
and a key or a field of a result in that of what gives it.
"""

import doctest
import inspect
import re
from functools import reduce

import pytest

import metricpack as mp
from tests.release import interface

LINES = [line for line in interface.listed() if not line.startswith("metricpack ")]
SECTION = re.compile(r"^([A-Z][\w ]+)\n-{3,}\n", re.MULTILINE)
PART_OF_A_RESULT = re.compile(r"([\w.]+)(?:\(\))?(?:\['(.*)'\]|(?<=\))\.(\w+))")
# Their constructors are internal.
MADE_BY_FUNCTIONS = ("Emulator", "Graph", "Metric", "Oracle", "Tables")


def find(name):
    return reduce(lambda owner, part: getattr(owner, part, None), name.split("."), mp)


def own_docstring(thing):
    return inspect.cleandoc(getattr(thing, "py_func", thing).__doc__ or "")


def sections(docstring):
    summary, *rest = SECTION.split(docstring)
    return {"summary": summary.strip(), **dict(zip(rest[::2], rest[1::2], strict=True))}


def entries(section):
    """The names that a section of parameters or attributes describes."""
    heads = [line.partition(":")[0] for line in section.splitlines() if line[:1].strip()]
    return {name.strip() for head in heads for name in head.split(",")}


def has_own_page(name):
    return callable(find(name)) and "__" not in name


NAMES = sorted({line.partition("(")[0] for line in LINES if not PART_OF_A_RESULT.fullmatch(line)})
PAGES = [name for name in NAMES if has_own_page(name)]


def lacks(thing, *, is_called=True):
    """What the docstring of a function or a class lacks."""
    found = sections(own_docstring(thing))
    needed = ["summary", "Examples"]
    parameters = set()
    if is_called and not (inspect.isclass(thing) and issubclass(thing, Exception)):
        signature = inspect.signature(getattr(thing, "py_func", thing))
        parameters = set(signature.parameters) - {"self"}
        if not inspect.isclass(thing) and signature.return_annotation not in (None, "None"):
            needed.append("Returns")
        if parameters and not inspect.isclass(thing):
            needed.append("Raises")
    missing = [title for title in needed if not found.get(title, "").strip()]
    return missing + sorted(parameters ^ entries(found.get("Parameters", "")))


@pytest.mark.parametrize("name", PAGES)
def test_a_docstring_is_complete(name):
    assert lacks(find(name), is_called=name not in MADE_BY_FUNCTIONS) == []


def test_the_check_sees_what_is_missing():
    def function(a, b) -> int:
        """Add.

        Parameters
        ----------
        a, c : int
            b
        """

    assert lacks(function) == ["Examples", "Returns", "Raises", "b", "c"]


def test_every_attribute_is_described():
    def is_described(name):
        owner, _, attribute = name.rpartition(".")
        found = sections(own_docstring(find(owner)))
        return attribute in entries(found.get("Attributes", "") + found.get("Parameters", ""))

    attributes = [name for name in NAMES if name not in PAGES and "__" not in name]
    assert [name for name in attributes if not is_described(name)] == []


def test_every_part_of_a_result_is_described():
    def is_described(giver, key, field):
        owner = find(giver) if callable(find(giver)) else find(giver.rpartition(".")[0])
        return (key or field) in own_docstring(owner)

    parts = filter(None, map(PART_OF_A_RESULT.fullmatch, LINES))
    assert [part[0] for part in parts if not is_described(*part.groups())] == []


@pytest.fixture
def no_figures_left():
    from matplotlib import pyplot

    yield
    pyplot.close("all")


@pytest.mark.parametrize("name", PAGES)
def test_the_examples_run(name, here, no_figures_left):
    """They run as a user would paste them: with nothing imported, in an empty folder."""
    test = doctest.DocTestParser().get_doctest(own_docstring(find(name)), {}, name, None, 0)
    report = []
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    failed, attempted = runner.run(test, out=report.append)
    assert attempted
    assert not failed, "".join(report)
