"""The command `info`."""

import json
from typing import Any

import click

from metricpack.cli import arguments
from metricpack.cli.failures import for_each


@click.command()
@click.argument("paths", nargs=-1, required=True, metavar="FILE.metric...")
@click.option("--json", "as_json", is_flag=True, help="Print JSON: of several files, a list.")
def info(paths: tuple[str, ...], as_json: bool) -> None:
    """Say what stored files hold."""
    from metricpack.api.decoding import open_any

    several = len(paths) > 1
    found: list[dict[str, Any]] = []

    def describe(path: str) -> None:
        facts = open_any(arguments.source(path)).info()
        if found and not as_json:
            click.echo()
        found.append({"file": path, **facts} if several else facts)
        if not as_json:
            _print_in_words(found[-1])

    try:
        for_each(paths, describe)
    finally:
        if as_json and found:
            click.echo(json.dumps(found if several else found[0], indent=2))


def _print_in_words(facts: dict[str, Any]) -> None:
    for name, value in facts.items():
        if value is not None and value != {}:
            heading = name.replace("_", " ") + ":"
            click.echo(f"{heading:21}{_in_words(value)}")


def _in_words(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return " x ".join(map(_in_words, value))
    if isinstance(value, dict):
        return ", ".join(f"{name} {_in_words(item)}" for name, item in value.items())
    return f"{value:,}" if isinstance(value, int) else str(value)
