"""Writes tables as OSRM answers and as VROOM is asked. Both hold `durations` and `distances`."""

import json
from collections.abc import Mapping
from typing import IO

import numpy as np

from metricpack.emulator.runtime.errors import MetricpackError, warn
from metricpack.emulator.table.values import Distances, Units, absent, convert
from metricpack.formats.export import Export, lacks_number
from metricpack.formats.text.labels import square_names
from metricpack.formats.text.output import format_values, joined_lines

LABEL_KEYS = ("row_labels", "column_labels")  # These are ours, and other readers pass over them.

_VROOM_LIMIT = 2**32 - 1


def write_osrm(file: IO[bytes], tables: Mapping[str, Export]) -> None:
    """Write each table under its key. They all have the first one's labels."""
    file.write(b'{"code": "Ok"')
    for key, table in tables.items():
        file.write(f", {json.dumps(key)}: [".encode())
        changed = None
        for rows, (values, units) in table.batches():
            if values.dtype.kind == "f":
                is_odd = ~np.isfinite(values) & ~absent(values, units)
                changed = values[is_odd][0] if is_odd.any() else changed
                values = np.where(is_odd, values.dtype.type(np.inf), values)
            _write_rows(file, rows, format_values(Distances(values, units), "null"))
        file.write(b"\n]")
        if changed is not None:
            warn(f"JSON has no {changed}, so that is written as null, which means no path")
    file.write(_label_members(tables) + b"}\n")


def write_vroom(file: IO[bytes], tables: Mapping[str, Export]) -> None:
    """Write the member `matrices` of a problem, to which its vehicles and jobs are to be added.

    A key is PROFILE.KIND, or just a kind of the profile `car`.
    """
    profiles: dict[str, dict[str, Export]] = {}
    for key, table in tables.items():
        profile, _, kind = key.rpartition(".")
        _check_for_vroom(kind, table)
        profiles.setdefault(profile or "car", {})[kind] = table
    opening = '{"matrices": {'
    for profile, kinds in profiles.items():
        opening += json.dumps(profile) + ": {"
        for kind, table in kinds.items():
            file.write(f"{opening}{json.dumps(kind)}: [".encode())
            for rows, batch in table.batches():
                _write_rows(file, rows, format_values(Distances(_vroom_integers(batch), Units())))
            opening = "\n], "
        opening = "\n]}, "
    file.write(b"\n]}}" + _label_members(tables) + b"}\n")


JSON_WRITERS = {"osrm": write_osrm, "vroom": write_vroom}


def _check_for_vroom(key: str, table: Export) -> None:
    """Refuse a table before any of it is written, and warn if VROOM will refuse it.

    VROOM bounds a solution's cost by the longest way out of each place, or into it, and by that
    of a vehicle's other end. The bound must fit the 32 bits that each entry has.
    """
    count = len(square_names(table, "VROOM"))
    longest_out, longest_in = np.zeros((2, count), np.int64)
    for rows, batch in table.batches():
        values = _vroom_integers(batch)
        longest_out[rows] = values.max(axis=1)
        np.maximum(longest_in, values.max(axis=0), out=longest_in)
    bound = max(longest_out.sum(), longest_in.sum()) + longest_out.max(initial=0)
    if key != "distances" and bound > _VROOM_LIMIT:
        warn(
            f"VROOM adds up the rows' largest {key}, and refuses a sum over {_VROOM_LIMIT:,}; "
            f"here it is {bound:,}, so lower --no-path (no_path=) or --scale (scale=)"
        )


def _vroom_integers(batch: Distances) -> np.ndarray:
    if lacks_number(*batch).any():
        raise MetricpackError("VROOM needs a number for no path: give --no-path (no_path=)")
    values = convert(*batch, np.dtype(np.float64))
    is_fit = (values >= 0) & (values <= _VROOM_LIMIT) & (np.rint(values) == values)
    if not is_fit.all():
        raise MetricpackError(
            f"VROOM needs whole numbers from 0 to {_VROOM_LIMIT:,}, not {values[~is_fit][0]}: "
            "give --scale (scale=), which multiplies and rounds"
        )
    return values.astype(np.int64)


def _write_rows(file: IO[bytes], rows: slice, texts: np.ndarray) -> None:
    lines = joined_lines([texts], ",").splitlines() or [b""] * len(texts)
    file.write((b",\n[" if rows.start else b"\n[") + b"],\n[".join(lines) + b"]")


def _label_members(tables: Mapping[str, Export]) -> bytes:
    table = next(iter(tables.values()))
    members = zip(LABEL_KEYS, (table.rows, table.columns), strict=True)
    texts = [
        f',\n"{key}": {json.dumps(names.tolist(), default=str)}' for key, names in members if names
    ]
    return "".join(texts).encode()
