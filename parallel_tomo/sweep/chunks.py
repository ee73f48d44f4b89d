"""How a task's shots are cut into seeded chunks, and how a worker computes one.

The cuts and the seeds depend on the task alone. A chunk is always drawn whole, and only the rows
that are wanted are kept. So shot k is the same whatever was asked for, and whoever drew it.
"""

import hashlib
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from parallel_tomo.analytic.sampler import draw_eigenangles
from parallel_tomo.engines.aer.noiseless import Route, StateRoute
from parallel_tomo.engines.aer.routes import choose_route
from parallel_tomo.files.sweeps.table import ShotSet, SweepPoint, format_rows
from parallel_tomo.ground.progress import showing_progress, silent_display
from parallel_tomo.ground.version import __version__
from parallel_tomo.group.unitaries import dagger, distance_from_angles, haar_unitaries
from parallel_tomo.povm.from_state import IrrepState, draw_from_state
from parallel_tomo.sweep.experiments import fitted_gate
from parallel_tomo.sweep.grid import task_probe

# A task's chunks come one after another, so a worker needs to remember only the latest.
_probe = lru_cache(maxsize=1)(task_probe)


@dataclass(frozen=True)
class Chunk:
    task: SweepPoint
    shots: range
    wanted: list[int]
    table_version: int = 1
    version: str = __version__


def chunk_ranges(task: SweepPoint) -> Iterator[range]:
    """Chunks start small, so that few shots are wasted, and grow to about a second's work."""
    largest = min(max(2**20 // task.dim**3, 1), 4096) if task.engine == "analytic" else 64
    if task.experiment is not None:
        largest = 1
    start = 0
    while True:
        stop = start + min(max(start // 2, 16), largest)
        yield range(start, stop)
        start = stop


def missing_chunks(
    task: SweepPoint, shots: int, held: ShotSet, table_version: int = 1
) -> Iterator[Chunk]:
    for whole in chunk_ranges(task):
        if whole.start >= shots:
            return
        candidates = range(max(whole.start, held.first_missing), min(whole.stop, shots))
        if wanted := [shot for shot in candidates if shot not in held]:
            yield Chunk(task, whole, wanted, table_version)


def _generator(name: str) -> np.random.Generator:
    return np.random.default_rng(int.from_bytes(hashlib.sha256(name.encode()).digest()))


def _gate(task: SweepPoint) -> np.ndarray:
    return haar_unitaries(task.dim, 1, _generator(f"gate,{task.dim},{task.seed}"))[0]


@lru_cache(maxsize=1)
def _route(task: SweepPoint) -> Route:
    return choose_route(_probe(task), 1, str(task.layout), str(task.measurement))


@lru_cache(maxsize=1)
def _state(task: SweepPoint, route: StateRoute) -> IrrepState:
    return route.state(_gate(task))


def _eigenangles(task: SweepPoint, count: int, rng: np.random.Generator) -> np.ndarray:
    """Those of U†Û. One shot's law does not depend on U, so its analytic draw needs no gate."""
    if task.experiment is not None:
        # Under noise the law may depend on U, so each experiment has a gate of its own.
        gate = haar_unitaries(task.dim, 1, rng)[0]
        outcomes = fitted_gate(task, task.experiment, _probe(task), gate, rng)[None]
    elif task.engine == "analytic":
        return draw_eigenangles(_probe(task), count, rng)
    elif isinstance(route := _route(task), StateRoute):
        gate, outcomes = _gate(task), draw_from_state(_state(task, route), count, rng)
    else:
        outcomes = route.outcomes(gate := _gate(task), count, rng)
    return np.angle(np.linalg.eigvals(dagger(gate) @ outcomes))


def compute_rows(chunk: Chunk) -> bytes:
    """The chunk's wanted rows, as they stand in the table."""
    if chunk.version != __version__:
        raise OSError(
            f"a worker has parallel-tomo {__version__}, but the sweep has {chunk.version}"
        )
    started, task, first = time.perf_counter(), chunk.task, chunk.shots.start
    with showing_progress(silent_display):  # a worker shares the sweep's terminal
        angles = _eigenangles(task, len(chunk.shots), _generator(f"{task.cells()},{first}"))
    angles = angles[np.array(chunk.wanted) - first]
    errors = distance_from_angles(angles).tolist()
    # 1 − |Tr U†Û|²/d² is the variance of the eigenvalues, which keeps its digits when tiny.
    infidelities = np.exp(1j * angles).var(axis=1).tolist()
    seconds = (time.perf_counter() - started) / len(chunk.shots)
    return format_rows(
        task, zip(chunk.wanted, errors, infidelities, strict=True), seconds, chunk.table_version
    )
