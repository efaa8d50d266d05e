"""Fields as numbers, exactly, with a decimal point or a decimal comma."""

import re
from typing import NamedTuple

import numpy as np

from metricpack.formats.text.fields import Fields
from metricpack.formats.text.scanner import COMMA, GROUPED, LONG, NUMBER, PADDED, POINT, Decimals

_POWERS = 10 ** np.arange(19, dtype=np.int64)
_EXACT_POWERS = np.array([float(10**power) for power in range(23)])
_LONGEST_NUMBER = 400
_THOUSANDS = re.compile(r"-?\d{1,3}([\s,.']\d{3})+([.,]\d+)?")
_INFINITE = {"inf": np.inf, "+inf": np.inf, "infinity": np.inf, "-inf": -np.inf, "∞": np.inf}


_ENTRY_WORDS = _INFINITE | {"nan": np.nan, "na": np.inf, "null": np.inf, "-": np.inf}


class Scaled(NamedTuple):
    values: np.ndarray  # int64 in units of 10**-decimals, or float64
    decimals: int


def integers(fields: Fields, chosen: np.ndarray, what: str) -> np.ndarray:
    values, whole = try_integers(fields, chosen)
    for bad in np.flatnonzero(~whole)[:1]:
        field = chosen[bad]
        raise fields.error(field, f"{what} must be a whole number, not {fields.shown(field)}")
    return values


def try_integers(
    fields: Fields, chosen: np.ndarray, padded: bool = True
) -> tuple[np.ndarray, np.ndarray]:
    """The values, and where they are 64-bit integers. 12.0 is one, 1,000 unclear, 007 `padded`."""
    mantissa, exponent, flags = fields.decimals(chosen)
    whole = flags & (NUMBER | LONG | GROUPED | PADDED * (not padded)) == NUMBER
    if exponent.any():
        whole &= (exponent >= 0) & _fit(mantissa, exponent)
        mantissa = mantissa * _POWERS[np.clip(exponent, 0, 18)]
    return mantissa, whole


def integer(fields: Fields, field: int, what: str) -> int:
    return int(integers(fields, np.array([field]), what)[0])


def weights(fields: Fields, chosen: np.ndarray, what: str = "a weight") -> Scaled:
    """Scaled to integers if then even their sum fits 62 bits."""
    numbers, special = _read(fields, chosen, what, _INFINITE)
    decimals = -int(numbers.exponent.min(initial=0))
    if not special and decimals <= 18 and not (numbers.flags & LONG).any():
        shift = numbers.exponent + decimals
        if _fit(numbers.mantissa, shift).all():
            values = numbers.mantissa
            values = values * _POWERS[np.minimum(shift, 18)] if shift.any() else values
            if not decimals or np.abs(values).sum(dtype=np.float64) < 2.0**62:
                return Scaled(values, decimals)
    for bad in np.flatnonzero(numbers.flags == NUMBER | LONG)[:1] if not decimals else ():
        if fields.text(chosen[bad]).lstrip("+-").isdecimal():
            raise fields.error(chosen[bad], f"{fields.shown(chosen[bad])} does not fit 64 bits")
    return Scaled(_floats(fields, chosen, numbers, special), 0)


def entries(fields: Fields, chosen: np.ndarray, what: str = "a distance") -> np.ndarray:
    """Int64 if all are whole numbers, else the nearest float64s. `inf` and `nan` are numbers."""
    numbers, special = _read(fields, chosen, what, _ENTRY_WORDS)
    if not special and not (numbers.flags & LONG).any() and not numbers.exponent.any():
        return numbers.mantissa
    return _floats(fields, chosen, numbers, special)


def are_entries(fields: Fields, chosen: np.ndarray) -> np.ndarray:
    """Where `entries` would find a number, or the field is empty."""
    found = fields.are_numbers(chosen)
    words = [word.encode() for word in (*_ENTRY_WORDS, "")]
    found[~found] = np.isin(_spelt(fields, chosen[~found]), words)
    return found


