"""All the matrices in the JSON of a routing engine or a solver."""

import re
from functools import partial
from typing import IO

from metricpack.formats.base import ReadOptions
from metricpack.formats.export import Export
from metricpack.formats.sets.columns import read_text
from metricpack.formats.sets.export import SetExport
from metricpack.formats.source import Input
from metricpack.formats.tables.json_writer import write_osrm, write_vroom
from metricpack.formats.tables.osrm import (
    is_records,
    matrix_in,
    other_matrices,
    parsed,
    records_as_text,
)
from metricpack.model.matrix_set import MatrixSet, Metadata

# OSRM and VROOM have these keys for what other engines, and graphs, call otherwise.
_KEYS = {
    "durations": re.compile(r"(?i)(travel_?)?time|duration"),
    "distances": re.compile(r"(?i)distance|length"),
}
_OF_A_PROFILE = re.compile(r"[^.]+\.(durations|distances|costs)")


def read_json(source: Input, options: ReadOptions) -> MatrixSet:
    answer, matrices = parsed(source)
    if is_records(answer) and not matrices:
        return read_text(*records_as_text(source, answer, options))
    members = matrices | other_matrices(answer, matrices)
    if not members:
        raise source.error("it has no matrices")
    found = {
        name: matrix_in(source, answer, name, member, options) for name, member in members.items()
    }
    shape = found[next(iter(found))].values.shape
    left = [name for name in found if name not in matrices and found[name].values.shape != shape]
    source.left_behind += left
    loaders = {name: partial(found.__getitem__, name) for name in found if name not in left}
    return MatrixSet(loaders, Metadata(), {})


def write_osrm_set(file: IO[bytes], tables: SetExport) -> None:
    """Write an answer of OSRM, unless the names are those of VROOM's profiles."""
    is_vroom = all(map(_OF_A_PROFILE.fullmatch, tables.names))
    (write_vroom if is_vroom else write_osrm)(file, _by_key(tables))


def write_vroom_set(file: IO[bytes], tables: SetExport) -> None:
    write_vroom(file, _by_key(tables))


def _by_key(tables: SetExport) -> dict[str, Export]:
    keys = {name: name for name in tables.names}
    for key, pattern in _KEYS.items():
        meant = [name for name in tables.names if pattern.fullmatch(name)]
        if len(meant) == 1 and key not in keys:
            keys[meant[0]] = key
    if tables.has_sums and len(keys) == 2 and set(keys.values()) != set(_KEYS):
        keys = dict(zip(keys, _KEYS, strict=True))  # The command `table` writes them so.
    return {keys[name]: table for name, table in tables.side_by_side("JSON").items()}
