"""The public interface as lines of text.

`python -m tests.release.interface` appends to tests/interface.txt the functions, signatures, keys
and flags that it lacks. A method or a property is public unless its name starts with an underscore
or its docstring with "Internal." An attribute is public if its class's docstring describes it. A
special method is added by hand. No line is ever changed or removed.
"""

import inspect
import re
from functools import cached_property
from pathlib import Path

import click
import numpy as np

import metricpack as mp
from metricpack.backend.info import FUNCTIONS
from metricpack.cli import commands
from metricpack.formats.registry import FORMATS, WRITERS

LISTING = Path(__file__).parents[1] / "interface.txt"


def listed():
    return LISTING.read_text().splitlines()


def offered():
    """A line for all that there is, the internal members of the public classes included."""
    return [*_names(), *_results(), *_flags()]


def unlisted():
    """What is public, and is not listed as it is today."""
    lines = set(listed())
    names = {line.partition("(")[0] for line in lines}
    missing = []
    for line in offered():
        name = line.partition("(")[0]
        is_member = name.partition(".")[0] in mp.__all__ and "." in name and "[" not in name
        if line not in lines and (name in names or not is_member or is_public(*name.split("."))):
            missing.append(line)
    return list(dict.fromkeys(missing))


def is_public(class_name, member):
    owner = getattr(mp, class_name)
    described = re.findall(r"^([\w, ]+) :", inspect.getdoc(owner), re.MULTILINE)
    if member in ", ".join(described).split(", "):
        return True
    found = inspect.getattr_static(owner, member, None)
    is_code = inspect.isroutine(found) or isinstance(found, property | cached_property)
    is_ours = any(member in vars(base) for base in owner.__mro__ if "metricpack" in base.__module__)
    is_marked = member.startswith("_") or (inspect.getdoc(found) or "").startswith("Internal.")
    return is_code and is_ours and not is_marked


def extends(signature, pinned):
    """Whether the two lines are the same, but for further keyword-only arguments with defaults."""
    name, _, arguments = signature.partition("(")
    pinned_name, _, pinned_arguments = pinned.partition("(")
    if name != pinned_name or not (arguments.endswith(")") and pinned_arguments.endswith(")")):
        return False
    positional, keywords = _split(arguments)
    pinned_positional, pinned_keywords = _split(pinned_arguments)
    added = keywords - pinned_keywords
    # An argument that had to be given may gain a default of None.
    relaxed = f"{pinned_positional}=None"
    kept = positional in (pinned_positional, relaxed) and pinned_keywords <= keywords
    return kept and all("=" in argument for argument in added)


def _split(arguments):
    positional, _, keywords = arguments.removesuffix(")").partition("*, ")
    return positional.removesuffix(", "), set(keywords.split(", ")) - {""}


def _signature(function):
    signature = inspect.signature(getattr(function, "py_func", function))
    bare = [
        parameter.replace(annotation=parameter.empty)
        for parameter in signature.parameters.values()
        if parameter.name != "self"
    ]
    return str(signature.replace(parameters=bare, return_annotation=signature.empty))


def _names():
    for name in mp.plot.__all__:
        yield f"plot.{name}" + _signature(getattr(mp.plot, name))
    for name in mp.planar.__all__:
        thing = getattr(mp.planar, name)
        yield f"planar.{name}" + ("" if inspect.isclass(thing) else _signature(thing))
    for member, found in vars(mp.planar.FaceDistances).items():
        if member == "__init__" or not member.startswith("_"):
            yield f"planar.FaceDistances.{member}" + (_signature(found) if callable(found) else "")
    for name in mp.__all__:
        thing = getattr(mp, name)
        if not inspect.isclass(thing):
            yield name + _signature(thing)
        elif issubclass(thing, Exception):
            yield f"{name}({', '.join(base.__name__ for base in thing.__bases__)})"
        else:
            yield name
            for member in sorted(set(dir(thing)) - {"__class_getitem__"}):
                found = getattr(thing, member)
                is_method = inspect.isfunction(found) or inspect.ismethod(found)
                yield f"{name}.{member}" + (_signature(found) if is_method else "")


def _results():
    """The attributes and keys that only an instance shows."""
    free = np.ones((3, 3), bool)
    metric = mp.open(mp.encode(free, "all"))
    oracle = mp.build_oracle(free)
    emulator = mp.emulate(np.ones((12, 12), bool), "random:9", method="slices", width=2)
    monge = mp.UnitMonge.from_array([[0, 1], [1, 0]], triangular=True)
    for instance in (metric, oracle, emulator, monge, mp.read_table(b"0,1\n1,0\n")):
        for attribute in vars(instance):
            yield f"{type(instance).__name__}.{attribute}"
    tables = mp.open_tables(mp.encode_tables({"a": [[0]]}))
    keyed = {
        "Tables.info()": tables.info(),
        "Metric.info()": metric.info(),
        "Oracle.info()": oracle.info(),
        "Emulator.stats": emulator.stats,
    }
    for name, mapping in keyed.items():
        for key in mapping:
            yield f"{name}[{key!r}]"
    tuples = {
        "stretch_factor": mp.stretch_factor(free),
        "planar.separator": mp.planar.separator(free),
        "planar.r_division": mp.planar.r_division(free, 4)[0],
        "planar.slices": mp.planar.slices(free, 1)[0],
        "planar.voronoi": mp.planar.voronoi(free, "all"),
    }
    for name, result in tuples.items():
        yield from (f"{name}().{field}" for field in result._fields)


def _flags():
    yield from (f"metricpack as networkx's backend: {name}" for name in FUNCTIONS)
    yield from (f"metricpack {name}" for name in commands.commands)
    for name, command in commands.commands.items():
        for parameter in command.params:
            choices = getattr(parameter.type, "choices", ())
            if isinstance(parameter, click.Argument):
                yield from (f"metricpack {name} {choice}" for choice in choices)
                continue
            for flag in parameter.opts + parameter.secondary_opts:
                yield f"metricpack {name} {flag}"
                yield from (f"metricpack {name} {flag} {choice}" for choice in choices)
    yield from (f"metricpack encode --format {name}" for name in FORMATS)
    yield from (f"metricpack decode --to {name}" for name in WRITERS)


if __name__ == "__main__":
    LISTING.write_text("\n".join([*listed(), *unlisted(), ""]))
