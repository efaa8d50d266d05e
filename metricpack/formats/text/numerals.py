"""Fields as numbers, exactly, with a decimal point or a decimal comma."""

import re
from typing import NamedTuple

import numpy as np

from metricpack.emulator.runtime.errors import first_where, warn
from metricpack.formats.text.decimals import COMMA, GROUPED, LONG, NUMBER, PADDED, POINT, Decimals
from metricpack.formats.text.fields import Fields
from metricpack.formats.text.floats import nearest_floats
from metricpack.model.durations import microseconds_of

_MAX_POWER = 18  # An int64 holds no higher power of ten.
_POWERS = 10 ** np.arange(_MAX_POWER + 1, dtype=np.int64)
_MAX_SUM = 2.0**62  # No distance overflows if the scaled weights add up to less.
_MAX_WORD_BYTES = 16  # The words that stand for numbers are all shorter.
_HUGE_SAMPLE = 1000  # So many numbers beyond 2**53 are looked at in Python, to see if one changes.
_THOUSANDS = re.compile(r"-?\d{1,3}([\s,.']\d{3})+([.,]\d+)?")
_INFINITE = {"inf": np.inf, "+inf": np.inf, "infinity": np.inf, "-inf": -np.inf, "∞": np.inf}
DASHES = ("-", "--", "\N{EN DASH}", "\N{EM DASH}")
_BLANKS = dict.fromkeys(["na", "n/a", "#n/a", "<na>", "null", "none", *DASHES], np.inf)
_BLANKS["nan"] = np.nan
_ENTRY_WORDS = _INFINITE | _BLANKS

_Words = list[tuple[np.ndarray, float]]
"""For each word that stands for a number, its places and that number."""


class Scaled(NamedTuple):
    values: np.ndarray  # They are int64 in units of 10**-decimals, or float64.
    decimals: int


def try_integers(
    fields: Fields, chosen: np.ndarray, padded: bool = True
) -> tuple[np.ndarray, np.ndarray]:
    """The values, and where they are 64-bit integers. 12.0 is one, 1,000 unclear, 007 `padded`."""
    mantissa, exponent, flags = fields.decimals(chosen)
    faults = LONG | GROUPED if padded else LONG | GROUPED | PADDED
    whole = flags & (NUMBER | faults) == NUMBER
    if exponent.any():
        whole &= (exponent >= 0) & _fit(mantissa, exponent)
        mantissa = mantissa * _POWERS[np.clip(exponent, 0, _MAX_POWER)]
    return mantissa, whole


def integers(fields: Fields, chosen: np.ndarray, what: str) -> np.ndarray:
    """The fields as int64, which each must be. `what` names one in a message."""
    values, whole = try_integers(fields, chosen)
    if (bad := first_where(~whole)) is not None:
        field = chosen[bad]
        raise fields.error(field, f"{what} must be a whole number, not {fields.shown(field)}")
    return values


def integer(fields: Fields, field: int, what: str) -> int:
    return int(integers(fields, np.array([field]), what)[0])


def check_count(fields: Fields, field: int, found: int, what: str) -> None:
    """Refuse a count in a header that disagrees with the body."""
    count = integer(fields, field, f"the number of {what}")
    if count != found:
        raise fields.error(field, f"the header says {count:,} {what}, and the file has {found:,}")


def weights(fields: Fields, chosen: np.ndarray, what: str = "a weight") -> Scaled:
    """The fields scaled to integers if then even their sum fits 62 bits, and else as floats."""
    numbers, words = _read(fields, chosen, what, _INFINITE)
    decimals = -int(numbers.exponent.min(initial=0))
    if not words and (values := _scaled(numbers, decimals)) is not None:
        return Scaled(values, decimals)
    if not decimals and (bad := first_where(numbers.flags == NUMBER | LONG)) is not None:
        field = chosen[bad]
        if fields.text(field).lstrip("+-").isdecimal():
            raise fields.error(field, f"{fields.shown(field)} does not fit 64 bits")
    return Scaled(_floats(fields, chosen, numbers, words), 0)


def entries(fields: Fields, chosen: np.ndarray, what: str = "a distance") -> np.ndarray:
    """The fields as int64 if all are whole, and else as floats. `inf` and `nan` are numbers."""
    numbers, words = _read(fields, chosen, what, _ENTRY_WORDS)
    if not words and not (numbers.flags & LONG).any() and not numbers.exponent.any():
        return numbers.mantissa
    values = _floats(fields, chosen, numbers, words)
    is_huge = (np.abs(values) >= 2**53) & np.isfinite(values)
    for place in np.flatnonzero(is_huge)[:_HUGE_SAMPLE].tolist():
        text = fields.text(chosen[place])
        if re.fullmatch(r"-?\d{1,20}", text) and int(text) != float(text):
            warn(f"{fields.place(chosen[place])}{text} is rounded, as the table is read as float64")
            break
    return values


def are_entries(fields: Fields, chosen: np.ndarray) -> np.ndarray:
    """Where `entries` would find a number, or the field is empty."""
    found = fields.are_numbers(chosen)
    words = [word.encode() for word in (*_ENTRY_WORDS, "")]
    found[~found] = np.isin(_lower_case(fields, chosen[~found]), words)
    found[~found] = _microseconds(fields, chosen[~found]) >= 0
    return found


