"""`resources`: what the protocol costs, on all-to-all couplings or on a device."""

from parallel_tomo.circuits.counting.counter import DEFAULT_PRECISION
from parallel_tomo.circuits.counting.gate_count import GateCount
from parallel_tomo.circuits.counting.stages import count_design
from parallel_tomo.ground.choices import LayoutChoice
from parallel_tomo.ground.foreign import BackendLike
from parallel_tomo.ground.limits import open_fraction
from parallel_tomo.inputs.probes import checked_probe_of
from parallel_tomo.planning.plan import Plan
from parallel_tomo.probes.probe import Probe
from parallel_tomo.schemes.registry import generic_frame, lay_out


def resources(
    probe: Probe | Plan,
    *,
    layout: LayoutChoice = "auto",
    backend: BackendLike | None = None,
    precision: float = DEFAULT_PRECISION,
) -> GateCount:
    """Count the gates of one shot of the protocol, the oracle's own apart.

    Without a backend no circuit is built, and the counts equal those of `protocol_circuit`. A
    stage too large to build is given as a bound. A rotation by a free angle is priced at
    3 log₂(1/δ) T gates, where δ is `precision` shared equally among all such angles.

    Args:
        probe: The probe, or a plan, for one copy of its probe.
        layout: "paper", "compact", "streamed", "oscillator", "clifford", "bell" or "cat", as for
            `estimate`. "auto" is the one-slice layout with the fewest CX.
        backend: A Qiskit backend, a `Target` or a name such as "fake_torino", to count the circuit
            as it is mapped there. By default all qubits are coupled.
        precision: The error in operator norm that the Clifford+T estimate allows the circuit.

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
    design = lay_out(checked_probe_of(probe), layout)
    if backend is None:
        return count_design(design, generic_frame(design.probe), precision)
    # Only a device needs Qiskit.
    from parallel_tomo.hardware.counting import count_on_device
    from parallel_tomo.hardware.devices import working_target

    return count_on_device(design, working_target(backend), precision)
