"""A circuit cut at its first frame: a head that all shots share, and the tail."""

from dataclasses import dataclass

from parallel_tomo.circuits.blocks import Block, Frame, Part
from parallel_tomo.circuits.layouts import Blueprint
from parallel_tomo.circuits.registers import flat


@dataclass(frozen=True)
class Half:
    parts: list[Part]
    qubits: list[int]
    """The qubits that are not in |0⟩ throughout, in order. Aer needs no carries."""


def halves(design: Blueprint, *, measured: bool) -> tuple[Half, Half]:
    parts = [part for stage, part in design.parts if measured or stage != "measure"]
    cut = next(place for place, part in enumerate(parts) if isinstance(part, Frame))

    def half(some: list[Part], *held: int) -> Half:
        touched = (part.qubits if isinstance(part, Block) else flat(part.wires) for part in some)
        return Half(some, sorted({*held, *(qubit for qubits in touched for qubit in qubits)}))

    return half(parts[:cut]), half(
        parts[cut:], *flat(design.diagram, *design.reference, *design.output)
    )
