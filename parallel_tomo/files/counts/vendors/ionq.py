"""IonQ's job: a probability for each decimal key, whose bit k is qubit k, and the shots."""

from numbers import Real

from parallel_tomo.files.counts.fields import (
    Expected,
    FieldView,
    Items,
    items_of,
    unfinished_job_error,
)
from parallel_tomo.files.counts.outcomes import OutcomeCounts, is_decimal, width_error
from parallel_tomo.files.counts.shots import in_bit_order, tally_probabilities
from parallel_tomo.ground.notes import InputError

_MAX_QUBITS = 10_000


def recognises(record: FieldView) -> bool:
    if record.get("status") is not None and record.get("results_url", "failure") is not None:
        return True
    shares = _histogram(record)
    is_job = record.get("qubits", "stats.qubits", "data.histogram") is not None
    # Counts under such a key are another tool's.
    is_share = (is_decimal(key) and isinstance(p, Real) and float(p) <= 1 for key, p in shares)
    return is_job and bool(shares) and all(is_share)


def read(record: FieldView, expected: Expected) -> list[OutcomeCounts]:
    if str(record.get("status") or "completed").lower() != "completed":
        raise unfinished_job_error(record.get("status"))
    if not (shares := _histogram(record)):
        raise InputError('this IonQ job only points to its results; add them as "histogram"')
    qubits = record.get("qubits", "stats.qubits") or expected.width
    # Qiskit's provider says which qubit each classical bit measured.
    measured = record.get("data.registers.meas_mapped", "registers.meas_mapped")
    measured = range(qubits) if measured is None else measured
    if len(measured) != expected.width:
        raise width_error("the result", len(measured), expected.width)
    if not 0 <= min(measured) <= max(measured) < qubits <= _MAX_QUBITS:
        raise InputError("the measured qubits are not among the job's")
    pairs: Items = [(hex(int(str(key))), share) for key, share in shares]
    counts = tally_probabilities(pairs, record.get("shots", "metadata.shots"), qubits)
    return [in_bit_order(counts, [qubits - 1 - qubit for qubit in measured], qubits)]


def _histogram(record: FieldView) -> Items:
    places = ("data.histogram", "histogram", "probabilities", "results.probabilities")
    shares = items_of(record.get(*places)) or []
    return [(key, share) for key, share in shares if key != "url"]
