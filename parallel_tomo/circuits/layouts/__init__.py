"""The layouts, one module each. A new one is a new module, and a name in this table."""

from parallel_tomo.circuits.design import Design
from parallel_tomo.circuits.layouts.bell import BELL
from parallel_tomo.circuits.layouts.cat import CAT
from parallel_tomo.circuits.layouts.clifford import CLIFFORD
from parallel_tomo.circuits.layouts.compact import COMPACT
from parallel_tomo.circuits.layouts.oscillator import OSCILLATOR
from parallel_tomo.circuits.layouts.paper import PAPER
from parallel_tomo.circuits.layouts.streamed import STREAMED
from parallel_tomo.ground.limits import one_of
from parallel_tomo.ground.notes import InputError
from parallel_tomo.probes.probe import Probe

LAYOUTS = {
    layout.name: layout for layout in (PAPER, COMPACT, STREAMED, OSCILLATOR, CLIFFORD, BELL, CAT)
}


def lay_out(probe: Probe, layout: str) -> Design:
    """For "auto", the one-slice layout with the fewest CX."""
    name = one_of("layout", layout, ("auto", *LAYOUTS))
    if name == "auto" and (design := _cheapest(probe)):
        return design
    chosen = COMPACT if name == "auto" else LAYOUTS[name]
    if refusal := chosen.refusal(probe):
        raise InputError(refusal)
    return chosen.build(probe)


def _cheapest(probe: Probe) -> Design | None:
    """By branch and bound: gates are counted only where floors and bounds leave the choice open.

    `paper` is no rival, since it is the compact circuit with two more Schur transforms.
    """
    rivals = [
        (layout.cx_floor(probe), layout)
        for layout in LAYOUTS.values()
        if layout.cx_floor and not layout.refusal(probe)
    ]
    best = None
    for floor, layout in sorted(rivals, key=lambda rival: rival[0]):
        if best and (best.cx_bound <= floor or best.cx_count <= floor):
            break
        design = layout.build(probe)
        if not best or design.cx_count < best.cx_count:
            best = design
    return best
