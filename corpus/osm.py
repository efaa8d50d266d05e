"""Writes small OpenStreetMap extracts, in the PBF format."""

import struct
import zlib
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from pyrosm.proto import fileformat_pb2, osmformat_pb2

_UNITS_PER_DEGREE = 10**7


class Way(NamedTuple):
    id: int
    nodes: list[int]
    tags: dict[str, str]


def extract(nodes: Mapping[int, tuple[float, float]], ways: list[Way]) -> bytes:
    """`nodes` maps ascending ids to longitude and latitude."""
    block = osmformat_pb2.PrimitiveBlock()
    words = ["", *{word: 0 for way in ways for pair in way.tags.items() for word in pair}]
    block.stringtable.s.extend(word.encode() for word in words)
    dense = block.primitivegroup.add().dense
    longitudes, latitudes = np.rint(np.array([*nodes.values()]) * _UNITS_PER_DEGREE).T
    dense.id.extend(_steps([*nodes]))
    dense.lon.extend(_steps(longitudes))
    dense.lat.extend(_steps(latitudes))
    group = block.primitivegroup.add()
    for way in ways:
        keys, values = (list(map(words.index, each)) for each in (way.tags, way.tags.values()))
        group.ways.add(id=way.id, keys=keys, vals=values, refs=_steps(way.nodes))
    header = osmformat_pb2.HeaderBlock(required_features=["OsmSchema-V0.6", "DenseNodes"])
    data = b""
    for kind, message in (("OSMHeader", header), ("OSMData", block)):
        raw = message.SerializeToString()
        blob = fileformat_pb2.Blob(raw_size=len(raw), zlib_data=zlib.compress(raw))
        head = fileformat_pb2.BlobHeader(type=kind, datasize=blob.ByteSize()).SerializeToString()
        data += struct.pack(">I", len(head)) + head + blob.SerializeToString()
    return data


def _steps(numbers: "list[int] | np.ndarray") -> list[int]:
    return np.diff(np.array(numbers, np.int64), prepend=0).tolist()
