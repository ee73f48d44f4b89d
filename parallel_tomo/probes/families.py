"""Probes by the name of their family, as the command line and saved files give them."""

from collections.abc import Callable

from parallel_tomo.limits import one_of
from parallel_tomo.probes.fidelity import fidelity_probe
from parallel_tomo.probes.probe import Probe
from parallel_tomo.probes.sine import sine_probe, yrc_probe
from parallel_tomo.probes.slepian import slepian_probe
from parallel_tomo.reporting import InputError

FAMILIES: dict[str, Callable[[int, int], Probe]] = {
    "sine": sine_probe,
    "yrc": yrc_probe,
    "fidelity": fidelity_probe,
    "slepian": slepian_probe,
}


def named_probe(family: str, dim: int, queries: int, r: int | None = None) -> Probe:
    build = FAMILIES[one_of("probe", family, list(FAMILIES))]
    if r is None:
        return build(dim, queries)
    if family != "sine":
        raise InputError(f"r belongs to the sine probe; the {family} probe has none")
    return sine_probe(dim, queries, r)