def are_blanks(fields: Fields, chosen: np.ndarray) -> np.ndarray:
    """Where a field says that there is no value, as `NA` and `-` do."""
    return np.isin(_lower_case(fields, chosen), [word.encode() for word in _BLANKS])


def _lower_case(fields: Fields, chosen: np.ndarray) -> np.ndarray:
    """The start of each field, as a string of bytes."""
    starts = fields.windows(chosen, _MAX_WORD_BYTES).tobytes()
    return np.frombuffer(starts.lower(), f"S{_MAX_WORD_BYTES}")


def _microseconds(fields: Fields, chosen: np.ndarray) -> np.ndarray:
    """Read the fields that are durations such as 0:08:29, and give -1 for the others."""
    found = np.full(len(chosen), -1)
    timed = np.flatnonzero((fields.windows(chosen, _MAX_WORD_BYTES) == ord(":")).any(axis=1))
    if len(timed):
        firsts, spelling = np.unique(fields.firsts_alike(chosen[timed]), return_inverse=True)
        values = map(microseconds_of, fields.texts(chosen[timed[firsts]]))
        found[timed] = np.array([-1 if value is None else value for value in values])[spelling]
    return found


def _take_durations(fields: Fields, chosen: np.ndarray, numbers: Decimals) -> None:
    """Make numbers of seconds of the durations, beside which a bare number could have any unit."""
    odd = np.flatnonzero(numbers.flags & NUMBER == 0)
    micros = _microseconds(fields, chosen[odd])
    timed, micros = odd[micros >= 0], micros[micros >= 0]
    if not len(timed):
        return
    example = fields.shown(chosen[timed[0]])
    if (bare := first_where((numbers.flags & NUMBER != 0) & (numbers.mantissa != 0))) is not None:
        field = chosen[bare]
        raise fields.error(field, f"{fields.shown(field)} has no unit, and {example} is a duration")
    decimals = next(count for count in range(7) if not (micros % 10 ** (6 - count)).any())
    numbers.mantissa[timed] = micros // 10 ** (6 - decimals)
    numbers.exponent[timed] = -decimals
    numbers.flags[timed] = NUMBER
    warn(f"{fields.source.place()}durations, as {example} is, are read in seconds")


def _scaled(numbers: Decimals, decimals: int) -> np.ndarray | None:
    """The numbers in units of 10**-decimals, if they fit."""
    if decimals > _MAX_POWER or (numbers.flags & LONG).any():
        return None
    values = numbers.mantissa
    shift = numbers.exponent + decimals
    if not _fit(values, shift).all():
        return None
    if shift.any():
        values = values * _POWERS[np.minimum(shift, _MAX_POWER)]
    return None if decimals and np.abs(values).sum(dtype=np.float64) >= _MAX_SUM else values


def _fit(mantissa: np.ndarray, shift: np.ndarray) -> np.ndarray:
    """Where mantissa * 10**shift fits an int64."""
    largest = max(int(mantissa.max(initial=0)), -int(mantissa.min(initial=0)))
    widest = int(shift.max(initial=0))
    if widest <= _MAX_POWER and largest * 10**widest < 2**63:
        return np.ones(len(shift), np.bool_)
    limit = (2**63 - 1) // _POWERS[np.clip(shift, 0, _MAX_POWER)]
    return np.abs(mantissa) <= np.where(shift > _MAX_POWER, 0, limit)


def _read(
    fields: Fields, chosen: np.ndarray, what: str, meanings: dict[str, float]
) -> tuple[Decimals, _Words]:
    """Read fields that are numbers, or words in `meanings`."""
    numbers = fields.decimals(chosen)
    _take_durations(fields, chosen, numbers)
    words = []
    odd = np.flatnonzero(numbers.flags & NUMBER == 0)
    if len(odd):
        texts = _lower_case(fields, chosen[odd])
        known = np.isin(texts, [word.encode() for word in meanings])
        if (bad := first_where(~known)) is not None:
            field = chosen[odd[bad]]
            grouped = _THOUSANDS.fullmatch(fields.text(field))
            hint = "; save the numbers without thousands separators" if grouped else ""
            if re.fullmatch(r"\d+:\d\d", fields.text(field)):
                hint = "; write a duration with hours, minutes and seconds, as 0:08:29"
            raise fields.error(field, f"{what} must be a number, not {fields.shown(field)}{hint}")
        words = [(odd[texts == word.encode()], value) for word, value in meanings.items()]
        numbers.flags[odd] = 0
        numbers.exponent[odd] = 0
    _refuse_unclear_marks(fields, chosen, numbers.flags)
    return numbers, words


def _refuse_unclear_marks(fields: Fields, chosen: np.ndarray, flags: np.ndarray) -> None:
    """Refuse points or commas that may be thousands separators."""
    present = int(np.bitwise_or.reduce(flags, initial=0))
    if present & POINT and present & COMMA:
        earlier, later = sorted(chosen[(flags & mark).argmax()] for mark in (POINT, COMMA))
        message = f"{fields.shown(later)} and {fields.shown(earlier)} mix decimal commas and points"
        raise fields.error(later, message + "; save the numbers without thousands separators")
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


def _floats(fields: Fields, chosen: np.ndarray, numbers: Decimals, words: _Words) -> np.ndarray:
    values = nearest_floats(fields, chosen, numbers)
    for places, value in words:
        values[places] = value
    return values
