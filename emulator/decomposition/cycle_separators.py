"""Simple-cycle separators of plane graphs, for all pieces at once.

A separator is a simple cycle of a piece's own radial graph, so it meets the piece only in vertices,
crosses each face at most once, and leaves both sides connected. It is the best fundamental cycle of
a few breadth-first trees; those are O(√n) long in practice, but lack Miller's guarantee.
"""

import numpy as np
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.graph.ragged import owners, pair_keys, run_starts, split_keys
from metricpack.emulator.planar.embedding import Embedding, Faces, Pieces
from metricpack.emulator.planar.radial import Cotree, RadialTree, cotree_of, radial_tree
from metricpack.emulator.runtime.jit import inline, kernel
from metricpack.emulator.runtime.types import Floats, Int32s, Int64s

_TREES = 3  # One grows from the longest face and two from random ones. Each costs a linear pass.
_MIN_SHARE = 0.3  # The lighter side has this share, near Miller's third, if any cycle allows it.


def cycle_separators(pieces: Pieces, faces: Faces, weight: np.ndarray) -> np.ndarray:
    """Return each dart's side of a short cycle that balances its piece's `weight`, by dart."""
    plane = pieces.plane
    first_dart = run_starts(pieces.piece)
    first_slot = first_dart // 2
    piece_of_slot = owners(first_slot)
    score = np.full(len(first_dart) - 1, np.inf)
    side = np.zeros(len(weight), np.bool_)
    root_dart = _on_longest_face(faces, first_dart)
    rng = np.random.default_rng(0)
    for _ in range(_TREES):
        tree = radial_tree(plane, faces, faces.face_of[root_dart])
        cotree = cotree_of(plane, tree)
        share = _lighter_shares(cotree, weight, first_slot, piece_of_slot)
        enough = np.minimum(np.maximum.reduceat(share, first_slot[:-1]), _MIN_SHARE)
        slots = np.flatnonzero((share >= enough[piece_of_slot]) & (share > 0))
        best_slot = np.full(len(score), -1)
        _shortest_cycles(
            plane, faces, tree, cotree.link, slots, piece_of_slot, share, score, best_slot
        )
        cut = best_slot[pieces.piece]
        in_subtree = (cut <= cotree.slot) & (cotree.slot < cotree.end[cut])
        side = np.where(cut >= 0, in_subtree, side)
        root_dart = first_dart[:-1] + rng.integers(0, np.diff(first_dart))
    return side


def cycle_of(plane: Embedding, faces: Faces, side: np.ndarray) -> np.ndarray:
    """List the vertices of the one cycle between the darts' two sides, in order along it."""
    corners = np.flatnonzero(side != side[plane.turned(-1)])  # Each of its vertices has two.
    by_face = np.argsort(faces.face_of[corners], kind="stable")  # So has each of its faces.
    across_face = np.empty(len(corners), np.int64)
    across_face[by_face] = by_face[np.arange(len(corners)) ^ 1]
    order = [0] if len(corners) else []
    while 2 * len(order) < len(corners):
        order.append(across_face[order[-1]] ^ 1)
    return plane.tail_of(corners[order])


def _on_longest_face(faces: Faces, first_dart: np.ndarray) -> np.ndarray:
    """Return a dart of each piece's longest face."""
    face_length = np.diff(faces.first)[faces.face_of]
    keys = pair_keys(face_length, np.arange(len(face_length)))
    _, dart = split_keys(np.maximum.reduceat(keys, first_dart[:-1]))
    return dart


def _lighter_shares(
    cotree: Cotree, weight: np.ndarray, first_slot: np.ndarray, piece_of_slot: np.ndarray
) -> np.ndarray:
    """Return, by slot, the lighter side's share of the weight if the cotree is cut above it."""
    slot_weight = np.zeros(len(piece_of_slot), np.int64)
    np.add.at(slot_weight, cotree.slot, weight)
    weight_before = offsets(slot_weight)
    in_subtree = weight_before[cotree.end] - weight_before[:-1]
    in_piece = np.diff(weight_before[first_slot])[piece_of_slot]
    return np.minimum(in_subtree, in_piece - in_subtree) / in_piece


@kernel
def _shortest_cycles(
    plane: Embedding,
    faces: Faces,
    tree: RadialTree,
    link: Int32s,
    slots: Int64s,
    piece_of_slot: Int64s,
    share: Floats,
    score: Floats,
    best_slot: Int64s,
) -> None:
    """Measure the cycle of each of `slots`, and note those that lower their piece's `score`.

    A cycle's score is its number of faces over the square root of its lighter side's share.
    """
    for slot in slots:
        piece = piece_of_slot[slot]
        balance = np.sqrt(share[slot])
        length_to_beat = score[piece] * balance
        face = faces.face_of[link[slot]]
        other = _face_above(plane, faces, tree, link[slot])
        length = 1
        while face != other and length < length_to_beat:
            if tree.level[face] < tree.level[other]:
                face, other = other, face
            face = _face_above(plane, faces, tree, tree.face_corner[face])
            length += 1
        if length < length_to_beat:
            score[piece] = length / balance
            best_slot[piece] = slot


@inline
def _face_above(plane: Embedding, faces: Faces, tree: RadialTree, corner: int) -> int:
    """Return the face from which the tree reached the corner's vertex."""
    vertex = plane.head[plane.twin[corner]]
    return faces.face_of[tree.vertex_corner[vertex]]
