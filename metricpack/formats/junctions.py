"""Reads zones and turns, from lists, files or frames, and gives them to a graph."""

import dataclasses
import os
from typing import Any

import numpy as np

from metricpack.emulator.graph.ragged import pair_keys
from metricpack.emulator.runtime.errors import GraphError, LabelError, first_where, warn
from metricpack.formats.base import ID_RANGES
from metricpack.formats.csv.records import SheetRecords
from metricpack.formats.csv.sheet import Sheet
from metricpack.formats.files import is_path
from metricpack.formats.records import as_text, typed_records
from metricpack.formats.source import Input
from metricpack.interop.objects import is_instance
from metricpack.model import headers
from metricpack.model.graph import Graph
from metricpack.model.links import Links
from metricpack.model.names import VERTEX, Names, distinct_in_order, in_row
from metricpack.model.records import Records, frame_records
from metricpack.model.wiring import Junctions, Turns

# Each list has the most trusted name first.
_ZONE_COLUMNS = (
    *map(headers.key_of, headers.NODE_TITLES),
    "centroid",
    "zone",
    "zoneid",
    "taz",
    "id",
    "n",
)
_VIA_COLUMNS = ("via", "vianode", "vianodeid", "viaid", "through", "at", "node", "nodeid")
_PENALTY_COLUMNS = ("penalty", "cost", "delay", "time", "weight", "seconds")


def with_junctions(graph: Graph, zones: Any, turns: Any, u_turns: bool | None) -> Graph:
    """Give a graph zones and turns, and record them in its options. None keeps those it has."""
    old = graph.junctions or Junctions()
    if zones is None and turns is None and u_turns is not False:
        return graph
    links, names = graph.links, graph.names
    options = dict(graph.options)
    own_zones, own_turns = old.zones, old.turns
    if zones is not None:
        own_zones = distinct_in_order(_read_zones(zones, names))
        options["zones"] = _stored_zones(names.take(own_zones))
    if turns is not None:
        own_turns = _read_turns(turns, links, names)
        penalties = [None if each == np.inf else each for each in own_turns.penalty.tolist()]
        options["turns"] = list(
            map(list, zip(*map(names.take, own_turns[:3]), penalties, strict=True))
        )
    if u_turns is False:
        options["u_turns"] = False
    junctions = Junctions.of(links, own_zones, own_turns, old.u_turns and u_turns is not False)
    return dataclasses.replace(graph.rewired(links, junctions), options=options)


def warn_of_connectors(graph: Graph, place: str = "") -> None:
    """Warn of a travel model's network that was read without its zones."""
    has_connectors = isinstance(graph.link_list, Links) and graph.link_list.table.has_connectors
    if has_connectors and graph.junctions is None:
        warn(
            f"{place}some links are centroid connectors, and paths may cut through their zones; "
            "name the zones with --zones (zones=), or allow that with --zones '' (zones=[])"
        )


def _read_zones(zones: Any, names: Names) -> np.ndarray:
    if isinstance(zones, str) and (not zones or ID_RANGES.fullmatch(zones)):
        spans = [[int(end) for end in part.split("-")] for part in zones.split(",") if part]
        if any(not 0 <= span[-1] - span[0] < len(names) for span in spans):
            raise LabelError(f"the zones {zones} are not all vertices of the graph")
        zones = [zone for span in spans for zone in range(span[0], span[-1] + 1)]
    elif isinstance(zones, str) and not os.path.exists(zones):
        raise LabelError(f"{zones}: no such file; zones are a file, or ids such as 1-25,40")
    rows = _records(zones, names, columns=1)
    if rows is None:
        return names.find(zones, VERTEX, "the zone number {}: ".format)
    column = 0 if len(rows.titles) == 1 else headers.column_named(rows.titles, *_ZONE_COLUMNS)
    if column is None:
        raise rows.error("zones need one column, or one named node_id or zone")
    marked = _centroids(rows, column)
    return names.find(
        rows.meant(column, names).take(marked), VERTEX, lambda i: rows.place(marked[i])
    )


def _centroids(rows: Records, nodes: int) -> np.ndarray:
    """Find the rows that are zones, if this is a table of all nodes, as in AequilibraE or GMNS."""
    for key, words in (("iscentroid", ("1", "1.0", "true", "t")), ("nodetype", ("centroid",))):
        if (index := headers.column_named(rows.titles, key)) is not None:
            texts, codes = rows.categories(index)
            is_marked = np.array([text.lower() in words for text in texts], np.bool_)[codes]
            if key == "iscentroid" or is_marked.any():
                return np.flatnonzero(is_marked)
    index = headers.column_named(rows.titles, "zoneid")
    if index is None or index == nodes:
        return np.arange(rows.count)
    zone, node = (np.array(texts)[codes] for texts, codes in map(rows.categories, (index, nodes)))
    filled = np.flatnonzero(zone != "")
    # Either only centroids have a zone, or every node has that in which it lies.
    return filled if len(np.unique(zone[filled])) == len(filled) else np.flatnonzero(zone == node)


