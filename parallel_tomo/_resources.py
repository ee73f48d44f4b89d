"""`resources`: what the protocol costs, on all-to-all couplings or on a device."""

from collections.abc import Sequence

from parallel_tomo.circuits.counting.counter import DEFAULT_PRECISION
from parallel_tomo.circuits.counting.gate_count import CountableGate, GateCount
from parallel_tomo.circuits.counting.stages import count_design
from parallel_tomo.circuits.counting.tallies import count_protocol
from parallel_tomo.circuits.design import Design
from parallel_tomo.circuits.layouts.arithmetic import ARITHMETIC
from parallel_tomo.ground.choices import LayoutChoice
from parallel_tomo.ground.foreign import BackendLike
from parallel_tomo.ground.limits import open_fraction
from parallel_tomo.ground.notes import InputError, note
from parallel_tomo.inputs.layouts import arithmetic_advice, checked_subject, refuse_devices
from parallel_tomo.planning.plan import Plan
from parallel_tomo.probes.probe import Probe
from parallel_tomo.schemes.registry import checked_layout, generic_frame, lay_out


def resources(
    probe: Probe | Plan | CountableGate,
    *,
    layout: LayoutChoice = "auto",
    backend: BackendLike | None = None,
    precision: float = DEFAULT_PRECISION,
    qubits: Sequence[int] | None = None,
) -> GateCount:
    """Count the gates of one shot of the protocol, the oracle's own apart; or of a Schur transform.

    Without a backend no circuit is built, and the counts equal those of `protocol_circuit`. A
    stage of tables that is too large to build is given as a bound; the arithmetic layout's gates
    are always exact. A rotation by a free angle is priced at 3 log₂(1/δ) T gates, where δ is
    `precision` shared equally among all such angles, and a Toffoli gate at 7.

    Args:
        probe: The probe; a plan, for one copy of its probe; or a `SchurTransform`.
        layout: "paper", "compact", "streamed", "oscillator", "clifford", "bell", "arithmetic" or
            "cat", as for `estimate`. "auto" is a plan's own layout, or else the one-slice layout
            with the fewest CX whose measurement is exact.
        backend: A Qiskit backend, a `Target` or a name such as "fake_torino", to count the circuit
            as it is mapped there. By default all qubits are coupled.
        precision: The error in operator norm that the Clifford+T estimate allows the circuit.
        qubits: The backend's qubits that the queries act on, as for `export`.

    Returns:
        The counts of the whole circuit, with those of each stage under `stages`.

    Raises:
        InputError: If the probe is too large to lay out, or the circuit does not fit the backend.

    Example:
        >>> from parallel_tomo import fidelity_probe
        >>> resources(fidelity_probe(dim=2, queries=1)).cx
        2
    """
    precision = open_fraction("precision", precision)
    if isinstance(probe, CountableGate):
        if layout != "auto" or backend is not None or qubits is not None:
            raise InputError("a Schur transform is counted with no layout, backend or qubits")
        return probe._gate_count(precision)
    probe, _, name, nested = checked_subject(probe, layout)
    if nested is not None:
        refuse_devices(backend=backend, qubits=qubits)
        return count_protocol(nested, generic_frame(probe), precision)
    checked_layout(probe, name)
    try:
        design = lay_out(probe, name)
    except InputError as refusal:
        advice = None if ARITHMETIC.name in str(refusal) else arithmetic_advice(probe)
        raise InputError(f"{str(refusal).rstrip('.')}. {advice}" if advice else refusal) from None
    if backend is not None:
        return _on_device(design, backend, precision, qubits)
    if qubits is not None:
        raise InputError("qubits names a device's qubits, and no device is given; add a backend")
    count = count_design(design, generic_frame(probe), precision)
    if count.is_bound and (advice := arithmetic_advice(probe)):
        note(f"the {count.layout} layout is too large to build, so it has only bounds. {advice}")
    return count


def _on_device(
    design: Design, backend: BackendLike, precision: float, qubits: Sequence[int] | None
) -> GateCount:
    """Only a device needs Qiskit."""
    from parallel_tomo.hardware.counting import count_on_device
    from parallel_tomo.hardware.devices import working_target
    from parallel_tomo.hardware.placement import checked_qubits, query_homes

    target = working_target(backend)
    if qubits is None:
        return count_on_device(design, target, precision)
    if not design.layout.is_one_slice:
        raise InputError(
            f"the {design.layout.name} layout reuses wires, so its queries cannot be put on given "
            "qubits; leave the layout as auto"
        )
    homes = query_homes(checked_qubits(qubits), design.probe, target)
    return count_on_device(design, target, precision, homes)
