"""`plan`: for the paper's problem, or for a device, which is first reduced to a few error rates."""

from collections.abc import Sequence

from parallel_tomo.circuits.arithmetic.protocol import ArithmeticProtocol, probe_refusal
from parallel_tomo.circuits.layouts.arithmetic import ARITHMETIC
from parallel_tomo.engines.device_errors import device_errors, plan_for_device
from parallel_tomo.engines.rates import checked_readout_error
from parallel_tomo.ground.choices import PLAN_METHODS, LayoutChoice, PlanFamily, PlanMethod
from parallel_tomo.ground.foreign import NoiseLike
from parallel_tomo.ground.limits import checked_dim, one_of, open_fraction
from parallel_tomo.ground.notes import InputError
from parallel_tomo.inputs.layouts import refuse_devices
from parallel_tomo.planning.families import Family
from parallel_tomo.planning.noiseless import noiseless_plan
from parallel_tomo.planning.plan import Plan
from parallel_tomo.planning.with_reading import plan_with_reading
from parallel_tomo.schemes.registry import SCHEMES, families, layouts, scheme_of_family


def plan(
    dim: int,
    epsilon: float,
    eta: float = 1 / 3,
    *,
    probe: PlanFamily = "best",
    method: PlanMethod = "calibrated",
    r: int | None = None,
    noise: NoiseLike | None = None,
    readout_error: float = 0.0,
    qubits: Sequence[int] | None = None,
    layout: LayoutChoice = "auto",
) -> Plan:
    """Find the fewest queries that solve the paper's problem (Definition 1):

        Pr(diamond error ≤ ε) ≥ 1 − η,    whatever the gate is.

    With `noise` the plan is for a device: many shots of a short circuit, which is the cat probe for
    a qubit and one query for a larger gate. Its error comes from the Fisher information that the
    noise leaves, so such a plan is an estimate, and has no promise. No plan needs a seed.

    Args:
        dim: The gate's dimension d.
        epsilon: The diamond distance to reach, strictly between 0 and 1.
        eta: The chance of missing it, strictly between 0 and 1.
        probe: The family to search, or "best" for all of them. Under noise it is "best" or "cat",
            and "cat" alone plans for a device without noise.
        method: "calibrated" judges each probe by its exact error law, and runs one copy.
            "theorem" takes Theorem 1's n = (d−1)((3d−2)N − d + 2 + dr)/2 for the sine probe, with
            N = ⌈8πr(d−1)^{1/2r}/ε⌉. Below η = 1/3 it runs several copies, each aimed at ε/3.
            With `probe="prolate"` it takes that probe's guaranteed size, about πd²/ε in one copy.
            That argument is ours and not the paper's, and the exact law confirms each such plan.
        r: Use the sine probe with this r. By default the best r is found.
        noise: A depolarising rate for each CX, a backend or its name, or an Aer `NoiseModel` with
            the same depolarising and readout errors on all qubits.
        readout_error: Beside a rate, the chance that a measured bit is flipped.
        qubits: With a backend as the noise, its qubits for the queries, as for `export`. They fix
            the number of queries.
        layout: "arithmetic" allows for that layout's reading and rounding too, and its best probe
            is the prolate probe. The plan then keeps to that layout. All others measure exactly,
            and share one plan.

    Returns:
        The probe, the number of copies, and what backs their promise. For a device, also the
        shots, the frames and the expected error.

    Raises:
        InputError: If an argument is out of range; if `r` or "theorem" comes with a family that
            has none; if a copy needs more than 10¹² queries; if a calibrated plan is past its
            limits: d ≤ 128, η at least 10⁻⁸ from 0 and 1, and for the fidelity probe d ≤ 5 and few
            enough diagrams to list; if the prolate probe's guarantee is asked for η < d × 10⁻¹³;
            or if the noise puts ε out of reach of 10⁷ shots.

    Example:
        >>> plan(dim=2, epsilon=0.1).queries, plan(dim=2, epsilon=0.1, method="theorem").queries
        (56, 505)
        >>> plan(4, 0.1).queries, plan(4, 0.1, probe="prolate", method="theorem").queries
        (354, 488)
        >>> found = plan(dim=2, epsilon=0.01, eta=0.05, noise=0.003)
        >>> found.probe.family, found.frames, found.promise
        ('cat', 12, 'none')
    """
    dim = checked_dim(dim)
    epsilon, eta = open_fraction("epsilon", epsilon), open_fraction("eta", eta)
    one_of("probe", probe, ["best", *families()])
    one_of("method", method, PLAN_METHODS)
    readout_error = checked_readout_error(readout_error, noise)
    if qubits is not None and noise is None:
        raise InputError("qubits names a device's qubits, so give a backend as the noise")
    family = None if probe == "best" else families()[probe]
    schemes = SCHEMES if family is None else [scheme_of_family(probe)]
    if one_of("layout", layout, ("auto", *layouts())) == ARITHMETIC.name:
        refuse_devices(noise=noise, readout_error=readout_error or None)
        return _arithmetic_plan(dim, epsilon, eta, family, method, r)
    if noise is None and not readout_error and any(scheme.has_outcomes for scheme in schemes):
        return noiseless_plan(dim, epsilon, eta, family, method, r)

    if method == "theorem" or r is not None:
        raise InputError("the theorem method and r are for one shot, without noise")
    if family is not None and schemes[0].has_outcomes:
        raise InputError(
            f"under noise there are plans for short circuits, not for the {probe} probe, whose "
            "circuits are far longer. --probe best finds one, and `sweep --noise` measures any"
        )
    device = device_errors(0.0 if noise is None else noise, readout_error, qubits)
    return plan_for_device(dim, epsilon, eta, device, None if family is None else schemes[0])


def _arithmetic_plan(
    dim: int, epsilon: float, eta: float, family: Family | None, method: str, r: int | None
) -> Plan:
    """With no family, the best that the layout can load. Every plan can be counted."""
    names = ["prolate", "sine"] if method == "calibrated" and r is None else ["sine"]
    candidates = [families()[name] for name in names] if family is None else [family]

    def planner(epsilon: float, eta: float) -> Plan:
        for each in candidates:
            found = noiseless_plan(dim, epsilon, eta, each, method, r)
            if not (refusal := probe_refusal(found.probe)):
                return found
        raise InputError(refusal)

    is_sine = candidates[0].name == "sine"
    found = plan_with_reading(dim, epsilon, eta, planner, method=method, is_sine=is_sine)
    assert found.reading is not None
    if refusal := ArithmeticProtocol(found.probe, found.reading).refusal:
        advice = "" if method == "theorem" else ". The theorem method reaches any eta, with copies"
        raise InputError(refusal + advice)
    return found
