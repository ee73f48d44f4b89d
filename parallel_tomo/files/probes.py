"""A probe as a JSON value."""

from parallel_tomo.files.json_records import Record
from parallel_tomo.ground.limits import one_of
from parallel_tomo.probes.listed import ListedProbe, amplitude_pairs, listed_probe
from parallel_tomo.probes.probe import Probe
from parallel_tomo.schemes.registry import families


def probe_record(probe: Probe) -> Record:
    """A family's probe by its settings, since it may be too large to list; any other in full."""
    record = {"family": probe.family, "dim": probe.dim, "queries": probe.queries}
    if isinstance(probe, ListedProbe) or probe.family not in families():
        return {**record, "amplitudes": amplitude_pairs(probe)}
    return {**record, "options": probe.options}


def probe_from_record(record: Record) -> Probe:
    if "amplitudes" in record:
        return listed_probe(str(record["family"]), record["dim"], record["amplitudes"])
    family = families()[one_of("the probe's family", record["family"], list(families()))]
    return family.build(record["dim"], record["queries"], **record["options"])
