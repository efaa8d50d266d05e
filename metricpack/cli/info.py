"""The command `info`."""

import json
from typing import Any

import click

from metricpack.cli import arguments


@click.command()
@click.argument("path", metavar="FILE.metric")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def info(path: str, as_json: bool) -> None:
    """Say what a stored file holds."""
    from metricpack.api.decoding import open_any

    facts = open_any(arguments.source(path)).info()
    if as_json:
        click.echo(json.dumps(facts, indent=2))
        return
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
