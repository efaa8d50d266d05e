"""The graphs of arrays of cells, which their owners may also have meant otherwise."""

from dataclasses import replace

import numpy as np

from metricpack.emulator.graph.grid import Raster, grid_graph, raster_arcs
from metricpack.emulator.runtime.errors import GraphError, first_where, warn
from metricpack.model.graph import Graph
from metricpack.model.graph_builders import named_graph
from metricpack.model.names import CellNames, Names, VoxelNames

# Larger costs are held as floats, since in tenths their sums over a map could pass 63 bits.
_MAX_WHOLE_COST = 2**40
_MIN_VERTICES = 5  # A smaller map is often symmetric, or mostly walls, by chance.
_COLOUR_CHANNELS = (3, 4)
_MIN_PIXELS = 16  # A smaller block of voxels is often the same in every layer.


def graph_of_grid(free: np.ndarray, diagonal: bool = False) -> Graph:
    """Make the graph of a map's free cells. Diagonal steps cut no corner."""
    moves = _checked_moves(free, diagonal)
    steps = f"{moves}, steps of 1 and sqrt(2)" if diagonal else f"{moves}, unit steps"
    free = np.array(free, np.bool_, order="C")
    csr = grid_graph(free, diagonal=diagonal)
    return Graph(csr, _names(free), steps, drawn=(Raster(free, diagonal), csr))


def graph_of_costs(costs: np.ndarray, diagonal: bool = False) -> Graph:
    """Make the graph of a raster, in which a step costs its length times the mean of its cells.

    Zero, less and `inf` are walls.
    """
    moves = _checked_moves(costs, diagonal)
    nan_cell = first_where(np.isnan(costs))
    if nan_cell is not None:
        form = "cell at row {}, column {}" if costs.ndim == 2 else "voxel ({}, {}, {})"
        raise GraphError(f"the cost of the {form.format(*nan_cell)} is NaN; use inf for a wall")
    free = (costs > 0) & (costs < np.inf)
    cost = costs[free].astype(np.float64)
    raster = Raster(np.ascontiguousarray(free), diagonal, cost)
    arcs = raster_arcs(raster)
    are_whole = (cost % 1 == 0).all() and cost.max(initial=0) < _MAX_WHOLE_COST
    decimals = 1 if are_whole and not diagonal else 0  # The mean of two is whole in tenths.
    graph = named_graph(
        _names(raster.free),
        arcs.tail,
        arcs.head,
        arcs.weight * 10**decimals,
        directed=None,
        decimals=decimals,
        weights=f"{moves}, a cost for each cell",
    )
    has_all_steps = graph.num_arcs == len(arcs.head)  # A step whose cost overflows is dropped.
    return replace(graph, drawn=(raster, graph.csr)) if has_all_steps else graph


def _checked_moves(cells: np.ndarray, diagonal: bool) -> str:
    if cells.ndim not in (2, 3):
        raise GraphError(f"a grid has two dimensions, or three for voxels, not {cells.ndim}")
    if cells.ndim == 3 and diagonal:
        raise GraphError("voxels are six-connected; diagonal moves are for maps in two dimensions")
    return "six-connected" if cells.ndim == 3 else f"{'eight' if diagonal else 'four'}-connected"


def _names(free: np.ndarray) -> Names:
    return CellNames(free) if free.ndim == 2 else VoxelNames(free)


def checked_cells(cells: np.ndarray) -> np.ndarray:
    """Make walls of the masked cells of a grid of booleans or costs, and warn of other readings."""
    is_masked = np.ma.getmaskarray(cells)
    values = np.asarray(np.ma.getdata(cells))
    if values.ndim not in (2, 3):
        return values
    if values.ndim == 3 and values.shape[2] in _COLOUR_CHANNELS and _may_be_image(values):
        warn("the array is read as voxels, though it looks like an image; if so, pass one channel")
    if values.dtype.kind == "b":
        if not is_masked.any() and _looks_like_adjacency(values):
            warn(
                "the array is read as a map of free cells, though it looks like an adjacency "
                "matrix; for that, pass scipy.sparse.csr_array(array)"
            )
    elif _may_have_free_zeros(values, is_masked):
        warn(
            "cells of cost 0 are walls; if they can be crossed, give them a small positive cost, "
            "and if not, write inf or -1; if 0 is free and the rest are walls, pass array == 0"
        )
    return np.where(is_masked, values.dtype.type(0), values) if is_masked.any() else values


def _may_be_image(values: np.ndarray) -> bool:
    """Its red, green and blue are the same, it has walls, and it is wide and high."""
    is_grey = (values[..., 1:3] == values[..., :1]).all() and not values.all()
    return bool(is_grey) and min(values.shape[:2]) >= _MIN_PIXELS


def _looks_like_adjacency(free: np.ndarray) -> bool:
    """It is symmetric, and has no loops; or all of them, as `distances < r` has, and is sparse."""
    count = len(free)
    if free.shape != (count, count):
        return False
    loops = free.diagonal().sum()
    is_sparse_with_loops = loops == count >= _MIN_VERTICES and free.mean() <= 0.5
    return bool(
        (not loops or is_sparse_with_loops) and free.sum() > loops and (free == free.T).all()
    )


def _may_have_free_zeros(costs: np.ndarray, is_masked: np.ndarray) -> bool:
    """Zeros are doubtful beside another mark for walls, among floats, or as the most cells."""
    is_zero = (costs == 0) & ~is_masked
    if not is_zero.any():
        return False
    if is_masked.any() or ((costs < 0) | (costs == np.inf)).any():
        return True
    is_mostly_zero = bool(is_zero.mean() > 0.5)
    if (is_zero | (costs == 1)).all():
        return is_mostly_zero and costs.size >= _MIN_VERTICES
    return is_mostly_zero or costs.dtype.kind == "f"
