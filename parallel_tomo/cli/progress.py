"""Progress on standard error, shown only once a task has run for a while."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from parallel_tomo.reporting import Advance

QUIET_SECONDS = 1.0
LOG_LINE_SECONDS = 5.0


@contextmanager
def terminal_progress(description: str, total: int | None) -> Iterator[Advance]:
    """A bar on a terminal, and a plain line every few seconds in a log."""
    on_terminal = sys.stderr.isatty()
    next_report = time.monotonic() + (QUIET_SECONDS if on_terminal else LOG_LINE_SECONDS)
    done = 0
    bar: Advance | None = None

    def advance(steps: int) -> None:
        nonlocal done, next_report, bar
        done += steps
        if bar is not None:
            bar(steps)
        elif time.monotonic() >= next_report:
            if on_terminal:
                bar = stack.enter_context(_bar(description, total))
                bar(done)
            else:
                share = f"{done / total:.0%}" if total else f"{done:,} steps"
                print(f"{description}: {share}", file=sys.stderr)
                next_report = time.monotonic() + LOG_LINE_SECONDS

    with ExitStack() as stack:
        yield advance


@contextmanager
def _bar(description: str, total: int | None) -> Iterator[Advance]:
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bars:
        task = bars.add_task(description, total=total)
        yield lambda steps: bars.advance(task, steps)
