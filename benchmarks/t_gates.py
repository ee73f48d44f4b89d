"""The T estimate of `resources` beside real Clifford+T synthesis by Qiskit's gridsynth."""

import numpy as np
from qiskit import QuantumCircuit
from qiskit.synthesis import gridsynth_rz
from qiskit.transpiler import generate_preset_clifford_t_pass_manager

import parallel_tomo as pt
from benchmarks import report

PRECISION = 1e-3
CASES = [
    (pt.fidelity_probe(2, 3), "compact"),
    (pt.sine_probe(2, 5), "compact"),
    (pt.sine_probe(2, 5), "oscillator"),
]


def t_count(circuit: QuantumCircuit) -> int:
    return sum(circuit.count_ops().get(name, 0) for name in ("t", "tdg"))


def synthesised(circuit: QuantumCircuit, precision: float) -> tuple[int, int]:
    """The T gates when each angle of each `u` goes to gridsynth, and after Qiskit's own passes."""
    angles = np.array([step.params for step in circuit.data if step.name == "u"]).ravel()
    eighths = angles * 4 / np.pi
    is_free = ~np.isclose(eighths, np.rint(eighths), rtol=0, atol=1e-9)
    # Gridsynth's ε is twice the error in operator norm.
    epsilon = 2 * precision / is_free.sum()
    one_by_one = sum(t_count(gridsynth_rz(angle, epsilon)) for angle in angles[is_free])
    errors = {"rz_synthesis_error": epsilon, "rz_cache_error": 0.0}
    compiled = generate_preset_clifford_t_pass_manager(rz_synthesis_config=errors).run(circuit)
    return one_by_one + int((np.rint(eighths[~is_free]) % 2).sum()), t_count(compiled)


def main() -> None:
    quick = report.parser(__doc__).parse_args().quick
    rows = []
    for probe, layout in CASES[:1] if quick else CASES:
        estimate = pt.resources(probe, layout=layout, precision=PRECISION).t_estimate
        circuit = pt.protocol_circuit(np.eye(2), probe, layout=layout, seed=1)
        found = synthesised(circuit, PRECISION)
        rows.append([probe.queries, layout, estimate, *found])
    header = ["n", "Layout", "Estimate", "Angle by angle", "Qiskit's Clifford+T passes"]
    report.publish("t_gates", report.table(header, rows))


if __name__ == "__main__":
    main()
