"""Reports as aligned text, for terminals and notebooks alike."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from math import floor, log10

from parallel_tomo.files.json_records import Record
from parallel_tomo.planning.plan import Plan
from parallel_tomo.probes.probe import Probe
from parallel_tomo.schemes.registry import layouts, scheme_of

Field = tuple[str, str]
"""A line of a report: its name, and its text."""

UNITARY_PART = "the gate's unitary part alone"
_LARGEST_PRINTED = 8
_LONGEST_LISTED_RUN = 4
_FEWEST_TERMS, _MOST_TERMS = 3, 15
"""Of a calibration: all of a qubit's, and at most as many as two qubits have."""
_MEASUREMENTS = {
    "circuit": "circuit (bitstrings of the measurement's own circuit)",
    "state": "state (drawn from the amplitudes, with no circuit)",
}


def aligned(fields: Iterable[Field]) -> str:
    rows = list(fields)
    width = max(len(name) for name, _ in rows)
    return "\n".join(f"{name:<{width}}  {value}" for name, value in rows)


def percent(chance: float, digits: int = 4) -> str:
    """With as many more digits as it takes not to read as certainty."""
    if chance < 1:
        digits = min(max(digits, 1 - floor(log10(1 - chance))), 15)
    shown = f"{100 * chance:.{digits}g}"
    return "over 99.9999999999999%" if shown == "100" else f"{shown}%"


def layout_in_words(name: str) -> str:
    return f"{name} ({layouts()[name].summary})" if name in layouts() else name


def device_plan_in_words(plan: Plan) -> str:
    assert plan.expected is not None
    return (
        f"{plan.shots:,} shots of the {plan.probe} in {plan.frames} frames, "
        f"for an rms error of about {plan.expected.error:.2g} (an estimate)"
    )


def device_fields(query_qubits: Sequence[int] | None, is_twirled: bool | None) -> Iterator[Field]:
    if query_qubits is not None:
        yield "query qubits", _with_ranges(query_qubits)
    if is_twirled:
        yield "twirled", "each two-qubit gate outside the queries, afresh in each frame"


def _with_ranges(numbers: Sequence[int]) -> str:
    """A long run of consecutive numbers is shown by its ends."""
    parts = []
    for _, group in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]):
        run = [str(number) for _, number in group]
        parts += [f"{run[0]} to {run[-1]}"] if len(run) > _LONGEST_LISTED_RUN else run
    return ", ".join(parts)


def result_report(result: Record, probe: Probe) -> str:
    """`result` is what `Result.to_dict` gives, so the text says nothing that the JSON lacks."""
    fields = [*_errors(result), ("probe", str(probe)), *_what_ran(result)]
    fields += noise_fields(result, probe)
    if result["noise"] or result["engine"] in ("counts", "sampler"):
        subject = "and its fidelity are" if result["fidelity"] is not None else "is"
        fields.append(("scope", f"the estimate {subject} {UNITARY_PART}, without decoherence"))
    fields += device_fields(result["query_qubits"], result["twirled"])
    if result["note"]:
        fields.append(("note", result["note"]))
    fields.append(("combined by", result["method"]))
    if result["seed"] is not None:
        fields.append(("seed", str(result["seed"])))
    parts = ["Estimate, up to a global phase:", _matrix(result["unitary"]), aligned(fields)]
    if result["calibration"]:
        parts.append(calibration_report(result["calibration"]))
    return "\n".join(parts)


def calibration_report(calibration: Record) -> str:
    """`calibration` is what `Calibration.to_dict` gives, with the clearest terms first."""
    angles, errors, significant = (calibration[key] for key in ("angles", "errors", "significant"))
    count = min(max(len(significant), _FEWEST_TERMS), _MOST_TERMS)
    terms, rows = list(angles), []
    for term in terms[:count]:
        mark = "  significant" if term in significant else ""
        rows.append((term, _measured(angles[term], errors and errors[term]) + mark))
    if rest := terms[count:]:
        largest = max(abs(angles[term]) for term in rest)
        text = f"at most {largest:.2g} in size"
        if errors:
            text += f"; {max(len(significant) - count, 0) or 'none'} significant"
        rows.append((f"{len(rest):,} more", f" {text}"))
    if calibration["rotation"]:
        rows += _rotation_fields(calibration["rotation"])
    ending = (
        "with standard errors" if errors else f"with no standard errors ({calibration['note']})"
    )
    table = aligned((f"  {name}", text) for name, text in rows)
    return f"Error against the target (unitary part alone), in radians, {ending}:\n{table}"


