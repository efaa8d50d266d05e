"""A decoded block in the compact form that look-ups read.

The block is cut into square tiles. A tile keeps its middle row, its middle column and its sparse P:
the second differences, taken outward from those, that are not zero. So an entry is a row term, a
column term and a dominance sum over one quarter of the tile. The lines are in depth-first order, in
which an entry of the coder's P, along the trees, gives at most four of these. A tile whose P is
dense is kept as it is. Sums wrap, so all of it is exact.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.runtime.jit import as_int, helper, inline, kernel
from metricpack.encoders.table.bands import BAND_LINES
from metricpack.encoders.table.numbers import as_decimals

TILE, MIDDLE = 256, 128
TILES = BAND_LINES // TILE
DENSE = -1
"""The counts of a tile that is kept as it is."""

WHOLE, FLOAT_BITS = -1, -2
_COUNT_STEP = 16  # entries, so that a scan is whole vectors and tiles stay aligned


class Coding(NamedTuple):
    """How a block's unsigned codes stand for its values."""

    width: int  # of a code, in bytes
    decimals: int  # of a float that is (base + code) / 10**decimals; or WHOLE, or FLOAT_BITS
    base: int
    marks: int  # 1 if the largest code, `mark`, stands for no path
    mark: int


def tiled(block: np.ndarray, missing: float | None, symmetric: bool) -> tuple[Coding, np.ndarray]:
    """Words: two for each tile, its first byte and its quarters' counts; and then the tiles.

    A sparse tile is its middle row and its middle column less the centre, as codes. Then, for each
    quarter, come P's values as codes, and as bytes their rows' and columns' distances from those.
    """
    coding, codes = _coded(block, missing)
    codes = np.pad(codes, [(0, -length % TILE) for length in codes.shape], "edge")
    counts = np.zeros((TILES, TILES, 4), np.int64)
    _count(codes, symmetric, counts)
    counts = -(-counts // _COUNT_STEP) * _COUNT_STEP
    size = 2 * TILE * coding.width + counts.sum(axis=2) * (coding.width + 2)
    whole, (a, b) = TILE**2 * coding.width, np.indices((TILES, TILES))
    present = (
        (a * TILE < codes.shape[0]) & (b * TILE < codes.shape[1]) & ((b <= a) | (not symmetric))
    )
    dense = 2 * size > whole
    first = 16 * TILES**2 + offsets((np.where(dense, whole, size) * present).ravel())
    words = np.zeros(first[-1] // 8, np.int64)
    words[: 2 * TILES**2 : 2] = first[:-1]
    words[1 : 2 * TILES**2 : 2] = np.where(dense, DENSE, counts @ (1 << 16 * np.arange(4))).ravel()
    _fill(codes, symmetric, words, words.view(codes.dtype), words.view(np.uint8))
    return coding, words.view(np.uint64)


@inline
def quarter_at(start: int, counts: int, quarter: int, width: int) -> tuple[int, int]:
    """The first byte of a sparse tile's quarter, and its count."""
    start += 2 * TILE * width
    for earlier in range(3):
        start += (counts >> 16 * earlier & 0xFFFF) * (width + 2) * (earlier < quarter)
    return start, counts >> 16 * quarter & 0xFFFF


def _coded(block: np.ndarray, missing: float | None) -> tuple[Coding, np.ndarray]:
    with np.errstate(all="ignore"):
        marks = np.zeros(block.shape, np.bool_) if missing is None else block == missing
    marked, decimals = bool(marks.any()), WHOLE
    numbers = np.where(marks, block.dtype.type(0), block) if marked else block
    if block.dtype.kind == "f":
        plain = np.isfinite(numbers).all() and not (np.signbit(block) & (block == 0)).any()
        if not plain or (found := as_decimals(numbers)) is None:
            with np.errstate(invalid="ignore"):
                bits = block.astype(np.promote_types(block.dtype, np.float32), copy=False)
            return Coding(bits.itemsize, FLOAT_BITS, 0, 0, 0), bits.view(f"u{bits.itemsize}")
        numbers, decimals = found
    least, span = int(numbers.min()), int(numbers.max()) - int(numbers.min())
    if span + marked >= 2**63:
        return Coding(8, WHOLE, 0, 0, 0), block.view(np.uint64)
    kind = np.promote_types(np.min_scalar_type(span + marked), np.uint16)
    codes = numbers.astype(kind) - kind.type(least % 256**kind.itemsize)
    codes[marks] = span + marked
    return Coding(kind.itemsize, decimals, (least + 2**63) % 2**64 - 2**63, marked, span + 1), codes


@inline
def _step(row: np.ndarray, inner: np.ndarray, j: int, toward: int) -> int:
    return as_int(row.dtype.type(row[j] - row[j + toward] - inner[j] + inner[j + toward]))


@kernel
def _count(codes: np.ndarray, symmetric: bool, counts: np.ndarray) -> None:
    for i in range(len(codes)):
        side = np.sign(i % TILE - MIDDLE)
        for b in range(i // TILE + 1 if symmetric else codes.shape[1] // TILE):
            row, inner, left, right = codes[i, b * TILE :], codes[i - side, b * TILE :], 0, 0
            for j in range(MIDDLE):
                left += _step(row, inner, j, 1) != 0
            for j in range(MIDDLE + 1, TILE):
                right += _step(row, inner, j, -1) != 0
            counts[i // TILE, b, 2 * (side > 0)] += left
            counts[i // TILE, b, 2 * (side > 0) + 1] += right


@kernel
def _fill(
    codes: np.ndarray, symmetric: bool, words: np.ndarray, values: np.ndarray, spots: np.ndarray
) -> None:
    for a in range(codes.shape[0] // TILE):
        for b in range(a + 1 if symmetric else codes.shape[1] // TILE):
            start, counts = words[2 * (a * TILES + b)], words[2 * (a * TILES + b) + 1]
            tile, own = codes[a * TILE :, b * TILE :], values[start // codes.itemsize :]
            for place in range(TILE * TILE if counts == DENSE else 0):
                own[place] = tile[place // TILE, place % TILE]
            if counts == DENSE:
                continue
            for i in range(TILE):
                own[i], own[TILE + i] = tile[MIDDLE, i], tile[i, MIDDLE] - tile[MIDDLE, MIDDLE]
            for quarter in range(4):
                first, count = quarter_at(start, counts, quarter, codes.itemsize)
                steps, places = (
                    values[first // codes.itemsize :],
                    spots[first + count * codes.itemsize :],
                )
                _fill_quarter(codes, (a * TILE, b * TILE), quarter, steps[:count], places)


@helper
def _fill_quarter(
    codes: np.ndarray, corner: tuple[int, int], quarter: int, steps: np.ndarray, places: np.ndarray
) -> None:
    down, right, found = (quarter & 2) - 1, 2 * (quarter & 1) - 1, 0
    for r in range(1, MIDDLE + (down < 0)):
        i = corner[0] + MIDDLE + down * r
        row, inner = codes[i, corner[1] :], codes[i - down, corner[1] :]
        for c in range(1, MIDDLE + (right < 0)):
            step = _step(row, inner, MIDDLE + right * c, -right)
            if step != 0:
                steps[found], places[found], places[len(steps) + found] = step, r, c
                found += 1
