"""The text matrices of PTV Visum, which SUMO reads too: $V has all the rows, and $O lists pairs."""

import re

import numpy as np

from metricpack.emulator.runtime.errors import first_where, warn
from metricpack.formats.base import Format, ReadOptions
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.model.long_table import PairLayout, long_matrix
from metricpack.model.matrix import Matrix
from metricpack.model.names import distinct_ids


def _read(source: Input, options: ReadOptions) -> Matrix:
    """After the letter, M adds a line with the mode, and N leaves out the times and the factor."""
    fields = Fields(source, comments="*")
    sign = re.match(r"\$([VO])([MNR]*)(;|$)", fields.text(0).upper()) if len(fields) else None
    if sign is None:
        raise source.error("of Visum's matrices only $V and $O are read; save it as one, or as OMX")
    has_factor = "N" not in sign[2]
    top = 1 + ("M" in sign[2]) + 2 * has_factor
    # The zones' names may follow, after a line $NAMES.
    end = 1 + (first_where(fields.bytes[fields.start[fields.first[1:]]] == ord("$")) or len(fields))
    lines = np.arange(top, min(end, len(fields)))
    if not len(lines):
        raise source.error("it has a header and no rows")
    matrix = (_read_rows if sign[1] == "V" else _read_pairs)(fields, lines)
    factor = 1
    if has_factor:
        factor = numerals.entries(fields, fields.columns(lines[:1] - 1, 1, "FACTOR"), "a factor")[0]
    if factor == 1:
        return matrix
    if not 0 < factor < np.inf:
        raise source.error(f"its factor must be above zero, not {factor}")
    warn(f"{source.place()}the entries are multiplied by the file's factor, {factor}")
    return Matrix(matrix.values * float(factor), matrix.labels)


def _read_rows(fields: Fields, lines: np.ndarray) -> Matrix:
    """The number of zones comes first, then their ids, and then rows that may wrap."""
    body = fields.of_lines(lines[0], lines[-1] + 1)
    count = numerals.integer(fields, body[0], "the number of zones")
    if count < 1 or len(body) != 1 + count + count * count:
        claim = f"{count:,} zones have {count + count * count:,} ids and entries"
        raise fields.error(body[0], f"{claim}, and the file has {len(body) - 1:,}")
    ids = numerals.integers(fields, body[1 : count + 1], "a zone")
    return Matrix(numerals.entries(fields, body[count + 1 :]).reshape(count, count), ids.tolist())


def _read_pairs(fields: Fields, lines: np.ndarray) -> Matrix:
    """Each pair holds one way, and the origins and destinations are the same zones."""
    first = fields.columns(lines, 3, "FROM TO VALUE")
    names, ends = distinct_ids(numerals.integers(fields, np.r_[first, first + 1], "a zone"))
    tail, head = ends.reshape(2, -1).astype(np.int64)
    zones = np.arange(len(names))
    lacking = len(zones) * (len(zones) - 1) - len(
        np.unique((tail * len(zones) + head)[tail != head])
    )
    return long_matrix(
        names,
        ends,
        numerals.entries(fields, first + 2),
        directed=True,
        layout=PairLayout(zones, zones, square=True, mirrored=False, lacking=lacking),
        origin=fields.source.place(),
        place=lambda row: fields.place(first[row]),
    )


def _is_visum(source: Input) -> bool:
    return re.fullmatch(r"\$[voes][mnr]*(;[a-z]\d+)*;*", source.head[0]) is not None


VISUM = Format(read_table=_read, recognises=_is_visum, ignores=("weight", "directed"))