def rotation_in_words(rotation: Record) -> str:
    """The figures alone, for a picture."""
    lines = (f"{name} {text.partition('  ')[0]}" for name, text in _rotation_fields(rotation))
    return "\n".join(lines).replace("+/-", "±").replace(" -", " −")


def _rotation_fields(rotation: Record) -> Iterator[Field]:
    over = _measured(rotation["over_rotation"], rotation["over_rotation_error"])
    if rotation["target_axis"] is None:
        yield "over-rotation", f"{over}  the whole turn, since the identity has no axis"
        return
    axis = _axis(rotation["target_axis"])
    yield "over-rotation", f"{over}  of a turn by {rotation['target_angle']:.4g} about {axis}"
    if rotation["tilt"] is not None:
        tilt = _measured(rotation["tilt"], rotation["tilt_error"])
        yield "axis tilt", f"{tilt}  to {_axis(rotation['axis'])}"


def _axis(axis: Sequence[float]) -> str:
    return f"({', '.join(f'{each:z.3f}' for each in axis)})"


def _measured(value: float, error: float | None) -> str:
    """To the error's second digit."""
    if error is None:
        return f"{value:+z.3g}"
    places = max(1 - floor(log10(error)), 0)
    return f"{value:+z.{places}f} +/- {error:.{places}f}"


def _matrix(rows: list[list[list[float]]]) -> str:
    if len(rows) > _LARGEST_PRINTED:
        return f"  a {len(rows)} x {len(rows)} matrix; --json prints it"
    return "\n".join("".join(f"  {re: z.4f}{im:+z.4f}i" for re, im in row) for row in rows)


def _errors(result: Record) -> Iterator[Field]:
    radius, confidence, error = result["radius"], result["confidence"], result["diamond_error"]
    yield "error bar", f"{radius:.3g} in diamond distance, at {percent(confidence)} confidence"
    if result["promise"]:
        yield "promise", f"the plan's ({result['promise']}); it holds without noise"
    if error is None:
        return
    if result["engine"] == "counts":
        yield "to the target", f"diamond distance {error:.3g}, fidelity {result['fidelity']:.6f}"
        return
    yield "true error", f"{error:.3g}"
    if error > radius:
        flag = "a smaller --eta" if result["promise"] else "a higher --confidence"
        often = f"one time in {1 / max(1 - confidence, sys.float_info.epsilon):,.3g}"
        yield "missed", f"such a bar is expected to miss {often}; to be surer, give {flag}"


def _what_ran(result: Record) -> Iterator[Field]:
    engine, shots = result["engine"], f"{result['shots']:,}"
    if engine == "counts":
        yield "shots", shots
        return
    shots += " shot" if result["shots"] == 1 else " shots"
    yield "queries", f"{result['queries']:,} x {shots} = {result['total_queries']:,}"
    if engine == "analytic":
        yield "engine", "analytic (exact draws computed from the gate; no circuit ran)"
    else:
        yield from _circuit_fields(result)
    if result["ran"]:
        yield "what ran", result["ran"]


def _circuit_fields(result: Record) -> Iterator[Field]:
    engine = result["engine"]
    method = "" if engine == "sampler" else "noisy, " if result["noise"] else "statevector, "
    yield "engine", f"{engine} ({method}{result['qubits']} qubits)"
    yield "layout", layout_in_words(result["layout"])
    yield "measurement", _MEASUREMENTS.get(result["measurement"], str(result["measurement"]))


def noise_fields(result: Record, probe: Probe) -> Iterator[Field]:
    if result["noise"]:
        yield "noise", result["noise"]
    if result["frames"] is not None:
        yield "frames", f"{result['frames']:,}"
        if not scheme_of(probe).has_outcomes:  # no bitstring is then leakage
            yield "faults", f"in {result['noise_floor']:.1%} of the shots, as fitted"
        else:
            yield "leakage", f"{result['leakage']:.1%} of the shots"
            yield "noise floor", f"{result['noise_floor']:.1%} of the rest"
    if result["ambiguous"]:
        yield "ambiguous", "yes: a distant gate fits about as well"
