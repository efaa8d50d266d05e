"""An oracle's file, and the tags of its arrays."""

import io
from typing import NamedTuple

import numpy as np
import pytest
from metricpack.oracles.base.layout import TagLayout

import metricpack as mp
from tests.conftest import FROZEN

FROZEN_ORACLES = [path for path in FROZEN if path.suffix == ".oracle"]


@pytest.mark.parametrize("path", FROZEN_ORACLES, ids=lambda path: path.name)
def test_a_frozen_oracle_is_saved_again_with_the_same_tags_in_the_same_order(path):
    buffer = io.BytesIO()
    mp.load_oracle(path).save(buffer)
    assert buffer.getvalue() == path.read_bytes()


def test_tags_do_not_follow_from_the_names_of_fields():
    class Inner(NamedTuple):
        renamed: np.ndarray

    class Outer(NamedTuple):
        part: Inner
        other: np.ndarray

    layout = TagLayout(Outer, other="b", part=TagLayout(Inner, renamed="old").under("a"))
    arrays = dict(layout.arrays(Outer(Inner(np.array([1])), np.array([2]))))
    assert list(arrays) == ["b", "a.old"]
    assert layout.assemble(arrays) == (([1],), [2])
