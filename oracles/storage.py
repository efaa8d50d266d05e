"""An oracle's arrays as sections of a container, aligned so that they can be mapped."""

import math

import numpy as np
from metricpack.emulator.graph.arrays import Graph
from metricpack.encoders.container import Container, Writer, damaged, needs_upgrade
from metricpack.encoders.fields import Cursor, number, string
from metricpack.oracles.checks import check_graph
from metricpack.oracles.layout import ARCS_LAYOUT
from metricpack.oracles.methods import METHODS
from metricpack.oracles.structure import OracleIndex

_INDEX, _ARRAY = "list", "data"
_TYPES = ("<i4", "<i8", "<u2", "<u4", "<u8", "<f8")
_ALIGNMENT = 64


def write_oracle(writer: Writer, answers: OracleIndex) -> None:
    graph = answers.graph
    arrays = dict(ARCS_LAYOUT.arrays(graph.arcs, "graph.")) | dict(
        answers.method.layout.arrays(answers.structure)
    )
    arrays |= {} if graph.potential is None else {"price": graph.potential}
    index = [number(graph.directed), number(len(arrays))]
    for name, array in arrays.items():
        shape = (_TYPES.index(array.dtype.newbyteorder("<").str), array.ndim, *array.shape)
        index += [string(name.encode()), *map(number, shape)]
    writer.add(_INDEX, b"".join(index))
    for array in arrays.values():
        writer.align(_ALIGNMENT)
        writer.add(
            _ARRAY,
            array.astype(array.dtype.newbyteorder("<"), copy=False).ravel().view(np.uint8).data,
        )


def read_oracle(container: Container, method: str, decimals: int) -> OracleIndex:
    if method not in METHODS:
        raise needs_upgrade(f"an oracle of the method {method[:30]!r}")
    cursor, arrays = Cursor(container.section(_INDEX)), {}
    directed = bool(cursor.number(2))
    for index in range(cursor.number(1000)):
        name, dtype = (
            bytes(cursor.string()).decode("latin-1"),
            np.dtype(_TYPES[cursor.number(len(_TYPES))]),
        )
        shape, data = (
            [cursor.number(container.size + 2**20) for _ in range(cursor.number(3))],
            container.section(_ARRAY, index),
        )
        if math.prod(shape) * dtype.itemsize != len(data):
            raise damaged(f"its array {name[:30]!r} is not of its shape")
        arrays[name] = np.require(
            np.frombuffer(data, dtype).reshape(shape), dtype.newbyteorder("="), "A"
        )
    try:
        graph = Graph(
            ARCS_LAYOUT.assemble(arrays, "graph."), directed, decimals, arrays.get("price")
        )
        structure = METHODS[method].layout.assemble(arrays)
    except KeyError as error:
        raise damaged(f"its array {error} is missing") from None
    check_graph(graph)
    METHODS[method].check(structure, graph.num_vertices, graph.arcs.weight.dtype)
    return OracleIndex(graph, METHODS[method], structure)
