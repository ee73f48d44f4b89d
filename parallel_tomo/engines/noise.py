"""The three kinds of noise that users give, each as a device to map to and errors to apply."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from math import inf

from qiskit import QuantumCircuit
from qiskit.circuit import Delay, Gate
from qiskit.providers import BackendV2
from qiskit.quantum_info import Kraus
from qiskit.transpiler import Target
from qiskit_aer import AerSimulator
from qiskit_aer.library import SaveSuperOp
from qiskit_aer.noise import NoiseModel, QuantumError, RelaxationNoisePass, depolarizing_error
from qiskit_aer.noise.device import basic_device_gate_errors, basic_device_readout_errors
from qiskit_aer.utils import insert_noise

from parallel_tomo.circuits.oracle import steps_and_slices
from parallel_tomo.engines.rates import checked_rate, own_model
from parallel_tomo.ground.foreign import NoiseLike
from parallel_tomo.ground.notes import note
from parallel_tomo.hardware.devices import WorkingTarget, load_backend, working_target
from parallel_tomo.hardware.paulis import STANDARD_GATES
from parallel_tomo.planning.rates import Rates, scope_in_words

Site = tuple[str, tuple[int, ...]]
"""An instruction's name and its qubits, by which a model finds its error."""


@dataclass(frozen=True)
class Noise(ABC):
    oracle_only: bool

    @property
    def target(self) -> Target | None:
        """What the circuit must be mapped to for the errors to find its gates."""
        return None

    @abstractmethod
    def model(self, circuits: Sequence[QuantumCircuit]) -> NoiseModel:
        """The errors of these circuits' gates, and of their measurements."""

    @abstractmethod
    def note_gaps(self, circuit: QuantumCircuit) -> None:
        """Say where this circuit meets less noise than the user may expect."""

    def applied(
        self, circuits: Sequence[QuantumCircuit]
    ) -> tuple[list[QuantumCircuit], NoiseModel | None]:
        """The circuits for Aer, and the model to run them with.

        Noise on the oracle alone is written into the slice, so that nothing else can meet any.
        """
        model = self.model(circuits)
        if not self.oracle_only:
            return list(circuits), model
        return [_with_noisy_slices(circuit, model) for circuit in circuits], None

    def exposed(self, circuit: QuantumCircuit) -> Iterator[tuple[int, Site]]:
        """The place and the site of each instruction that the noise acts on."""
        is_in_slice = False
        for place, step in enumerate(circuit.data):
            if step.name == "barrier":
                is_in_slice = not is_in_slice
            elif is_in_slice or not self.oracle_only:
                yield place, (step.name, tuple(circuit.find_bit(q).index for q in step.qubits))

    def _scope(self) -> str:
        return scope_in_words(self.oracle_only)


@dataclass(frozen=True)
class DepolarisingNoise(Noise):
    rate: float
    readout_error: float = 0.0

    @property
    def rates(self) -> Rates:
        return Rates.of(self.rate, self.readout_error, oracle_only=self.oracle_only)

    def model(self, circuits: Sequence[QuantumCircuit] = ()) -> NoiseModel:
        """After a gate, its qubits are replaced by the maximally mixed state at the gate's rate."""
        model = NoiseModel(basis_gates=["u", "cx"])
        if self.rate:
            model.add_all_qubit_quantum_error(depolarizing_error(self.rate, 2), "cx")
            model.add_all_qubit_quantum_error(depolarizing_error(self.rates.one_qubit, 1), "u")
        if flip := self.readout_error:
            model.add_all_qubit_readout_error([[1 - flip, flip], [flip, 1 - flip]])
        return model

    def note_gaps(self, circuit: QuantumCircuit) -> None:
        if self is not NO_NOISE and "delay" in circuit.count_ops():
            note("a depolarising rate gives a delay no error; a backend as the noise lets it decay")

    def __str__(self) -> str:
        return str(self.rates)


NO_NOISE = DepolarisingNoise(oracle_only=False, rate=0.0)


@dataclass(frozen=True)
class ModelNoise(Noise):
    given: NoiseModel
    device: WorkingTarget | None = None
    """The gates and couplings of the simulator that holds the model, if it has couplings."""

    @property
    def target(self) -> Target:
        """The model's basis, less the noiseless gates that could stand in for noisy ones."""
        if self.device is not None:
            return self.device
        standard = STANDARD_GATES
        basis = {name for name in self.given.basis_gates if isinstance(standard.get(name), Gate)}
        noisy = basis.intersection(self.given.noise_instructions)
        singles, pairs = ({n for n in basis if standard[n].num_qubits == k} for k in (1, 2))
        if noisy & {"u", "u3"}:
            singles &= noisy
        gates = {*singles, *(pairs & noisy or pairs)}
        return Target.from_configuration(sorted({*gates, "measure", "delay"}))

    def model(self, circuits: Sequence[QuantumCircuit]) -> NoiseModel:
        return self.given

    def note_gaps(self, circuit: QuantumCircuit) -> None:
        reached = {name for _, (name, _) in self.exposed(circuit)}
        # A model may let a delay decay without listing it.
        noisy, gates = set(self.given.noise_instructions), ", ".join(sorted(reached))
        listed = self.device.device.operation_names if self.device is not None else ()
        if labels := noisy.difference(STANDARD_GATES, reached, listed):
            note(
                f"the noise model's errors on {', '.join(map(repr, sorted(labels)))} are never "
                f"applied: the circuits hold only standard gates with no labels ({gates}). Put the "
                "errors on those, with noise_on='oracle' to confine them to the queries"
            )
        if not reached & {*noisy, "delay"}:
            note(f"the noise model has no error for any gate here ({gates})")
        elif (pairs := _two_qubit(noisy)) and _two_qubit(reached) and not pairs & reached:
            note(
                f"the noise model's errors on {', '.join(sorted(pairs))} are never applied, since "
                f"the circuits are in other gates ({gates})"
            )
        elif self.given.noise_qubits and self.device is None:
            note(
                "the noise model ties errors to particular qubits, and the circuit is not routed, "
                "so gates elsewhere are noiseless. Give a backend as the noise to route for it"
            )

    def __str__(self) -> str:
        return f"an Aer noise model, {self._scope()}"


