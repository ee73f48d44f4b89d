"""How the library speaks to its user: refusals, notes, and progress on a display."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
Advance = Callable[[int], None]
Display = Callable[[str, int | None], AbstractContextManager[Advance]]


class InputError(ValueError):
    """A refusal: the input is wrong or past a limit, and the message names the cause.

    Any other exception from this package is a fault of its own, or of the system.
    """


class TomographyWarning(UserWarning):
    """Something was adjusted or looks doubtful, and the work went on."""


def note(message: str) -> None:
    warnings.warn(message, TomographyWarning, stacklevel=3)


def _silent(description: str, total: int | None) -> AbstractContextManager[Advance]:
    return nullcontext(lambda steps: None)


_display: ContextVar[Display] = ContextVar("display", default=_silent)


@contextmanager
def showing_progress(display: Display) -> Iterator[None]:
    token = _display.set(display)
    try:
        yield
    finally:
        _display.reset(token)


def progress(description: str, total: int | None = None) -> AbstractContextManager[Advance]:
    """A context whose value is called with the number of steps just done."""
    return _display.get()(description, total)


def track(items: Iterable[Item], description: str, total: int | None = None) -> Iterator[Item]:
    with progress(description, total) as advance:
        for item in items:
            yield item
            advance(1)
