"""The plain encodings, `delta` and `tiles`."""

import struct
from itertools import product

from tests.plain_decoder.bands import RECTANGLE, SYMMETRIC
from tests.plain_decoder.container import STRUCT_CODES, Fields

BAND, TILE = 4096, 256
SPARSE, NOISY, DENSE = range(3)


def read_plain_encoding(sections, meta):
    """Gives the rows of a table that is not empty."""
    height, width = meta["shape"]
    if meta["encoding"] == "delta":
        fields, read_axis, read_block = Fields(sections["tree"][0]), read_trees, delta_block
        layout = fields.number()
    else:
        fields, read_axis, read_block = Fields(sections["plac"][0]), read_places, tiled_block
        layout = unsigned(fields, 4)
    row_bands = read_axis(fields, height)
    column_bands = read_axis(fields, width) if layout == RECTANGLE else row_bands
    fields.finish()
    rows, bodies = [[None] * width for _ in range(height)], iter(sections["blok"])
    for (a, row_band), (b, column_band) in product(enumerate(row_bands), enumerate(column_bands)):
        if b > a and layout == SYMMETRIC:
            continue
        is_triangle = a == b and layout == SYMMETRIC
        block = read_block(next(bodies), row_band, column_band, is_triangle, meta["dtype"][1:])
        for (i, j), value in block.items():
            row, column = row_band[i]["line"], column_band[j]["line"]
            rows[row][column] = value
            if layout == SYMMETRIC:
                rows[column][row] = value
    return rows


def unsigned(fields, size):
    return int.from_bytes(fields.take(size), "little")


def value_of_bits(bits, type_):
    size = int(type_[1:])
    return struct.unpack("<" + STRUCT_CODES[type_], (bits % 256**size).to_bytes(size, "little"))[0]


def read_coding(fields, type_):
    """Gives a code's bytes, and the function from a sum to its value."""
    itemsize, base, divisor, special_code, special_bits = struct.unpack("<QqdQQ", fields.take(40))

    def value(total):
        code = total % 256**itemsize
        if code == special_code:
            return value_of_bits(special_bits, type_)
        if not divisor:
            return value_of_bits(base + code, type_)
        item = struct.Struct(STRUCT_CODES[type_])
        return item.unpack(item.pack((base + code) / divisor))[0]

    return itemsize, value


def read_sparse(fields, entries):
    """Gives the non-zeros among `entries`, an iterator over all (row, column) in order."""
    count, height, width = fields.number(), fields.number(), fields.number()
    lengths = [length for byte in fields.take(height * width) for length in divmod(byte, 16)]
    symbols = product(range(height), range(width), range(2))
    codes, start = {}, 0
    for length, symbol in sorted(pair for pair in zip(lengths, symbols, strict=True) if pair[0]):
        codes[f"{start:012b}"[:length]] = symbol
        start += 2 ** (12 - length)
    bits = iter("".join(f"{byte:08b}" for byte in fields.string()))

    def with_top_bit(n):
        return int("1" + "".join(next(bits) for _ in range(n)), 2)

    nonzeros, in_column, value = {}, {}, 0
    for _ in range(count):
        code = ""
        while code not in codes:
            code += next(bits)
        run_length, size, negated = codes[code]
        for _ in range(1 + (with_top_bit(run_length - 1) if run_length else 0)):
            row, column = next(entries)
        if size > 16:
            value = with_top_bit(size - 13)
        elif size > 0:
            value = size - 1 if size > 1 else in_column.get(column, 0)
        nonzeros[row, column] = in_column[column] = value = -value if negated else value
    return nonzeros


def read_trees(fields, n):
    bands, line = [[] for _ in range(0, n, BAND)], -1
    steps = read_sparse(fields, product(range(len(bands)), range(2 * BAND)))
    last_at_depth = {-1: None}
    for (band, column), step in steps.items():
        line, index = (line + step) % 2**32, len(bands[band])
        depth = 2 * index - column
        bands[band].append({"line": line, "parent": last_at_depth[depth - 1]})
        last_at_depth[depth] = index
    return bands


def delta_block(body, rows, columns, is_triangle, type_):
    fields = Fields(body)
    stored = [
        (i, j) for i in range(len(rows)) for j in range(i + 1 if is_triangle else len(columns))
    ]
    if fields.number() == 0:
        return {entry: value_of_bits(unsigned(fields, int(type_[1:])), type_) for entry in stored}
    _, value = read_coding(fields, type_)
    nonzeros, sums = read_sparse(fields, iter(stored)), {}
    fields.finish()

    def at(i, j):
        if i is None or j is None:
            return 0
        return sums[(j, i) if is_triangle and j > i else (i, j)]

    for i, j in stored:
        p, q = rows[i]["parent"], columns[j]["parent"]
        sums[i, j] = nonzeros.get((i, j), 0) + at(p, j) + at(i, q) - at(p, q)
    return {entry: value(total) for entry, total in sums.items()}


def read_places(fields, n):
    by_place = sorted((unsigned(fields, 4), line) for line in range(n))
    return [[{"line": line} for _, line in by_place[at : at + BAND]] for at in range(0, n, BAND)]


def tiled_block(body, rows, columns, is_triangle, type_):
    itemsize, value = read_coding(Fields(body), type_)
    block = {}
    for top, left in product(range(0, len(rows), TILE), range(0, len(columns), TILE)):
        if left <= top or not is_triangle:
            entry = 48 + 16 * (16 * top // TILE + left // TILE)
            start, height, width, form, *counts = struct.unpack_from("<IBBH4H", body, entry)
            tile = read_tile(Fields(body[start:]), height + 1, width + 1, form, counts, itemsize)
            block |= {(top + i, left + j): value(total) for (i, j), total in tile.items()}
    return block


def read_tile(fields, height, width, form, counts, itemsize):
    entries = list(product(range(height), range(width)))
    if form == DENSE:
        return {entry: unsigned(fields, itemsize) for entry in entries}
    column_terms = [unsigned(fields, itemsize) for _ in range(width)]
    row_terms = [unsigned(fields, itemsize) for _ in range(height)]
    fields.take(-fields.offset % 16)
    tile = {(i, j): row_terms[i] + column_terms[j] for i, j in entries}
    if form == NOISY:
        noise = fields.take((height + 3) // 4 * width)
        fields.take(-fields.offset % 16)
        for i, j in entries:
            tile[i, j] += (0, 1, -2, -1)[noise[i // 4 * width + j] >> 2 * (i % 4) & 3]
    for (down, right), count in zip(product((-1, 1), (-1, 1)), counts, strict=True):
        values = [unsigned(fields, itemsize) for _ in range(count)]
        sums = dict(
            zip(zip(fields.take(count), fields.take(count), strict=True), values, strict=True)
        )
        for r, c in product(range(1, 129), range(1, 129)):
            inner = sums.get((r - 1, c), 0) + sums.get((r, c - 1), 0) - sums.get((r - 1, c - 1), 0)
            sums[r, c] = sums.get((r, c), 0) + inner
            if (entry := (height // 2 + down * r, width // 2 + right * c)) in tile:
                tile[entry] += sums[r, c]
    return tile
