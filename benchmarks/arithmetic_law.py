"""The arithmetic layout's smallest circuit, run gate by gate from its exported file.

The file is read here, with none of the package's blocks. Between two resets its gates run on every
basis state that is still occupied, which gives that stretch's Kraus operators. Their products are
the exact law of the bits, with no sampling.
"""

import json
import re
import tempfile
import warnings
from collections import defaultdict
from itertools import product
from pathlib import Path

import numpy as np
from qiskit import qasm3
from scipy.sparse import coo_array

import parallel_tomo as pt
from benchmarks import report
from benchmarks.sparse import Sparse, unrolled
from parallel_tomo.circuits.arithmetic.qasm import HEADER, definitions
from parallel_tomo.circuits.arithmetic.step import Absorb
from parallel_tomo.circuits.nested import Toffoli, flattened
from parallel_tomo.circuits.synthesis.elementary import PAULI_X, Cx, OneQubit

ROUNDING = 1e-6
"""The circuit's own. Amplitudes that are smaller still are dropped."""
GATE = np.array([[0.6, -0.8j], [0.8, 0.6j]]) @ np.diag([1, np.exp(0.7j)])
_STATEMENT = re.compile(r"(\w+)(?:\((.*)\))? (.*);")


class Program:
    """An exported file, as stretches of gates that each end in measurements and resets."""

    def __init__(self, text):
        self.definitions, self.stretches, calls, measured, resets = {}, [], [], [], []
        lines = iter(line for line in text.splitlines()[2:] if not line.startswith("//"))
        for line in lines:
            numbers = [int(each) for each in re.findall(r"\[(\d+)\]", line[:60])]
            if resets and not line.startswith("reset"):
                self.stretches.append((calls, measured, resets))
                calls, measured, resets = [], [], []
            if line.startswith("gate "):
                self.definitions[line.split()[1]] = self._block(lines)
            elif line.startswith("for "):
                first, last = map(int, re.search(r"\[(\d+):(\d+)\]", line).groups())
                calls += self._block(lines) * (last - first + 1)
            elif line.startswith("qubit["):
                (self.num_qubits,) = numbers
            elif line.startswith("outcome["):
                measured.append(numbers)
            elif line.startswith("reset"):
                resets += numbers
            elif not line.startswith(("bit[", "barrier")):
                calls.append(self._call(line))
        self.stretches.append((calls, measured, resets))

    def _block(self, lines):
        return [self._call(line) for line in iter(lines.__next__, "}")]

    @staticmethod
    def _call(line):
        name, angles, qubits = _STATEMENT.fullmatch(line).groups()
        angles = [float(each) for each in angles.split(",")] if angles else []
        return name, angles, [int(each) for each in re.findall(r"\d+", qubits)]

    def gates(self, calls, places=None):
        for name, angles, qubits in calls:
            wires = qubits if places is None else [places[qubit] for qubit in qubits]
            if name in ("cx", "ccx"):
                yield Cx(*wires) if name == "cx" else Toffoli(*wires)
            elif name in ("x", "u3"):
                yield OneQubit(*wires, _u3(*angles) if angles else PAULI_X)
            else:
                yield from self.gates(self.definitions[name], wires)


def _u3(theta, phi, lam):
    cos, sin, first, second = np.cos(theta / 2), np.sin(theta / 2), *np.exp([1j * phi, 1j * lam])
    return cos, -second * sin, first * sin, first * second * cos


def _instrument(program, stretch, basis):
    """For each value of the stretch's bits, its Kraus operators; and the basis that they reach."""
    calls, measured, resets = stretch
    state = Sparse(program.num_qubits, basis, cutoff=ROUNDING / 10).run(program.gates(calls))
    mask, reached, entries = sum(1 << qubit for qubit in resets), {}, defaultdict(list)
    for source, bits, amplitude in state.terms():
        outcome = sum((bits >> qubit & 1) << bit for bit, qubit in measured)
        target = reached.setdefault(bits & ~mask, len(reached))
        entries[outcome, bits & mask].append((amplitude, target, source))
    operators = defaultdict(list)
    for (outcome, _), terms in entries.items():
        values, *places = zip(*terms, strict=True)
        operators[outcome].append(coo_array((values, places), (len(reached), len(basis))).tocsr())
    return operators, list(reached)


