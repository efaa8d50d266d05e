"""A graph's table and the sums along its paths, as the matrices of a set."""

from dataclasses import replace
from functools import cache, partial
from typing import IO, Any

from metricpack.emulator.runtime.errors import GraphError
from metricpack.emulator.table.along import AlongTable, SumTable
from metricpack.emulator.table.strips import GraphTable
from metricpack.encoders.base import EncodeOptions
from metricpack.encoders.table.encoding import graph_source
from metricpack.inputs.along import along_table, several_alongs
from metricpack.inputs.request import Request
from metricpack.model.graph import Graph
from metricpack.model.matrix_set import Metadata
from metricpack.storage.choice import described, rounding_for
from metricpack.storage.registry import matrix_encoding
from metricpack.storage.sets.parts import Member
from metricpack.storage.sets.writer import write_set


def write_along(
    file: IO[bytes], request: Request, along: Any, source: Any, method: str, options: EncodeOptions
) -> None:
    """Write a whole file. The request's graph was made from `source`."""
    encoding = matrix_encoding(method)
    if encoding is None:
        raise GraphError(f"the encoding {method} holds one table; with along, use method auto")
    lengths = several_alongs(along) or [along]
    columns = {own if isinstance(own, str) else "along": own for own in lengths}
    weight = _weight_name(request.graph)
    titles = [weight] if weight else ["distance", "weight"]
    first_name = next((title for title in titles if title not in columns), None)
    if first_name is None:
        raise GraphError(f"along names {titles[0]!r}, which is the weight itself")
    share = options._replace(resources=options.resources.share(1 / (1 + len(columns))))

    def member(table: GraphTable, symmetric: bool, options: EncodeOptions) -> Member:
        values, units = graph_source(table, symmetric, request.square, options)
        description = described(request, encoding, values.dtype, units, options.decimals)
        limit = None if isinstance(table, SumTable) else request.limit
        description = replace(description, options={}, limit=limit)
        return Member(description, values, request.vertex_names(), request.stops)

    def sums(both: AlongTable) -> Member:
        # Floats may round differently on the way back.
        symmetric = first.symmetric and both.second.integral and not both.second.directed
        return member(SumTable(both), symmetric, share)

    first = request.table()
    loaders = {
        first_name: partial(member, first, first.symmetric, rounding_for(first.graph, share))
    }
    for name, own in columns.items():
        loaders[name] = partial(sums, along_table(request, own, source))
    attributes = {name: own if isinstance(own, str) else None for name, own in columns.items()}
    stored = request.graph.options | {"along": attributes}
    write_set(
        file, {name: cache(load) for name, load in loaders.items()}, Metadata(), stored, options
    )


def _weight_name(graph: Graph) -> str | None:
    """Name the weight as it was asked for, or else as its column is. A number is no name."""
    asked = graph.options.get("weight")
    names = () if asked is False else (asked, graph.weight_column)
    return next(
        (own for own in names if own and isinstance(own, str) and not own.isdecimal()), None
    )