def _spelt(fields: Fields, chosen: np.ndarray) -> np.ndarray:
    return np.frombuffer(fields.windows(chosen, 16).tobytes().lower(), "S16")


def _fit(mantissa: np.ndarray, shift: np.ndarray) -> np.ndarray:
    largest = max(int(mantissa.max(initial=0)), -int(mantissa.min(initial=0)))
    if largest * 10 ** int(shift.max(initial=0)) < 2**63 and shift.max(initial=0) <= 18:
        return np.ones(len(shift), np.bool_)
    return np.abs(mantissa) <= np.where(
        shift > 18, 0, (2**63 - 1) // _POWERS[np.clip(shift, 0, 18)]
    )


def _read(
    fields: Fields, chosen: np.ndarray, what: str, words: dict[str, float]
) -> tuple[Decimals, list[tuple[np.ndarray, float]]]:
    """The numbers, and where each of `words` stands."""
    numbers, special = fields.decimals(chosen), []
    odd = np.flatnonzero(numbers.flags & NUMBER == 0)
    if len(odd):
        spelt = _spelt(fields, chosen[odd])
        special = [(odd[spelt == word.encode()], value) for word, value in words.items()]
        for field in chosen[odd[~np.isin(spelt, [word.encode() for word in words])]][:1]:
            grouped = _THOUSANDS.fullmatch(fields.text(field))
            hint = "; save the numbers without thousands separators" if grouped else ""
            raise fields.error(field, f"{what} must be a number, not {fields.shown(field)}{hint}")
        numbers.flags[odd] = numbers.exponent[odd] = 0
    _refuse_unclear_marks(fields, chosen, numbers.flags)
    return numbers, special


def _refuse_unclear_marks(fields: Fields, chosen: np.ndarray, flags: np.ndarray) -> None:
    present = int(np.bitwise_or.reduce(flags, initial=0))
    if present & POINT and present & COMMA:
        a, b = sorted(chosen[(flags & mark).argmax()] for mark in (POINT, COMMA))
        message = f"{fields.shown(b)} and {fields.shown(a)} mix decimal commas and points"
        raise fields.error(b, message + "; save the numbers without thousands separators")
    # Where semicolons divide fields the decimal mark is a comma; elsewhere it is a point.
    foreign = POINT if fields.delimiter == ";" else COMMA
    marked = flags & foreign != 0
    if present & foreign and (flags[marked] & GROUPED).all():
        field = chosen[marked.argmax()]
        raise fields.error(
            field,
            f"{fields.shown(field)} could have decimals or a thousands separator; "
            "save the numbers without separators, or with another number of decimals",
        )


def _floats(
    fields: Fields, chosen: np.ndarray, numbers: Decimals, special: list[tuple[np.ndarray, float]]
) -> np.ndarray:
    """Correctly rounded: one exact product or quotient where that is possible, else by strtod."""
    mantissa, exponent, flags = numbers
    power = _EXACT_POWERS[np.minimum(np.abs(exponent), 22)]
    values = np.where(exponent < 0, mantissa / power, mantissa * power)
    hard = (flags & LONG != 0) | (np.abs(mantissa) > 2**53) | (np.abs(exponent) > 22)
    hard = np.flatnonzero(hard & (flags & NUMBER != 0))
    if len(hard):
        lengths = fields.stop[chosen[hard]] - fields.start[chosen[hard]]
        if lengths.max() > _LONGEST_NUMBER:
            raise fields.error(chosen[hard[lengths.argmax()]], "a number is too long")
        spelt = fields.windows(chosen[hard], int(lengths.max()))
        spelt[spelt == ord(",")] = ord(".")
        with np.errstate(over="ignore"):
            values[hard] = spelt.view(f"S{spelt.shape[1]}")[:, 0].astype(np.float64)
        for field in chosen[hard[np.isinf(values[hard])]][:1]:
            raise fields.error(field, f"{fields.shown(field)} is too large for a float64")
    for places, value in special:
        values[places] = value
    return values
