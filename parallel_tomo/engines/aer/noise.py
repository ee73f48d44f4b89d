"""The three kinds of noise that users give, each as a device to map to and errors to apply."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Gate
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.providers import BackendV2
from qiskit.transpiler import Target
from qiskit_aer.noise import NoiseModel, depolarizing_error
from qiskit_aer.noise.device import basic_device_gate_errors, basic_device_readout_errors

from parallel_tomo.circuits.oracle import steps_and_slices
from parallel_tomo.hardware.devices import load_backend, working_target
from parallel_tomo.limits import one_of
from parallel_tomo.reporting import InputError, note

SCOPES = ("circuit", "oracle")
ONE_QUBIT_SHARE = 0.1
"""A one-qubit gate's depolarising rate, relative to a CX's, when the whole circuit is noisy."""


@dataclass(frozen=True)
class Noise(ABC):
    oracle_only: bool

    @property
    def target(self) -> Target | None:
        """What the circuit must be mapped to for the errors to find its gates."""
        return None

    @abstractmethod
    def model(self, circuits: Sequence[QuantumCircuit]) -> NoiseModel: ...

    def shielded(self, circuit: QuantumCircuit) -> QuantumCircuit:
        """Aer finds errors by a gate's label before its name, so a label shields a gate."""
        if not self.oracle_only:
            return circuit
        shielded = circuit.copy_empty_like()
        for item in steps_and_slices(circuit):
            if isinstance(item, list):
                for step in item:
                    shielded._append(step)
            elif isinstance(item.operation, Gate):
                gate = item.operation.to_mutable()
                gate.label = "ideal"
                shielded._append(item.replace(operation=gate))
            else:
                shielded._append(item)
        return shielded

    def _exposed(self, circuit: QuantumCircuit) -> Iterator[CircuitInstruction]:
        """The instructions that the noise acts on."""
        for item in steps_and_slices(circuit):
            if isinstance(item, list):
                yield from item
            elif not self.oracle_only:
                yield item

    def _scope(self) -> str:
        return "on the oracle alone" if self.oracle_only else "on the whole circuit"


@dataclass(frozen=True)
class Depolarising(Noise):
    rate: float

    @property
    def one_qubit_rate(self) -> float:
        # A qubit's oracle is a single gate, and the rate that was asked for is meant for it.
        return self.rate if self.oracle_only else ONE_QUBIT_SHARE * self.rate

    def model(self, circuits: Sequence[QuantumCircuit] = ()) -> NoiseModel:
        """After a gate, its qubits are replaced by the maximally mixed state at the gate's rate."""
        model = NoiseModel(basis_gates=["u", "cx"])
        if self.rate:
            model.add_all_qubit_quantum_error(depolarizing_error(self.rate, 2), "cx")
            model.add_all_qubit_quantum_error(depolarizing_error(self.one_qubit_rate, 1), "u")
        return model

    def __str__(self) -> str:
        rates = f"{self.rate:g} per CX and {self.one_qubit_rate:g} per one-qubit gate"
        return f"depolarising, {rates}, {self._scope()}"


@dataclass(frozen=True)
class Modelled(Noise):
    given: NoiseModel

    @property
    def target(self) -> Target:
        """The model's basis, less the noiseless gates that could stand in for noisy ones."""
        standard = get_standard_gate_name_mapping()
        basis = {name for name in self.given.basis_gates if isinstance(standard.get(name), Gate)}
        noisy = basis.intersection(self.given.noise_instructions)
        singles, pairs = ({n for n in basis if standard[n].num_qubits == k} for k in (1, 2))
        if noisy & {"u", "u3"}:
            singles &= noisy
        return Target.from_configuration(sorted({*singles, *(pairs & noisy or pairs), "measure"}))

    def model(self, circuits: Sequence[QuantumCircuit]) -> NoiseModel:
        reached = {step.name for step in self._exposed(circuits[0])}
        if not reached.intersection(self.given.noise_instructions):
            note(f"the noise model has no error for any gate here ({', '.join(sorted(reached))})")
        elif self.given.noise_qubits:
            note(
                "the noise model ties errors to particular qubits, and the circuit is not routed, "
                "so gates elsewhere are noiseless. Give a backend as the noise to route for it"
            )
        if not self.oracle_only:
            return self.given
        # Aer has no public way to take readout errors out of a model.
        model = copy.copy(self.given)
        model._default_readout_error, model._local_readout_errors = None, {}
        return model

    def __str__(self) -> str:
        return f"an Aer noise model, {self._scope()}"


@dataclass(frozen=True)
class DeviceNoise(Noise):
    name: str
    device: Target

    @property
    def target(self) -> Target:
        return working_target(self.device)

    def model(self, circuits: Sequence[QuantumCircuit]) -> NoiseModel:
        """What `NoiseModel.from_backend` gives, for the gates in use: a whole device is slow."""
        places: dict[str, set[tuple[int, ...]]] = {}
        for circuit in circuits:
            for step in self._exposed(circuit):
                place = tuple(circuit.find_bit(qubit).index for qubit in step.qubits)
                places.setdefault(step.name, set()).add(place)
        device = self.device
        used = Target(num_qubits=device.num_qubits, qubit_properties=device.qubit_properties)
        for name in sorted(places.keys() & device.operation_names):
            listed = dict(device[name])
            properties = {at: listed.get(at, listed.get(None)) for at in sorted(places[name])}
            used.add_instruction(device.operation_from_name(name), properties)
        model = NoiseModel(basis_gates=list(device.operation_names))
        relaxes = device.qubit_properties is not None
        for name, at, error in basic_device_gate_errors(target=used, thermal_relaxation=relaxes):
            model.add_quantum_error(error, name, at)
        if "measure" in used:
            for at, error in basic_device_readout_errors(target=used):
                model.add_readout_error(error, at)
        if model.is_ideal():
            note(f"{self.name} reports no errors for the gates in use, so the run is noiseless")
        return model

    def __str__(self) -> str:
        return f"{self.name}, {self._scope()}"


def as_noise(noise: Any, noise_on: str) -> Noise:
    oracle_only = one_of("noise_on", noise_on, SCOPES) == "oracle"
    if isinstance(noise, NoiseModel):
        return Modelled(oracle_only, noise)
    if isinstance(noise, str | BackendV2 | Target):
        device = load_backend(noise)
        if isinstance(device, Target):
            return DeviceNoise(oracle_only, "the target", device)
        return DeviceNoise(oracle_only, device.name, device.target)
    if isinstance(noise, bool) or not isinstance(noise, Real):
        raise InputError(
            "noise is a depolarising rate, an Aer NoiseModel or a backend, "
            f"not {type(noise).__name__}"
        )
    if not 0 <= float(noise) <= 1:
        raise InputError(f"a depolarising rate lies between 0 and 1, and {noise} does not")
    return Depolarising(oracle_only, float(noise))
