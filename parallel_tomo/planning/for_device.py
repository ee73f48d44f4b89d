"""The plan for a device: which of the forecast probes reaches an accuracy in the fewest queries."""

from collections.abc import Sequence
from math import ceil

from parallel_tomo.ground.limits import MAX_SHOTS
from parallel_tomo.ground.notes import InputError
from parallel_tomo.planning.forecast import Forecast
from parallel_tomo.planning.plan import Expectation, Plan
from parallel_tomo.povm.frames import FrameLaw

_WORTH_A_LONGER_CIRCUIT = 1.1
"""The shortest circuit is taken that needs at most this many times the fewest queries. The optimum
is flat, and a longer circuit has more of the faults that no forecast knows."""


def device_plan(
    forecasts: Sequence[Forecast],
    frame_law: FrameLaw,
    epsilon: float,
    eta: float,
    noise: str,
    one_query: Forecast | None = None,
) -> Plan:
    """`forecasts` are for rising n, and `noise` says in words what they are for."""
    needs = {each: each.shots_for(epsilon, eta) for each in forecasts}
    totals = {
        each: each.probe.queries * shots for each, shots in needs.items() if shots <= MAX_SHOTS
    }
    if not totals:
        raise InputError(_out_of_reach(forecasts, epsilon, noise))
    enough = _WORTH_A_LONGER_CIRCUIT * min(totals.values())
    chosen = next(each for each, total in totals.items() if total <= enough)

    frames = frame_law.count_for_a_device(chosen.probe.dim, needs[chosen])
    shots = frames * min(ceil(needs[chosen] / frames), MAX_SHOTS // frames)
    one_query = one_query or forecasts[0]
    expectation = Expectation(
        noise,
        frames,
        error=chosen.error(shots),
        one_query_error=one_query.error(shots * chosen.probe.queries),
        one_query_shots=one_query.shots_for(epsilon, eta),
    )
    return Plan(chosen.probe, shots, epsilon, eta, "estimated", expected=expectation)


def _out_of_reach(forecasts: Sequence[Forecast], epsilon: float, noise: str) -> str:
    errors = [each.error(MAX_SHOTS) for each in forecasts if each.fewest_shots <= MAX_SHOTS]
    best = f"an rms error of about {min(errors):.2g} at best" if errors else "nothing but noise"
    return (
        f"epsilon={epsilon:g} is out of reach under this noise ({noise}): the limit of "
        f"{MAX_SHOTS:,} shots would give {best}"
    )
