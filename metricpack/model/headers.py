"""What the usual names of columns mean, in the files and frames of the tools that people use."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

TAILS = ("from", "source", "u", "tail", "src", "origin", "start", "node1", "from_node", "from_id")
HEADS = ("to", "target", "v", "head", "dst", "destination", "end", "node2", "to_node", "to_id")

# These titles head a column of vertices, the most trusted first. A table of nodes and a list of
# stops rank them differently. Programs rely on both orders, since a file may have several.
NODE_TITLES = ("node_id", "nodeid", "node", "osmid", "vertex")
STOP_VERTEX_TITLES = ("node", "vertex", "node_id", "osmid")
# These head the rows' own names, which are taken for vertices where no column above is there.
OWN_NAME_TITLES = ("terminal", "id", "name", "label", "stop")
STOP_TITLES = (*STOP_VERTEX_TITLES, *OWN_NAME_TITLES)

# These words tell an edge's two ends apart. The most trusted come first.
_ROLES = (
    ("from", "to"),
    ("source", "target"),
    ("u", "v"),
    ("tail", "head"),
    ("src", "dst"),
    ("origin", "destination"),
    ("source", "destination"),
    ("src", "dest"),
    ("origin", "dest"),
    ("orig", "dest"),
    ("start", "end"),
    ("anode", "bnode"),
)
# These are also used for much else, so they count only beside a word for a vertex.
_WEAK_ROLES = (
    ("a", "b"),  # AequilibraE, Cube
    ("1", "2"),
    ("f", "t"),  # ArcInfo
    ("i", "j"),  # Emme
    ("o", "d"),
    ("init", "term"),  # TNTP
    ("input", "target"),  # QGIS
    ("in", "near"),  # ArcGIS
    ("incident", "facility"),
)
_VERTEX = re.compile(r"(osm)?(node|vertex|junction|jnct|zone|taz|stop|n)?(no|[vofu]?id)?")

_LENGTH = re.compile(
    r"weight|length|leng?|dist(ance)?s?|costs?|times?|durations?|impedance|k?m|miles?|meters?"
    r"|metres?|kilomet(er|re)s|min(ute)?s?|sec(ond)?s?|hours?|traveltime|tt"
)
_OTHER_MEASURE = re.compile(
    r"demand|population|pop|capacity|lanes|(max)?speed|kph|mph|kmh|rank|grade|width|count|flag"
    r"|[xyz]|lat(itude)?|lon(gitude)?|lng|date|year|type|class|elevation|geometry|wkt"
)
_ROW_ID = re.compile(
    r"|id|key|index|edge|osmid|unnamed\d+|[fgo]id|objectid|ogcfid"
    r"|(edge|link|arc|way|osm|road|seg|segment|row)(id|no)"
)
_ONEWAY = ("oneway", "isoneway", "directed", "dirflag", "dirtravel", "direction", "dir")
INDEX_TITLE = re.compile(r"__.*index.*__")  # pandas and Dask call an index without a name so.
_DBASE_LETTERS = 10  # A shapefile cuts its columns' names to this length.
_DBASE_COLUMNS = 255  # It has no more columns.
_OPPOSITES = {"ab": "ba", "ft": "tf", "forward": "backward", "fwd": "bwd"}


def words_of(title: str) -> list[str]:
    """Split a column's name, as `DestinationID` or `from_node_id`, into lower-case words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title)
    return re.findall(r"[^\W\d_]+|\d+", spaced.lower())


def key_of(title: str) -> str:
    """Give a column's name without its letter case and punctuation."""
    return "".join(words_of(title))


def named_ends(header: Sequence[str], *, sure: bool = False) -> tuple[int, int] | None:
    """Find the columns whose names say that they are tails and heads.

    With `sure`, the names must be such as a row of data, or of a matrix's labels, would not have.
    """
    has_lengths = any(map(is_length, header))
    roles = _ROLES if sure and not has_lengths else _ROLES + _WEAK_ROLES
    column_of = {key_of(title): index for index, title in reversed(list(enumerate(header)))}
    column_of = _completed(header, column_of, roles) | column_of
    found = []
    for rank, (first, second) in enumerate(roles):
        for key, tail in column_of.items():
            for rest, partner in _partners(key, first, second):
                if partner in column_of:
                    doubt = _doubt(header[tail], rest, first, is_weak=rank >= len(_ROLES))
                    if doubt is not None:
                        found.append((doubt, rank, len(rest), tail, column_of[partner]))
    return min(found)[-2:] if found else _mixed_ends([title.lower() for title in header])


def is_tail(title: str) -> bool:
    """Whether a name says by itself that the column has origins."""
    return bool({"from", "origin", "source"} & set(words_of(title))) and not is_measure(title)


