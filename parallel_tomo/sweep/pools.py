"""A pool of workers behind the standard `Executor`, and the pool of local processes.

A local worker loads this module before it can ignore Ctrl-C, so it imports nothing slow.
"""

import multiprocessing
import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from multiprocessing.connection import Connection
from multiprocessing.context import SpawnProcess
from queue import SimpleQueue
from types import ModuleType
from typing import TypeVar

Answer = TypeVar("Answer")

HOW_TO_RESUME = "The rows so far are kept, and the same command resumes."
_ONE_THREAD = {
    f"{library}_THREADS": "1"
    for library in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "VECLIB_MAXIMUM", "RAYON_NUM")
}


@dataclass(frozen=True)
class Pool:
    """Workers, on this machine or on a cluster.

    Attributes:
        executor: Runs calls on them.
        width: Tells how many calls can run at once. A cluster can grow and shrink.
    """

    executor: Executor
    width: Callable[[], int]


def available_cores() -> int:
    """The cores that this process may use, which a batch job restricts."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


@contextmanager
def local_pool(workers: int) -> Iterator[Pool]:
    """Up to `workers` processes, started as work arrives and killed when the context ends."""
    executor = _LocalExecutor(workers)
    try:
        yield Pool(executor, lambda: workers)
    finally:
        executor.kill()


class _LocalExecutor(Executor):
    """Each process has a pipe of its own, and a thread here waits for its answer.

    `ProcessPoolExecutor` cannot stop a process in the middle of a call, hangs if one dies in the
    middle of its answer, and takes at most 61 on Windows.
    """

    def __init__(self, most_workers: int) -> None:
        self._most_workers = most_workers
        self._workers: list[_Worker] = []
        self._idle: SimpleQueue[_Worker] = SimpleQueue()
        self._threads = ThreadPoolExecutor(most_workers)

    def submit(
        self, function: Callable[..., Answer], /, *arguments: object, **options: object
    ) -> Future[Answer]:
        if len(self._workers) < self._most_workers:
            self._workers.append(_Worker())
            self._idle.put(self._workers[-1])
        return self._threads.submit(self._call, partial(function, *arguments, **options))

    def _call(self, call: Callable[[], Answer]) -> Answer:
        worker = self._idle.get()
        try:
            return worker.ask(call)
        finally:
            self._idle.put(worker)

    def kill(self) -> None:
        for worker in self._workers:
            worker.process.kill()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._workers:
            worker.process.join()
            worker.pipe.close()


class _Worker:
    """A fresh interpreter that computes on one thread, and does not outlive its parent."""

    def __init__(self) -> None:
        self.pipe, far_end = multiprocessing.Pipe()
        self.process = SpawnProcess(target=_serve, args=(far_end,))
        # With the far end closed here, the pipe breaks when the process dies.
        with far_end, _as_workers_start():
            self.process.start()

    def ask(self, call: Callable[[], Answer]) -> Answer:
        try:
            self.pipe.send(call)
            answer, error = self.pipe.recv()
        except (EOFError, OSError):
            raise OSError(f"a worker died, perhaps for lack of memory. {HOW_TO_RESUME}") from None
        if error is not None:
            raise error
        return answer


@contextmanager
def _as_workers_start() -> Iterator[None]:
    """What a spawned process copies from this one: the environment, and the main script."""
    saved = {name: os.environ[name] for name in _ONE_THREAD if name in os.environ}
    script = sys.modules["__main__"]
    os.environ.update(_ONE_THREAD)
    # The process would run the user's script again, and needs nothing from it.
    sys.modules["__main__"] = ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = script
        for name in _ONE_THREAD:
            del os.environ[name]
        os.environ.update(saved)


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with suppress(EOFError, ConnectionError):  # the parent is gone
        while True:
            pipe.send(_answer_or_error(pipe.recv()))


def _answer_or_error(call: Callable[[], Answer]) -> tuple[Answer | None, Exception | None]:
    try:
        return call(), None
    except Exception as error:
        error.add_note(f"In the worker:\n{traceback.format_exc()}")  # a pickle has no traceback
        return None, error


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
