"""Long work reports its progress here, and a display shows it or keeps quiet."""

import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import TypeVar

from parallel_tomo.ground.progress_display import ProgressDisplay

Item = TypeVar("Item")
Advance = Callable[[int], None]
Display = Callable[[str, int | None], AbstractContextManager[Advance]]


class _DefaultDisplay(threading.local):
    """In Python, progress is shown at a terminal or in a notebook, and kept out of logs."""

    def __init__(self) -> None:
        self._display = ProgressDisplay()

    def __call__(self, description: str, total: int | None) -> AbstractContextManager[Advance]:
        if "ipykernel" not in sys.modules and not (sys.stderr and sys.stderr.isatty()):
            return silent_display(description, total)
        if self._display.is_idle:
            self._display = ProgressDisplay()  # each piece of work has its own quiet start
        return self._display(description, total)


def silent_display(description: str, total: int | None) -> AbstractContextManager[Advance]:
    return nullcontext(lambda steps: None)


_DEFAULT_DISPLAY = _DefaultDisplay()
_display: ContextVar[Display] = ContextVar("display", default=_DEFAULT_DISPLAY)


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
