"""A probe as a JSON value."""

from parallel_tomo.files.json_records import Record
from parallel_tomo.ground.limits import one_of
from parallel_tomo.ground.notes import InputError
from parallel_tomo.probes.families import FAMILIES
from parallel_tomo.probes.listed import ListedProbe, custom_probe
from parallel_tomo.probes.probe import Probe

_ROUNDING = 1e-12


def probe_record(probe: Probe) -> Record:
    """A family's probe by its settings, since it may be too large to list; any other in full."""
    record = {"family": probe.family, "dim": probe.dim, "queries": probe.queries}
    if isinstance(probe, ListedProbe) or probe.family not in FAMILIES:
        return {**record, "amplitudes": amplitude_pairs(probe)}
    return {**record, "options": probe.options}


def probe_from_record(record: Record) -> Probe:
    if "amplitudes" in record:
        return listed_probe(str(record["family"]), record["dim"], record["amplitudes"])
    build = FAMILIES[one_of("the probe's family", record["family"], list(FAMILIES))]
    return build(record["dim"], record["queries"], **record["options"])


def amplitude_pairs(probe: Probe) -> list[tuple[list[int], float]]:
    return [(list(rows), value) for rows, value in probe.amplitudes().items()]


def listed_probe(family: str, dim: int, pairs: list[tuple[list[int], float]]) -> Probe:
    """The inverse of `amplitude_pairs`. Normalising again would change the last digits."""
    given = {tuple(rows): value for rows, value in pairs}
    checked = custom_probe(dim, given)
    amplitudes = checked.amplitudes()
    if any(abs(given.get(rows, 0) - value) > _ROUNDING for rows, value in amplitudes.items()):
        raise InputError("the probe's amplitudes are not normalised, or lack some of their rows")
    entries = tuple((rows, float(given[rows])) for rows in amplitudes)
    return ListedProbe(family, checked.dim, checked.queries, entries)
