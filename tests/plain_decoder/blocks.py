"""A section `blok`: the values of one row band and one column band."""

import math
import struct
from typing import NamedTuple

from tests.plain_decoder.bands import DIRECTED, RECTANGLE, SYMMETRIC
from tests.plain_decoder.container import STRUCT_CODES, Fields
from tests.plain_decoder.decoder import Decoder, W
from tests.plain_decoder.layer import read_layer


class Coding(NamedTuple):
    """The first fields of a block that is not plain."""

    form: int
    factor: int
    digits: int
    exponent: int
    tolerance: int
    has_holes: int


class Block(NamedTuple):
    layout: int
    coding: Coding | None  # None if the block is plain
    values: dict  # by pair of places; of a symmetric block, only up to the diagonal


def read_block(body, layout, rows, columns, type_):
    fields = Fields(body)
    if fields.number() == 0:
        coding = None
        values = read_plain(fields, stored_entries(layout, rows, columns), type_)
    else:
        number = fields.number
        coding = Coding(number(), number(), number(), fields.signed(), number(), number())
        values = read_coded(fields, coding, layout, rows, columns, type_)
    if layout != RECTANGLE:
        values |= read_plain(fields, [(i, i) for i in rows.places], type_)
    fields.finish()
    return Block(layout, coding, values)


def stored_entries(layout, rows, columns):
    pairs = [(i, j) for i in rows.places for j in columns.places]
    if layout == SYMMETRIC:
        return [(i, j) for i, j in pairs if j < i]
    if layout == DIRECTED:
        return [(i, j) for i, j in pairs if j != i]
    return pairs


def read_plain(fields, entries, type_):
    return dict(zip(entries, fields.plain(len(entries), type_), strict=True))


def read_coded(fields, coding, layout, rows, columns, type_):
    stored = stored_entries(layout, rows, columns)
    decoder = Decoder(fields.string())
    holes = {}
    if coding.has_holes:
        kinds = read_layer(decoder, layout, rows, columns, holes={}, T=0)
        holes = {(i, j): kinds[i][j] for i, j in stored if kinds[i][j] in (1, 2)}
    bits = 61 if coding.form == 3 else 59
    x = read_layer(decoder, layout, rows, columns, holes, coding.tolerance, bits)
    values = {
        (i, j): convert(value_of(x[i][j], coding, decoder), type_)
        for i, j in stored
        if (i, j) not in holes
    }
    if coding.has_holes:
        (common,) = fields.plain(1, type_)
        values |= {entry: common for entry in holes if holes[entry] == 1}
        values |= read_plain(fields, [entry for entry in holes if holes[entry] == 2], type_)
    return values


def value_of(x, coding, decoder):
    if coding.form in (0, 3):
        return coding.factor * x
    if coding.form == 1:
        return float(coding.factor * x) / float(10**coding.digits)
    if x == 0:
        return 0.0
    s = coding.digits - W(x)
    return math.copysign(math.ldexp((abs(x) << s) + decoder.bits(s), coding.exponent - s), x)


def convert(value, type_):
    code = "<" + STRUCT_CODES[type_]
    return struct.unpack(code, struct.pack(code, value))[0]
