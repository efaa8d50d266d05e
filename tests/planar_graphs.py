"""Hypothesis strategies for unweighted planar graphs, as scipy matrices, and for terminals."""

import networkx as nx
import numpy as np
import scipy.sparse as sp
from hypothesis import strategies as st
from scipy.sparse.csgraph import breadth_first_order, connected_components

from corpus import generators

SEEDS = st.integers(0, 2**32 - 1)


def matrix_of(graph):
    return nx.to_scipy_sparse_array(graph, weight=None)


def triangulation(n, seed):
    matrix, _ = generators.triangulation(n, seed)
    return matrix


def random_tree(n, seed):
    return matrix_of(nx.random_labeled_tree(n, seed=seed))


def thinned(matrix, share, seed):
    """Drop a share of the edges."""
    edges = sp.triu(matrix).tocoo()
    kept = np.random.default_rng(seed).random(edges.nnz) >= share
    half = sp.csr_array((edges.data[kept], (edges.row[kept], edges.col[kept])), matrix.shape)
    return half + half.T


def nested_cycles(rings, length, spokes, seed):
    """Join each ring to the next by a few spokes, so that the faces are large."""
    rng = np.random.default_rng(seed)
    graph = nx.Graph()
    for ring in range(rings):
        nx.add_cycle(graph, [(ring, i) for i in range(length)])
        if ring:
            for i in rng.integers(0, length, spokes):
                graph.add_edge((ring, i), (ring - 1, i))
    return matrix_of(graph)


def subdivided(matrix, seed):
    """Make each edge a path, so that every face is huge."""
    rng = np.random.default_rng(seed)
    graph = nx.empty_graph(matrix.shape[0])
    for u, v in zip(*sp.triu(matrix).nonzero(), strict=True):
        inner = [(u, v, i) for i in range(rng.integers(0, 9))]
        nx.add_path(graph, [u, *inner, v])
    return matrix_of(graph)


def largest_component(matrix):
    _, label = connected_components(matrix)
    kept = np.flatnonzero(label == np.bincount(label).argmax())
    return matrix[kept][:, kept]


GRIDS = st.builds(
    generators.obstacle_grid, st.integers(2, 22), st.sampled_from([0, 0.1, 0.3]), SEEDS
).filter(lambda free: free.diagonal().any())  # or it might be taken for an adjacency matrix
TRIANGULATIONS = st.builds(triangulation, st.integers(4, 400), SEEDS)
FAMILIES = {
    "grids": GRIDS.map(generators.grid_matrix),
    "triangulations": st.builds(
        thinned, TRIANGULATIONS, st.sampled_from([0, 0.1, 0.3, 0.6]), SEEDS
    ),
    "trees": st.builds(random_tree, st.integers(1, 80), SEEDS),
    "nested cycles": st.builds(
        nested_cycles, st.integers(1, 12), st.integers(3, 24), st.integers(1, 30), SEEDS
    ),
    "huge faces": st.builds(subdivided, TRIANGULATIONS.filter(lambda m: m.shape[0] < 90), SEEDS),
}
ANY = st.one_of(*FAMILIES.values())
CONNECTED = ANY.map(largest_component).filter(lambda matrix: matrix.nnz)


@st.composite
def terminals(draw, matrix):
    n = matrix.shape[0]
    rng = np.random.default_rng(draw(SEEDS))
    count = draw(st.sampled_from([2, 3, 8, 25, 70]))
    way = draw(st.sampled_from(["random", "clustered", "face", "everywhere"]))
    if way == "clustered":
        centres = rng.integers(0, n, draw(st.integers(1, 3)))
        return np.concatenate([breadth_first_order(matrix, c)[0][:count] for c in centres])
    if way == "face" and matrix.nnz:
        _, embedding = nx.check_planarity(nx.from_scipy_sparse_array(matrix))
        faces = [embedding.traverse_face(u, v) for u, v in rng.choice(list(embedding.edges), 8)]
        return rng.permutation(max(faces, key=len))
    if way == "everywhere":
        return np.arange(n)
    return rng.integers(0, n, count)


def ringed_with_leaves(side):
    """Make a grid with a leaf at each vertex of its rim, so that all their pairs are essential."""
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    rim = [vertex for vertex, degree in graph.degree if degree < 4]
    leaves = side * side + np.arange(len(rim))
    graph.add_edges_from(zip(rim, leaves.tolist(), strict=True))
    return matrix_of(graph), leaves
