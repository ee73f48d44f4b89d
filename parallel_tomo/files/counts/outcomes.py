"""From shots as they are spelled to outcomes whose bit k is classical bit k.

Dropped zeros, a spare register and a lost qubit are each mended here, whatever the source.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from parallel_tomo.files.counts.runs import Run
from parallel_tomo.files.counts.spelling import HEXADECIMAL, LOST, NUMERAL, bits_of, is_binary
from parallel_tomo.files.text import quoted
from parallel_tomo.ground.notes import InputError, note

_SPREADSHEET_DIGITS = 15
"""The significant digits that a spreadsheet keeps."""


def width_error(what: str, found: object, width: int) -> InputError:
    return InputError(f"wrong width: {what} has {found} bits, and each circuit measures {width}")


def numeral_base(runs: Sequence[Run], width: int) -> int | None:
    """2 if these runs show bitstrings that lost their zeros, and 10 if they show whole numbers."""
    keys = {key for run in runs if _has_numerals(run) for key, _ in run.shots}
    if all(map(is_binary, keys)):
        return 2 if max(map(len, keys), default=0) == width else None
    # One key alone could be a damaged bitstring.
    fits = len(keys) > 1 and all(len(key) <= width and int(key) < 2**width for key in keys)
    return 10 if fits and not any(run.is_tabled for run in runs) else None


def tally(run: Run, width: int, base: int | None) -> Counter[int | None]:
    """The counts, with lost shots under None. `base` is what all runs together show."""
    places, written = run.bit_map or (None, width)
    counts: Counter[int | None] = Counter()
    for bits, (_, count) in zip(_bitstrings(run, written, base), run.shots, strict=True):
        from_bit_0 = bits if run.bit_order == "reversed" else bits[::-1]
        kept = from_bit_0 if places is None else "".join(from_bit_0[place] for place in places)
        counts[None if LOST in kept else int(kept[::-1], 2)] += count
    return counts


def own_register(registers: Sequence[Sequence[str]], width: int) -> int:
    """Which register is the export's, given the bitstrings of each in the order of declaration."""
    fitting = [k for k, shots in enumerate(registers) if set(map(len, shots)) == {width}]
    if not fitting:
        raise InputError(
            f"wrong width: the result has {len(registers)} classical registers, "
            f"and none has the {width} bits of an exported circuit's one"
        )
    note(
        f"the result has {len(registers)} classical registers, as after measure_all(); "
        f"only the first that has {width} bits and is not always zero is read"
    )
    return next((k for k in fitting if any("1" in bits for bits in registers[k])), fitting[0])


def _has_numerals(run: Run) -> bool:
    return all(NUMERAL.fullmatch(key) for key, _ in run.shots)


def _bitstrings(run: Run, width: int, base: int | None) -> Iterator[str]:
    """Each key as `width` characters, in the order in which it is written."""
    keys = [key for key, _ in run.shots]
    if _has_numerals(run) and not all(len(key) == width and is_binary(key) for key in keys):
        spelled = _padded(run, width, numeral_base([run], width) or base)
    else:
        spelled = [
            f"{int(key, 16):0{width}b}" if HEXADECIMAL.fullmatch(key) else bits_of(key)
            for key in keys
        ]
    for key, bits in zip(keys, spelled, strict=True):
        if not bits or bits.strip(f"01 {LOST}"):
            rounded = re.fullmatch(r"1[.,]?\d*[eE]\+\d+", key)
            cause = "a spreadsheet rounded it" if rounded else "nor a row of zeros and ones"
            raise InputError(f"the outcome {quoted(key)} is not a bitstring, {cause}")
    if len(spelled[0].replace(" ", "")) > width and len({bits.count(" ") for bits in spelled}) == 1:
        # Qiskit writes the register that was declared first at the end.
        registers = list(zip(*map(str.split, spelled), strict=True))
        registers = registers if run.bit_order == "reversed" else registers[::-1]
        spelled = list(registers[own_register(registers, width)]) if registers[1:] else spelled
    for key, bits in zip(keys, spelled, strict=True):
        if len(bits := bits.replace(" ", "")) != width:
            raise width_error(f"the outcome {quoted(key)}", len(bits), width)
        yield bits


def _padded(run: Run, width: int, base: int | None) -> list[str]:
    """Keys with no leading zeros are whole numbers, or bitstrings that were taken for numbers."""
    keys = [key for key, _ in run.shots]
    if base == 10:
        return [f"{int(key):0{width}b}" for key in keys]
    lengths = set(map(len, keys))
    if not all(map(is_binary, keys)) or (base is None and len(lengths) == 1):
        return keys
    if base is None:
        raise width_error("with its leading zeros lost, the longest outcome", max(lengths), width)
    if run.is_tabled and width > _SPREADSHEET_DIGITS:
        raise InputError(
            "the bitstrings have lost their leading zeros, and a spreadsheet keeps only "
            f"{_SPREADSHEET_DIGITS} of their {width} digits; save them again as text"
        )
    note(f"the bitstrings have lost their leading zeros, and were padded to {width} bits")
    return [key.zfill(width) for key in keys]
