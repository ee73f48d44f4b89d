"""How large a circuit may be. Each limit keeps one kind of work within minutes and gibibytes."""

from parallel_tomo.ground.notes import InputError
from parallel_tomo.probes.probe import Probe

MAX_CIRCUIT_DIM = 16
MAX_CIRCUIT_QUERIES = 20_000
MAX_MOVES = 1_000_000
"""The limit on queries × diagrams × (d − 1), which is the work of laying a circuit out."""
MAX_LOWERED_CX = 16_000_000
"""A stage whose bound on CX is higher is neither lowered nor counted exactly."""
MAX_LISTED_INPUTS = 3_000_000
"""Up to here the bound on a table lists its inputs, in seconds. Beyond, it goes by their ranges."""

ANALYTIC_ADVICE = "The analytic engine predicts the outcomes at any size."


def size_refusal(probe: Probe) -> str | None:
    """Why no layout takes this probe, if none does. It lists no diagram."""
    if probe.dim > MAX_CIRCUIT_DIM:
        return f"circuits are limited to dimension {MAX_CIRCUIT_DIM}. {ANALYTIC_ADVICE}"
    if probe.queries > MAX_CIRCUIT_QUERIES:
        return f"circuits are limited to {MAX_CIRCUIT_QUERIES:,} queries. {ANALYTIC_ADVICE}"
    return None


def require_lowerable(stage: str, bound: int) -> None:
    if bound > MAX_LOWERED_CX:
        raise InputError(
            f"the {stage} stage may take up to {bound:,} CX, and the limit for building a stage "
            f"gate by gate is {MAX_LOWERED_CX:,}. Use fewer queries; `resources` gives a bound."
        )
