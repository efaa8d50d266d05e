"""Samples of a block, from which its coding is chosen."""

import numpy as np

SAMPLE_SIZE = 4096  # So many entries give a share to within about 1%.
_STRIDE = 2654435761  # No shape repeats this prime, which is near 2**32 over the golden ratio.


def sample_of(
    block: np.ndarray, excluded: np.ndarray | None = None, size: int = SAMPLE_SIZE
) -> np.ndarray:
    """Return up to `size` entries from all over the block."""
    if block.size <= size:
        return block.ravel() if excluded is None else block[~excluded]
    places = np.arange(size, dtype=np.int64) * _STRIDE % block.size
    sample = block.ravel()[places]
    return sample if excluded is None else sample[~excluded.ravel()[places]]


def evenly_spaced(num_lines: int, max_count: int) -> np.ndarray:
    """Return up to `max_count` ascending lines, with the first and the last."""
    return np.unique(np.linspace(0, num_lines - 1, max_count).astype(np.int64))
