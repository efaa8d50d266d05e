"""Copies what a list of edges says of its links, from the columns of a file or of a frame."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from metricpack.emulator.runtime.errors import GraphError, listing, warn
from metricpack.interop.geometry import shapes_of
from metricpack.model.columns import Columns, Wanted
from metricpack.model.edge_rows import EdgeRows
from metricpack.model.headers import column_named, key_of
from metricpack.model.link_columns import LinkTable
from metricpack.model.names import Names
from metricpack.model.records import Records

# Each list has the most trusted name first.
LINK_IDS = ("linkid", "edgeid", "arcid", "segmentid")
_ROW_IDS = (*LINK_IDS, "id", "gid", "fid", "objectid", "ogcfid", "link", "edge")
_GEOMETRIES = ("geometry", "geom", "thegeom", "wkt")
_KINDS = ("facilitytype", "linktype", "linktypename", "type")
_MODES = ("modes", "alloweduses")

# GMNS has words where AequilibraE has letters.
_USES = {
    "c": ("auto", "car", "sov", "hov2", "hov3+"),
    "w": ("walk", "ped", "pedestrian", "foot"),
    "b": ("bike", "bicycle"),
    "t": ("transit", "bus"),
}
_LETTER_OF = {word: letter for letter, words in _USES.items() for word in words}
_WORD = re.compile(r"[\w+]+")


def edge_rows(
    rows: Records,
    columns: Columns,
    wanted: Wanted,
    directed: bool | None,
    modes: Any,
    ids: Callable[[], Names] | None = None,
) -> EdgeRows:
    """Copy the ids, the numeric columns and the geometry. `ids` serve if no column has any."""
    if modes is None:
        _warn_of_modes(rows, columns)
    has_pairs = directed is not False and wanted.reverse_weight not in ("", False)
    table = _link_table(rows, columns, has_pairs, ids)
    return EdgeRows(rows, columns, wanted, table, _allowed_links(rows, modes))


def _link_table(
    rows: Records, columns: Columns, has_pairs: bool, ids: Callable[[], Names] | None
) -> LinkTable | None:
    others = [index for index in range(len(rows.titles)) if index not in columns[:2]]
    if ids is None and others in ([], [columns.length]):
        return None
    free = [
        title if i in others and i != columns.length else "" for i, title in enumerate(rows.titles)
    ]
    own, geometry = (column_named(free, *keys) for keys in (_ROW_IDS, _GEOMETRIES))
    kinds = [index for index in others if key_of(rows.titles[index]) in _KINDS]
    return LinkTable(
        rows.titles,
        {index: rows.lengths(index) for index in others if index != geometry},
        read_ids=ids if own is None else rows.later_labels(own),
        draw=None if geometry is None else partial(shapes_of, np.array(rows.column(geometry))),
        has_pairs=has_pairs,
        has_connectors=any(
            "centroid" in kind.lower() or kind.lower() == "connector"
            for index in kinds
            for kind in rows.categories(index)[0]
        ),
    )


def _warn_of_modes(rows: Records, columns: Columns) -> None:
    """Warn if the links do not all allow the same modes, so that a car might take a footpath."""
    index = column_named(rows.titles, *_MODES)
    if index is None or index in columns[:3]:
        return
    texts = rows.categories(index)[0]
    is_gmns = key_of(rows.titles[index]) != "modes"
    if len({frozenset(_WORD.findall(text.lower()) if is_gmns else text) for text in texts}) > 1:
        warn(
            f"{rows.origin}all links are used, though {rows.titles[index]} has several values: "
            f"{listing(sorted(map(repr, texts)))}; --modes (modes=) keeps those of some modes"
        )


def _allowed_links(rows: Records, modes: Any) -> np.ndarray | None:
    """Mark the links that allow one of the modes, which are letters or words. None allows all."""
    if modes is None:
        return None
    if not isinstance(modes, str) or not _WORD.search(modes):
        raise GraphError(f'modes are letters or words, as "c" or "walk,bike" are, not {modes!r}')
    index = column_named(rows.titles, *_MODES)
    if index is None:
        raise rows.error("modes need the column modes or allowed_uses")
    texts, codes = rows.categories(index)
    words = [_WORD.findall(text.lower()) for text in texts]
    is_gmns = key_of(rows.titles[index]) != "modes"
    if is_gmns:
        offered = [{*own, *(_LETTER_OF.get(word, word) for word in own)} for own in words]
    else:
        offered = [set(text) for text in texts]
    is_open = [is_gmns and (not own or "all" in own) for own in words]
    known = set().union(*offered, _USES if any(is_open) else ())
    wanted = set()
    for word in _WORD.findall(modes):
        is_use = is_gmns and word.lower() in known
        letters = {word.lower()} if is_use else set(_LETTER_OF.get(word.lower(), word))
        if not letters <= known:
            choices = listing(sorted(filter(None, texts)))
            raise GraphError(
                f"no link allows the mode {word!r}; {rows.titles[index]} has {choices}"
            )
        wanted |= letters
    return (np.array([bool(own & wanted) for own in offered], np.bool_) | is_open)[codes]
