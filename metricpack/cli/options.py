"""Declares a command's options as the fields of a dataclass, and hands it an instance of that.

A field's default is its `option` or `argument`. A field whose type is another class of `Options`
brings all of those, so that commands can share them. The help lists them in the fields' order.
"""

import dataclasses
import os
import re
import sys
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any, Self, dataclass_transform

import click

from metricpack.cli.console import Volume

_SIZE = re.compile(r"(?P<number>\d{1,15}\.?\d*) *(?P<prefix>[kmgt]?)(?P<binary>i?)b?")
_INPUT_METAVARS = {"FILE", "FILE.metric", "GRAPH", "MATRIX", "INPUT", "TERMINALS"}
_POWERS = {"": 0, "k": 1, "m": 2, "g": 3, "t": 4}


@dataclass_transform(kw_only_default=True)
class Options:
    def __init_subclass__(cls) -> None:
        dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)(cls)

    @classmethod
    def parameters(cls) -> Iterator[click.Parameter]:
        for name, kind in cls._kinds():
            if not hasattr(cls, name):
                yield from kind.parameters()
                continue
            parameter = getattr(cls, name)(name)
            if names_input(parameter) and parameter.callback is None:
                parameter.callback = _expand_wildcards
            yield parameter

    @classmethod
    def of(cls, parsed: dict[str, Any]) -> Self:
        fields = cls._kinds()
        return cls(**{n: parsed[n] if hasattr(cls, n) else kind.of(parsed) for n, kind in fields})

    @classmethod
    def _kinds(cls: Any) -> list[tuple[str, Any]]:
        return [(field.name, field.type) for field in dataclasses.fields(cls)]


class Registered(click.Choice):
    """The choice of "auto" or a name in a registry, as that is when the command runs."""

    case_sensitive = True

    def __init__(self, registry: Collection[str]) -> None:
        self._registry = registry

    @property
    def choices(self) -> tuple[str, ...]:  # type: ignore[override]
        return ("auto", *self._registry)


def command(options: type[Options], **settings: Any) -> Callable[[Any], click.Command]:
    """Make a command of a function that takes `options`. Its docstring is the help."""
    return lambda run: click.Command(
        run.__name__,
        settings,
        lambda **parsed: run(options.of(parsed)),
        list(options.parameters()),
        run.__doc__,
    )


def argument(metavar: str, **settings: Any) -> Any:
    return lambda name: click.Argument([name], metavar=metavar, **settings)


def option(usage: str, help: str, **settings: Any) -> Any:
    """Declare an option by its usage, such as "-o --output OUT", and click's other settings."""
    flags = [word for word in usage.split() if word.startswith("-")]
    metavar = None if usage.endswith(flags[-1]) else usage.split()[-1]
    if "/" in usage:  # Without either of --header/--no-header, the value is None.
        settings.setdefault("default", None)
    return lambda name: click.Option([*flags, name], metavar=metavar, help=help, **settings)


def flag(usage: str, help: str, **settings: Any) -> Any:
    return option(usage, help, is_flag=True, **settings)


def choice(usage: str, help: str, choices: Sequence[str], **settings: Any) -> Any:
    return option(usage, help, type=click.Choice(choices), **settings)


def distance(usage: str, help: str) -> Any:
    return option(usage, help, type=click.FloatRange(0))


def count(usage: str, help: str, least: int, most: int | None = None, **settings: Any) -> Any:
    return option(usage, help, type=click.IntRange(least, most), **settings)


def names_input(parameter: click.Parameter) -> bool:
    """Tell by its metavar whether a parameter names a file to read, which no output may replace."""
    return (parameter.metavar or "").removesuffix("...").partition("|")[0] in _INPUT_METAVARS


def _expand_wildcards(context: click.Context, parameter: click.Parameter, value: Any) -> Any:
    """Expand ~, * and ? in the names of inputs on Windows, whose shells leave that to a program."""
    if sys.platform != "win32" or not value:
        return value
    from glob import glob

    paths = []
    for pattern in map(os.path.expanduser, [value] if isinstance(value, str) else value):
        # A name on Windows may have brackets, so they are no wildcards.
        paths += sorted(glob(pattern.replace("[", "[[]"), recursive=True)) or [pattern]
    if parameter.nargs == 1 and len(paths) > 1:
        raise click.BadParameter(f"{value} names {len(paths):,} files, and it takes one")
    return paths[0] if parameter.nargs == 1 else tuple(paths)


def size(context: click.Context, parameter: click.Parameter, text: str | None) -> int | None:
    """Parse a size in bytes, such as 500MB or 2GiB."""
    if text is None:
        return None
    found = _SIZE.fullmatch(text.lower())
    if found is None:
        raise click.BadParameter(f"{text!r} is no size, such as 500MB")
    base = 1024 if found["binary"] else 1000
    return int(float(found["number"]) * base ** _POWERS[found["prefix"]])


def number(context: click.Context, parameter: click.Parameter, text: str | None) -> float | None:
    """Parse a number, which stays an integer if it is written as one."""
    if text is None:
        return None
    try:
        return int(text) if text.lstrip("-").isdecimal() else float(text)
    except ValueError:
        raise click.UsageError(f"{parameter.opts[-1]} must be a number, not {text!r}") from None


def _set_quiet(context: click.Context, parameter: click.Parameter, value: bool) -> bool:
    Volume.quiet = value
    return value


FORCE = flag("-f --force", "Overwrite the output if it exists.")
QUIET = flag("-q --quiet", "Print only warnings and errors.", callback=_set_quiet)
NAME = option("--name NAME", "Which matrix of a set.")
THREADS = count("--threads N", "Threads to use.  [default: all cores]", 1)
MEMORY = option(
    "--memory SIZE",
    "The memory to work in, such as 2GB.  [default: a quarter of the machine's]",
    callback=size,
)
LIMIT = distance(
    "--limit DISTANCE", "Longer distances count as no path, and long tables leave them out."
)
