"""Turns text in any encoding, with any line ends, into UTF-8 with line feeds."""

import codecs

from metricpack.emulator.runtime.errors import ParseError, warn

_ENCODING_BY_MARK = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_BYTES_TO_JUDGE = 400  # A few lines show whether every other byte is zero, as in UTF-16.


def plain_text(data: bytes, encoding: str | None, name: str) -> bytes:
    """The text of the file `name`, in UTF-8 with no byte-order mark, and LF for every line end."""
    encoding = encoding or _wide_encoding(data)
    if encoding or not data.isascii():
        data = _decode(data, encoding, name).removeprefix("\ufeff").encode(errors="replace")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.rstrip(b"\x1a\0")  # Old Windows tools leave an end mark and padding.
    if b"\0" in data:
        raise ParseError(f"{name}: this is no text, nor a binary format that metricpack reads")
    return data


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, told by a byte-order mark or by a zero in most alternate bytes."""
    for mark, encoding in _ENCODING_BY_MARK.items():
        if data.startswith(mark):
            return encoding
    even = data[0:_BYTES_TO_JUDGE:2]
    odd = data[1:_BYTES_TO_JUDGE:2]
    if odd and 2 * odd.count(0) > len(odd) > 8 * even.count(0):
        return "utf-16-le"
    if odd and 2 * even.count(0) > len(even) > 8 * odd.count(0):
        return "utf-16-be"
    return None


def _decode(data: bytes, encoding: str | None, name: str) -> str:
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise ParseError(f"{name}: there is no text encoding {encoding!r}") from None
    except UnicodeError as error:
        if encoding or data.startswith(codecs.BOM_UTF8):
            message = f"the text is not valid {encoding or 'UTF-8'}: {error}"
            raise ParseError(f"{name}: {message}") from None
        if _is_mostly_utf8(data):
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            message = f"the text is UTF-8, but line {line} has a byte that is not"
            raise ParseError(f"{name}: {message}") from None
    if b"\0" not in data:
        warn(f"{name} is not UTF-8; reading it as Windows-1252 (--encoding names another)")
    return data.decode("cp1252", errors="replace")


def _is_mostly_utf8(data: bytes) -> bool:
    """Whether most of the characters beyond ASCII are valid."""
    text = data.decode(errors="replace")
    beyond_ascii = len(text) - len(text.encode("ascii", "ignore"))
    return beyond_ascii > 2 * text.count("\ufffd")
