"""Files of pairs of terminals."""

import numpy as np

from metricpack.formats.csv.sheet import Sheet, find_names
from metricpack.formats.files import Readable
from metricpack.formats.maps import movingai
from metricpack.formats.registry import is_scenario
from metricpack.formats.source import Input
from metricpack.model.headers import TAILS
from metricpack.model.names import TERMINAL, Names


def read_pairs(
    path: Readable, rows: Names, columns: Names, what: str = TERMINAL
) -> tuple[np.ndarray, np.ndarray]:
    """Find the pairs of labels in a file's first two columns, or those of its scenarios."""
    source = Input(path)
    if is_scenario(source):
        fields, cells, field_of = movingai.read_scenarios(source)

        def place(pair: int) -> str:
            return fields.place(field_of[2 * pair])

        return rows.find(cells[::2], what, place), columns.find(cells[1::2], what, place)
    sheet = Sheet(source)
    lines = sheet.lines
    first = sheet.fields.words(lines[0])[0] if len(lines) else ""
    if first.lower() in (*TAILS, "a") and rows.positions(Names.of([first]))[0] < 0:
        lines = lines[1:]
    starts = find_names(sheet.fields, sheet.column(0, lines), rows, what)
    return starts, find_names(sheet.fields, sheet.column(1, lines), columns, what)
