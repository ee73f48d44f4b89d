"""How many queries does an accuracy need?"""

from parallel_tomo.ground.limits import MAX_QUERIES, whole_number
from parallel_tomo.ground.notes import InputError
from parallel_tomo.planning.calibration import (
    FIDELITY_DIAGRAMS,
    fidelity_search,
    listable_queries,
    sine_search,
    slepian_search,
    staircase_search,
)
from parallel_tomo.planning.families import PAPER_FAMILIES, Family, Search
from parallel_tomo.planning.goal import Goal, search_progress
from parallel_tomo.planning.plan import Plan, with_known_promise
from parallel_tomo.planning.promise import MIN_CALIBRATED_ETA
from parallel_tomo.planning.theorem import theorem_setting
from parallel_tomo.probes.probe import Probe
from parallel_tomo.probes.sine import MAX_R, sine_probe

MAX_CALIBRATED_DIM = 128
"""A limit chosen for time: the cost of a quadrature is a high power of d."""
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


def _search_of(family: Family | None, r: int | None) -> Search:
    """With no family, the search through all of them."""
    if r is not None:
        return Search(lambda goal, most: staircase_search(goal, r, most))
    if family is None:
        rounds = sum(each.search.rounds for each in PAPER_FAMILIES if each.search)
        return Search(lambda goal, most: _best_of_all(goal), rounds)
    assert family.search is not None
    return family.search


def _calibrated_plan(dim: int, epsilon: float, eta: float, search: Search, name: str) -> Plan:
    if dim > MAX_CALIBRATED_DIM or not MIN_CALIBRATED_ETA <= eta <= 1 - MIN_CALIBRATED_ETA:
        raise InputError(
            f"calibrated plans are limited to dim ≤ {MAX_CALIBRATED_DIM} and to eta at least "
            f"{MIN_CALIBRATED_ETA:g} from 0 and 1; the theorem method goes further"
        )
    most = search.most_queries(dim)
    with search_progress(search.rounds) as progress:
        goal = Goal(dim, epsilon, eta, progress)
        is_hopeless = goal.queries_guess > _HOPELESS_MARGIN * MAX_QUERIES
        found = None if is_hopeless else search.find(goal, most)
    if found is None:
        raise InputError(
            f"epsilon={epsilon:g} with eta={eta:g} at d={dim} needs more than "
            f"{most:,} queries, the limit for planning the {name} probe"
        )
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
    dim: int, epsilon: float, eta: float, family: Family | None, method: str, r: int | None
) -> Plan:
    """`plan` for the paper's problem; with no family, for the best. All but `r` are checked."""
    name = "best" if family is None else family.name
    if family is not None and family.search is None:
        raise InputError(
            f"the {name} probe is for many shots, and no number of queries makes one of them "
            "accurate; give it --queries and --shots, or plan for a device with --noise"
        )
    if r is not None:
        r = whole_number("r", r, least=1, most=MAX_R)
    if name not in ("best", "sine") and (r is not None or method == "theorem"):
        owner = "Theorem 1 is about" if method == "theorem" else "r belongs to"
        raise InputError(f"{owner} the sine probe, not the {name} probe")
    if method == "calibrated":
        return _calibrated_plan(dim, epsilon, eta, _search_of(family, r), name)
    proved = theorem_plan(dim, epsilon, eta, r)
    if proved is None:
        raise InputError(
            f"epsilon={epsilon:g} at d={dim} needs more than {MAX_QUERIES:,} queries, the limit"
        )
    return proved
