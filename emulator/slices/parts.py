"""A finished construction: its matrices, joined by type, over its own numbering of the vertices."""

from itertools import groupby
from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.emulator.graph.emulator_graph import terminals_first
from metricpack.emulator.graph.ragged import join_offsets
from metricpack.emulator.graph.resolution import Resolution
from metricpack.emulator.monge.compact import concatenate
from metricpack.emulator.planar.face_distances import CompactBlocks, FullBlocks
from metricpack.emulator.runtime.errors import LimitError

KINDS = ("1", "2(A)i", "2(A)ii", "2(A)iii(a)", "2(A)iii(b)", "2(B)", "2(C)", "face")
"""The types of arc in section 3.1, and the gadget of a face that has all the terminals."""

_MAX_DISTANCE = 2**62
"""Two distances below this add up within an int64."""


class SingleEntries(NamedTuple):
    """Single entries of matrices."""

    rows: np.ndarray  # by entry: its row's vertex
    columns: np.ndarray  # by entry: its column's vertex
    values: np.ndarray


class ArcFamily(NamedTuple):
    kind: str
    both_ways: bool  # whether the distances also hold from the columns to the rows
    distances: CompactBlocks | FullBlocks | SingleEntries

    def renumbered(self, number: np.ndarray) -> "ArcFamily":
        """Give each vertex its new `number`."""
        found = self.distances
        return self._replace(
            distances=found._replace(rows=number[found.rows], columns=number[found.columns])
        )


class Construction(NamedTuple):
    """Distances in hops, among the vertices 0..len(original) - 1."""

    original: np.ndarray  # by vertex: the graph's
    terminals: np.ndarray  # the table's rows, then its columns if those are others
    parts: list[ArcFamily]
    unit: int  # the weight of every edge
    resolution: Resolution

    @property
    def num_terminals(self) -> int:
        """Count the distinct terminals, which are the first vertices."""
        return int(self.terminals.max(initial=-1)) + 1

    @property
    def is_one_face(self) -> bool:
        return any(part.kind == "face" for part in self.parts)


def assemble(
    graph: CsrGraph, terminals: np.ndarray, vertex: np.ndarray, parts: list[ArcFamily]
) -> Construction:
    """Join the parts by type and renumber their vertices, which `vertex` maps to the graph's."""
    unit = int(graph.max_weight)
    if unit * graph.num_vertices >= _MAX_DISTANCE:
        raise LimitError(f"with edges of {unit}, the distances may not fit 64 bits")
    used = np.zeros(len(vertex), np.bool_)
    for part in parts:
        used[part.distances.rows] = True
        used[part.distances.columns] = True
    original, number = terminals_first(graph.num_vertices, terminals, kept=vertex[used])
    number_of = number[vertex]
    joined = []
    for (kind, both_ways), group in groupby(sorted(parts, key=_type_of), key=_type_of):
        found = _joined([part.distances for part in group])
        joined.append(ArcFamily(kind, both_ways, found).renumbered(number_of))
    return Construction(original, number[terminals], joined, unit, graph.resolution)


def with_parts(whole: Construction, parts: list[ArcFamily], terminals: np.ndarray) -> Construction:
    """Make a construction of other parts and terminals, which are in the graph's vertices."""
    ends = [vertices for *_, found in parts for vertices in (found.rows, found.columns)]
    kept = np.concatenate([terminals, *ends])
    original, number = terminals_first(int(kept.max()) + 1, terminals, kept)
    parts = [part.renumbered(number) for part in parts]
    return whole._replace(original=original, terminals=number[terminals], parts=parts)


def _type_of(part: ArcFamily) -> tuple[str, bool]:
    return part.kind, part.both_ways


def _joined(found: list) -> CompactBlocks | FullBlocks:
    """Join several series of matrices of one form."""
    rows = np.concatenate([series.rows for series in found])
    columns = np.concatenate([series.columns for series in found])
    if isinstance(found[0], CompactBlocks):
        return CompactBlocks(concatenate([blocks.matrices for blocks in found]), rows, columns)
    return FullBlocks(
        first_row=join_offsets([tables.first_row for tables in found]),
        first_column=join_offsets([tables.first_column for tables in found]),
        values=np.concatenate([tables.values for tables in found]),
        rows=rows,
        columns=columns,
    )
