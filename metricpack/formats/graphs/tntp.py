"""The networks of Transportation Networks for Research, through whose zones no path passes."""

import re

import numpy as np

from metricpack.emulator.graph.build import graph_from_list
from metricpack.formats.base import Format, ReadOptions, no_such_weight
from metricpack.formats.csv.coordinates import located
from metricpack.formats.graphs.numbered import declared_vertices, positions
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.model.graph import Graph
from metricpack.model.names import Names

_COLUMNS = ("capacity", "length", "free_flow_time", "b", "power", "speed", "toll")


def _read(source: Input, options: ReadOptions) -> Graph:
    fields = Fields(source, comments="~#", spaces=";>")
    tagged = np.flatnonzero(fields.bytes[fields.start[fields.first]] == ord("<"))
    tags = {
        " ".join(fields.words(line)[:-1]).upper(): fields.of_line(line)[-1]
        for line in tagged.tolist()
    }
    for needed in ("<NUMBER OF NODES", "<NUMBER OF LINKS"):
        if needed not in tags:
            raise source.error(f"it gives no {needed}>")
    count = declared_vertices(fields, tags["<NUMBER OF NODES"])
    through = tags.get("<FIRST THRU NODE")
    zones = (
        0
        if through is None
        else min(max(numerals.integer(fields, through, "the first through node") - 1, 0), count)
    )
    name = re.sub("[ -]", "_", str(options.weight or "free_flow_time").lower())
    if name not in _COLUMNS:
        raise no_such_weight(options, *_COLUMNS)
    column = 2 + _COLUMNS.index(name)
    first = fields.columns(
        np.arange(tagged[-1] + 1, len(fields)),
        column + 1,
        "FROM TO CAPACITY LENGTH TIME ...",
        more=True,
    )
    numerals.check_count(fields, tags["<NUMBER OF LINKS"], len(first), "links")
    tail, head = (positions(fields, first + end, count, 1) for end in (0, 1))
    hops = options.weight is False
    weight, decimals = (
        (np.ones(len(first), np.int64), 0) if hops else numerals.weights(fields, first + column)
    )
    if options.directed is False:
        tail, head, weight = np.r_[tail, head], np.r_[head, tail], np.tile(weight, 2)
    names, own = Names.numbered(count, 1), np.arange(zones)
    tail, head = np.r_[tail, own], np.r_[np.where(head < zones, head + count, head), own + count]
    weight = np.r_[weight, np.zeros(zones, weight.dtype)]
    core = graph_from_list(
        count + zones,
        tail,
        head,
        weight,
        directed=None,
        decimals=decimals,
        name=lambda v: str(v % count + 1),
    )
    words = ("hop counts" if hops else f"weights {name}") + f", {zones:,} zones" * bool(zones)
    return located(Graph(core, names, words, zones=zones), source.beside("_net.tntp", "_node.tntp"))


TNTP = Format(read_graph=_read)
