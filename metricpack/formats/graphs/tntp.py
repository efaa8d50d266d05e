"""The networks of Transportation Networks for Research, through whose zones no path passes."""

import contextlib
import re
from dataclasses import replace

import numpy as np

from metricpack.emulator.runtime.errors import GraphError, ParseError
from metricpack.formats.base import Format, ReadOptions, no_such_weight
from metricpack.formats.csv.coordinates import located
from metricpack.formats.graphs.numbered import declared_vertices, positions
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.model.directions import BOTH, FORWARD
from metricpack.model.graph import Graph
from metricpack.model.graph_builders import graph_of_links
from metricpack.model.link_columns import Column, Lengths, LinkTable
from metricpack.model.links import Links
from metricpack.model.names import Names, distinct_ids
from metricpack.model.wiring import Junctions, Turns

_USUAL = ("from", "to", "capacity", "length", "free_flow_time", "b", "power", "speed", "toll")
_SYNONYMS = {"fftt": "free_flow_time", "ftime": "free_flow_time", "speed_limit": "speed"}
_OTHER_COLUMN = re.compile(r"capacity|length|power|speed|toll|type|lanes")


def _read(source: Input, options: ReadOptions) -> Graph:
    fields = Fields(source, comments="~#", spaces=";>")
    tagged = np.flatnonzero(fields.bytes[fields.start[fields.first]] == ord("<"))
    tags = _tags(fields, tagged)
    lines = np.arange(tagged[-1] + 1, len(fields))
    titles = _titles(fields, lines)
    title, column = _weight_column(titles, options)
    first = fields.columns(lines, column + 1, "FROM TO CAPACITY LENGTH TIME ...", more=True)
    numerals.check_count(fields, tags["NUMBER OF LINKS"], len(first), "links")
    names, ends = _read_ends(fields, first, declared_vertices(fields, tags["NUMBER OF NODES"]))
    zones = 0
    if "FIRST THRU NODE" in tags:
        through = numerals.integer(fields, tags["FIRST THRU NODE"], "the first through node")
        zones = int(np.searchsorted(names.array, through))
    if options.weight is False:
        lengths = numerals.Scaled(np.ones(len(first), np.int64), 0)
    else:
        lengths = numerals.weights(fields, first + column)
    words = "hop counts" if options.weight is False else f"weights {title}"
    tail, head = ends.reshape(2, -1)
    ways = np.full(len(tail), BOTH if options.directed is False else FORWARD)
    given = Lengths(lengths.values, decimals=lengths.decimals)
    links = Links.of(tail, head, ways, given, _link_table(fields, lines, titles))
    junctions = Junctions.of(links, np.arange(zones), Turns(), u_turns=True) if zones else None
    graph = replace(graph_of_links(names, links, words, junctions), weight_column=title or None)
    return located(graph, source.beside("_net.tntp", "_node.tntp"))


def _tags(fields: Fields, lines: np.ndarray) -> dict[str, int]:
    """Give the field with the value of each line `<TAG> value`."""
    tags = {
        " ".join(fields.words(line)[:-1]).upper().lstrip("< "): int(fields.of_line(line)[-1])
        for line in lines.tolist()
    }
    for needed in ("NUMBER OF NODES", "NUMBER OF LINKS"):
        if needed not in tags:
            raise fields.source.error(f"it gives no <{needed}>")
    return tags


def _titles(fields: Fields, lines: np.ndarray) -> list[str]:
    """Read the last comment above the links as their header, if it has a name for each column."""
    if not len(lines):
        return []
    above = fields.source.text[: fields.start[fields.first[lines[0]]]].decode()
    if comments := re.findall(r"(?m)^[ \t]*~(.*)", above):
        text = re.sub(r"\([^()]*\)|;", "", comments[-1])
        for parts in (text.split("\t"), text.split()):
            titles = [_spelt_plainly(part) for part in parts if part.strip()]
            if len(titles) == fields.counts[lines[0]]:
                return titles
    return []


def _spelt_plainly(title: str) -> str:
    plain = re.sub("[ -]+", "_", title.strip().lower())
    return _SYNONYMS.get(plain, plain)


def _weight_column(titles: list[str], options: ReadOptions) -> tuple[str, int]:
    """Find the weight by the header, or else at its usual place unless that has something else."""
    if options.weight is False:
        return "", 1
    name = _spelt_plainly(str(options.weight or "free_flow_time"))
    if name in titles[2:]:
        return name, titles.index(name, 2)
    if name in _USUAL[2:]:
        column = _USUAL.index(name)
        there = titles[column] if column < len(titles) else ""
        if there.startswith(name) or not _OTHER_COLUMN.search(there):
            return name, column
    offered = titles[2:] or _USUAL[2:]
    raise no_such_weight(ReadOptions(weight=name), *offered)


def _read_ends(fields: Fields, first: np.ndarray, count: int) -> tuple[Names, np.ndarray]:
    """Read the tails and the heads. Ids run from 1, or are those that occur if some are larger."""
    chosen = np.r_[first, first + 1]
    ids = numerals.integers(fields, chosen, "a vertex")
    if ids.max(initial=0) > count:
        names, ends = distinct_ids(ids)
        if len(names) <= count:
            return names, ends
    return Names.numbered(count, 1), positions(fields, chosen, count, first=1)


def _link_table(fields: Fields, lines: np.ndarray, titles: list[str]) -> LinkTable:
    """Copy each column, under every name by which it can be the weight."""
    width = fields.counts[lines].min(initial=len(titles) or len(_USUAL))
    by_name = {}
    for name in (*titles[2:], *_USUAL[2:], *_SYNONYMS):
        with contextlib.suppress(GraphError):
            by_name[name] = _weight_column(titles, ReadOptions(weight=name))[1]
    columns: dict[int, Column] = {}
    for column in {column for column in by_name.values() if column < width}:
        with contextlib.suppress(ParseError):
            values, decimals = numerals.weights(fields, fields.first[lines] + column)
            columns[column] = Lengths(values, decimals=decimals)
    by_name = {name: column for name, column in by_name.items() if column in columns}
    by_name |= {name.replace("_", " "): column for name, column in by_name.items()}
    return LinkTable(list(by_name), dict(enumerate(map(columns.__getitem__, by_name.values()))))


TNTP = Format(read_graph=_read)
