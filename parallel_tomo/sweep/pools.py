"""Where chunks run: local processes or a Dask cluster, both behind the standard `Executor`."""

import asyncio
import logging
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from multiprocessing.connection import Connection
from multiprocessing.context import SpawnProcess
from queue import SimpleQueue
from types import ModuleType
from typing import TYPE_CHECKING, TypeAlias, TypeVar, cast, get_type_hints

from parallel_tomo.reporting import InputError, note
from parallel_tomo.version import __version__

if TYPE_CHECKING:
    from distributed import Client
    from distributed.client import VersionsDict

Answer = TypeVar("Answer")
_Versions: TypeAlias = Mapping[str, Mapping[str, str | None]]
"""Dask's report on one process. Under "packages" it has Python's version and each library's."""

CONNECT_SECONDS = 10
_RESUME = "The rows so far are kept, and the same command resumes."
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
            raise OSError(f"a worker died, perhaps for lack of memory. {_RESUME}") from None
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


@contextmanager
def dask_pool(address: str) -> Iterator[Pool]:
    """The workers of the scheduler at `address`. Each is checked when it is first seen.

    Dask sends pickles, which hold names and bytecode, and its own messages change between releases.
    A mismatch would end in a hang or in an error about something else, so it is looked for first.

    Raises:
        InputError: If Dask is missing, if the scheduler cannot be reached, or if it or a worker
            lacks this package or has another version of it, of Dask or of Python.
        OSError: If the scheduler is lost, or a chunk keeps killing its workers.
    """
    try:
        from distributed import KilledWorker
        from distributed.utils import silence_logging_cmgr
    except ImportError:
        raise InputError("a scheduler needs Dask: pip install 'parallel-tomo[cluster]'") from None

    # Dask would log tracebacks for the faults that are put into words here.
    with silence_logging_cmgr(logging.CRITICAL), _connect(address) as client:
        executor = _DaskExecutor(client, address)
        try:
            if mismatch := client.run_on_scheduler(_package_check()):
                raise _refusal(f"scheduler at {address}", mismatch)
            executor.check_workers()
            yield Pool(executor, executor.width)
        except InputError:
            raise
        except Exception as error:
            if client.status != "running" or isinstance(error, CancelledError):
                raise OSError(f"lost the Dask scheduler at {address}. {_RESUME}") from None
            executor.check_workers()  # one that has just joined may be the cause
            if isinstance(error, KilledWorker):
                raise OSError(
                    "one chunk killed several Dask workers in turn; they may lack memory, "
                    f"or parallel-tomo. {_RESUME}"
                ) from None
            raise


class _DaskExecutor(Executor):
    """Sends no call before a worker has joined and been checked.

    A worker that cannot read its first call dies of it, and could not be asked why.
    """

    def __init__(self, client: "Client", address: str) -> None:
        self._client, self._address = client, address
        self._executor = client.get_executor(pure=False)
        self._checked: set[str] = set()

    def submit(
        self, function: Callable[..., Answer], /, *arguments: object, **options: object
    ) -> Future[Answer]:
        while not self._checked:
            # No worker can take this call, but it makes an adaptive cluster start one.
            demand = self._client.submit(int, pure=False, resources={"none that exists": 1})
            self._client.wait_for_workers(1)
            demand.cancel()
            self.check_workers()
        return self._executor.submit(function, *arguments, **options)

    def width(self) -> int:
        if threads := self.check_workers():
            return threads
        note(f"waiting: the scheduler at {self._address} has no workers. Each needs parallel-tomo.")
        return 1

    def check_workers(self) -> int:
        """Refuse any new worker that does not match, and count the threads of all."""
        threads = self._client.nthreads()
        if new := sorted(threads.keys() - self._checked):
            for worker, mismatch in self._mismatches(new):
                if mismatch:
                    raise _refusal(f"worker at {worker}", mismatch)
            self._checked.update(new)
        return sum(threads.values())

    def _mismatches(self, workers: list[str]) -> Iterator[tuple[str, str | None]]:
        # Dask's annotation also allows for an asynchronous client.
        reports = cast("VersionsDict", self._client.get_versions())
        for worker, versions in reports["workers"].items():
            yield worker, _version_mismatch(versions)
        # Only now is it safe to send code. A worker that has just left is no fault.
        yield from self._client.run(_package_check(), workers=workers, on_error="ignore").items()


def _connect(address: str) -> "Client":
    from distributed import Client
    from distributed.comm import get_address_host_port

    try:
        get_address_host_port(address, strict=False)  # the client hangs on a malformed address
        mismatch = _version_mismatch(_scheduler_versions(address))
        if mismatch is None:
            return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, NotImplementedError) as error:
        cause = str(error) or f"no answer in {CONNECT_SECONDS} s"
        raise InputError(f"cannot reach a Dask scheduler at {address!r}: {cause}") from None
    raise _refusal(f"scheduler at {address}", mismatch)


def _scheduler_versions(address: str) -> _Versions:
    """Asked without a `Client`, which may fail to start, and then to close, on another Dask."""
    from distributed import Security, rpc
    from distributed.utils import LoopRunner

    async def ask() -> _Versions:
        credentials = Security().get_connection_args("client")
        async with rpc(address, timeout=CONNECT_SECONDS, connection_args=credentials) as scheduler:
            return await asyncio.wait_for(scheduler.versions(), CONNECT_SECONDS)

    return LoopRunner().run_sync(ask)  # on a thread, as a notebook's own loop is running


def _version_mismatch(versions: _Versions) -> str | None:
    from distributed.versions import get_versions

    theirs, ours = _releases(versions), _releases(get_versions())
    if not (differing := [name for name in ours if theirs[name] != ours[name]]):
        return None
    there, here = (
        " and ".join(f"{name} {releases[name]}" for name in differing)
        for releases in (theirs, ours)
    )
    return f"has {there}, but this sweep has {here}"


def _releases(versions: _Versions) -> dict[str, str | None]:
    """Bytecode is the same across the patch releases of Python, and `distributed` pins `dask`."""
    packages = versions["packages"]
    python = ".".join(str(packages["python"]).split(".")[:2])
    return {"Python": python, "Dask": packages["distributed"]}


def _package_check() -> Callable[[], str | None]:
    """A call that says how the package differs where it runs, or gives None.

    A nested function is pickled whole, so it runs where the package is missing.
    """
    # Not at the top: a local worker loads this module before it can ignore Ctrl-C.
    from parallel_tomo.sweep.chunks import Chunk, compute_rows

    def mismatch(version: str, sent_names: bytes) -> str | None:
        try:
            from parallel_tomo import __version__ as installed

            if installed != version:
                return f"has parallel-tomo {installed}, but this sweep has {version}"
            pickle.loads(sent_names)  # fails without a dependency, or on another commit's layout
        except (ImportError, AttributeError) as error:
            return f"cannot load parallel-tomo {version}: {error}"
        return None

    return partial(
        mismatch, __version__, pickle.dumps((compute_rows, Chunk, get_type_hints(Chunk)))
    )


def _refusal(who: str, mismatch: str) -> InputError:
    return InputError(
        f"the Dask {who} {mismatch}. The scheduler and every worker need the same versions of "
        "Python, Dask and parallel-tomo as the sweep."
    )
