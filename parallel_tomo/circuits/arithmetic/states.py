"""A register in a state of listed real amplitudes."""

from dataclasses import dataclass

import numpy as np

from parallel_tomo.circuits.nested import Body, Nested, Register, Wires
from parallel_tomo.circuits.synthesis.multiplexer import multiplexed_ry
from parallel_tomo.circuits.synthesis.parities import ParitySum

MAX_AMPLITUDES = 2**19
"""A limit chosen for time: each amplitude is a rotation and a CX of its own."""


@dataclass(frozen=True)
class RealState(Nested):
    """|0⟩ → Σ_k amplitudes[k] |k⟩, by one multiplexed Ry for each bit, from the top down."""

    amplitudes: tuple[float, ...]

    @property
    def width(self) -> int:
        return (len(self.amplitudes) - 1).bit_length()

    @property
    def registers(self) -> tuple[Register, ...]:
        return (Register("value", self.width, "zero, which receives k"),)

    def build(self, body: Body, value: Wires) -> None:
        norms = np.pad(self.amplitudes, (0, (1 << self.width) - len(self.amplitudes)))
        angles = []
        for _ in value:
            angles.append(2 * np.arctan2(norms[1::2], norms[::2]))
            norms = np.hypot(norms[1::2], norms[::2])
        for place in reversed(range(self.width)):
            controls = tuple(value[place + 1 :])
            table = ParitySum(tuple(range(len(controls))), angles[place])
            body.extend(multiplexed_ry(table, controls, value[place]))
