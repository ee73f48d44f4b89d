"""Where chunks run: local processes or a Dask cluster, both behind the standard `Executor`."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from multiprocessing.context import SpawnContext, SpawnProcess
from types import ModuleType
from typing import TYPE_CHECKING, Any

from parallel_tomo.reporting import InputError, note

if TYPE_CHECKING:
    from distributed import Client

CONNECT_SECONDS = 10
_ONE_THREAD = {
    f"{library}_THREADS": "1"
    for library in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "VECLIB_MAXIMUM", "RAYON_NUM")
}
_RESUME = "The rows so far are kept, and the same command resumes."


@dataclass(frozen=True)
class Pool:
    executor: Executor
    width: Callable[[], int]
    """How many chunks can run at once. A cluster can grow and shrink."""


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


class _Worker(SpawnProcess):
    """A fresh interpreter that computes on one thread, and does not outlive its parent."""

    def start(self) -> None:
        saved = {name: os.environ[name] for name in _ONE_THREAD if name in os.environ}
        script = sys.modules["__main__"]
        os.environ.update(_ONE_THREAD)
        # A spawned process would run the user's script again, and needs nothing from it.
        sys.modules["__main__"] = ModuleType("__main__")
        try:
            super().start()
        finally:
            sys.modules["__main__"] = script
            for name in _ONE_THREAD:
                del os.environ[name]
            os.environ.update(saved)

    def run(self) -> None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
        threading.Thread(target=_exit_with_parent, daemon=True).start()
        super().run()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


class _Workers(SpawnContext):
    """Remembers its processes, since an executor cannot stop one in the middle of a chunk."""

    def __init__(self) -> None:
        self.made: list[_Worker] = []

    def Process(self, *arguments: Any, **options: Any) -> _Worker:  # type: ignore[override]
        self.made.append(_Worker(*arguments, **options))
        return self.made[-1]


@contextmanager
def local_pool(workers: int) -> Iterator[Pool]:
    context = _Workers()
    executor = ProcessPoolExecutor(workers, context)
    try:
        yield Pool(executor, lambda: workers)
    except BrokenExecutor:
        raise OSError(f"a worker died, perhaps for lack of memory. {_RESUME}") from None
    finally:
        for worker in context.made:
            if worker.pid is not None:
                worker.kill()
        # A worker killed while it answers would leave the executor waiting for the rest.
        executor._result_queue._writer.close()  # type: ignore[attr-defined]
        executor.shutdown()


def _connect(address: str) -> "Client":
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise InputError("a scheduler needs Dask: pip install 'parallel-tomo[cluster]'") from None
    try:
        get_address_host_port(address, strict=False)  # the client hangs on a malformed address
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, NotImplementedError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address!r}: {error}") from None


@contextmanager
def dask_pool(address: str) -> Iterator[Pool]:
    client = _connect(address)
    from distributed import KilledWorker
    from distributed.utils import silence_logging_cmgr

    def width() -> int:
        if threads := client.nthreads():
            return sum(threads.values())
        note(f"waiting: the scheduler at {address} has no workers. Each needs parallel-tomo.")
        return 1

    # Dask would log tracebacks for the faults that are put into words here.
    with silence_logging_cmgr(logging.CRITICAL), client:
        try:
            yield Pool(client.get_executor(pure=False), width)
        except KilledWorker:
            raise OSError(
                "one chunk killed several Dask workers in turn; they may lack memory, "
                f"or parallel-tomo. {_RESUME}"
            ) from None
        except Exception as error:
            if client.status == "running" and not isinstance(error, CancelledError):
                raise
            raise OSError(f"lost the Dask scheduler at {address}. {_RESUME}") from None
