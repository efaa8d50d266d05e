"""Expands a construction into its emulator, in time near-linear in the arcs.

A compact matrix becomes a gadget, and any other entry an arc. A matrix that holds both ways gets
a second gadget, turned round, with vertices of its own.
"""

import numpy as np
from metricpack.emulator.graph.arrays import CsrGraph, frozen_arcs, offsets
from metricpack.emulator.graph.build import check_size
from metricpack.emulator.graph.emulator_graph import EmulatorGraph
from metricpack.emulator.graph.ragged import all_pairs, pair_keys, run_starts, split_keys
from metricpack.emulator.monge.gadget import Gadget, gadget
from metricpack.emulator.planar.face_distances import CompactBlocks, FullBlocks
from metricpack.emulator.slices.parts import KINDS, Construction, SingleEntries


def expand(construction: Construction) -> EmulatorGraph:
    """Build the emulator of a construction."""
    n, key, weight, kind = _all_arcs(construction)
    check_size(n, len(key))

    # Of parallel arcs the shortest stays, and counts for its type.
    order = np.argsort(key)
    first = run_starts(key[order])[:-1]
    ranked = (weight * len(KINDS) + kind)[order]
    weight, kind = np.divmod(np.minimum.reduceat(ranked, first), len(KINDS))
    tail, head = split_keys(key[order[first]])
    arcs = frozen_arcs(offsets(np.bincount(tail, minlength=n)), head, weight * construction.unit)
    counts = np.bincount(kind, minlength=len(KINDS)).tolist()
    return EmulatorGraph(
        CsrGraph(arcs, directed=True, resolution=construction.resolution),
        sources=construction.terminals,
        targets=construction.terminals,
        original=np.r_[construction.original, np.full(n - len(construction.original), -1)],
        stats=dict(zip(KINDS, counts, strict=True)),
        method="slices",
    )


def _all_arcs(construction: Construction) -> tuple[int, np.ndarray, np.ndarray, np.ndarray]:
    """Count the vertices, and list each arc's key of (tail, head), weight and type."""
    n = len(construction.original)
    keys = [np.empty(0, np.int64)]
    weights = [np.empty(0, np.int64)]
    kinds = [np.empty(0, np.int8)]
    for kind, both_ways, found in construction.parts:
        ends = np.r_[found.rows, found.columns]
        built = _arcs_of(found)
        num_inner = built.num_vertices - len(ends)
        ways = [(built.tail, built.head)]
        if both_ways:
            ways.append((built.head, built.tail))
        for tail, head in ways:
            vertex = np.r_[ends, n + np.arange(num_inner)]
            n += num_inner
            no_loop = vertex[tail] != vertex[head]
            keys.append(pair_keys(vertex[tail[no_loop]], vertex[head[no_loop]]))
            weights.append(built.weight[no_loop])
            kinds.append(np.full(len(keys[-1]), KINDS.index(kind), np.int8))
    return n, np.concatenate(keys), np.concatenate(weights), np.concatenate(kinds)


def _arcs_of(found: CompactBlocks | FullBlocks | SingleEntries) -> Gadget:
    if isinstance(found, CompactBlocks):
        return gadget(found.matrices)
    if isinstance(found, FullBlocks):
        return _direct_arcs(found)
    entry = np.arange(len(found.values))
    return Gadget(2 * len(entry), tail=entry, head=len(entry) + entry, weight=found.values)


def _direct_arcs(tables: FullBlocks) -> Gadget:
    row, column = all_pairs(tables.first_row, tables.first_column)
    finite = tables.values >= 0
    return Gadget(
        num_vertices=len(tables.rows) + len(tables.columns),
        tail=row[finite],
        head=len(tables.rows) + column[finite],
        weight=tables.values[finite].astype(np.int64),
    )
