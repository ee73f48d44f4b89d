"""Planned queries, each plan confirmed by samples that the planner never saw."""

import time

import parallel_tomo as pt
from benchmarks import report

EPSILON = 0.1
CONFIDENCE = 0.999
# (d, η, samples)
CASES = [
    (2, 1 / 3, 200_000),
    (3, 1 / 3, 100_000),
    (4, 1 / 3, 50_000),
    (5, 1 / 3, 30_000),
    (8, 1 / 3, 10_000),
    (16, 1 / 3, 3_000),
    (32, 1 / 3, 600),
    (64, 1 / 3, 200),
    (2, 0.01, 200_000),
    (4, 0.01, 50_000),
    (16, 0.01, 3_000),
]


def row(dim: int, eta: float, samples: int) -> list[object]:
    start = time.process_time()
    plan = pt.plan(dim, EPSILON, eta)
    seconds = time.process_time() - start
    law = pt.error_law(plan.probe, samples=samples, seed=dim, confidence=CONFIDENCE)
    low, high = law.cdf_interval(EPSILON)
    if not 1 - high <= plan.failure_probability <= 1 - low:
        raise SystemExit(f"the samples contradict {plan}: {1 - high} to {1 - low}")
    return [
        dim,
        f"{eta:.2g}",
        pt.plan(dim, EPSILON, eta, method="theorem").queries,
        pt.plan(dim, EPSILON, eta, probe="sine").queries,
        pt.plan(dim, EPSILON, eta, probe="prolate", method="theorem").queries,
        plan.queries,
        f"{plan.failure_probability:.4f}",
        f"{1 - high:.3f}–{1 - low:.3f}",
        f"{seconds:.1f} s",
    ]


def main() -> None:
    quick = report.parser(__doc__).parse_args().quick
    cases = [(2, 1 / 3, 2000), (4, 0.05, 2000)] if quick else CASES
    header = [
        "d",
        "η",
        "Theorem 1",
        "Sine",
        "Guarantee",
        "Best",
        "Exact failure",
        "Sampled",
        "Time",
    ]
    report.publish("plans", report.table(header, [row(*case) for case in cases]))


if __name__ == "__main__":
    main()
