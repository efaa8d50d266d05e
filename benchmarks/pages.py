"""Puts measured tables into the docs. Each replaces the first table under its title."""

import contextlib
import io
import re
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).parents[1]

_PRINTED = re.compile(r"^### (.+)\n\n((?:\|.*\n)+)", re.MULTILINE)


def pages() -> list[Path]:
    return [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def places(title: str, among: list[Path]) -> list[tuple[Path, re.Match[str]]]:
    """The tables that stand under this heading. Each match's last group is the table."""
    section = re.compile(rf"^#+ {re.escape(title)}\n(?:(?![#|]).*\n)*((?:\|.*\n)+)", re.MULTILINE)
    return [(page, found) for page in among for found in section.finditer(page.read_text("utf-8"))]


def replace_tables(printed: str, among: list[Path]) -> None:
    for title, table in _PRINTED.findall(printed):
        found = places(title, among)
        if len(found) != 1:
            raise SystemExit(f"the docs have {len(found)} tables under the heading {title!r}")
        page, old = found[0]
        page.write_text(old.string[: old.start(1)] + table + old.string[old.end(1) :], "utf-8")


class _Copy(io.StringIO):
    """Keeps what is printed."""

    def write(self, text: str) -> int:
        print(text, end="", file=sys.__stdout__, flush=True)
        return super().write(text)


@contextlib.contextmanager
def writing_tables() -> Iterator[None]:
    """The tables that the enclosed work prints go into the docs, if it runs to its end."""
    with contextlib.redirect_stdout(_Copy()) as printed:
        yield
    replace_tables(printed.getvalue(), pages())
