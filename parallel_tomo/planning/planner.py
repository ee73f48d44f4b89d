"""How many queries does an accuracy need?"""

from parallel_tomo.limits import MAX_QUERIES, checked_dim, one_of, open_fraction, whole_number
from parallel_tomo.planning.calibration import (
    Goal,
    fidelity_search,
    listable_queries,
    sine_search,
    slepian_search,
    staircase_search,
)
from parallel_tomo.planning.plan import Plan
from parallel_tomo.planning.theorem import theorem_plan
from parallel_tomo.probes.families import FAMILIES
from parallel_tomo.probes.probe import Probe
from parallel_tomo.probes.sine import MAX_R
from parallel_tomo.reporting import InputError, progress

MAX_CALIBRATED_DIM = 128
MIN_CALIBRATED_ETA = 1e-8
FIDELITY_DIAGRAMS = {2: 500_000, 3: 100_000, 4: 500_000, 5: 100_000}
"""The largest fidelity probe that a plan may try, in each dimension."""
_RIVAL_DIAGRAMS = 20_000
"""The fidelity probe competes for "best" while it has at most this many diagrams."""


def _best_of_all(goal: Goal) -> Probe | None:
    best = slepian_search(goal)
    if best is None:
        return None
    best = sine_search(goal, best.queries - 1) or best
    best = staircase_search(goal, 0, best.queries - 1) or best
    # Below d = 4 the Slepian probe is the optimum over all probes at such sizes.
    if goal.dim > 3 and goal.dim in FIDELITY_DIAGRAMS and best.queries > 1:
        most = min(best.queries - 1, listable_queries(goal.dim, _RIVAL_DIAGRAMS))
        best = fidelity_search(goal, most) or best
    return best


def _calibrated_probe(goal: Goal, family: str, r: int | None) -> Probe:
    most = MAX_QUERIES
    if family == "fidelity":
        if goal.dim not in FIDELITY_DIAGRAMS:
            raise InputError(
                f"plans for the fidelity probe are limited to dim ≤ {max(FIDELITY_DIAGRAMS)}, "
                "since its diagrams must be listed"
            )
        most = listable_queries(goal.dim, FIDELITY_DIAGRAMS[goal.dim])
        found = fidelity_search(goal, most)
    elif goal.rough_queries > 2 * most:
        found = None
    elif r is not None or family == "yrc":
        found = staircase_search(goal, r or 0)
    elif family == "sine":
        found = sine_search(goal)
    else:
        found = slepian_search(goal) if family == "slepian" else _best_of_all(goal)
    if found is None:
        raise InputError(
            f"epsilon={goal.epsilon:g} with eta={goal.eta:g} at d={goal.dim} needs more than "
            f"{most:,} queries, the limit for planning the {family} probe"
        )
    return found


def plan(
    dim: int,
    epsilon: float,
    eta: float = 1 / 3,
    *,
    probe: str = "best",
    method: str = "calibrated",
    r: int | None = None,
) -> Plan:
    """The fewest queries that give diamond error at most `epsilon`, but for a chance `eta`.

    The "calibrated" method searches one family of probes, or all ("best"), by their exact error
    laws. The "theorem" method gives the paper's proved figure. Giving `r` selects the sine probe
    with that r. Neither method draws samples.

    >>> plan(dim=2, epsilon=0.1).queries, plan(dim=2, epsilon=0.1, method="theorem").queries
    (56, 505)
    """
    dim = checked_dim(dim)
    epsilon, eta = open_fraction("epsilon", epsilon), open_fraction("eta", eta)
    one_of("probe", probe, ["best", *FAMILIES])
    one_of("method", method, ["calibrated", "theorem"])
    if r is not None:
        r = whole_number("r", r, least=1, most=MAX_R)
    if probe not in ("best", "sine") and (r is not None or method == "theorem"):
        owner = "Theorem 1 is about" if method == "theorem" else "r belongs to"
        raise InputError(f"{owner} the sine probe, not the {probe} probe")
    if method == "theorem":
        return theorem_plan(dim, epsilon, eta, r)
    if dim > MAX_CALIBRATED_DIM or not MIN_CALIBRATED_ETA <= eta <= 1 - MIN_CALIBRATED_ETA:
        raise InputError(
            f"calibrated plans are limited to dim ≤ {MAX_CALIBRATED_DIM} and to eta at least "
            f"{MIN_CALIBRATED_ETA:g} from 0 and 1; the theorem method goes further"
        )
    with progress("Trying probes") as advance:
        goal = Goal(dim, epsilon, eta, advance)
        found = _calibrated_probe(goal, probe, r)
        return Plan(found, 1, epsilon, eta, method, goal.failure(found))
