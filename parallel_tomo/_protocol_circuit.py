"""The circuits that users ask for."""

from qiskit import QuantumCircuit

from parallel_tomo.circuits.arithmetic.circuit import nested_circuit
from parallel_tomo.circuits.blocks import occupied
from parallel_tomo.circuits.boxes import boxed_circuit
from parallel_tomo.circuits.layouts.arithmetic import ARITHMETIC
from parallel_tomo.circuits.lowering import (
    Query,
    append_parts,
    empty_circuit,
    is_opaque_query,
    measured_circuit,
)
from parallel_tomo.circuits.oracle import (
    QUERY_LABEL,
    WrittenQuery,
    empty_slot,
    query_gate,
)
from parallel_tomo.circuits.query_basis import note_rewriting, query_in_basis
from parallel_tomo.files.json_records import matrix_pairs
from parallel_tomo.ground.choices import LayoutChoice
from parallel_tomo.ground.notes import InputError
from parallel_tomo.group.unitaries import Seed, generator
from parallel_tomo.inputs.gates import GateSource, checked_gate
from parallel_tomo.inputs.layouts import checked_subject
from parallel_tomo.inputs.probes import checked_probe_of
from parallel_tomo.planning.plan import Plan
from parallel_tomo.probes.probe import Probe
from parallel_tomo.schemes.registry import draw_frames, lay_out, scheme_of

_RUN_BY_AER = {
    *("unitary", "delay", "id", "x", "y", "z", "h", "s", "sdg", "t", "tdg", "sx", "sxdg", "p", "r"),
    *("rx", "ry", "rz", "u", "u1", "u2", "u3", "cx", "cy", "cz", "cp", "cu", "cu1", "cu3", "csx"),
    *("crx", "cry", "crz", "swap", "ecr", "rxx", "ryy", "rzz", "rzx", "ccx", "ccz", "cswap"),
}
"""The standard instructions that Aer takes without transpiling. A query keeps these as written."""


def protocol_circuit(
    gate: GateSource | None,
    probe: Probe | Plan,
    *,
    layout: LayoutChoice = "auto",
    seed: Seed = None,
    boxed: bool = False,
) -> QuantumCircuit:
    """The whole measured protocol of Definition 6, for one Haar-random frame V.

    The circuit prepares the probe, applies U to n qudits, applies V† to them, and measures a
    finite POVM with nodes g_k and weights w_k, so that outcome k has the chance w_k·p(V·g_k|U).

    The gate appears as instructions labelled "U" between two barriers, and nothing else depends
    on it. The rest is `u` and `cx`; very large stages hold composite gates that lower to those.

    Args:
        gate: A matrix, which becomes one `unitary` for each query; a circuit, a gate, a file or a
            name, whose gates are kept; an opaque gate, which is used as it is; or None, for an
            opaque gate named "oracle".
        probe: The probe, or a plan, for one copy of its probe.
        layout: "paper", "compact", "streamed", "oscillator", "clifford", "bell" or "cat", as for
            `estimate`. "auto" is the one-slice layout with the fewest CX. "arithmetic", or a plan
            for it, gives nested gates and loops, and measures and resets on its way.
        seed: Chooses the frame. Anything that `numpy.random.default_rng` takes.
        boxed: Whether to draw each stage, and each query, as one labelled gate. One `decompose()`
            then gives the flat circuit.

    Returns:
        The circuit, with one classical register. `metadata["layout"]` names the layout, and
        `metadata["frame"]` is V as rows of [re, im] pairs; for the cat probe, the list [V, W].

    Raises:
        InputError: If the gate is not unitary or does not fit the probe, or if the probe is too
            large to lay out.

    Example:
        >>> from parallel_tomo import sine_probe
        >>> circuit = protocol_circuit(None, sine_probe(2, 5), layout="paper", boxed=True)
        >>> [step.label or step.name for step in circuit[:4]]
        ['prepare', 'barrier', 'oracle', 'oracle']
    """
    probe, _, name, nested = checked_subject(probe, layout)
    query = _query(gate, probe, seed)
    frame = draw_frames(probe, 1, generator(seed))[0]
    if boxed and isinstance(query, QuantumCircuit):
        query = WrittenQuery(query)
    if nested is not None:
        circuit = nested_circuit(nested, query, frame)
    else:
        design = lay_out(probe, name)
        name = design.layout.name
        circuit = (boxed_circuit if boxed else measured_circuit)(design, query, frame)
    circuit.metadata = {"layout": name, "frame": matrix_pairs(frame)}
    return circuit


def _query(gate: GateSource | None, probe: Probe, seed: Seed) -> Query:
    if gate is None:
        return empty_slot(probe.dim)
    if is_opaque_query(gate, probe.dim):
        return gate
    query = query_gate(checked_gate(gate, probe, seed))
    note_rewriting(query, _RUN_BY_AER, renames=False)
    gates = query_in_basis(query, _RUN_BY_AER)
    labelled = gates.copy_empty_like()
    for step in gates.data:
        operation = step.operation.to_mutable()
        operation.label = QUERY_LABEL
        labelled.append(operation, step.qubits)
    return labelled


def probe_circuit(probe: Probe | Plan, *, layout: LayoutChoice = "paper") -> QuantumCircuit:
    """The preparation alone: |0⟩ → ⊕ a_λ |I_λ⟩⟩/√d_λ ⊗ |η_λ⟩, the probe of Definition 11.

    Args:
        probe: The probe, or a plan, for its probe.
        layout: In "paper", the register "reference" is n qudits, and "work" ends in |0⟩. In
            "compact", "reference" holds a Gelfand–Tsetlin pattern, and "diagram" rows 2 … d of λ.
            In "oscillator", "reference" holds four counters and a flag. Those two give the paper's
            state up to an isometry that commutes with U^⊗n. The cat probe gives its cat state,
            with one qubit in "reference". In "arithmetic", "reference" holds a pattern of the dual
            irrep, and the gates are nested.

    Returns:
        A circuit of `u` and `cx`. The gate is to act on each qudit of its register "system".

    Raises:
        InputError: For the "streamed" layout, which never holds the whole probe, or if the probe
            is too large to lay out.
    """
    if layout == ARITHMETIC.name and (nested := checked_subject(probe, layout).nested):
        return nested_circuit(nested, None, None, ["prepare"])
    probe = checked_probe_of(probe)
    is_default_elsewhere = layout == "paper" and layout not in scheme_of(probe).layouts
    design = lay_out(probe, "auto" if is_default_elsewhere else layout)
    if not design.layout.is_one_slice:
        raise InputError(
            f"the {layout} layout never holds the whole probe, since it queries each qudit as "
            "soon as it is made; use the paper or the compact layout, or protocol_circuit"
        )
    parts = [(stage, part) for stage, part in design.parts if stage == "prepare"]
    circuit = empty_circuit(design, 1 + max(max(occupied(part)) for _, part in parts))
    append_parts(circuit, design, parts, None, None)
    return circuit
