"""The one type in which gates are counted."""

from dataclasses import dataclass, field
from typing import Protocol, runtime_checkable

from parallel_tomo.circuits.nested import CX_PER_TOFFOLI
from parallel_tomo.povm.phase_reading import Reading


@dataclass(frozen=True)
class GateCount:
    """The size of the protocol's circuit, or of one of its stages.

    Attributes:
        qubits: The qubits in use; on a backend, with those that routing passes through.
        cx: The CX gates, without those inside a Toffoli gate; on a backend, its two-qubit gates.
        rotations: The one-qubit gates.
        depth: The layers of gates. In `resources`, a slice of queries is one layer, and the final
            measurement is none.
        t_estimate: An estimate of the T gates in a Clifford+T version. If it rests on bounds, it is
            rounded up to two digits.
        is_bound: Whether `cx`, `rotations`, `non_clifford` and `depth` are upper bounds. Otherwise
            they are exact.
        stages: The counts of "prepare", "oracle", "decode" and "measure". A stage has none.
        fault_free: The chance that no gate and no readout fails, by a device's own error rates.
            None where there are none.
        layout: The layout that was counted. A stage has None.
        toffoli: The Toffoli gates, of 6 CX each. Only the arithmetic circuits keep any whole.
        non_clifford: The rotations by an angle that is no multiple of π/2, among the Euler angles
            of the one-qubit gates. A Clifford+T compiler pays for these.
        is_depth_bound: Whether `depth` alone is an upper bound, as for a circuit of nested gates
            that is too large to flatten.
        reading: For the arithmetic layout, the reading that was counted. A stage has None.
    """

    qubits: int
    cx: int
    rotations: int
    depth: int
    t_estimate: int
    is_bound: bool = False
    stages: dict[str, "GateCount"] = field(default_factory=dict, hash=False)
    fault_free: float | None = None
    layout: str | None = None
    toffoli: int = 0
    non_clifford: int = 0
    is_depth_bound: bool = False
    reading: Reading | None = None

    @property
    def lowered_cx(self) -> int:
        """The CX gates once each Toffoli gate is lowered too, which compares across layouts."""
        return self.cx + CX_PER_TOFFOLI * self.toffoli

    def to_dict(self) -> dict[str, object]:
        """The figures as plain JSON values, as `resources --json` prints them."""
        record: dict[str, object] = {name: getattr(self, name) for name in FIGURES}
        if self.stages:
            record["stages"] = {name: stage.to_dict() for name, stage in self.stages.items()}
        return record


@runtime_checkable
class CountableGate(Protocol):
    """A `SchurTransform`, named by what it offers so that counting a probe needs no Qiskit."""

    def _gate_count(self, precision: float) -> GateCount: ...


FIGURES = (
    *("qubits", "cx", "rotations", "depth", "t_estimate", "is_bound"),
    *("toffoli", "non_clifford", "is_depth_bound"),
)


def rounded_up(figure: int) -> int:
    """To two digits, and never down, so that a bound stays one.

    >>> rounded_up(47_001)
    48000
    """
    unit = 10 ** max(len(str(figure)) - 2, 0)
    return -(-figure // unit) * unit
