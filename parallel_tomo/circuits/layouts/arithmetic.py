"""The `arithmetic` layout's entry among the layouts. Its circuit is `circuits.arithmetic.protocol`.

That circuit is nested, and measures on its way, so it is no flat `Design`. Whatever needs one is
refused here, with what would work.
"""

from parallel_tomo.circuits.design import Design, Layout
from parallel_tomo.ground.notes import InputError
from parallel_tomo.probes.probe import Probe

NEVER_FLAT = (
    "the arithmetic layout has thousands of qubits, so it cannot be simulated on Aer, run on a "
    "sampler or mapped to a device. --engine analytic draws its outcomes, `resources` counts it, "
    "and `export --format qasm3` writes it for no device"
)


def refusal(probe: Probe) -> str:
    return NEVER_FLAT


def build(probe: Probe) -> Design:
    raise InputError(NEVER_FLAT)


ARITHMETIC = Layout(
    "arithmetic",
    "coefficients are computed, and the outcome is read by phase estimation",
    build,
    refusal,
    wires_per_query=1,
    note="the arithmetic layout's measurement is the paper's only up to the reading's error",
)
