"""The options that say how to read a graph or a matrix, and the reading itself."""

import dataclasses
from typing import TYPE_CHECKING, Any, cast

import click

from metricpack.cli.arguments import source, together

if TYPE_CHECKING:
    from metricpack.formats.base import ReadOptions
    from metricpack.model.graph import Graph
    from metricpack.model.matrix import Matrix

reading = together(
    click.option("--format", metavar="NAME", help="The input's format.  [default: recognised]"),
    click.option("--weight", metavar="NAME", help="The column or attribute with the lengths."),
    click.option("--hops", is_flag=True, help="Count edges, whatever their lengths."),
    click.option("--ends", metavar="FROM,TO", help="The columns with the two ends."),
    click.option("--reverse-weight", metavar="NAME", help="The column with the lengths backwards."),
    click.option("--oneway", metavar="NAME", help="The column that marks one-way edges."),
    click.option(
        "--directed/--undirected", default=None, help="Override the format's rule for directions."
    ),
    click.option("--diagonal", is_flag=True, help="Eight-connect a map, without cutting corners."),
    click.option("--weld/--no-weld", default=None, help="Join a mesh's vertices that coincide."),
    click.option("--delimiter", metavar="MARK", help="What divides the fields, such as ; or tab."),
    click.option("--header/--no-header", default=None, help="Whether the first row is names."),
    click.option("--comment", metavar="MARKS", help="What begins a comment; '' for nothing."),
    click.option("--encoding", metavar="NAME", help="The text encoding, such as cp1251."),
    click.option(
        "--index", type=click.IntRange(0), metavar="N", help="Which graph or sheet, from 0."
    ),
    click.option(
        "--coordinates", metavar="FILE", help="A file of vertices with their coordinates."
    ),
)
either = together(
    click.option("--as", "kind", type=click.Choice(["graph", "table"]), help="What the input is."),
    click.option("--missing", metavar="VALUE", help="The value that means no path in a matrix."),
)


def read_options(given: dict[str, Any]) -> "ReadOptions":
    from metricpack.formats.base import SPECIAL_OPTIONS, ReadOptions
    from metricpack.formats.registry import FORMATS

    if given["hops"] and given["weight"] is not None:
        raise click.UsageError("--hops and --weight exclude each other")
    if given["format"] not in (None, *FORMATS):
        raise click.UsageError(f"--format must be one of {', '.join(FORMATS)}")
    return ReadOptions(
        given["format"],
        False if given["hops"] else given["weight"],
        given["directed"],
        given["diagonal"] or None,
        given["encoding"],
        given["index"],
        given.get("kind"),
        **{option: given[option] for option in SPECIAL_OPTIONS},
    )


def graph(path: str, given: dict[str, Any]) -> "Graph":
    from metricpack.formats.readers import read_any

    options = dataclasses.replace(read_options(given), kind="graph")
    return cast("Graph", read_any(source(path), options, coordinates=given["coordinates"]))


def graph_or_matrix(path: str, given: dict[str, Any]) -> "Graph | Matrix":
    from metricpack.formats.readers import read_any
    from metricpack.model.matrix import Matrix

    has_terminals = given["terminals"] is not None or given["targets"] is not None
    found = read_any(
        source(path),
        read_options(given),
        "graph" if has_terminals else "table",
        given["coordinates"],
    )
    if not isinstance(found, Matrix):
        if given["missing"] is not None:
            raise click.UsageError("--missing is for a matrix, and the input is a graph")
        return found
    if has_terminals:
        raise click.UsageError("the input is a matrix, which takes no terminals")
    missing = parse_number(given["missing"], "--missing")
    return found if missing is None else dataclasses.replace(found, missing=missing)


def parse_number(text: str | None, option: str) -> int | float | None:
    """Read an option's value, which stays an integer if it is written as one."""
    if text is None:
        return None
    try:
        return int(text) if text.lstrip("-").isdecimal() else float(text)
    except ValueError:
        raise click.UsageError(f"{option} must be a number, not {text!r}") from None
