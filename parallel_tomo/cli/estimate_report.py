"""What `estimate` prints, and the parts of it that `export` and `decode` print too."""

from typing import TYPE_CHECKING, Any

from parallel_tomo.cli.output import error_bar, matrix_pairs, print_fields, print_json, print_matrix

if TYPE_CHECKING:
    from parallel_tomo.hardware.decoding import Decoded
    from parallel_tomo.result import Result

LAYOUT_NOTES = {
    "paper": "paper (2n qudits, one slice of queries)",
    "compact": "compact (n qudits, one slice of queries)",
    "streamed": "streamed (the compact circuit reordered; its queries are not one slice)",
}


def counts_record(result: "Result | Decoded") -> dict[str, Any]:
    return {key: getattr(result, key) for key in ("frames", "leakage", "noise_floor", "ambiguous")}


def counts_fields(result: "Result | Decoded") -> list[tuple[str, str]]:
    return [
        ("frames", f"{result.frames:,}"),
        ("leakage", f"{result.leakage:.1%} of the shots"),
        ("noise floor", f"{result.noise_floor:.1%} of the rest"),
        *[("ambiguous", "yes: a distant gate fits about as well")] * result.ambiguous,
    ]


def print_record(result: "Result", error: float, seed: int) -> None:
    print_json(
        {
            "dim": result.probe.dim,
            "probe": result.probe.family,
            "r": result.probe.options.get("r"),
            "bandwidth": result.probe.options.get("bandwidth"),
            "queries": result.queries,
            "shots": result.shots,
            "total_queries": result.queries * result.shots,
            "engine": result.engine,
            "layout": result.layout,
            "measurement": result.measurement,
            "qubits": result.qubits,
            "method": result.method,
            "seed": seed,
            "noise": result.noise,
            **counts_record(result),
            "unitary": matrix_pairs(result.unitary),
            "radius": result.radius,
            "confidence": result.confidence,
            "diamond_error": error,
        }
    )


def print_text(result: "Result", error: float, seed: int) -> None:
    shots = f"{result.shots:,} shot{'s' * (result.shots != 1)}"
    fields = [
        ("error bar", error_bar(result.radius, result.confidence)),
        ("true error", f"{error:.3g}"),
        ("probe", str(result.probe)),
        ("queries", f"{result.queries:,} x {shots} = {result.queries * result.shots:,}"),
        *_what_ran(result),
        *([("noise", result.noise), *counts_fields(result)] if result.noise else []),
        ("combined by", result.method),
        ("seed", str(seed)),
    ]
    print_matrix("Estimate, up to a global phase:", result.unitary)
    print_fields(fields)


def _what_ran(result: "Result") -> list[tuple[str, str]]:
    if result.engine == "analytic":
        return [("engine", "analytic (exact draws computed from the gate; no circuit ran)")]
    measurements = {
        "circuit": "circuit (bitstrings from the measured circuit)",
        "state": "state (drawn from Aer's statevector)",
    }
    return [
        ("engine", f"aer ({'noisy' if result.noise else 'statevector'}, {result.qubits} qubits)"),
        ("layout", LAYOUT_NOTES[str(result.layout)]),
        ("measurement", measurements[str(result.measurement)]),
    ]
