"""The layouts of the paper's protocol, one module each. A new one gets a name in this table."""

from collections.abc import Iterable, Mapping

from parallel_tomo.circuits.design import Design, Layout
from parallel_tomo.circuits.layouts.arithmetic import ARITHMETIC
from parallel_tomo.circuits.layouts.bell import BELL
from parallel_tomo.circuits.layouts.clifford import CLIFFORD
from parallel_tomo.circuits.layouts.compact import COMPACT
from parallel_tomo.circuits.layouts.oscillator import OSCILLATOR
from parallel_tomo.circuits.layouts.paper import PAPER
from parallel_tomo.circuits.layouts.streamed import STREAMED
from parallel_tomo.ground.notes import InputError
from parallel_tomo.probes.probe import Probe

LAYOUTS = {
    layout.name: layout
    for layout in (PAPER, COMPACT, STREAMED, OSCILLATOR, CLIFFORD, BELL, ARITHMETIC)
}


def choose_design(probe: Probe, name: str, layouts: Mapping[str, Layout]) -> Design:
    """In the layout of this name. For "auto", in the one-slice layout with the fewest CX."""
    if name != "auto":
        chosen = layouts[name]
    elif design := _cheapest(probe, layouts.values()):
        return design
    else:  # none takes the probe, and the most general of the rivals says why
        chosen = min(layouts.values(), key=lambda layout: layout.cx_floor is None)
    if refusal := chosen.refusal(probe):
        raise InputError(refusal)
    return chosen.build(probe)


def _cheapest(probe: Probe, layouts: Iterable[Layout]) -> Design | None:
    """By branch and bound: gates are counted only where floors and bounds leave the choice open.

    `paper` is no rival, since it is the compact circuit with two more Schur transforms.
    """
    rivals = [
        (layout.cx_floor(probe), layout)
        for layout in layouts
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
