"""Numbers the kinds of decision in a block. Each constant starts a range, which the next ends."""

from metricpack.encoders.entropy.integers import INTEGER_KINDS, MAGNITUDE_KINDS

CANDIDATE_KIND = 16  # The kinds before it are those of a residual that is zero.
SIGN_KIND = 56
MAGNITUDE_KIND = 64
RUN_KIND = MAGNITUDE_KIND + 3 * MAGNITUDE_KINDS
TREE_EDGE_KIND = RUN_KIND + 1
NOISE_KIND = TREE_EDGE_KIND + INTEGER_KINDS
ROUNDING_KIND = NOISE_KIND + INTEGER_KINDS
RECALLED_KIND = ROUNDING_KIND + 2
