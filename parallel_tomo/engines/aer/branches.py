"""The streamed circuit on Aer, one diagram's branch at a time; see `schedule`.

Aer applies the queries and the Schur steps, each table as one matrix. Steps that several branches
share run once. The amplitudes a_λ are never loaded by gates: NumPy multiplies each branch by its
own, and by the factor of its full columns. Between runs it moves the amplitudes to a register of
another width, and drops zeros.
"""

import numpy as np

from parallel_tomo.circuits.blocks import Oracle
from parallel_tomo.circuits.registers import PatternRegisters, QubitPool, pattern_states
from parallel_tomo.circuits.schur.steps import CouplingStep
from parallel_tomo.circuits.synthesis.dense import wire_width
from parallel_tomo.engines.aer.native import NativeCircuit, check_nothing_lost, run_circuits
from parallel_tomo.engines.aer.schedule import BranchRun, Schedule, factors
from parallel_tomo.ground.progress import progress
from parallel_tomo.group.diagrams import Diagram, irrep_dim
from parallel_tomo.povm.from_state import IrrepState
from parallel_tomo.probes.probe import Probe


def streamed_state(probe: Probe, schedule: Schedule, unitary: np.ndarray) -> IrrepState:
    """The state just before the measurement, with no frame."""
    amplitudes = probe.amplitudes()
    runs, kept = schedule.runs, schedule.kept
    # A state's axes are the output pattern, the reference pattern and the wire.
    state = np.ones((1, 1, 1), dtype=complex)
    states = {(0,) * probe.dim: state}
    with progress("Simulating", sum(len(run.moves) << run.num_qubits for run in runs)) as advance:
        for run in runs:
            start = states.get(run.moves[0].row, state) if run.emits else state
            state, passed = _simulate(run, start, unitary, kept)
            states.update(passed)
            advance(len(run.moves) << run.num_qubits)
    blocks = {}
    for diagram, amplitude in amplitudes.items():
        full_columns, rest = factors(diagram)
        blocks[diagram] = amplitude * states[full_columns].item() * states[rest][..., 0]
    return blocks


def _simulate(
    run: BranchRun, start: np.ndarray, unitary: np.ndarray, kept: set[Diagram]
) -> tuple[np.ndarray, dict[Diagram, np.ndarray]]:
    """The state after the run, and after each of its steps that ends on a kept shape."""
    dim, pool = len(unitary), QubitPool()
    wire = pool.take(wire_width(dim))

    def pattern_registers() -> PatternRegisters:
        widths = iter(run.entry_widths)
        return tuple(tuple(pool.take(next(widths)) for _ in range(level)) for level in range(dim))

    reference = pattern_registers() if run.emits else None
    output = pattern_registers() if run.absorbs else None
    index_shift = pool.size

    def places(output_shape: Diagram, reference_shape: Diagram, levels: int) -> np.ndarray:
        outputs, references = (
            pattern_states(shape, registers)
            if registers
            else np.arange(irrep_dim(shape)) << index_shift
            for shape, registers in ((output_shape, output), (reference_shape, reference))
        )
        return outputs[:, None, None] + references[:, None] + np.arange(levels)

    first = run.moves[0]
    vector = np.zeros(1 << run.num_qubits, dtype=complex)
    vector[places(first.row, first.row if run.emits else first.grown, start.shape[2])] = start
    native = NativeCircuit(range(run.num_qubits), vector)
    stops = [move for move in run.moves if move.grown in kept or move is run.moves[-1]]
    for move in run.moves:
        step = CouplingStep.of_move(move)
        if reference:
            native.add([*step.emit(wire, reference, pool), Oracle((wire,))], unitary)
        if output:
            native.add(step.absorb(wire, output, pool), unitary)
        if move in stops:
            native.circuit.save_statevector(label=str(move.grown))
    saved = run_circuits([native.circuit])[0]

    passed = {}
    for move in stops:
        shape, levels = (move.grown, 1) if run.absorbs else (move.row, dim)
        state = saved[str(move.grown)].data[places(shape, move.grown, levels)]
        check_nothing_lost(state)
        if run.absorbs and move.grown in kept:
            passed[move.grown] = state
    return state, passed
