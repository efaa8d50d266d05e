"""Tables of a few long lines, whose many small blocks try only the forms that a sample needed."""

from unittest import mock

import numpy as np
import pytest
from metricpack.encoders.table import blocks

import metricpack as mp
from tests.references import same_bits

LENGTH = 9 * 4096 + 5


def line_of(kind):
    rng = np.random.default_rng(0)
    return {
        "smooth": np.cumsum(rng.integers(-1, 2, LENGTH)) * 1.0,
        "unordered": rng.integers(0, 9999, LENGTH) / 60,
        "periodic": np.resize(rng.random(50), LENGTH),
        "bits": rng.integers(0, 2**64, LENGTH, np.uint64).view(np.float64),
    }[kind]


@pytest.mark.parametrize(
    ("usual", "odd"),
    [("smooth", "bits"), ("unordered", "bits"), ("periodic", "smooth"), ("bits", "unordered")],
)
def test_a_block_that_is_unlike_the_sample_comes_back_and_does_not_grow(usual, odd):
    line = line_of(usual)
    size = len(mp.encode_table(line[None]))
    line[4096:8192] = line_of(odd)[:4096]
    data = mp.encode_table(line[:, None])
    assert same_bits(mp.decode(data), line[:, None])
    assert len(data) < size + 8 * 4096 + 100


def test_forms_that_lose_are_not_tried_on_every_block():
    row = line_of("unordered")[None]
    with mock.patch.object(blocks, "find_repeats", wraps=blocks.find_repeats) as tried:
        size = len(mp.encode_table(row))
    assert tried.call_count == 3
    assert size <= 1.01 * len(mp.encode_table(row, level="best"))
