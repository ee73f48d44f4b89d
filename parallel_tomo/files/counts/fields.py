"""What the readers of results share: their request, their answer, and one view of an object."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, get_args

from parallel_tomo.files.counts.outcomes import OutcomeCounts
from parallel_tomo.files.literals import Pairs
from parallel_tomo.files.text import MAX_COUNTS_BYTES, quoted
from parallel_tomo.ground.choices import BitOrder
from parallel_tomo.ground.notes import InputError

BIT_ORDERS: tuple[BitOrder, ...] = get_args(BitOrder)

Items = list[tuple[object, object]]


@dataclass
class Expected:
    """The export whose counts are being read."""

    width: int
    circuits: int
    unpackable_bytes: int = MAX_COUNTS_BYTES
    """What is left of the size limit, which all compressed payloads share."""


@dataclass(frozen=True)
class CircuitCounts:
    """One circuit's counts, as read in `bit_order`. If a maker is named, that order is certain."""

    counts: OutcomeCounts
    bit_order: BitOrder = "qiskit"
    maker: str | None = None


def items_of(value: object) -> Items | None:
    """The keys and values of anything like a dict; None for anything else."""
    if isinstance(value, Pairs):
        return value.pairs
    # Sampler data and pandas series have items too.
    return list(value.items()) if hasattr(value, "items") else None


class FieldView:
    """A JSON object, a dict or a vendor's Python object, whose fields are asked for by name."""

    def __init__(self, value: object) -> None:
        self.value = value
        is_keyed = isinstance(value, Pairs | Mapping)
        pairs = (items_of(value) or []) if is_keyed else []
        self.fields: dict[Any, Any] | None = dict(pairs) if is_keyed else None
        if len(self.fields or ()) < len(pairs):
            raise InputError("an object has the same key twice")

    def get(self, *names: str) -> Any:
        """The first of these fields that is set, or None. A dot goes into a field."""
        for name in names:
            head, _, rest = name.partition(".")
            found = (
                getattr(self.value, head, None) if self.fields is None else self.fields.get(head)
            )
            if rest and found is not None:
                found = FieldView(found).get(rest)
            if found is not None:
                return found
        return None


def unfinished_job_error(status: object) -> InputError:
    return InputError(f"the job did not succeed: {quoted(status)}")


def registers_error(count: int) -> InputError:
    return InputError(
        f"the result has {count} classical registers, and an exported circuit has one"
    )
