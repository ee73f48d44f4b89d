"""The cost of one exact outcome, and how near the prolate sampler comes to its envelope."""

import subprocess
import sys
import time

import numpy as np
from scipy.optimize import minimize

import parallel_tomo as pt
from benchmarks import report
from parallel_tomo.analytic.sampler import analytic_outcomes
from parallel_tomo.analytic.sector_sampler import share_bounds, usual_envelope
from parallel_tomo.analytic.slater_sampler import draw_proposals
from parallel_tomo.numerics.spectrum import wrapped
from parallel_tomo.schemes.registry import named_probe

MEMORY_SCRIPT = """
import resource, sys, time
import numpy as np
from parallel_tomo.analytic.sampler import analytic_outcomes
from parallel_tomo.schemes.registry import named_probe
family, dim, shots = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
start = time.process_time()
analytic_outcomes(np.eye(dim), named_probe(family, dim, 10**9), shots, np.random.default_rng(1))
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print((time.process_time() - start) / shots, peak / (2**20 if sys.platform == "darwin" else 2**10))
"""


FAMILIES, SIZES = ("sine", "slepian", "prolate"), (10**5, 10**9)
# (d, L) for the envelope. Each is tried at these distances of n below the middle size, in L.
DETERMINANTS = [(3, 7), (3, 100), (4, 100), (5, 100), (8, 11), (8, 200), (16, 19), (16, 300)]
SHIFTS = (0, 0.25, 0.5, 0.75)


def outcome_times(dim: int, rounds: int) -> dict[tuple[str, int], float]:
    """The probes take turns, so that a change in the machine's speed touches all."""
    rng = np.random.default_rng(0)
    probes = {(name, n): named_probe(name, dim, n) for name in FAMILIES for n in SIZES}
    spent = dict.fromkeys(probes, 0.0)
    for turn in range(1 + rounds):  # the first sets the probes up
        for key, probe in probes.items():
            start = time.process_time()
            analytic_outcomes(np.eye(dim), probe, 16, rng)
            spent[key] += (time.process_time() - start) / (16 * rounds) if turn else 0
    return spent


def fresh_process(family: str, dim: int, shots: int) -> list[str]:
    command = [sys.executable, "-c", MEMORY_SCRIPT, family, str(dim), str(shots)]
    each, peak = map(float, subprocess.check_output(command, text=True).split())
    return [f"{each:.1f} s", f"{peak:.0f} MiB"]


def nearest_to_envelope(probe: pt.Probe, count: int) -> float:
    """The largest share over the envelope: among proposals, and then climbing from the best."""
    wave = probe.wave
    angles = wrapped(draw_proposals(wave, count, np.random.default_rng(0)))
    rough = share_bounds(wave, angles, 4 * wave.turns // probe.length)[1]

    def shares(angles: np.ndarray) -> np.ndarray:
        return share_bounds(wave, wrapped(angles), wave.turns)[0]

    likely = angles[np.argsort(-rough)[:50]]
    start = likely[shares(likely).argmax()]
    options = {"maxfev": 100}
    top = minimize(lambda x: -shares(x[None])[0], start, method="Nelder-Mead", options=options)
    return -top.fun / usual_envelope(wave)


def envelope_probes(determinants: list[tuple[int, int]]) -> list[pt.Probe]:
    probes = [
        pt.prolate_probe(dim, queries, length=length, bandwidth=bandwidth)
        for dim, length in determinants
        for shift in SHIFTS
        for bandwidth in (0.1, dim / 2, dim / 2 + 3)
        if (queries := int(dim * (length - dim) / 2 - shift * length)) > 0
    ]
    return [probe for probe in probes if probe.wave is not None]


def main() -> None:
    quick = report.parser(__doc__).parse_args().quick
    dim, rounds, large, shots, count = (8, 1, 16, 1, 100) if quick else (32, 12, 128, 5, 2000)
    times = outcome_times(dim, rounds)
    rows = [
        [
            name,
            *(f"{1000 * times[name, n]:.0f} ms" for n in SIZES),
            *fresh_process(name, large, shots),
        ]
        for name in FAMILIES
    ]
    header = ["Probe", f"d={dim}, n=10⁵", f"d={dim}, n=10⁹", f"d={large}, n=10⁹", "Its memory"]
    probes = envelope_probes(DETERMINANTS[:1] if quick else DETERMINANTS)
    nearest = max(nearest_to_envelope(probe, count) for probe in probes)
    report.publish(
        "sampler",
        f"{report.table(header, rows)}\n\nA search over {len(probes)} prolate probes, with "
        f"{count:,} proposals and a climb for each, reached {nearest:.0%} of the envelope.",
    )


if __name__ == "__main__":
    main()
