"""Progress reports. The library is silent unless a caller installs a display."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

Advance = Callable[[float], object]
Display = Callable[[str, float], AbstractContextManager[Advance]]

_display: ContextVar[Display | None] = ContextVar("display", default=None)


def ignore(amount: float) -> None:
    """The `Advance` that reports to nobody."""


def progress(task: str, total: float) -> AbstractContextManager[Advance]:
    """A context whose value is called, from any thread, with each amount of work done."""
    display = _display.get()
    return nullcontext(ignore) if display is None else display(task, total)


@contextmanager
def showing_progress(display: Display | None) -> Iterator[None]:
    """Send the reports of the enclosed work to `display`."""
    token = _display.set(display)
    try:
        yield
    finally:
        _display.reset(token)


def silence() -> AbstractContextManager[None]:
    """Drop the reports of the enclosed steps, for a task that reports as a whole."""
    return showing_progress(None)
