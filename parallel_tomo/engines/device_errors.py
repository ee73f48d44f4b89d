"""The noise that a user gives a plan, as the few figures that a forecast asks for."""

from dataclasses import dataclass
from statistics import fmean
from typing import TYPE_CHECKING, cast

from parallel_tomo.circuits.counting.counter import DEFAULT_PRECISION
from parallel_tomo.circuits.counting.stages import count_design
from parallel_tomo.engines.rates import SIMPLE_MODEL, rates_of
from parallel_tomo.ground.foreign import BackendLike, NoiseLike
from parallel_tomo.ground.notes import InputError
from parallel_tomo.planning.forecast import DeviceErrors
from parallel_tomo.planning.rates import Rates
from parallel_tomo.probes.probe import Probe
from parallel_tomo.schemes.registry import generic_frame, lay_out

if TYPE_CHECKING:
    from parallel_tomo.hardware.devices import WorkingTarget

MAX_PLANNED_QUERIES = 256
"""The longest line that is tried under a rate. It is the best one at a rate of about 3·10⁻⁴."""
MAX_DEVICE_QUERIES = 15
"""The longest that is planned for a backend. Its calibration leaves out idle decay and crosstalk,
which grow with the line, and up to here the forecast has been held against Aer."""


@dataclass(frozen=True)
class UniformErrors:
    rates: Rates

    @property
    def name(self) -> str:
        return str(self.rates)

    def lines(self) -> list[Rates]:
        return [self.rates] * MAX_PLANNED_QUERIES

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

    def lines(self) -> list[Rates]:
        from parallel_tomo.hardware.line_errors import line_rates

        if not (lines := line_rates(self.target, MAX_DEVICE_QUERIES)):
            raise InputError(f"{self.name} lists no two qubits that a working gate joins")
        return lines

    def fault_free(self, probe: Probe) -> float:
        from parallel_tomo.hardware.counting import count_on_device

        chance = count_on_device(lay_out(probe, "auto"), self.target, DEFAULT_PRECISION).fault_free
        return 1.0 if chance is None else chance


def device_errors(noise: NoiseLike, readout_error: float) -> DeviceErrors:
    if rates := rates_of(noise, readout_error):
        return UniformErrors(rates)
    if hasattr(noise, "noise_instructions"):
        raise InputError(f"a plan takes a rate, a backend, or {SIMPLE_MODEL}")
    from parallel_tomo.hardware.devices import load_backend, working_target

    device = load_backend(cast(BackendLike, noise))
    return BackendErrors(getattr(device, "name", "the target"), working_target(device))
