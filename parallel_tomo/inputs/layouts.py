"""A probe or its plan, with the layout that was asked for or that the plan is for."""

from dataclasses import replace
from typing import NamedTuple

from parallel_tomo.circuits.arithmetic.protocol import (
    MAX_ARITHMETIC_QUERIES,
    ArithmeticProtocol,
    probe_refusal,
)
from parallel_tomo.circuits.layouts.arithmetic import ARITHMETIC, NEVER_FLAT
from parallel_tomo.circuits.sizes import MAX_CIRCUIT_DIM
from parallel_tomo.ground.notes import InputError, note
from parallel_tomo.inputs.probes import checked_probe_of
from parallel_tomo.planning.plan import Plan
from parallel_tomo.planning.with_reading import default_reading
from parallel_tomo.povm.phase_reading import Reading
from parallel_tomo.probes.probe import Probe
from parallel_tomo.schemes.registry import checked_layout, scheme_of


class Subject(NamedTuple):
    """What a verb works on."""

    probe: Probe
    plan: Plan | None
    layout: str
    nested: ArithmeticProtocol | None
    """The circuit, if the layout is one of nested gates. Any other is laid out as a `Design`."""


def checked_subject(given: Probe | Plan, layout: str) -> Subject:
    plan, probe = given if isinstance(given, Plan) else None, checked_probe_of(given)
    if plan and plan.layout:
        if layout not in ("auto", plan.layout):
            raise InputError(
                f"this plan is for the {plan.layout} layout, not for {layout!r}; leave the layout "
                "as auto, or pass the plan's probe"
            )
        layout = plan.layout
    if not (isinstance(layout, str) and layout == ARITHMETIC.name):
        return Subject(probe, plan, layout, None)

    checked_layout(probe, layout)
    if refusal := probe_refusal(probe):
        raise InputError(refusal)
    reading = plan.reading if plan and plan.reading is not None else default_reading(probe)
    if not isinstance(reading, Reading):
        raise InputError(f"a plan's reading must be a Reading, not {type(reading).__name__}")
    if plan and plan.reading is None:
        note('this plan does not allow for the reading; plan(..., layout="arithmetic") does')
        plan = replace(plan, reading=reading, failure_probability=None)
    protocol = ArithmeticProtocol(probe, reading)
    if protocol.refusal:
        raise InputError(protocol.refusal)
    return Subject(probe, plan, layout, protocol)


def refuse_devices(**options: object) -> None:
    """The first of these options that is given cannot go with the arithmetic layout."""
    for name, value in options.items():
        if value is not None and value is not False:
            raise InputError(f"{name} cannot be given here: {NEVER_FLAT}")


def arithmetic_advice(probe: Probe) -> str | None:
    """What to say where another layout gives only a bound or a refusal, if this one would serve."""
    if ARITHMETIC.name not in scheme_of(probe).layouts or probe.dim > MAX_CIRCUIT_DIM:
        return None
    advice = "--layout arithmetic is counted exactly"
    if probe.queries > MAX_ARITHMETIC_QUERIES:
        return f"--layout arithmetic goes up to {MAX_ARITHMETIC_QUERIES:,} queries"
    return f"{advice}, with the sine, yrc or prolate probe" if probe_refusal(probe) else advice
