"""What would fit, for the refusal of a run that does not."""

from collections.abc import Callable

from parallel_tomo.probes.probe import Probe
from parallel_tomo.schemes.registry import families, fewest_queries, named_probe, probe_refusal

_MOST_QUERIES_ADVISED = 2**12


def smaller_probe_advice(probe: Probe, fits: Callable[[Probe], bool]) -> list[str]:
    """A sentence on the largest probe that fits, if one does. The fidelity probe has every n."""
    if largest := _largest_queries(probe.family, probe, fits):
        return [f"The largest n that fits is {largest}."]
    if largest := _largest_queries("fidelity", probe, fits):
        return [f"With --probe fidelity, the largest n that fits is {largest}."]
    return []


def _largest_queries(family: str, probe: Probe, fits: Callable[[Probe], bool]) -> int | None:
    """By bisection. Too few queries for the family count as fitting."""
    if family not in families():
        return None
    r = probe.options.get("r") if family == "sine" else None
    found, low = None, 0
    high = min(probe.queries + (family != probe.family), _MOST_QUERIES_ADVISED)
    while high - low > 1:
        middle = (low + high) // 2
        if middle < fewest_queries(family, probe.dim, r):
            low = middle
        elif not probe_refusal(family, probe.dim, middle, r) and fits(
            named_probe(family, probe.dim, middle, r)
        ):
            found = low = middle
        else:
            high = middle
    return found
