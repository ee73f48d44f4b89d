"""IQM's measurements and counts, by key. Its Qiskit adapter names bit 3 of 7 outcome_7_0_3."""

import re

from parallel_tomo.files.counts.fields import Expected, FieldView, items_of
from parallel_tomo.files.counts.outcomes import OutcomeCounts, tally
from parallel_tomo.files.counts.shots import (
    has_rows_by_key,
    in_bit_order,
    places_of_keys,
    tally_keyed,
)

_ADAPTER_KEY = re.compile(r"\w+_\d+_\d+_\d+")


def recognises(record: FieldView) -> bool:
    batch = record.get("measurements")
    if isinstance(batch, list) and batch and has_rows_by_key(FieldView(batch[0])):
        return True
    is_bare = has_rows_by_key(record) and all(
        _ADAPTER_KEY.fullmatch(str(key)) for key in record.fields or ()
    )
    return is_bare or record.get("measurement_keys") is not None


def read(record: FieldView, expected: Expected) -> list[OutcomeCounts]:
    width = expected.width
    if (keys := record.get("measurement_keys")) is not None:
        counts = tally(items_of(record.get("counts")) or [], width)
        return [in_bit_order(counts, places_of_keys(keys, width), width)]
    batch = record.get("measurements") or [record.value]
    return [tally_keyed(FieldView(each).fields or {}, width) for each in batch]
