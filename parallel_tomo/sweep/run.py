"""Running a grid: find the shots that the table lacks, compute them, and append them."""

import os
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from itertools import islice, takewhile

from parallel_tomo.engines.rates import checked_readout_error
from parallel_tomo.files.sweeps.table import Experiment, SweepPoint
from parallel_tomo.files.sweeps.writer import TableWriter, open_table
from parallel_tomo.ground.choices import EngineChoice, ProbeFamily
from parallel_tomo.ground.limits import MAX_SHOTS, checked_shots, whole_number
from parallel_tomo.ground.notes import InputError, note
from parallel_tomo.ground.progress import progress, track
from parallel_tomo.povm.frames import checked_frames
from parallel_tomo.sweep.chunks import Chunk, compute_rows, missing_chunks
from parallel_tomo.sweep.cluster import dask_pool
from parallel_tomo.sweep.grid import describe, grid_points, routed
from parallel_tomo.sweep.pools import Pool, available_cores, local_pool

DEFAULT_REPEATS = 10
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
    engine: EngineChoice | Iterable[EngineChoice] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    noise: float | str | Iterable[float | str] | None = None,
    readout_error: float = 0.0,
    frames: int | None = None,
    repeats: int | None = None,
) -> SweepSummary:
    """Bring a CSV table up to `shots` rows for each point of a grid. It resumes after a kill.

    A row is one shot, with its diamond error and its infidelity 1 − |Tr U†Û|²/d². But for its
    `seconds`, it depends only on its point and the seed. `plot_sweep` draws the table.

    Under noise, with the "gates" engine and for the cat probe, shots share frames. A row is then a
    whole experiment: `shots` shots of a Haar-random gate, fitted as by `estimate`.

    Args:
        out: The table, to create or to resume.
        dim: One dimension or several.
        queries: One number of queries or several.
        shots: The rows that each point should have; or the shots of each experiment.
        seed: A whole number, from which every row's own seed is derived.
        probe: One family or several. By default it is the sine probe, and the fidelity probe where
            the queries are too few for that.
        r: The sine probe's powers; by default 1.
        engine: One engine or several, as for `estimate`. By default "analytic", or "aer" for
            noise that it does not take.
        workers: How many local processes to use; by default one for each core.
        scheduler: The address of a Dask scheduler, to use its cluster instead.
        noise: One or several depolarising rates for each CX, or names of fake backends.
        readout_error: Alone or beside the rates, the chance that a measured bit is flipped.
        frames: How many frames an experiment's shots share; by default as for `estimate`.
        repeats: The experiments, and so the rows, that such a point should have; by default 10.

    Returns:
        How many points are complete, how many rows were added, and which points were skipped.

    Raises:
        InputError: If no point of the grid can run, if `out` is not a sweep table or is in use, or
            if the cluster cannot be reached, or has another version of Python, Dask or this
            package.
        OSError: If a worker dies. The rows so far are kept.
    """
    shots = checked_shots(shots)
    readout_error = checked_readout_error(readout_error, None)
    asked = Experiment(
        None, readout_error, shots, None if frames is None else checked_frames(frames)
    )
    points = grid_points(
        dim=dim,
        queries=queries,
        probe=probe,
        r=r,
        engine=engine,
        seed=seed,
        noise=noise,
        asked=asked,
    )
    if (frames, repeats) != (None, None) and not any(point.experiment for point in points):
        raise InputError(
            "frames and repeats are for experiments, which need --noise, --engine gates or a "
            "probe without outcomes"
        )
    repeats = whole_number(
        "repeats", DEFAULT_REPEATS if repeats is None else repeats, least=1, most=MAX_SHOTS
    )
    opening_pool = _choose_pool(workers, scheduler)
    skipped: dict[SweepPoint, str] = {}
    tasks: dict[SweepPoint, int] = {}  # the rows of each; "auto" can lead to one that is also named
    for point in track(points, "Checking the grid", len(points)):
        try:
            tasks[routed(point)] = repeats if point.experiment else shots
        except InputError as error:
            _skip(point, error, skipped)
    added = 0
    if tasks:
        version = max(task.version for task in tasks)
        with opening_pool as pool, open_table(out, version) as table:
            tasks = _as_begun(tasks, table)
            added = _fill(table, tasks, pool, skipped)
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


def _as_begun(tasks: dict[SweepPoint, int], table: TableWriter) -> dict[SweepPoint, int]:
    """A point keeps the layout and the measurement of its rows, whatever would be chosen today."""

    def unrouted(task: SweepPoint) -> SweepPoint:
        return replace(task, layout=None, measurement=None)

    begun = {unrouted(task): task for task in table.held}
    return {
        task if task in table.held else begun.get(unrouted(task), task): rows
        for task, rows in tasks.items()
    }


def _fill(
    table: TableWriter,
    tasks: dict[SweepPoint, int],
    pool: Pool,
    skipped: dict[SweepPoint, str],
) -> int:
    chunks = (
        chunk
        for task, rows in tasks.items()
        for chunk in takewhile(
            lambda each: each.task not in skipped,
            missing_chunks(task, rows, table.held[task], table.version),
        )
    )
    added, missing = (
        0,
        sum(rows - table.held[task].count_below(rows) for task, rows in tasks.items()),
    )
    with progress("Sweeping", missing) as advance:
        for chunk, future in _as_finished(chunks, pool):
            try:
                text = future.result()
            except (InputError, MemoryError) as error:  # some limits show only once work starts
                _skip(chunk.task, error, skipped)
                continue
            table.append(text)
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
