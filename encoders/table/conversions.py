"""Integers that were converted to a finer unit and then rounded, as seconds to minutes are.

Minutes with two decimals count hundredths, but only three in five of those occur: each is a number
of seconds times the *step* 100 / 60, rounded. The model codes the seconds, which are free of that
rounding. A reader takes any step, and the encoder tries those of the usual units.
"""

import numpy as np
from metricpack.encoders.table.numbers import Numbers
from metricpack.encoders.table.samples import sample_of
from metricpack.encoders.table.scales import DECIMAL, WHOLE, converted, nearest_integers

# These are a minute and an hour in seconds, and a mile, a foot and a nautical mile in metres.
_UNITS = np.array([60, 3600, 1609.344, 0.3048, 1852])
_MIN_STEP = 1.5  # A value fits such a step by chance two times in three at most.
_MIN_VALUES = 40  # So many distinct values all fit by chance less than once in ten million.
_SAMPLE_SIZE = 256
_ALL_STEPS = np.sort((10.0 ** np.arange(13)[:, None] / _UNITS).ravel())[::-1]
_STEPS = _ALL_STEPS[_ALL_STEPS >= _MIN_STEP]


def unconverted(numbers: Numbers) -> Numbers:
    """Return the integers from before a conversion with their step, or else the same numbers."""
    if numbers.scale.form not in (WHOLE, DECIMAL):
        return numbers
    sample = np.unique(sample_of(numbers.integers, numbers.exceptions, _SAMPLE_SIZE))
    if len(sample) < _MIN_VALUES:
        return numbers
    some = sample[:: len(sample) // _MIN_VALUES]
    fits = np.rint(np.rint(some / _STEPS[:, None]) * _STEPS[:, None]) == some
    for step in _STEPS[fits.all(axis=1)].tolist():
        integers = nearest_integers(numbers.integers / step)
        if np.array_equal(converted(integers, step), numbers.integers):
            return numbers._replace(integers=integers, step=step)
    return numbers