def _stored_zones(zones: Names) -> str | list[Any]:
    ids = zones.array
    is_range = zones.are_numbers and ids.ndim == 1 and len(ids) > 2 and (np.diff(ids) == 1).all()
    return f"{ids[0]}-{ids[-1]}" if is_range and ids[0] >= 0 else zones.tolist()


def _read_turns(turns: Any, links: Links, names: Names) -> Turns:
    rows = _records(turns, names, columns=3) or _listed_turns(turns)
    if not rows.count:
        return Turns()
    *steps, cost = _turn_columns(rows)
    tail, via, head = (names.find(rows.meant(index, names), VERTEX, rows.place) for index in steps)
    penalty = np.full(rows.count, np.inf)
    if cost is not None:
        penalty = rows.numbers(cost, "a penalty", blank=np.inf).astype(np.float64)
        penalty[np.isnan(penalty)] = np.inf
    if (row := first_where(penalty < 0)) is not None:
        raise GraphError(f"{rows.place(row)}a penalty is zero or more, or inf for a ban")
    for start, end in ((tail, via), (via, head)):
        if (row := first_where(links.between(start, end)[0] == 0)) is not None:
            step = f"from {names.format(start[row])} to {names.format(end[row])}"
            raise LabelError(f"{rows.place(row)}this is no turn of the graph: no link leads {step}")
    approach = np.unique(pair_keys(tail, via), return_inverse=True)[1]
    _, first, turn = np.unique(pair_keys(approach, head), return_index=True, return_inverse=True)
    if (row := first_where(penalty != penalty[first[turn]])) is not None:
        raise GraphError(f"{rows.place(row)}this turn was given before, with another penalty")
    return Turns(tail, via, head, penalty)


def _turn_columns(rows: Records) -> list[Any]:
    """Find from, via, to and any penalty: by their names, or else in that order."""
    via = headers.column_named(rows.titles, *_VIA_COLUMNS)
    ends = headers.named_ends(rows.titles)
    if via is not None and ends is not None:
        titles = enumerate(rows.titles)
        others = [i for i, title in titles if i not in (via, *ends) and not headers.is_id(title)]
        cost = headers.column_named(rows.titles, *_PENALTY_COLUMNS)
        if cost is None and len(others) > 1:
            raise rows.error("name the column of the turns' penalties `penalty`")
        return [ends[0], via, ends[1], others[0] if cost is None and others else cost]
    if via not in (None, 1) or not 3 <= len(rows.titles) <= 4:
        raise rows.error("turns need the columns from, via and to, and may have a penalty")
    return [0, 1, 2, 3 if len(rows.titles) == 4 else None]


def _listed_turns(turns: Any) -> Records:
    try:
        if hasattr(turns, "items"):
            turns = [(*turn, penalty) for turn, penalty in turns.items()]
        listed = [
            tuple(row) for row in (turns.tolist() if isinstance(turns, np.ndarray) else turns)
        ]
    except TypeError:
        listed = [()]
    if (row := first_where(np.array([len(row) not in (3, 4) for row in listed]))) is not None:
        raise GraphError(f"{in_row(row)}a turn is from, via and to, and may have a penalty")

    def column(index: int) -> np.ndarray:
        return np.fromiter(((*row, None)[index] for row in listed), object, len(listed))

    return Records(["from", "via", "to", "penalty"], len(listed), column)


def _records(given: Any, names: Names, columns: int) -> Records | None:
    """Read a file or a frame. A first row is a header unless its first `columns` have a vertex."""
    if is_instance(given, "pandas", "DataFrame"):
        return frame_records(given)
    if not (is_path(given) or isinstance(given, bytes) or hasattr(given, "read")):
        return None
    source = Input(given)
    if (rows := typed_records(source)) is not None:
        return rows
    sheet = Sheet(as_text(source), spaced=names.are_numbers or columns > 1)
    if not len(sheet.lines):
        return Records(["zone"], 0, lambda _: np.empty(0, np.int64), source.place())
    top = names.meant_by(sheet.titles()[:columns])
    is_data = (names.positions(top) >= 0).any() or top.are_numbers
    return SheetRecords(sheet, sheet.lines if is_data else sheet.lines[1:])
