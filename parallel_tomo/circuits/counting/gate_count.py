"""The one type in which gates are counted."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class GateCount:
    """The size of the protocol's circuit, or of one of its stages.

    Attributes:
        qubits: The qubits in use; on a backend, with those that routing passes through.
        cx: The CX gates; on a backend, its two-qubit gates.
        rotations: The one-qubit gates.
        depth: The layers of gates. In `resources`, a slice of queries is one layer.
        t_estimate: An estimate of the T gates in a Clifford+T version. If it rests on bounds, it is
            rounded up to two digits.
        is_bound: Whether `cx`, `rotations` and `depth` are upper bounds. Otherwise they are exact.
        stages: The counts of "prepare", "oracle", "decode" and "measure". A stage has none.
        fault_free: The chance that no gate and no readout fails, by a device's own error rates.
            None where there are none.
        layout: The layout that was counted. A stage has None.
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

    def to_dict(self) -> dict[str, object]:
        """The figures as plain JSON values, as `resources --json` prints them."""
        record: dict[str, object] = {name: getattr(self, name) for name in FIGURES}
        if self.stages:
            record["stages"] = {name: stage.to_dict() for name, stage in self.stages.items()}
        return record


FIGURES = ("qubits", "cx", "rotations", "depth", "t_estimate", "is_bound")


def rounded_up(figure: int) -> int:
    """To two digits, and never down, so that a bound stays one.

    >>> rounded_up(47_001)
    48000
    """
    unit = 10 ** max(len(str(figure)) - 2, 0)
    return -(-figure // unit) * unit
