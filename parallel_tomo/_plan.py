"""`plan`: for the paper's problem, or for a device, which is first reduced to a few error rates."""

from dataclasses import replace
from statistics import fmean
from typing import cast

from parallel_tomo._resources import resources
from parallel_tomo.engines.rates import SIMPLE_MODEL, Rates, checked_readout_error, rates_of
from parallel_tomo.ground.choices import PLAN_METHODS, PlanFamily, PlanMethod
from parallel_tomo.ground.foreign import BackendLike, NoiseLike
from parallel_tomo.ground.limits import checked_dim, one_of, open_fraction
from parallel_tomo.ground.notes import InputError
from parallel_tomo.planning.for_device import device_plan
from parallel_tomo.planning.forecast import Forecast, cat_forecast, qudit_forecast
from parallel_tomo.planning.noiseless import noiseless_plan
from parallel_tomo.planning.plan import Plan
from parallel_tomo.probes.cat import cat_refusal
from parallel_tomo.probes.families import FAMILIES
from parallel_tomo.probes.fidelity import fidelity_probe

MAX_PLANNED_QUERIES = 256
"""The longest cat that is tried under a rate. It is the best one at a rate of about 3·10⁻⁴."""
MAX_DEVICE_QUERIES = 15
"""The longest that is planned for a backend. Its calibration leaves out idle decay and crosstalk,
which grow with the line, and up to here the forecast has been held against Aer."""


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
        r: Use the sine probe with this r. By default the best r is found.
        noise: A depolarising rate for each CX, a backend or its name, or an Aer `NoiseModel` with
            the same depolarising and readout errors on all qubits.
        readout_error: Beside a rate, the chance that a measured bit is flipped.

    Returns:
        The probe, the number of copies, and what backs their promise. For a device, also the
        shots, the frames and the expected error.

    Raises:
        InputError: If an argument is out of range; if `r` or "theorem" comes with a family other
            than the sine probe's; if a copy needs more than 10¹² queries; or if a calibrated plan
            is past its limits: d ≤ 128, η at least 10⁻⁸ from 0 and 1, and for the fidelity probe
            d ≤ 5 and few enough diagrams to list; or if the noise puts ε out of reach of 10⁷ shots.

    Example:
        >>> plan(dim=2, epsilon=0.1).queries, plan(dim=2, epsilon=0.1, method="theorem").queries
        (56, 505)
        >>> found = plan(dim=2, epsilon=0.01, eta=0.05, noise=0.003)
        >>> found.probe.family, found.frames, found.promise
        ('cat', 12, 'none')
    """
    dim = checked_dim(dim)
    epsilon, eta = open_fraction("epsilon", epsilon), open_fraction("eta", eta)
    one_of("probe", probe, ["best", *FAMILIES])
    one_of("method", method, PLAN_METHODS)
    readout_error = checked_readout_error(readout_error, noise)
    if noise is None and not readout_error and probe != "cat":
        return noiseless_plan(dim, epsilon, eta, probe, method, r)

    if method == "theorem" or r is not None:
        raise InputError("Theorem 1 and r belong to the sine probe, without noise")
    if probe not in ("best", "cat"):
        raise InputError(
            f"under noise there are plans for the cat probe and for one query, not for the {probe} "
            "probe, whose circuits are far longer. `sweep --noise` measures its error"
        )
    if probe == "cat" and (refusal := cat_refusal(dim)):
        raise InputError(refusal)
    noise = 0.0 if noise is None else noise
    rates = rates_of(noise, readout_error)
    forecasts, words = _by_backend(dim, noise) if rates is None else _by_rates(dim, rates)
    if probe == "best":
        # The cat of one query is a Bell measurement, which the paper's protocol is too.
        forecasts[0] = replace(forecasts[0], probe=fidelity_probe(dim, 1))
    return device_plan(forecasts, epsilon, eta, words)


def _by_rates(dim: int, rates: Rates) -> tuple[list[Forecast], str]:
    """Forecasts for n = 1, 2, …, and the noise in words."""
    if dim == 2:
        sizes = range(1, MAX_PLANNED_QUERIES + 1)
        return [cat_forecast(queries, rates.cat_faults()) for queries in sizes], str(rates)
    count = resources(fidelity_probe(dim, 1))
    gates = (1 - rates.cx) ** count.cx * (1 - rates.one_qubit) ** count.rotations
    return [qudit_forecast(dim, gates * (1 - fmean(rates.misread)) ** count.qubits)], str(rates)


def _by_backend(dim: int, noise: NoiseLike) -> tuple[list[Forecast], str]:
    if hasattr(noise, "noise_instructions"):
        raise InputError(f"a plan takes a rate, a backend, or {SIMPLE_MODEL}")
    # Only a device needs Qiskit.
    from parallel_tomo.hardware.devices import load_backend, working_target
    from parallel_tomo.hardware.line_errors import line_faults

    device = load_backend(cast(BackendLike, noise))
    target, name = working_target(device), getattr(device, "name", "the target")
    if dim > 2:
        chance = resources(fidelity_probe(dim, 1), backend=target).fault_free
        return [qudit_forecast(dim, 1.0 if chance is None else chance)], name
    if not (lines := line_faults(target, MAX_DEVICE_QUERIES)):
        raise InputError(f"{name} lists no two qubits that a working gate joins")
    return [cat_forecast(queries, faults) for queries, faults in enumerate(lines, start=1)], name
