"""How many queries does an accuracy need?"""

from parallel_tomo.analytic.arc import arc_of
from parallel_tomo.ground.limits import MAX_QUERIES, whole_number
from parallel_tomo.ground.notes import InputError
from parallel_tomo.planning.calibration import (
    FIDELITY_DIAGRAMS,
    SLEPIAN_SEARCHES,
    fidelity_search,
    listable_queries,
    sine_search,
    slepian_search,
    staircase_search,
)
from parallel_tomo.planning.families import PAPER_FAMILIES, Family, Search
from parallel_tomo.planning.goal import Goal, search_progress
from parallel_tomo.planning.guarantee import candidates, guaranteed_length, least_eta
from parallel_tomo.planning.plan import Plan, with_known_promise
from parallel_tomo.planning.prolate_search import PROLATE_SEARCHES, prolate_search
from parallel_tomo.planning.promise import MIN_CALIBRATED_ETA, confirmed_failure
from parallel_tomo.planning.theorem import theorem_setting
from parallel_tomo.probes.probe import Probe
from parallel_tomo.probes.sine import MAX_R, sine_probe
from parallel_tomo.probes.slepian import SlepianProbe

MAX_CALIBRATED_DIM = 128
"""A limit chosen for time: the cost of a quadrature is a high power of d."""
_RIVAL_DIAGRAMS = 20_000
"""The fidelity probe competes for "best" while it has at most this many diagrams."""
_MOST_SLEPIAN_DIM = 8
"""Above this d the Slepian probe does not compete for "best". Its top row costs more than a length
of the sequences, so it has lost by 2% or more at every (d, ε, η) tried, and its search is slow."""
_HOPELESS_MARGIN = 2
"""No search is started if the guess is this many times the limit. A margin, chosen not proved."""


def _best_concentrated(goal: Goal) -> Probe | None:
    """The Slepian probe, or the prolate probe where that needs fewer queries."""
    slepian = slepian_search(goal) if goal.dim <= _MOST_SLEPIAN_DIM else None
    if slepian is not None and not isinstance(slepian, SlepianProbe):
        goal.progress.finish(PROLATE_SEARCHES)  # its other forms are the best of all probes
        return slepian
    if goal.dim > _MOST_SLEPIAN_DIM:
        goal.progress.finish(SLEPIAN_SEARCHES)
    found = [probe for probe in (slepian, prolate_search(goal)) if probe is not None]
    return min(found, key=lambda probe: probe.queries, default=None)


def _best_of_all(goal: Goal) -> Probe | None:
    """Each family in turn tries to beat the best so far by a query."""
    best = _best_concentrated(goal)
    if best is None:
        return None
    best = sine_search(goal, best.queries - 1) or best
    best = staircase_search(goal, 0, best.queries - 1) or best
    # Below d = 4 the Slepian probe is the optimum over all probes at such sizes.
    if goal.dim > 3 and goal.dim in FIDELITY_DIAGRAMS and best.queries > 1:
        most = min(best.queries - 1, listable_queries(goal.dim, _RIVAL_DIAGRAMS))
        return fidelity_search(goal, most) or best
    goal.progress.finish()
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
            f"{MIN_CALIBRATED_ETA:g} from 0 and 1; the theorem method goes further, and needs "
            "fewest queries with the prolate probe"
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


def guaranteed_plan(dim: int, epsilon: float, eta: float) -> Plan | None:
    """The prolate probe's guaranteed size, or None if it is more queries than the limit."""
    if eta < least_eta(dim):
        raise InputError(
            f"eta={eta:g} is below what rounding can certify for the prolate probe, which is "
            f"{least_eta(dim):g} at d={dim}. Theorem 1 reaches any eta, with the sine probe"
        )
    arc = arc_of(epsilon)
    length = guaranteed_length(dim, arc, eta)
    if length is None:
        return None
    for below_middle, probe in enumerate(candidates(dim, arc, length)):
        if (failure := confirmed_failure(probe, arc, eta)) is not None:
            found = Plan(probe, 1, epsilon, eta, "theorem", failure)
            return found if below_middle else with_known_promise(found, "proved")
    raise InputError(f"eta={eta:g} is so near 1 that the guarantee asks for no query at all")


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
    if r is not None and name not in ("best", "sine"):
        raise InputError(f"r belongs to the sine probe, not the {name} probe")
    if method == "calibrated":
        return _calibrated_plan(dim, epsilon, eta, _search_of(family, r), name)
    if name not in ("best", "sine", "prolate"):
        raise InputError(
            f"nothing is proved for the {name} probe: Theorem 1 is about the sine probe, and the "
            "prolate probe has a guarantee of its own"
        )
    if name == "prolate":
        proved = guaranteed_plan(dim, epsilon, eta)
    else:
        proved = theorem_plan(dim, epsilon, eta, r)
    if proved is None:
        raise InputError(
            f"epsilon={epsilon:g} at d={dim} needs more than {MAX_QUERIES:,} queries, the limit"
        )
    return proved
