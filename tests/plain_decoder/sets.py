"""A set: its directory, its parts, its stacks, and its attributes and lookups."""

import json
import struct
import zlib
from functools import cache

from tests.plain_decoder.container import Fields, read_sections
from tests.plain_decoder.table import decode, decode_sections, fill

SET = 3
LABEL_TAGS = ("rows", "cols", "rowl", "coll")


def decode_set(data):
    """Gives the tables by name, and the JSON of the attributes and lookups."""
    outer = read_sections(data, SET)
    (fingerprints,) = outer["sums"]
    if fingerprints != b"".join(map(fingerprint, outer["part"])):
        raise ValueError("a fingerprint is wrong")
    directory = Fields(outer["name"][0])
    count = directory.number()
    entries = Fields(bytes(directory.plain(directory.number(), "u1")))
    tables = {}
    for _ in range(count):
        name = bytes(iter(lambda: entries.take(1)[0], 0)).decode()
        tables[name] = decode_part(outer, part=entries.number(), layer=entries.number())
    entries.finish()
    if "attr" not in outer:
        return tables, None
    fields = Fields(outer["attr"][0])
    return tables, json.loads(bytes(fields.plain(fields.number(), "u1")))


def fingerprint(part):
    checksums, start = b"", 20
    while part[start : start + 4] != b"end.":
        start += 20 + struct.unpack_from("<Q", part, start + 4)[0]
        checksums += part[start - 4 : start]
    return struct.pack("<I", zlib.crc32(checksums))


def decode_part(outer, part, layer):
    sections = read_sections(outer["part"][part])
    meta = json.loads(sections["meta"][0])
    is_alike = meta["shape"] == json.loads(outer["meta"][0])["shape"]
    if is_alike and not any(tag in sections for tag in LABEL_TAGS):
        sections |= {tag: outer[tag] for tag in LABEL_TAGS if tag in outer}
    if "reference" in meta:
        other = outer["part"][meta["reference"]]
        sections["band"] = read_sections(other)["band"]
        return decode_sections(sections, reference=rows_of(other))
    if "layers" not in meta:
        return decode_sections(sections, rows_of(outer["part"][part]))
    height, width = meta["shape"]
    entries = stack_of(outer["part"][part])[layer]
    rows = [entries[row * width : (row + 1) * width] for row in range(height)]
    return decode_sections(sections, rows)


@cache
def rows_of(part):
    return decode(part).rows


@cache
def stack_of(part):
    """Gives each layer's entries, row by row."""
    sections = read_sections(part)
    meta = json.loads(sections["meta"][0])
    layers, size = meta["layers"], meta["shape"][0] * meta["shape"][1]
    if "pale" not in sections:
        stack = [[None] * size for _ in range(layers)]
        fill(stack, sections, meta | {"shape": [layers, size]})
        return stack
    fields = Fields(sections["pale"][0])
    m = fields.number()
    palette = fields.plain(m, meta["dtype"][1:])
    codes = fields.plain(layers * size, "u1" if m <= 256 else "u2")
    fields.finish()
    return [[palette[code] for code in codes[at * size : (at + 1) * size]] for at in range(layers)]
