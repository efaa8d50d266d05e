"""The length that the integer 1 stands for, where lengths are held as integers."""

from typing import Any, NamedTuple

ERROR_BOUND = 1e-12
"""The share of itself by which a weight may move to become a multiple of a unit."""

MAX_EXPONENT = 960
"""A unit is within 2**±MAX_EXPONENT. Every int64 times it is then zero or a normal float64."""


class Resolution(NamedTuple):
    """A power of ten, which holds decimals exactly, or another unit, which floats round to."""

    decimals: int = 0  # an integer counts units of 10**-decimals
    exponent: int | None = None  # or, if there is one, units of 2**exponent
    per_unit: float | None = None  # or, if there is this, so many of them make a length of 1

    @property
    def inexact(self) -> bool:
        """Whether floats were rounded to it."""
        return self.exponent is not None or self.per_unit is not None

    @property
    def whole(self) -> bool:
        """Whether the integers are the lengths themselves."""
        return self.decimals == 0 and not self.inexact

    @property
    def divisor(self) -> float:
        """What an integer is divided by to give its length. A float64 holds it exactly."""
        if self.per_unit is not None:
            return self.per_unit
        return float(10**self.decimals) if self.exponent is None else 2.0**-self.exponent

    @property
    def error_bound(self) -> float | None:
        """The relative error of the weights, or None if they are as they were given."""
        return ERROR_BOUND if self.inexact else None

    def finer(self, steps: int) -> "Resolution":
        """Give the resolution with so many more decimals, or if it is inexact, more bits."""
        if self.per_unit is not None:
            return Resolution(per_unit=self.per_unit * 2**steps)
        if self.exponent is not None:
            return Resolution(exponent=self.exponent - steps)
        return Resolution(self.decimals + steps)

    def lengths(self, values: Any) -> Any:
        """Give the lengths of stored values: the nearest float64s, or whole ones as they are."""
        return values if self.whole else values / self.divisor


WHOLE = Resolution()
