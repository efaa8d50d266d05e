"""Chooses how the model codes a block's integers: as exact or as rounded, and with what noise.

Only the encoder needs this. If a sample of the residuals looks like rounding, a trial codes the
block's first rows both ways. The same trial finds how much noise there was beside the rounding, as
where an engine adds in float32, up to a deviation of 2.4 units. The whole block is coded both ways
if it is small, if the rounded model wins the trial by under 5%, and at the best level.

The exact model stays on values from 2⁴⁰ on. It also wins on straight-line distances, and where the
unit is coarse beside the steps between near terminals, as in a town's times in whole minutes.
"""

import math
from collections.abc import Iterator

import numpy as np
from metricpack.encoders.entropy.coder import new_encoder
from metricpack.encoders.table.conversions import unconverted
from metricpack.encoders.table.fractions import ROUNDED_LIMIT
from metricpack.encoders.table.layers import (
    EXACT,
    TOLERANCE_LIMIT,
    Frame,
    Model,
    Reference,
    code_layer,
)
from metricpack.encoders.table.numbers import Numbers, to_numbers
from metricpack.encoders.table.scales import BINARY
from metricpack.encoders.table.units import unit_of

_SAMPLE_ROWS = 16  # The residuals are sampled in about so many rows, spread over the block.

# Rounding makes a third of the residuals ±1. A block is tried if about half as many are small.
_MIN_SMALL_SHARE = 0.15
_SMALL = 4

# The first suits rounding alone, the next two sums in float32, and the last a deviation of 2.4.
_NOISES = (10_000, 60_000, 400_000, 2_500_000, 15_000_000, 100_000_000)

_WIDE_SHARE = 0.4  # Noise of one unit puts about half of the residuals beyond ±1.

_TRIAL_SHARE = 12  # A trial codes one row in so many.
_TRIAL_ROWS = (24, 96)  # Its rows stay in this range, since the fractions take some rows to learn.
_TRIAL_ENTRIES = 8192  # In a block of few rows, it takes only some columns, down to these entries.
_CLOSE = 0.05  # If a trial gains a smaller share, the whole block decides.
_MIN_ENTRIES = 1 << 14  # A trial says too little of a smaller block, which is coded both ways.


def choose_models(frame: Frame, numbers: Numbers, best: bool, may_round: bool) -> list[Model]:
    """Return the models with which the whole block is worth coding."""
    if numbers.scale.form == BINARY:
        return [Model(tolerance) for tolerance in _tolerances(frame, numbers)[: 3 if best else 1]]
    if not (may_round and _looks_rounded(frame, numbers) and _fits(numbers.integers)):
        return [EXACT]
    sizes = dict(_rounded_trials(frame, numbers))
    rounded = sorted(sizes, key=sizes.__getitem__)
    if best or frame.num_stored < _MIN_ENTRIES:
        return [EXACT, *rounded[: 2 if best else 1]]
    return _winners([EXACT], rounded[:1], _trial_size(frame, numbers, EXACT), sizes[rounded[0]])


def residual_noise(frame: Frame, numbers: Numbers) -> int:
    """Return the size up to which a residual of the block is likely to be rounding."""
    if numbers.scale.form == BINARY:
        return _tolerances(frame, numbers)[0]
    return int(_looks_rounded(frame, numbers))


def with_reference(
    models: list[Model], frame: Frame, numbers: Numbers, block: np.ndarray
) -> list[Model]:
    """Give the models another matrix's `block` as their reference, where a trial gains by it."""
    if block.dtype.itemsize > 8:
        return models
    theirs = to_numbers(block.view(np.uint8) if block.dtype.kind == "b" else block, missing=None)
    theirs = unconverted(theirs)
    scale = theirs.scale
    unit = float(np.ldexp(1.0, scale.exponent)) if scale.form == BINARY else unit_of(scale)
    if not 0 < unit < math.inf:
        return models
    reference = Reference(block, unit * (theirs.step or 1), residual_noise(frame, theirs))
    referring = [model._replace(reference=reference) for model in models]
    sizes = [_trial_size(frame, numbers, model) for model in (models[-1], referring[-1])]
    return _winners(models, referring, *sizes)


def _winners(old: list[Model], new: list[Model], old_size: int, new_size: int) -> list[Model]:
    """Return the models whose trial was the smaller, or all if the new ones barely won."""
    if new_size >= old_size:
        return old
    return new if new_size < (1 - _CLOSE) * old_size else old + new


def _tolerances(frame: Frame, numbers: Numbers) -> list[int]:
    """Return the bounds on the noise of floats that are worth a try, the likeliest first."""
    sizes = _sample_residuals(frame, numbers.integers)
    # Noise stays in the lowest third of the digits, and the largest bound below is 9 times it.
    noise_limit = min(1 << (numbers.scale.digits // 3), TOLERANCE_LIMIT // 16)
    noise = sizes[sizes < noise_limit]
    if np.count_nonzero(noise) <= len(sizes) / 20:
        return [0]
    usual = 2 + 3 * int(np.quantile(noise, 0.95))
    return [usual, usual // 3 + 1, usual * 3]


def _looks_rounded(frame: Frame, numbers: Numbers) -> bool:
    sizes = _sample_residuals(frame, numbers.integers)
    num_small = int(np.count_nonzero((sizes > 0) & (sizes <= _SMALL)))
    return num_small > _MIN_SMALL_SHARE * len(sizes)


def _fits(integers: np.ndarray) -> bool:
    return int(integers.min()) >= -ROUNDED_LIMIT and int(integers.max()) < ROUNDED_LIMIT


def _sample_residuals(frame: Frame, integers: np.ndarray) -> np.ndarray:
    """Return the sizes of the residuals in some of the rows."""
    height = frame.shape[0]
    rows = np.arange(1, height, max(height // _SAMPLE_ROWS, 1))
    parent_rows = frame.rows.parent_indices[rows - 1]
    row_deltas = integers[rows].astype(np.int64) - integers[parent_rows]
    return np.abs(row_deltas[:, 1:] - row_deltas[:, frame.columns.parent_indices]).ravel()


def _rounded_trials(frame: Frame, numbers: Numbers) -> Iterator[tuple[Model, int]]:
    """Yield rounded models and the sizes of their trials, with more noise while that helps."""
    # Where many residuals are beyond rounding, a little more noise does not help, but much may.
    is_wide = np.mean(_sample_residuals(frame, numbers.integers) > 1) > _WIDE_SHARE
    for noises in (_NOISES[:2], _NOISES[-2:]) if is_wide else (_NOISES,):
        last_size = math.inf
        for noise in noises:
            size = _trial_size(frame, numbers, Model(noise=noise))
            yield Model(noise=noise), size
            if size >= last_size:
                break
            last_size = size


def _trial_size(frame: Frame, numbers: Numbers, model: Model) -> int:
    """Return the bytes that a corner of the block takes as a rectangle."""
    height = int(np.clip(frame.shape[0] // _TRIAL_SHARE, *_TRIAL_ROWS))
    width = max(frame.shape[0] * frame.shape[1] // _TRIAL_SHARE, _TRIAL_ENTRIES) // height
    part = np.s_[:height, :width]
    integers, exceptions = numbers.integers[part], numbers.exceptions[part]
    if model.reference:
        first_rows = model.reference._replace(values=model.reference.values[part])
        model = model._replace(reference=first_rows)
    coder = new_encoder(8 * integers.size)
    model = model._replace(limit=numbers.scale.limit)
    code_layer(coder, frame.corner(height, width), integers, exceptions, model)
    return int(coder.state["position"])
