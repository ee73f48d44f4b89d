"""The paper's families of probes. Each is listed once, with all that is asked of it by name."""

from collections.abc import Callable
from dataclasses import dataclass

from parallel_tomo.ground.limits import MAX_QUERIES
from parallel_tomo.planning.calibration import (
    SINE_SEARCHES,
    SLEPIAN_SEARCHES,
    fidelity_limit,
    fidelity_search,
    sine_search,
    slepian_search,
    yrc_search,
)
from parallel_tomo.planning.goal import Goal
from parallel_tomo.planning.prolate_search import PROLATE_SEARCHES, prolate_search
from parallel_tomo.probes.fidelity import fidelity_probe
from parallel_tomo.probes.probe import Probe
from parallel_tomo.probes.prolate import prolate_probe
from parallel_tomo.probes.sine import sine_probe, smallest_queries, too_few_queries, yrc_probe
from parallel_tomo.probes.slepian import slepian_probe
from parallel_tomo.probes.symmetric import symmetric_probe


@dataclass(frozen=True)
class Search:
    """How a plan finds a family's smallest probe for a goal."""

    find: Callable[[Goal, int], Probe | None]
    """Among those with at most so many queries."""
    rounds: int = 1
    """How many searches it reports to `Goal.progress`."""
    most_queries: Callable[[int], int] = lambda dim: MAX_QUERIES


@dataclass(frozen=True)
class Family:
    """Probes that the command line and saved files can name."""

    name: str
    build: Callable[..., Probe]
    """From d and n, and by keyword the probe's `options`."""
    search: Search | None = None
    """None if no number of queries makes one shot accurate."""
    fewest_queries: Callable[[int, int | None], int] = lambda dim, r: 1
    refusal: Callable[[int, int, int | None], str | None] = lambda dim, queries, r: None
    """Why `build` would refuse this d, n and r, though each is in its range."""


PAPER_FAMILIES = (
    Family(
        "sine",
        sine_probe,
        Search(sine_search, SINE_SEARCHES),
        lambda dim, r: smallest_queries(dim, r or 1),
        lambda dim, queries, r: too_few_queries("sine", dim, queries, r or 1),
    ),
    Family(
        "yrc",
        yrc_probe,
        Search(yrc_search),
        lambda dim, r: smallest_queries(dim, 0),
        lambda dim, queries, r: too_few_queries("yrc", dim, queries, 0),
    ),
    Family("fidelity", fidelity_probe, Search(fidelity_search, most_queries=fidelity_limit)),
    Family(
        "slepian", slepian_probe, Search(lambda goal, most: slepian_search(goal), SLEPIAN_SEARCHES)
    ),
    Family("prolate", prolate_probe, Search(prolate_search, PROLATE_SEARCHES)),
    Family("symmetric", symmetric_probe),
)