def simulated_law(program, readings):
    """The chance of each value of the bits of the first so many readings."""
    basis, instruments = [0], []
    for stretch in program.stretches[:readings]:
        operators, basis = _instrument(program, stretch, basis)
        instruments.append(operators)
    # States go forwards and effects backwards, and meet in the middle, where both are few.
    states, effects, middle = {0: np.ones((1, 1))}, {0: np.eye(len(basis))}, readings // 2
    for operators in instruments[:middle]:
        states = {
            seen | outcome: sum(each @ state @ each.conj().T for each in kraus)
            for (seen, state), (outcome, kraus) in product(states.items(), operators.items())
        }
    for operators in instruments[middle:][::-1]:
        effects = {
            seen | outcome: sum(each.conj().T @ effect @ each for each in kraus)
            for (seen, effect), (outcome, kraus) in product(effects.items(), operators.items())
        }
    law = np.zeros(2 ** sum(len(measured) for _, measured, _ in program.stretches[:readings]))
    for (early, state), (late, effect) in product(states.items(), effects.items()):
        law[early | late] = np.vdot(effect, state).real
    return law


def predicted_law(gate, frame, powers, readings):
    """For one query of a qubit: ∫ |Tr U†Vg|² Π Pr(k | a part of g†) dg, by an exact quadrature."""
    points = readings * (powers - 1) + 3
    heights, weights = np.polynomial.legendre.leggauss(points // 2 + 1)
    circle = np.exp(2j * np.pi * np.arange(points) / points)
    height, first, second, phase = np.meshgrid(heights, circle, circle, circle, indexing="ij")
    a, b = np.sqrt((1 + height) / 2) * first, np.sqrt((1 - height) / 2) * second
    nodes = np.stack([a, b, -phase * b.conj(), phase * a.conj()], axis=-1).reshape(-1, 2, 2)
    law = np.abs(np.einsum("ij,nji->n", gate.conj().T @ frame, nodes)) ** 2
    law = (law * np.repeat(weights / 2, points**3) / points**3)[:, None]
    parts = np.ascontiguousarray(nodes.conj().swapaxes(1, 2)).view(float).reshape(-1, 8)
    window, size = (
        np.sin(np.pi * np.arange(1, powers + 1) / (powers + 1)),
        2 ** (powers - 1).bit_length(),
    )
    for angles in np.arccos(parts.T[:readings]):
        waves = window * np.exp(1j * np.outer(angles, np.arange(powers)))
        chances = np.abs(np.fft.fft(waves, size)) ** 2 / (size * window @ window)
        both_signs = (chances + chances[:, -np.arange(size)]) / 2
        law = (both_signs[:, :, None] * law[:, None, :]).reshape(len(law), -1)
    return law.sum(axis=0)


def exported(folder, powers):
    """The program and the frame of one query of `GATE`, read with this many powers."""
    reading = pt.Reading(powers, ROUNDING)
    plan = pt.Plan(pt.fidelity_probe(2, 1), 2, 0.5, 0.5, "by hand", reading=reading)
    with warnings.catch_warnings(action="ignore", category=pt.TomographyWarning):  # of no promise
        (path,) = pt.export(GATE, plan, folder, format="qasm3", frames=1, seed=1).circuits
    (frame,) = json.loads((Path(folder) / "manifest.json").read_text())["frames"]
    return Program(path.read_text()), np.array(frame).view(complex)[..., 0]


def overlap_after_loading(block, bits):
    """Between what a block makes of a basis state, and what Qiskit's reading of its text makes."""
    qubits = ",".join(f"q[{qubit}]" for qubit in range(block.num_qubits))
    call = f"qubit[{block.num_qubits}] q;\n{block.name} {qubits};\n"
    loaded = qasm3.loads("".join([HEADER, *definitions([block]), call]))
    ours, theirs = (
        {state: value for _, state, value in Sparse(block.num_qubits, [bits]).run(gates).terms()}
        for gates in (flattened(block.steps()), unrolled(loaded))
    )
    return abs(sum(value.conjugate() * theirs.get(state, 0) for state, value in ours.items()))


def main():
    quick = report.parser(__doc__).parse_args().quick
    rows = []
    for powers, readings in [(2, 3)] if quick else [(2, 8), (4, 4), (6, 3)]:
        with tempfile.TemporaryDirectory() as folder:
            program, frame = exported(folder, powers)
        gates = sum(1 for calls, *_ in program.stretches[:readings] for _ in program.gates(calls))
        law = simulated_law(program, readings)
        distances = [
            f"{np.abs(law - predicted_law(gate, frame, powers, readings)).sum() / 2:.1e}"
            for gate in (GATE, GATE.T)
        ]
        rows.append([4 * powers, f"{readings} of 8", program.num_qubits, gates, *distances])
    header = ["T", "Readings", "Qubits", "Gates run", "Distance from U's law", "From Uᵀ's"]
    overlap = overlap_after_loading(Absorb(2, 2, 1, 0.05), 0b1_00_10_01)
    remark = f"A step that Qiskit has loaded gives a state with the overlap {overlap:.9f}."
    report.publish("arithmetic_law", f"{report.table(header, rows)}\n\n{remark}")


if __name__ == "__main__":
    main()
