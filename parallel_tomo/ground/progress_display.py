"""Progress on standard error, shown only once the work has gone on for a while."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

QUIET_SECONDS = 2.0
"""Counted from the first task, so that many short ones in a row are not silent either."""
LOG_LINE_SECONDS = 5.0
_REDRAW_SECONDS = 0.2


@dataclass(eq=False)
class _Task:
    description: str
    total: int | None
    done: int = 0

    def advance(self, steps: int) -> None:
        self.done += steps

    def __str__(self) -> str:
        if self.total:
            return f"{self.description}: {min(self.done / self.total, 1):.0%}"
        return f"{self.description}: {self.done:,} steps" if self.done else f"{self.description}"


class ProgressDisplay:
    """Bars on a terminal, and a plain line every few seconds elsewhere.

    A thread of its own draws, so that one long step is not silent. Tasks may be nested.
    """

    def __init__(self) -> None:
        self._tasks: list[_Task] = []
        self._next_report = 0.0
        self._finished = threading.Event()
        self._drawer: threading.Thread | None = None

    @property
    def is_idle(self) -> bool:
        return not self._tasks

    @contextmanager
    def __call__(self, description: str, total: int | None) -> Iterator[Callable[[int], None]]:
        task = _Task(description, total)
        self._next_report = self._next_report or time.monotonic() + QUIET_SECONDS
        self._tasks.append(task)
        try:
            if self._drawer is None:
                self._finished.clear()
                self._drawer = threading.Thread(target=self._draw, daemon=True)
                self._drawer.start()
            yield task.advance
        finally:
            self._tasks.remove(task)
            if self.is_idle and self._drawer is not None:
                drawer, self._drawer = self._drawer, None
                self._finished.set()
                drawer.join()

    def _draw(self) -> None:
        while not self._finished.wait(max(self._next_report - time.monotonic(), _REDRAW_SECONDS)):
            if sys.stderr.isatty():
                self._draw_bars()
            elif line := "; ".join(map(str, list(self._tasks))):
                print(line, file=sys.stderr, flush=True)
                self._next_report = time.monotonic() + LOG_LINE_SECONDS

    def _draw_bars(self) -> None:
        from rich.console import Console
        from rich.progress import Progress, TaskID

        console = Console(stderr=True)
        shown: dict[_Task, TaskID] = {}
        with Progress(
            console=console, transient=True, auto_refresh=False, redirect_stdout=False
        ) as bars:
            while not self._finished.is_set():
                tasks = list(self._tasks)
                for ended in shown.keys() - tasks:
                    bars.remove_task(shown.pop(ended))
                for task in tasks:
                    if task not in shown:
                        shown[task] = bars.add_task(task.description, total=task.total)
                    bars.update(shown[task], completed=task.done)
                bars.refresh()
                self._finished.wait(_REDRAW_SECONDS)
