"""The sine probe's best r, for each dimension and chance of failure."""

import parallel_tomo as pt
from benchmarks import report

EPSILON = 0.1
DIMS, ETAS = (2, 3, 4, 8, 16, 32, 64), {"1/3": 1 / 3, "0.1": 0.1, "0.01": 0.01, "0.002": 0.002}


def best_r(dim: int, eta: float, method: str) -> str:
    plan = pt.plan(dim, EPSILON, eta, probe="sine", method=method)
    return f"{plan.probe.options['r']} ({plan.queries * EPSILON / dim**2:.1f})"


def main() -> None:
    dims = DIMS[:2] if report.parser(__doc__).parse_args().quick else DIMS
    rows = [
        [
            dim,
            *(best_r(dim, eta, "calibrated") for eta in ETAS.values()),
            best_r(dim, 1 / 3, "theorem"),
        ]
        for dim in dims
    ]
    header = ["d", *(f"η = {eta}" for eta in ETAS), "Theorem 1's bound, η = 1/3"]
    report.publish(
        "study_best_r",
        f"The r with the fewest queries for diamond error ε = {EPSILON} but for a chance η, by "
        "quadrature of the exact law; n·ε/d² is in brackets.\n\n" + report.table(header, rows),
    )


if __name__ == "__main__":
    main()
