"""Warns of names that are most likely no places, or two spellings of one."""

import re
from unicodedata import normalize

from metricpack.emulator.runtime.errors import warn
from metricpack.model.names import Names

_MISSING = {"NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "None", r"\N", "-"}
_UNSEEN = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u2060\ufeff"))
_WHOLE = re.compile(r"(-?\d+)[.,]0+")
_MAX_CODE_LETTERS = 3  # In names this short, `a` and `A` are taken to differ on purpose.


def warn_of_lookalikes(names: Names, origin: str = "") -> None:
    """Warn of ends that look missing, and of names that look alike. `origin` begins a warning."""
    if names.array.dtype != object:
        return
    labels = [label for label in names if isinstance(label, str | int)]
    missing = [label for label in labels if label in _MISSING]
    if missing and not all(map(_is_country_code, labels)):
        warn(f"{origin}ends named {missing[0]!r} look missing, and are read as one place")
    seen: dict[str, str | int] = {}
    for label in labels:
        first = seen.setdefault(_likeness(str(label)), label)
        if first != label:
            warn(f"{origin}{first!a} and {label!a} look alike, and are read as two places")
            return


def _is_country_code(label: str | int) -> bool:
    return isinstance(label, str) and len(label) == 2 and label.isupper()


def _likeness(text: str) -> str:
    """Give what two spellings of one name have in common."""
    if not text.isascii():
        text = normalize("NFKC", text).translate(_UNSEEN)
    text = " ".join(text.split())
    if text.endswith("0") and (whole := _WHOLE.fullmatch(text)):
        return whole[1]
    is_code = len(text) <= _MAX_CODE_LETTERS or (" " not in text and not text.isalpha())
    return text if is_code else text.casefold()
