"""Probes by the name of their family, as the command line and saved files give them."""

from collections.abc import Callable

from parallel_tomo.ground.limits import MAX_QUERIES, one_of
from parallel_tomo.ground.notes import InputError
from parallel_tomo.probes.cat import cat_probe_at, cat_refusal
from parallel_tomo.probes.fidelity import fidelity_probe
from parallel_tomo.probes.probe import Probe
from parallel_tomo.probes.sine import sine_probe, smallest_queries, too_few_queries, yrc_probe
from parallel_tomo.probes.slepian import slepian_probe
from parallel_tomo.probes.symmetric import symmetric_probe

FAMILIES: dict[str, Callable[[int, int], Probe]] = {
    "sine": sine_probe,
    "yrc": yrc_probe,
    "fidelity": fidelity_probe,
    "slepian": slepian_probe,
    "symmetric": symmetric_probe,
    "cat": cat_probe_at,
}


def named_probe(family: str, dim: int, queries: int, r: int | None = None) -> Probe:
    """The probe of this family. Only the sine probe takes `r`."""
    build = FAMILIES[one_of("probe", family, list(FAMILIES))]
    if r is None:
        return build(dim, queries)
    if family != "sine":
        raise InputError(f"r belongs to the sine probe; the {family} probe has none")
    return sine_probe(dim, queries, r)


def _staircase_r(family: str, r: int | None) -> int | None:
    """The r of the family's staircase, which is 0 for YRC, or None if it has no staircase."""
    return {"sine": r or 1, "yrc": 0}.get(family)


def fewest_queries(family: str, dim: int, r: int | None = None) -> int:
    """The smallest n for which `named_probe` succeeds, given a valid family, `dim` and `r`."""
    staircase_r = _staircase_r(family, r)
    return 1 if staircase_r is None else smallest_queries(dim, staircase_r)


def probe_refusal(family: str, dim: int, queries: int, r: int | None = None) -> str | None:
    """Why `named_probe` would refuse this size, or None if it would not.

    The family, `dim` and `r` must be valid. A probe may exist and yet have too many diagrams to
    list: ask its `is_listable`.
    """
    if queries < 1:
        return f"queries must be at least 1, not {queries}"
    if queries > MAX_QUERIES:
        return f"queries is limited to {MAX_QUERIES:,}"
    if family == "cat":
        return cat_refusal(dim)
    staircase_r = _staircase_r(family, r)
    return None if staircase_r is None else too_few_queries(family, dim, queries, staircase_r)
