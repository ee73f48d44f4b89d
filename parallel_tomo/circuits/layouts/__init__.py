"""The layouts, one module each. A new one is a new module, and a name in this table."""

from parallel_tomo.circuits.design import Design
from parallel_tomo.circuits.layouts.compact import COMPACT
from parallel_tomo.circuits.layouts.paper import PAPER
from parallel_tomo.circuits.layouts.streamed import STREAMED
from parallel_tomo.limits import one_of
from parallel_tomo.probes.probe import Probe
from parallel_tomo.reporting import InputError

LAYOUTS = {layout.name: layout for layout in (PAPER, COMPACT, STREAMED)}


def lay_out(probe: Probe, layout: str) -> Design:
    """For "auto", the one-slice layout with the fewest CX."""
    name = one_of("layout", layout, ("auto", *LAYOUTS))
    chosen = COMPACT if name == "auto" else LAYOUTS[name]
    if refusal := chosen.refusal(probe):
        raise InputError(refusal)
    return chosen.build(probe)