@dataclass(frozen=True)
class DeviceNoise(Noise):
    name: str
    working: WorkingTarget
    _models: dict[frozenset[Site], NoiseModel] = field(default_factory=dict, compare=False)

    @property
    def target(self) -> Target:
        return self.working

    @property
    def device(self) -> Target:
        return self.working.device

    def applied(
        self, circuits: Sequence[QuantumCircuit]
    ) -> tuple[list[QuantumCircuit], NoiseModel | None]:
        """A delay, which only a query can hold, decays as in `NoiseModel.from_backend`."""
        noisy, model = super().applied(circuits)
        qubits = self.device.qubit_properties
        if qubits is None or "delay" not in circuits[0].count_ops():
            return noisy, model
        t1s = [getattr(qubit, "t1", None) or inf for qubit in qubits]
        # Physics allows T2 ≤ 2·T1, and calibrations sometimes report more.
        t2s = [
            min(getattr(q, "t2", None) or inf, 2 * t1) for q, t1 in zip(qubits, t1s, strict=True)
        ]
        return list(map(RelaxationNoisePass(t1s, t2s, self.device.dt, Delay), noisy)), model

    def model(self, circuits: Sequence[QuantumCircuit]) -> NoiseModel:
        """What `NoiseModel.from_backend` gives, for the gates in use: a whole device is slow."""
        sites = frozenset(site for circuit in circuits for _, site in self.exposed(circuit))
        if sites not in self._models:
            self._models[sites] = self._model_of(sites)
        return self._models[sites]

    def _model_of(self, sites: frozenset[Site]) -> NoiseModel:
        places: dict[str, set[tuple[int, ...]]] = {}
        for name, qubits in sites:
            places.setdefault(name, set()).add(qubits)
        device = self.device
        used = Target(num_qubits=device.num_qubits, qubit_properties=device.qubit_properties)
        for name in sorted(places.keys() & device.operation_names - {"delay"}):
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
        return model

    def note_gaps(self, circuit: QuantumCircuit) -> None:
        if self.model([circuit]).is_ideal() and "delay" not in circuit.count_ops():
            note(f"{self.name} reports no errors for the gates in use, so the run is noiseless")

    def __str__(self) -> str:
        return f"{self.name}, {self._scope()}"


def _two_qubit(names: set[str]) -> set[str]:
    return {name for name in names & STANDARD_GATES.keys() if STANDARD_GATES[name].num_qubits == 2}


def has_couplings(device: BackendV2 | Target) -> bool:
    """A bare simulator takes any gate on any qubits, so there is nothing to map to."""
    return not isinstance(device, AerSimulator) or device.coupling_map is not None


def _with_noisy_slices(circuit: QuantumCircuit, model: NoiseModel) -> QuantumCircuit:
    noisy = circuit.copy_empty_like()
    for item in steps_and_slices(circuit):
        if not isinstance(item, list):
            noisy._append(item)
            continue
        for step in item:
            alone = QuantumCircuit(circuit.qubits)
            alone._append(step)
            if step.name == "delay" and not model.is_ideal():
                noisy._append(step)
                noisy.append(_channel_of(alone, model), step.qubits)
            else:
                noisy.compose(insert_noise(alone, model), inplace=True)
    return noisy


def _channel_of(idle: QuantumCircuit, model: NoiseModel) -> QuantumError:
    """What Aer makes of a lone delay. A model's relaxation over time shows in no other way."""
    idle.append(SaveSuperOp(1), idle.data[0].qubits)
    result = AerSimulator(method="superop", noise_model=model).run(idle).result()
    return QuantumError(Kraus(result.data(0)["superop"]))


def as_noise(noise: NoiseLike, noise_on: str, readout_error: float = 0.0) -> Noise:
    oracle_only = noise_on == "oracle"
    if isinstance(noise, NoiseModel):
        return ModelNoise(oracle_only, noise)
    if isinstance(noise, str | BackendV2 | Target):
        device = load_backend(noise)
        if (model := own_model(device)) is not None:
            target = working_target(device) if has_couplings(device) else None
            return ModelNoise(oracle_only, model, target)
        return DeviceNoise(
            oracle_only, getattr(device, "name", "the target"), working_target(device)
        )
    return DepolarisingNoise(oracle_only, checked_rate(noise), readout_error)
