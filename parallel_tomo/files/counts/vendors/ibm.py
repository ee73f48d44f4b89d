"""A sampler's result as IBM's `RuntimeEncoder` writes it, with each array as zipped .npy."""

import base64
import binascii
import math
import zlib

from parallel_tomo.files.counts.fields import Expected, FieldView, items_of, registers_error
from parallel_tomo.files.counts.outcomes import OutcomeCounts
from parallel_tomo.files.counts.shots import tally_bit_arrays
from parallel_tomo.files.npy import read_npy
from parallel_tomo.files.text import MAX_COUNTS_BYTES, quoted
from parallel_tomo.ground.memory import format_bytes
from parallel_tomo.ground.notes import InputError


def recognises(record: FieldView) -> bool:
    # An encoded `Result` wraps a plain dump, which needs no reader of its own.
    return record.get("__type__") not in (None, "Result")


def read(record: FieldView, expected: Expected) -> list[OutcomeCounts]:
    kind, value = record.get("__type__"), FieldView(record.get("__value__"))
    if kind == "BitArray":
        return _bit_array(value, expected)
    if kind == "PrimitiveResult":
        parts = value.get("pub_results")
    elif kind in ("SamplerPubResult", "PubResult"):
        parts = [value.get("data")]
    elif kind == "DataBin":
        if value.get("fields.evs") is not None:
            raise InputError("this is an estimator's result; run the circuits with a sampler")
        parts = [register for _, register in items_of(value.get("fields")) or []]
        if len(parts) != 1:
            raise registers_error(len(parts))
    else:
        raise InputError(f"expected a sampler's bits, found an encoded {quoted(kind)}")
    return [counts for part in parts for counts in read(FieldView(part), expected)]


def _bit_array(bits: FieldView, expected: Expected) -> list[OutcomeCounts]:
    num_bits = bits.get("num_bits")

    def check_shape(shape: tuple[int, ...]) -> None:
        if len(shape) < 2 or shape[-1] != math.ceil(num_bits / 8):
            raise InputError(f"an array of shape {shape} does not hold shots of {num_bits} bits")
        if math.prod(shape[:-2]) > expected.circuits or 0 in shape:
            raise InputError(f"an array of shape {shape} is empty, or is for too many circuits")

    packed = read_npy(_unpacked(bits.get("array.__value__"), expected), check_shape)
    if packed.dtype != "uint8":
        raise InputError(f"the bits are packed as {packed.dtype}, and not as bytes")
    return tally_bit_arrays(packed, num_bits, expected.width)


def _unpacked(payload: str, expected: Expected) -> bytes:
    stream = zlib.decompressobj()
    try:
        content = stream.decompress(base64.b64decode(payload), expected.unpackable_bytes + 1)
    except (binascii.Error, zlib.error):
        raise InputError("the compressed shots are damaged") from None
    expected.unpackable_bytes -= len(content)
    if expected.unpackable_bytes < 0:
        raise InputError(f"unpacked, the shots pass the limit of {format_bytes(MAX_COUNTS_BYTES)}")
    if not stream.eof:
        raise InputError("the compressed shots are cut short")
    return content
