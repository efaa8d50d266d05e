"""A section `blok`: the values of one row band and one column band."""

import math
import struct
from typing import NamedTuple

from tests.plain_decoder.bands import DIRECTED, RECTANGLE, SYMMETRIC, Band
from tests.plain_decoder.container import STRUCT_CODES, Fields
from tests.plain_decoder.corrections import read_corrections
from tests.plain_decoder.decoder import Decoder, bit_length
from tests.plain_decoder.histogram import read_histogram
from tests.plain_decoder.layer import read_layer
from tests.plain_decoder.sides import Model

PLAIN, MODELLED, UNORDERED, REPEATED, ROUNDED, REFERRING, CONVERTED = range(7)


class Scale(NamedTuple):
    form: int
    factor: int
    digits: int
    exponent: int
    constant: float | None


class Coding(NamedTuple):
    """What a modelled block says of itself."""

    scale: Scale
    tolerance: int
    has_exceptions: int
    corrections: int | None


class Block(NamedTuple):
    layout: int
    kinds: tuple  # its first number, and those of the blocks inside it
    coding: Coding | None  # None unless it is modelled
    values: dict  # by pair of places; of a symmetric block, only up to the diagonal


def read_block(body, layout, rows, columns, type_, reference=None):
    """`reference` has the values of the same block of another matrix, by pair of places."""
    fields = Fields(body)
    block = read_any(fields, layout, rows, columns, type_, Model(), reference or {}, unit=None)
    fields.finish()
    return block


def read_any(fields, layout, rows, columns, type_, model, reference, unit):
    kind, coding = fields.number(), None
    if kind in (ROUNDED, REFERRING, CONVERTED):
        if kind == ROUNDED:
            model = model._replace(noise=fields.number())
        elif kind == CONVERTED:
            model = model._replace(step=struct.unpack("<d", fields.take(8))[0])
        else:
            (unit,) = struct.unpack("<d", fields.take(8))
            model = model._replace(hint_tolerance=fields.number())
        inner = read_any(fields, layout, rows, columns, type_, model, reference, unit)
        return inner._replace(kinds=(kind, *inner.kinds))
    if kind == REPEATED:
        return read_repeated(fields, layout, rows, columns, type_, model, reference, unit)
    if kind == MODELLED:
        R = reference_integers(reference, unit, layout) if unit else {}
        coding, values = read_modelled(fields, layout, rows, columns, type_, model, R)
    else:
        read = read_plain if kind == PLAIN else read_unordered
        values = read(fields, stored_entries(layout, rows, columns), type_)
    if layout != RECTANGLE:
        values |= read_plain(fields, [(i, i) for i in rows.places], type_)
    return Block(layout, (kind,), coding, values)


def read_repeated(fields, layout, rows, columns, type_, model, reference, unit):
    row_copy, inner_rows = column_copy, inner_columns = read_copies(fields, rows)
    if layout == RECTANGLE:
        column_copy, inner_columns = read_copies(fields, columns)
    # In this order, the first copy of each line comes last, and stays.
    reference = {(row_copy[i], column_copy[j]): reference[i, j] for i, j in sorted(reference)[::-1]}
    inner = read_any(fields, layout, inner_rows, inner_columns, type_, model, reference, unit)
    known = inner.values
    if layout == SYMMETRIC:
        known = known | {(j, i): value for (i, j), value in known.items()}
    values = {
        (i, j): known[row_copy[i], column_copy[j]] for i in rows.places for j in columns.places
    }
    return inner._replace(kinds=(REPEATED, *inner.kinds), values=values)


def integer(x):
    return round(x) if abs(x) < 2**53 else 0


def reference_integers(reference, unit, layout):
    R = {(i, j): integer(float(value) / unit) for (i, j), value in reference.items()}
    return R if layout == RECTANGLE else {(i, j): R[i, j] for i, j in R if i != j}


