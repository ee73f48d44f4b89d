"""The plan for a device. Its noise is reduced to the few figures that a forecast asks for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import TYPE_CHECKING, cast

from parallel_tomo.circuits.counting.counter import DEFAULT_PRECISION
from parallel_tomo.circuits.counting.stages import count_design
from parallel_tomo.engines.rates import SIMPLE_MODEL, model_rates, own_model, rates_of
from parallel_tomo.ground.foreign import BackendLike, NoiseLike
from parallel_tomo.ground.notes import InputError
from parallel_tomo.planning.for_device import device_plan
from parallel_tomo.planning.forecast import DeviceErrors
from parallel_tomo.planning.plan import Plan
from parallel_tomo.planning.rates import Rates
from parallel_tomo.probes.probe import Probe
from parallel_tomo.schemes.interface import Scheme
from parallel_tomo.schemes.registry import SCHEMES, generic_frame, lay_out

if TYPE_CHECKING:
    from parallel_tomo.hardware.devices import WorkingTarget

MAX_PLANNED_QUERIES = 256
"""The longest line that is tried under a rate. It is the best one at a rate of about 3·10⁻⁴."""
MAX_DEVICE_QUERIES = 15
"""The longest that is planned for a backend. Its calibration leaves out idle decay and crosstalk,
which grow with the line, and up to here the forecast has been held against Aer."""

_TWIRL_GATES_PER_CX = 1
"""Along a line, twirling puts about one more one-qubit gate between each CX and the next."""


@dataclass(frozen=True)
class UniformErrors:
    rates: Rates

    @property
    def name(self) -> str:
        return str(self.rates)

    def lines(self) -> list[Rates]:
        rates = self.rates
        twirled = 1 - (1 - rates.cx) * (1 - rates.one_qubit) ** _TWIRL_GATES_PER_CX
        return [replace(rates, cx=twirled)] * MAX_PLANNED_QUERIES

    def fault_free(self, probe: Probe) -> float:
        rates = self.rates
        count = count_design(lay_out(probe, "auto"), generic_frame(probe), DEFAULT_PRECISION)
        gates = (1 - rates.cx) ** count.cx * (1 - rates.one_qubit) ** count.rotations
        return gates * (1 - fmean(rates.misread)) ** count.qubits


@dataclass(frozen=True)
class BackendErrors:
    """Its methods import what they need, since only a device needs Qiskit."""

    name: str
    target: "WorkingTarget"
    qubits: Sequence[int] | None = None
    """Those that the user named for the queries."""

    def lines(self) -> list[Rates]:
        from parallel_tomo.hardware.line_errors import line_rates, rates_on_qubits

        if self.qubits is not None:
            return rates_on_qubits(self.target, self.qubits)
        if not (lines := line_rates(self.target, MAX_DEVICE_QUERIES)):
            raise InputError(f"{self.name} lists no two qubits that a working gate joins")
        return lines

    def fault_free(self, probe: Probe) -> float:
        from parallel_tomo.hardware.counting import count_on_device
        from parallel_tomo.hardware.placement import query_homes

        homes = None if self.qubits is None else query_homes(self.qubits, probe, self.target)
        design = lay_out(probe, "auto")
        chance = count_on_device(design, self.target, DEFAULT_PRECISION, homes).fault_free
        return 1.0 if chance is None else chance


def device_errors(
    noise: NoiseLike, readout_error: float, qubits: Sequence[int] | None = None
) -> DeviceErrors:
    model = noise if hasattr(noise, "noise_instructions") else own_model(noise)
    rates = rates_of(noise, readout_error) if model is None else model_rates(model)
    if isinstance(rates, str):
        raise InputError(f"a plan takes a rate, a backend, or {SIMPLE_MODEL}; this has {rates}")
    if rates is not None:
        if qubits is not None:
            raise InputError("qubits names a device's qubits, so the noise must be a backend")
        return UniformErrors(rates)
    from parallel_tomo.hardware.devices import load_backend, working_target
    from parallel_tomo.hardware.placement import checked_qubits

    device = load_backend(cast(BackendLike, noise))
    named = None if qubits is None else checked_qubits(qubits)
    return BackendErrors(getattr(device, "name", "the target"), working_target(device), named)


def plan_for_device(
    dim: int, epsilon: float, eta: float, device: DeviceErrors, scheme: Scheme | None
) -> Plan:
    """With no scheme, by the first that has a forecast. Named qubits fix the number of queries."""
    for each in SCHEMES if scheme is None else [scheme]:
        if forecasts := each.forecasts(dim, device, is_named=scheme is not None):
            is_fixed = isinstance(device, BackendErrors) and device.qubits is not None
            choices = forecasts[-1:] if is_fixed else forecasts
            return device_plan(choices, each.frames, epsilon, eta, device.name, forecasts[0])
    raise InputError("there is no forecast for this probe; give it --queries and --shots")
