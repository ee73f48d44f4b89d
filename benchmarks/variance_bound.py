"""The paper's Proposition 2, E[ε²] ≤ 64π²(d−1)^(1/r) r² / 3N², against exact samples."""

from math import pi

import parallel_tomo as pt
from benchmarks import report
from parallel_tomo.probes.sine import staircase_queries

POWERS = (1, 2, 4)
# N, and how far n lies past an even staircase, as a fraction of d.
WINDOWS = ((100, 0.0), (1_000, 0.5), (1_000_000, 0.25))
SAMPLES = {2: 20_000, 3: 10_000, 4: 5_000, 8: 2_000, 16: 300, 32: 60, 64: 16}


def share_of_bound(dim: int, r: int, length: int, unevenness: float, samples: int) -> float:
    """The top of a 99.9% interval for E[ε²], over the bound."""
    probe = pt.sine_probe(dim, staircase_queries(dim, length, r) + int(unevenness * dim), r)
    law = pt.error_law(probe, samples=samples, seed=[dim, r, length], confidence=0.999)
    bound = 64 * pi**2 / 3 * (dim - 1) ** (1 / r) * r**2 / probe.window_length**2
    return law.moment_interval(2)[1] / bound


def main() -> None:
    quick = report.parser(__doc__).parse_args().quick
    largest = {
        dim: max(share_of_bound(dim, r, *each, samples) for r in POWERS for each in WINDOWS)
        for dim, samples in ({2: 200, 5: 50} if quick else SAMPLES).items()
    }
    if max(largest.values()) > 1:
        raise SystemExit(f"the bound fails: {largest}")
    shares = ["Share", *(f"{share:.3f}" for share in largest.values())]
    report.publish("variance_bound", report.table(["d", *map(str, largest)], [shares]))


if __name__ == "__main__":
    main()
