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
    (4, 1 / 3, 100_000),
    (8, 1 / 3, 30_000),
    (16, 1 / 3, 5_000),
    (32, 1 / 3, 1_000),
    (64, 1 / 3, 200),
    *((dim, eta, 200_000 // dim**2) for eta in (0.05, 0.01) for dim in (2, 3, 4, 8)),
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
        plan.queries,
        f"{plan.queries * EPSILON / dim**2:.2f}",
        f"{plan.failure_probability:.4f}",
        f"{1 - law.cdf(EPSILON):.4f} ({1 - high:.4f}–{1 - low:.4f})",
        samples,
        f"{seconds:.1f} s",
    ]


def main() -> None:
    quick = report.parser(__doc__).parse_args().quick
    cases = [(2, 1 / 3, 2000), (4, 0.05, 2000)] if quick else CASES
    header = ["d", "η", "Theorem 1", "Sine probe", "Best probe", "n·ε/d²", "Exact failure"]
    header += ["Sampled failure", "Samples", "Time to plan"]
    report.publish(
        "plans",
        f"Queries for diamond error at most ε = {EPSILON}, but for a chance η. The last five "
        f"columns are about the best probe; brackets hold a {CONFIDENCE:.1%} interval.\n\n"
        + report.table(header, [row(*case) for case in cases]),
    )


if __name__ == "__main__":
    main()
