"""Noise as a few error rates, which is all that a forecast or an exact noisy law needs."""

from dataclasses import dataclass

ONE_QUBIT_SHARE = 0.1
"""A one-qubit gate's depolarising rate, relative to a CX's, when the whole circuit is noisy."""


@dataclass(frozen=True)
class Rates:
    """After a gate, its qubits are replaced by the maximally mixed state at the gate's rate."""

    cx: float = 0.0
    one_qubit: float = 0.0
    misread: tuple[float, float] = (0.0, 0.0)
    """The chances that a 0 is read as 1, and that a 1 is read as 0."""
    oracle_only: bool = False

    @classmethod
    def of(cls, rate: float, readout_error: float = 0.0, *, oracle_only: bool = False) -> "Rates":
        # A qubit's oracle is a single gate, and the rate that was asked for is meant for it.
        one_qubit = rate if oracle_only else ONE_QUBIT_SHARE * rate
        return cls(rate, one_qubit, (readout_error, readout_error), oracle_only)

    def __str__(self) -> str:
        rates = f"{self.cx:g} per CX and {self.one_qubit:g} per one-qubit gate"
        flips = " and ".join(f"{each:g}" for each in dict.fromkeys(self.misread))
        readout = f"; readout error {flips}" if any(self.misread) and not self.oracle_only else ""
        return f"depolarising, {rates}, {scope_in_words(self.oracle_only)}{readout}"


def scope_in_words(oracle_only: bool) -> str:
    return "on the oracle alone" if oracle_only else "on the whole circuit"