def read_copies(fields, band):
    """For each place the distinct line that it is, and the band of those."""
    copy, parent = [0], [0]
    for place, code in enumerate(read_histogram(fields, len(band.places)), 1):
        above = copy[band.parent[place]]
        if code == 0:
            copy.append(len(parent))
            parent.append(above)
        else:
            copy.append(above if code == 1 else code - 1)
    return copy, Band([None] * len(parent), parent)


def stored_entries(layout, rows, columns):
    pairs = [(i, j) for i in rows.places for j in columns.places]
    if layout == SYMMETRIC:
        return [(i, j) for i, j in pairs if j < i]
    if layout == DIRECTED:
        return [(i, j) for i, j in pairs if j != i]
    return pairs


def read_plain(fields, entries, type_):
    return dict(zip(entries, fields.plain(len(entries), type_), strict=True))


def read_scale(fields):
    form = fields.number()
    head = (form, fields.number(), fields.number(), fields.signed())
    return Scale(*head, struct.unpack("<d", fields.take(8))[0] if form >= 4 else None)


def read_unordered(fields, entries, type_):
    scale = read_scale(fields) if fields.number() else None
    keys = dict(zip(entries, read_histogram(fields, len(entries)), strict=True))
    if scale is None:
        return {entry: from_bits(key, type_) for entry, key in keys.items()}
    values = {
        entry: convert(value_of(key - 2**63, scale, None, type_), type_)
        for entry, key in keys.items()
        if key
    }
    return values | read_plain(fields, [entry for entry in entries if not keys[entry]], type_)


def read_modelled(fields, layout, rows, columns, type_, model, R):
    scale, tolerance, has_exceptions = read_scale(fields), fields.number(), fields.number()
    stored = stored_entries(layout, rows, columns)
    decoder = Decoder(fields.string())
    exceptions = {}
    if has_exceptions:
        kinds = read_layer(decoder, layout, rows, columns, exceptions={}, model=Model(), R={})
        exceptions = {(i, j): kinds[i][j] for i, j in stored if kinds[i][j] in (1, 2)}
    model = model._replace(
        tolerance=tolerance, bits=41 if model.noise else 61 if scale.form == 3 else 59
    )
    layer = read_layer(decoder, layout, rows, columns, exceptions, model, R)
    x = {(i, j): layer[i][j] for i, j in stored if (i, j) not in exceptions}
    if model.step:
        x = {entry: integer(float(x[entry]) * model.step) for entry in x}
    values = {entry: convert(value_of(x[entry], scale, decoder, type_), type_) for entry in x}
    kind = None
    if scale.form >= 4:
        x = {entry: x[entry] for entry in x if x[entry]}
        B = {entry: to_bits(abs(values[entry]), type_) for entry in x}
        kind, C = read_corrections(fields, layout, rows, columns, x, B, type_)
        values |= {at: from_bits(to_bits(values[at], type_) + C[at], type_) for at in x}
    if has_exceptions:
        (common,) = fields.plain(1, type_)
        values |= {entry: common for entry in exceptions if exceptions[entry] == 1}
        values |= read_plain(
            fields, [entry for entry in exceptions if exceptions[entry] == 2], type_
        )
    return Coding(scale, tolerance, has_exceptions, kind), values


def value_of(x, scale, decoder, type_):
    if scale.form in (0, 3):
        return scale.factor * x
    if scale.form != 2:
        decimal = float(scale.factor * x) / float(10**scale.digits)
        if scale.form == 1:
            return decimal
        decimal = convert(decimal, type_)
        return decimal * scale.constant if scale.form == 4 else decimal / scale.constant
    if x == 0:
        return 0.0
    s = scale.digits - bit_length(x)
    return math.copysign(math.ldexp((abs(x) << s) + decoder.bits(s), scale.exponent - s), x)


def convert(value, type_):
    return from_bits(to_bits(value, type_), type_)


def to_bits(value, type_):
    return int.from_bytes(struct.pack("<" + STRUCT_CODES[type_], value), "little")


def from_bits(bits, type_):
    return struct.unpack("<" + STRUCT_CODES[type_], bits.to_bytes(int(type_[1:]), "little"))[0]
