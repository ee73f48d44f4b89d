"""How many queries does an accuracy need?"""

from parallel_tomo.ground.limits import MAX_QUERIES, whole_number
from parallel_tomo.ground.notes import InputError
from parallel_tomo.planning.calibration import (
    SEARCHES,
    fidelity_search,
    listable_queries,
    sine_search,
    slepian_search,
    staircase_search,
)
from parallel_tomo.planning.goal import Goal, search_progress
from parallel_tomo.planning.plan import Plan, with_known_promise
from parallel_tomo.planning.promise import MIN_CALIBRATED_ETA
from parallel_tomo.planning.theorem import theorem_setting
from parallel_tomo.probes.probe import Probe
from parallel_tomo.probes.sine import MAX_R, sine_probe

MAX_CALIBRATED_DIM = 128
"""A limit chosen for time: the cost of a quadrature is a high power of d."""
FIDELITY_DIAGRAMS = {2: 500_000, 3: 100_000, 4: 500_000, 5: 100_000}
"""The largest fidelity probe that a plan may try, in each dimension. Limits chosen for time."""
_RIVAL_DIAGRAMS = 20_000
"""The fidelity probe competes for "best" while it has at most this many diagrams."""
_HOPELESS_MARGIN = 2
"""No search is started if the guess is this many times the limit. A margin, chosen not proved."""


def _best_of_all(goal: Goal) -> Probe | None:
    """Each family in turn tries to beat the best so far by a query."""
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
    elif goal.queries_guess > _HOPELESS_MARGIN * most:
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


def _calibrated_plan(dim: int, epsilon: float, eta: float, family: str, r: int | None) -> Plan:
    if dim > MAX_CALIBRATED_DIM or not MIN_CALIBRATED_ETA <= eta <= 1 - MIN_CALIBRATED_ETA:
        raise InputError(
            f"calibrated plans are limited to dim ≤ {MAX_CALIBRATED_DIM} and to eta at least "
            f"{MIN_CALIBRATED_ETA:g} from 0 and 1; the theorem method goes further"
        )
    searches = 1 if r is not None else SEARCHES.get(family, sum(SEARCHES.values()))
    with search_progress(searches) as progress:
        goal = Goal(dim, epsilon, eta, progress)
        found = _calibrated_probe(goal, family, r)
    return with_known_promise(
        Plan(found, 1, epsilon, eta, "calibrated", goal.failure(found)), "exact"
    )


def theorem_plan(dim: int, epsilon: float, eta: float, r: int | None = None) -> Plan | None:
    """Theorem 1's plan for valid arguments, or None if it needs more queries than the limit."""
    setting = theorem_setting(dim, epsilon, eta, r)
    if setting is None:
        return None
    probe = sine_probe(dim, setting.queries_per_copy, setting.r)
    return with_known_promise(Plan(probe, setting.copies, epsilon, eta, "theorem"), "proved")


def noiseless_plan(
    dim: int, epsilon: float, eta: float, family: str, method: str, r: int | None
) -> Plan:
    """`plan` for the paper's problem. All but `r` have been checked, each on its own."""
    if family == "symmetric":
        raise InputError(
            "the symmetric probe is for many shots, and no number of queries makes one of them "
            "accurate; give it --queries and --shots, or plan for the cat probe"
        )
    if r is not None:
        r = whole_number("r", r, least=1, most=MAX_R)
    if family not in ("best", "sine") and (r is not None or method == "theorem"):
        owner = "Theorem 1 is about" if method == "theorem" else "r belongs to"
        raise InputError(f"{owner} the sine probe, not the {family} probe")
    if method == "calibrated":
        return _calibrated_plan(dim, epsilon, eta, family, r)
    proved = theorem_plan(dim, epsilon, eta, r)
    if proved is None:
        raise InputError(
            f"epsilon={epsilon:g} at d={dim} needs more than {MAX_QUERIES:,} queries, the limit"
        )
    return proved
