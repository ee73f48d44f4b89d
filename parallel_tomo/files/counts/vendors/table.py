"""The vendors whose results are read. A new one is a file beside this, and a row here."""

from collections.abc import Callable

from parallel_tomo.files.counts.fields import CircuitCounts, Expected, FieldView
from parallel_tomo.files.counts.outcomes import OutcomeCounts
from parallel_tomo.files.counts.vendors import braket, cirq, ibm, ionq, iqm, pytket
from parallel_tomo.files.readers import Reader
from parallel_tomo.ground.choices import BitOrder
from parallel_tomo.ground.notes import InputError

_VendorReader = Reader[FieldView, Expected, list[CircuitCounts]]


def _vendor(
    name: str,
    bit_order: BitOrder,
    recognises: Callable[[FieldView], bool],
    read: Callable[[FieldView, Expected], list[OutcomeCounts]],
) -> _VendorReader:
    """`bit_order` is how the vendor writes a bitstring, which `read` has already undone."""

    def labelled(record: FieldView, expected: Expected) -> list[CircuitCounts]:
        try:
            return [CircuitCounts(each, bit_order, name) for each in read(record, expected)]
        except InputError:
            raise
        except (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError):
            raise InputError(
                f"a field of this {name} result is missing, or holds the wrong kind of value"
            ) from None

    return Reader(recognises, labelled)


VENDORS = [
    _vendor("IBM Runtime", "qiskit", ibm.recognises, ibm.read),
    _vendor("Braket", "reversed", braket.recognises, braket.read),
    _vendor("IonQ", "qiskit", ionq.recognises, ionq.read),
    _vendor("pytket", "reversed", pytket.recognises, pytket.read),
    _vendor("IQM", "reversed", iqm.recognises, iqm.read),
    _vendor("Cirq", "reversed", cirq.recognises, cirq.read),
]
