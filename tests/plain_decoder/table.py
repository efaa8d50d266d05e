"""A whole file: its description and labels, and its blocks put in their places."""

import json
from typing import NamedTuple

from tests.plain_decoder.bands import RECTANGLE, SYMMETRIC, read_bands
from tests.plain_decoder.blocks import read_block
from tests.plain_decoder.container import STRUCT_CODES, read_labels, read_sections
from tests.plain_decoder.plain import read_plain_encoding


class Table(NamedTuple):
    meta: dict
    labels: list | None
    column_labels: list | None
    rows: list  # of stored values, as Python's ints and floats
    blocks: list


def decode(data):
    return decode_sections(read_sections(data))


def decode_sections(sections, rows=None, reference=None):
    """A layer of a set's stack comes with its `rows`. A `reference` has another table's rows."""
    meta = json.loads(sections["meta"][0])
    if meta["encoding"] not in ("table", "delta", "tiles"):
        raise ValueError(f"the encoding {meta['encoding']} holds a graph")
    if meta["dtype"][1:] not in STRUCT_CODES:
        raise ValueError(f"Python has no type for {meta['dtype']}")
    height, width = meta["shape"]
    row_tag, column_tag = ("rowl", "coll") if "rowl" in sections else ("rows", "cols")
    labels = read_labels(sections[row_tag][0], height) if row_tag in sections else None
    if column_tag in sections:
        column_labels = read_labels(sections[column_tag][0], width)
    else:
        column_labels = labels if height == width else None
    if meta["encoding"] != "table" and height and width:
        rows = read_plain_encoding(sections, meta)
    if rows is not None:
        return Table(meta, labels, column_labels, rows, [])
    rows = [[None] * width for _ in range(height)]
    blocks = fill(rows, sections, meta, reference) if height and width else []
    return Table(meta, labels, column_labels, rows, blocks)


def fill(rows, sections, meta, reference=None):
    """Writes every block's values into the rows, and gives the blocks."""
    layout, row_bands, column_bands = read_bands(sections["band"][0], *meta["shape"])
    pairs = [
        (layout if a == b else RECTANGLE, row_band, column_band)
        for a, row_band in enumerate(row_bands)
        for b, column_band in enumerate(column_bands)
        if b <= a or layout != SYMMETRIC
    ]
    blocks = []
    for body, (block_layout, row_band, column_band) in zip(sections["blok"], pairs, strict=True):
        same_block = reference and {
            (i, j): reference[row_band.line[i]][column_band.line[j]]
            for i in range(1, len(row_band.line))
            for j in range(1, len(column_band.line))
        }
        block = read_block(body, block_layout, row_band, column_band, meta["dtype"][1:], same_block)
        for (i, j), value in block.values.items():
            row, column = row_band.line[i], column_band.line[j]
            rows[row][column] = value
            if layout == SYMMETRIC:
                rows[column][row] = value
        blocks.append(block)
    return blocks
