"""The paper's way to raise the confidence by repetition."""

import numpy as np

from parallel_tomo.ground.notes import InputError, note
from parallel_tomo.group.unitaries import diamond_distances
from parallel_tomo.inference.checks import checked_outcomes


def boost(outcomes: np.ndarray, radius: float) -> np.ndarray:
    """The first outcome that has more than half of all outcomes within 2·`radius`.

    If more than half lie within `radius` of the gate, one qualifies, and it lies within
    3·`radius`. If none does, the answer is the outcome with the tightest majority, with a note.
    """
    outcomes = checked_outcomes(outcomes)
    if not radius >= 0:
        raise InputError(f"radius must not be negative or undefined, not {radius!r}")
    majority = len(outcomes) // 2
    reaches = []
    for outcome in outcomes:
        reaches.append(np.partition(diamond_distances(outcome, outcomes), majority)[majority])
        if reaches[-1] <= 2 * radius or len(outcomes) == 1:
            return outcome
    note(
        f"no outcome has more than half of all {len(outcomes):,} within {2 * radius:.3g}, so the "
        f"guarantee of {3 * radius:.3g} does not hold. The one kept has them within "
        f"{min(reaches):.3g}."
    )
    return outcomes[np.argmin(reaches)]