def is_head(title: str) -> bool:
    """Whether a name says by itself that the column has destinations."""
    return bool({"to", "destination", "target"} & set(words_of(title))) and not is_measure(title)


def is_length(title: str) -> bool:
    """Whether a name is that of a distance, a time or a cost."""
    words = words_of(title)
    return any(map(_LENGTH.fullmatch, words)) and not any(map(_OTHER_MEASURE.fullmatch, words))


def is_measure(title: str) -> bool:
    """Whether a name is that of a length or of another quantity, and so of no vertices."""
    words = words_of(title)
    is_other = any(len(word) > 1 and _OTHER_MEASURE.fullmatch(word) for word in words)
    is_axis = len(words) > 1 and bool({"x", "y", "z"} & set(words))
    return is_other or is_axis or (is_length(title) and key_of(title) != "m")


def is_row_id(title: str) -> bool:
    """Whether a name is that of the rows' own ids."""
    return _ROW_ID.fullmatch(key_of(title)) is not None


def is_id(title: str) -> bool:
    """Whether a name is that of ids of any kind."""
    return is_row_id(title) or words_of(title)[-1] == "id"


def has_osmnx_length(titles: Iterable[Any]) -> bool:
    """Whether these are OSMnx's columns, of whose many numbers `length` is the usual weight."""
    return {"u", "v", "key", "length"} <= set(titles)


def is_origin_id(title: str) -> bool:
    """Whether a name is that of the labels of a matrix's rows, as `zone` and `from_id` are."""
    is_vertex = len(key_of(title)) > 1 and _VERTEX.fullmatch(key_of(title)) is not None
    return is_vertex or is_tail(title) or is_id(title)


def oneway_columns(header: Sequence[str]) -> list[int]:
    """List the columns that may say which ways a row holds, the most trusted first."""
    keys = [key_of(title) for title in header]
    return [keys.index(name) for name in _ONEWAY if name in keys]


def reverse_column(header: Sequence[str], length: int) -> int | None:
    """Find the column with the lengths from head to tail, given that with the forward ones."""
    words = words_of(header[length])
    key = "".join(words)
    wanted = [f"reverse{key}", f"{key}reverse", f"rev{key}", f"{key}rev"]
    if key == "cost":
        wanted.append("rcost")
    if set(words) & set(_OPPOSITES):
        wanted.append("".join(_OPPOSITES.get(word, word) for word in words))
    found = (column_named(header, name) for name in wanted)
    return next((index for index in found if index not in (None, length)), None)


def column_named(header: Sequence[str], *wanted: str) -> int | None:
    """Find the column with the first of these keys, whole or as a shapefile has cut it short."""
    keys = [key_of(title) for title in header]
    for key in wanted:
        if key in keys:
            return keys.index(key)
        for index, title in enumerate(header):
            if _is_cut(title) and key.startswith(keys[index]):
                return index
    return None


def _is_cut(title: str) -> bool:
    return len(title) == _DBASE_LETTERS and len(key_of(title)) > _DBASE_LETTERS // 2


def _completed(
    header: Sequence[str], column_of: dict[str, int], roles: Sequence[tuple[str, str]]
) -> dict[str, int]:
    """Give the whole keys of the ends that a shapefile has cut short, as their partners show."""
    if len(header) > _DBASE_COLUMNS or max(map(len, header), default=0) < _DBASE_LETTERS:
        return {}
    cut = {key: index for key, index in column_of.items() if _is_cut(header[index])}
    return {
        partner: index
        for key in column_of
        for pair in roles
        for first, second in (pair, pair[::-1])
        for _, partner in _partners(key, first, second)
        for start, index in cut.items()
        if partner.startswith(start) and start != key
    }


def _partners(key: str, first: str, second: str) -> list[tuple[str, str]]:
    """List what is left of `key` without `first` at either end, and the key with `second` there."""
    partners = []
    if key.startswith(first):
        partners.append((key[len(first) :], second + key[len(first) :]))
    if key.endswith(first):
        partners.append((key[: -len(first)], key[: -len(first)] + second))
    return partners


def _doubt(title: str, rest: str, role: str, *, is_weak: bool) -> int | None:
    """Rank a pair of names that differ in their role alone. None is for no vertices at all."""
    if not _VERTEX.fullmatch(rest):
        return None if is_weak or is_measure(title) or role not in words_of(title) else 3
    if is_weak and not rest:
        return 4 if role in ("a", "i", "o") else None
    if title.lower() in TAILS:
        return 2 if role == "start" else 0
    return 1


def _mixed_ends(titles: list[str]) -> tuple[int, int] | None:
    tails = [titles.index(word) for word in TAILS if word in titles]
    heads = [titles.index(word) for word in HEADS if word in titles]
    return (tails[0], heads[0]) if tails and heads else None
