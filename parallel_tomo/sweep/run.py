"""Running a grid: find the shots that the table lacks, compute them, and append them."""

import os
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import AbstractContextManager
from dataclasses import dataclass
from itertools import islice, takewhile

from parallel_tomo.choices import EngineChoice, ProbeFamily
from parallel_tomo.files.sweeps.table import SweepPoint
from parallel_tomo.files.sweeps.writer import TableWriter, open_table
from parallel_tomo.limits import checked_shots, whole_number
from parallel_tomo.reporting import InputError, note, progress, track
from parallel_tomo.sweep.chunks import Chunk, compute_rows, missing_chunks
from parallel_tomo.sweep.grid import describe, grid_points, routed
from parallel_tomo.sweep.pools import Pool, available_cores, dask_pool, local_pool

MAX_WORKERS = 1024
_QUEUED_PER_WORKER = 3
_RECOUNT_SECONDS = 5


@dataclass(frozen=True)
class SweepSummary:
    """What a sweep did.

    Attributes:
        points: The grid points that now have all their shots.
        added: The rows that this run wrote.
        skipped: Each impossible point, with the cause.
    """

    points: int
    added: int
    skipped: tuple[str, ...]


def run_sweep(
    out: str | os.PathLike[str],
    *,
    dim: int | Iterable[int],
    queries: int | Iterable[int],
    shots: int,
    seed: int = 0,
    probe: ProbeFamily | Iterable[ProbeFamily] | None = None,
    r: int | Iterable[int] | None = None,
    engine: EngineChoice | Iterable[EngineChoice] = "analytic",
    workers: int | None = None,
    scheduler: str | None = None,
) -> SweepSummary:
    """Bring a CSV table up to `shots` rows for each point of a grid. It resumes after a kill.

    A row is one shot, with its diamond error and its infidelity 1 − |Tr U†Û|²/d². But for its
    `seconds`, it depends only on its point and the seed. `plot_sweep` draws the table.

    Args:
        out: The table, to create or to resume.
        dim: One dimension or several.
        queries: One number of queries or several.
        shots: The rows that each point should have.
        seed: A whole number, from which every row's own seed is derived.
        probe: One family or several. By default it is the sine probe, and the fidelity probe where
            the queries are too few for that.
        r: The sine probe's powers; by default 1.
        engine: One engine or several, as for `estimate`.
        workers: How many local processes to use; by default one for each core.
        scheduler: The address of a Dask scheduler, to use its cluster instead.

    Returns:
        How many points are complete, how many rows were added, and which points were skipped.

    Raises:
        InputError: If no point of the grid can run, if `out` is not a sweep table or is in use, or
            if the scheduler cannot be reached.
        OSError: If a worker dies. The rows so far are kept.
    """
    shots = checked_shots(shots)
    points = grid_points(dim=dim, queries=queries, probe=probe, r=r, engine=engine, seed=seed)
    opening_pool = _choose_pool(workers, scheduler)
    skipped: dict[SweepPoint, str] = {}
    tasks: dict[SweepPoint, None] = {}  # "auto" can lead to a task that is also named outright
    for point in track(points, "Checking the grid", len(points)):
        try:
            tasks[routed(point)] = None
        except InputError as error:
            _skip(point, error, skipped)
    added = 0
    if tasks:
        with opening_pool as pool, open_table(out) as table:
            added = _fill(table, list(tasks), shots, pool, skipped)
    if not (complete := tasks.keys() - skipped.keys()):
        raise InputError(f"no point of the grid can run. {next(iter(skipped.values()))}")
    return SweepSummary(len(complete), added, tuple(skipped.values()))


def _choose_pool(workers: int | None, scheduler: str | None) -> AbstractContextManager[Pool]:
    if scheduler is None:
        count = available_cores() if workers is None else workers
        return local_pool(whole_number("workers", count, least=1, most=MAX_WORKERS))
    if workers is not None:
        raise InputError("give either workers or scheduler: a cluster has its own workers")
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise InputError(f"scheduler must be an address, tcp://HOST:PORT, not {scheduler!r}")
    return dask_pool(scheduler)


def _skip(task: SweepPoint, error: Exception, skipped: dict[SweepPoint, str]) -> None:
    if task not in skipped:
        skipped[task] = f"{describe(task)}: {str(error) or 'out of memory'}"
        note(f"skipped {skipped[task]}")


def _fill(
    table: TableWriter,
    tasks: list[SweepPoint],
    shots: int,
    pool: Pool,
    skipped: dict[SweepPoint, str],
) -> int:
    chunks = (
        chunk
        for task in tasks
        for chunk in takewhile(
            lambda each: each.task not in skipped, missing_chunks(task, shots, table.held[task])
        )
    )
    added, missing = 0, sum(shots - table.held[task].count_below(shots) for task in tasks)
    with progress("Sweeping", missing) as advance:
        for chunk, future in _as_finished(chunks, pool):
            try:
                rows = future.result()
            except (InputError, MemoryError) as error:  # some limits show only once work starts
                _skip(chunk.task, error, skipped)
                continue
            table.append(rows)
            added += len(chunk.wanted)
            advance(len(chunk.wanted))
    return added


def _as_finished(chunks: Iterator[Chunk], pool: Pool) -> Iterator[tuple[Chunk, "Future[bytes]"]]:
    """Only a few chunks are submitted ahead, so memory does not grow with the shots."""
    running: dict[Future[bytes], Chunk] = {}
    while True:
        for chunk in islice(chunks, max(_QUEUED_PER_WORKER * pool.width() - len(running), 0)):
            running[pool.executor.submit(compute_rows, chunk)] = chunk
        if not running:
            return
        for future in wait(running, _RECOUNT_SECONDS, FIRST_COMPLETED).done:
            yield running.pop(future), future
