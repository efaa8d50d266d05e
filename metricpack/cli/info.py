"""The command `info`."""

import json
from typing import Any

import click

from metricpack.cli.console import show
from metricpack.cli.failures import for_each
from metricpack.cli.options import Options, argument, command, flag
from metricpack.cli.readers import source

_MAX_NAME_WIDTH = 40  # A longer name shifts only its own line.


class InfoOptions(Options):
    paths: tuple[str, ...] = argument("FILE.metric...", nargs=-1, required=True)
    as_json: bool = flag("--json", "Print JSON; for several files, a list.")


@command(InfoOptions)
def info(given: InfoOptions) -> None:
    """Say what stored files hold."""
    from metricpack.api.decoding import open_any

    several = len(given.paths) > 1
    found: list[dict[str, Any]] = []

    def describe(path: str) -> None:
        facts = open_any(source(path)).info()
        if found and not given.as_json:
            click.echo()
        found.append({"file": path, **facts} if several else facts)
        if not given.as_json:
            _print_in_words(found[-1])

    try:
        for_each(given.paths, describe)
    finally:
        if given.as_json and found:
            click.echo(json.dumps(found if several else found[0], indent=2))


def _print_in_words(facts: dict[str, Any]) -> None:
    matrices = facts.get("matrices", [])
    briefly = {"lookups": ", ".join(facts.get("lookups", [])), "matrices": len(matrices)}
    for name, value in (facts | {key: brief or None for key, brief in briefly.items()}).items():
        if value is not None and value != {}:
            heading = name.replace("_", " ") + ":"
            show(f"{heading:21}{_in_words(value)}")
    width = min(max((len(matrix["name"]) for matrix in matrices), default=0), _MAX_NAME_WIDTH)
    for matrix in matrices:
        kind = f"{_in_words(matrix['shape'])} {matrix['dtype']}"
        size = f"{matrix['bytes']:,} bytes"
        if matrix["reference"] is not None:
            size += f", with the help of {matrix['reference']}"
        if matrix["same_as"] is not None:
            size = f"the same as {matrix['same_as']}"
        show(f"  {matrix['name']:{width}}  {kind}, {size}")


def _in_words(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return " x ".join(map(_in_words, value))
    if isinstance(value, dict):  # Zones and turns are only counted; --json lists them.
        rules = (name for name in ("zones", "turns") if isinstance(value.get(name), list))
        value = value | {name: f"({len(value[name]):,})" for name in rules}
        return ", ".join(f"{name} {_in_words(item)}" for name, item in value.items())
    return f"{value:,}" if isinstance(value, int) else str(value)
