"""The probe or its plan, in each form that the public functions take."""

from collections.abc import Sequence

from parallel_tomo.ground.limits import checked_dim, checked_queries
from parallel_tomo.ground.notes import InputError, note
from parallel_tomo.inference.fit import DEFAULT_CONFIDENCE
from parallel_tomo.planning.plan import Plan
from parallel_tomo.probes.probe import Probe, checked_probe
from parallel_tomo.schemes.registry import fewest_queries, named_probe


def checked_probe_of(probe: Probe | Plan) -> Probe:
    return checked_probe(probe.probe if isinstance(probe, Plan) else probe)


def default_family(dim: int, queries: int, r: int | None) -> str:
    """The paper's sine probe; or the fidelity probe, if n is too small and no r is given."""
    least = fewest_queries("sine", checked_dim(dim), None)
    if r is not None or checked_queries(queries) >= least:
        return "sine"
    why = f"the paper's sine probe needs at least {least:,} queries at d={dim}"
    if not named_probe("fidelity", dim, queries).is_listable:
        raise InputError(f"{why}; --probe slepian works for any number")
    note(f"{why}, so with fewer the fidelity probe is used; --probe chooses another")
    return "fidelity"


def chosen_probe(family: str | None, dim: int, queries: int, r: int | None) -> Probe:
    return named_probe(family or default_family(dim, queries, r), dim, queries, r)


def families_with_powers(
    families: Sequence[str], powers: Sequence[int]
) -> list[tuple[str | None, int | None]]:
    """Only the sine probe is repeated for each r. None stands for the default of either."""
    if not families and not powers:
        return [(None, None)]
    if powers and families and "sine" not in families:
        raise InputError("r belongs to the sine probe, which is not among the probes given")
    return [
        (family, power)
        for family in dict.fromkeys(families or ["sine"])
        for power in (powers if family == "sine" and powers else [None])
    ]


def fitted_confidence(plan: Plan | None) -> float:
    """The default for a bar that is fitted to counts: the usual one, or a plan's if higher."""
    return DEFAULT_CONFIDENCE if plan is None else max(DEFAULT_CONFIDENCE, 1 - plan.eta)


def keeps_forecast(plan: Plan, frames: int | None, shots: int | None = None) -> bool:
    """Whether a plan for a device still expects its error. With few frames, any is possible."""
    return (frames or plan.frames) >= plan.frames and (shots or plan.shots) >= plan.shots


def note_if_plan_is_changed(
    plan: Plan | None, frames: int | None, shots: int | None = None
) -> None:
    if plan and plan.expected and not keeps_forecast(plan, frames, shots):
        note(
            f"the plan's forecast is for {plan.shots:,} shots in {plan.frames:,} frames, so this "
            "run has none. Too few frames may leave the gate ambiguous, whatever the shots"
        )


def plan_with_promise(plan: Plan | None, copies: int) -> Plan | None:
    """The plan, if this many copies of its probe keep a promise that is really there."""
    if plan is None or plan.expected or copies != plan.copies:
        return None
    if not plan.has_promise:
        note(
            f"this plan's probe and copies do not reach epsilon={plan.epsilon} with "
            f"eta={plan.eta}, so it promises nothing; `plan` makes one that does"
        )
        return None
    return plan
