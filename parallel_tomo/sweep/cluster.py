"""A pool of a Dask cluster's workers."""

import asyncio
import logging
import pickle
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError, Executor, Future
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, TypeAlias, cast, get_type_hints

from parallel_tomo.ground.notes import InputError, note
from parallel_tomo.ground.version import __version__
from parallel_tomo.sweep.chunks import Chunk, compute_rows
from parallel_tomo.sweep.pools import HOW_TO_RESUME, Answer, Pool

if TYPE_CHECKING:
    from distributed import Client
    from distributed.client import VersionsDict

_Versions: TypeAlias = Mapping[str, Mapping[str, str | None]]
"""Dask's report on one process. Under "packages" it has Python's version and each library's."""

CONNECT_SECONDS = 10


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
                raise OSError(f"lost the Dask scheduler at {address}. {HOW_TO_RESUME}") from None
            executor.check_workers()  # one that has just joined may be the cause
            if isinstance(error, KilledWorker):
                raise OSError(
                    "one chunk killed several Dask workers in turn; they may lack memory, "
                    f"or parallel-tomo. {HOW_TO_RESUME}"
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
