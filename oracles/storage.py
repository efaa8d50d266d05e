"""An oracle's arrays as sections of a container, aligned so that they can be mapped."""

import math

import numpy as np
from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.emulator.graph.resolution import Resolution
from metricpack.emulator.runtime.signatures import UndeclaredError, accepts, declared, type_of
from metricpack.encoders.container import Container, Writer, damaged, needs_upgrade
from metricpack.encoders.fields import Cursor, number, string
from metricpack.oracles.base.checks import check_graph, require
from metricpack.oracles.base.index import OracleIndex
from metricpack.oracles.base.layout import ARCS_LAYOUT
from metricpack.oracles.registry import METHODS

_LIST_SECTION = "list"
_DATA_SECTION = "data"
_GRAPH_PREFIX = "graph."
_POTENTIAL_TAG = "price"
_TYPES = ("<i4", "<i8", "<u2", "<u4", "<u8", "<f8")
_ALIGNMENT = 64  # An array starts on a cache line, which is also a vector's width.
_MAX_ARRAYS = 1000  # No method has nearly so many, so a larger count is damage.
_MAX_DIMENSIONS = 2
_EMPTY_AXIS_ALLOWANCE = 2**20  # An axis of an empty array may pass the file's size by this much.


def write_oracle(writer: Writer, index: OracleIndex) -> None:
    graph = index.graph
    arrays = dict(ARCS_LAYOUT.arrays(graph.arcs, _GRAPH_PREFIX))
    arrays.update(index.method.layout.arrays(index.structure))
    if graph.potential is not None:
        arrays[_POTENTIAL_TAG] = graph.potential
    listing = [number(graph.directed), number(len(arrays))]
    for tag, array in arrays.items():
        type_code = _TYPES.index(array.dtype.newbyteorder("<").str)
        listing += [string(tag.encode()), *map(number, (type_code, array.ndim, *array.shape))]
    writer.add(_LIST_SECTION, b"".join(listing))
    for array in arrays.values():
        little_endian = array.astype(array.dtype.newbyteorder("<"), copy=False)
        writer.align(_ALIGNMENT)
        writer.add(_DATA_SECTION, little_endian.ravel().view(np.uint8).data)


def read_oracle(
    container: Container, name: str, resolution: Resolution, ways: dict[str, str]
) -> OracleIndex:
    """Map and check an oracle of the method of that name."""
    if name not in METHODS:
        raise needs_upgrade(f"an oracle of the method {name[:30]!r}")
    method = METHODS[name]
    cursor = Cursor(container.section(_LIST_SECTION))
    directed = bool(cursor.number(2))
    count = cursor.number(_MAX_ARRAYS)
    arrays = dict(_read_array(container, cursor, place) for place in range(count))
    try:
        arcs = ARCS_LAYOUT.assemble(arrays, _GRAPH_PREFIX)
        structure = method.layout.assemble(arrays)
    except KeyError as error:
        raise damaged(f"its array {error} is missing") from None
    graph = CsrGraph(arcs, directed, resolution, potential=arrays.get(_POTENTIAL_TAG))
    check_graph(graph)
    _check_declared_types(structure)
    method.check(structure, graph.num_vertices, arcs.weight.dtype)
    return OracleIndex(graph, method, structure, ways)


def _read_array(container: Container, cursor: Cursor, place: int) -> tuple[str, np.ndarray]:
    """Read an array's line of the list, and map its data."""
    tag = bytes(cursor.string()).decode("latin-1")
    dtype = np.dtype(_TYPES[cursor.number(len(_TYPES))])
    ndim = cursor.number(_MAX_DIMENSIONS + 1)
    shape = [cursor.number(container.size + _EMPTY_AXIS_ALLOWANCE) for _ in range(ndim)]
    data = container.section(_DATA_SECTION, place)
    if math.prod(shape) * dtype.itemsize != len(data):
        raise damaged(f"its array {tag[:30]!r} is not of its shape")
    array = np.frombuffer(data, dtype).reshape(shape)
    return tag, np.require(array, dtype.newbyteorder("="), "A")


def _check_declared_types(structure: tuple) -> None:
    """Check that the arrays are of the types that their fields declare, if they declare any."""
    try:
        choices = declared(type(structure))
    except UndeclaredError:
        return
    require(any(accepts(choice, type_of(structure)) for choice in choices))
