"""The one way in for users' files: bounded reading, decoding, and plain characters."""

import codecs
import os
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager

from numpy.linalg import LinAlgError

from parallel_tomo.ground.memory import format_bytes
from parallel_tomo.ground.notes import InputError

MAX_GATE_BYTES = 16 * 2**20
MAX_COUNTS_BYTES = 256 * 2**20

LONGEST_PATH_SHOWN = 200

_ERROR_NAME = r"[¡¿]?[A-ZÀ-ÝА-Я][A-ZÀ-ÝА-Я/0_.]{1,14}[!?]|(?:N/[ABD]|NV|Н/Д)\b"
_OVERFLOW = r"##++(?! *+(?:[^\W\d]|$))"
DAMAGED_CELL = (
    rf"#(?:{_ERROR_NAME}|{_OVERFLOW})|\bErr:\d+|\b(?i:nan|n/?a|null|none|inf|error)\b|\ufffd"
)
"""What spreadsheets, in several languages, and data frames write where a value is lost."""
HASH_REMARK = rf"#(?<!##)(?!{_ERROR_NAME}|{_OVERFLOW})"
"""The start of a remark, which a spreadsheet's #NAME?, #N/A or #### is not."""
DATE = r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?:\d\d:\d\d"

_TERMINAL_COLOUR = re.compile(r"\x1b\[[\d;]{0,40}m")
"""What a coloured printout keeps when it is saved."""
_SNIFFED_BYTES = 400
# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_FOREIGN = {
    b"PK\x03\x04": "a workbook or a zip archive; save it as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "an Office document; save it as CSV",
    b"%PDF-": "a PDF; copy the numbers into a text file",
    b"{\\rtf": "rich text; save it as plain text",
    b"MATLAB 5.0 MAT": "a MAT-file; save it as text with writematrix",
    b"MATLAB 7.3 MAT": "a MAT-file; save it as text with writematrix",
    b"\x1f\x8b": "compressed; unpack it first",
    b"\x89HDF": "HDF5; save the array with numpy.save",
    b"BC\xc0\xde": "QIR bitcode; save the circuit as OpenQASM",
    **dict.fromkeys(
        [b"\x80\x02", b"\x80\x03", b"\x80\x04\x95", b"\x80\x05\x95"],
        "a pickle, which is never loaded; save it as text",
    ),
}
_LOOKALIKES = {
    # PDF viewers copy a minus sign as any of these, the soft hyphen included.
    "-": "\u2212\u2010\u2011\u2012\u2013\u2014\u2015\u02d7\u2796\u00ad\uf02d",
    "": "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\u2061\u2062\u202a\u202c",
    "\n": "\x85\u2028\u2029",
    '"': "“”„",
    "'": "‘’′",
    "*": "×·∗",
    "/": "⁄∕÷",
    "|": "│┃∣",
    ">": "⟩〉",
    "<": "⟨〈",
    "i": "ı\uf74e\uf74f",
    "e": "\uf74d",
}
_PLAIN = {ord(odd): plain for plain, group in _LOOKALIKES.items() for odd in group}


class Mismatch(ValueError):
    """The text does not fit the grammar being tried, and a parser may go on to try another.

    It never leaves this folder: `naming` turns it into a refusal.
    """


@contextmanager
def naming(place: str = "", advice: str = "") -> Iterator[None]:
    """Turn any ValueError, a library's included, into a refusal that starts with the place."""
    try:
        yield
    except LinAlgError:  # A ValueError too, and never the input's fault.
        raise
    except ValueError as error:
        raise InputError(f"{place}: {error}{advice}" if place else f"{error}{advice}") from None


def quoted(value: object) -> str:
    """A user's value, short enough for a message."""
    if isinstance(value, int) and value.bit_length() > 128:
        return f"a number of {value.bit_length()} bits"
    shown = repr(value.strip() if isinstance(value, str) else value)
    return shown if len(shown) <= 50 else f"{shown[:48]}…"


def read_bytes(path: str | os.PathLike[str], limit: int) -> bytes:
    """The file's content. Reading stops at the limit, so an endless stream is refused too."""
    content = bytearray()
    try:
        with open(path, "rb") as stream:
            while len(content) <= limit and (chunk := stream.read(2**20)):
                content += chunk
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if len(content) > limit:
        raise InputError(f"the file is larger than the limit of {format_bytes(limit)}")
    return bytes(content)


def as_text(content: bytes, *, keep_letters: bool = False) -> str:
    """Text with \\n for line ends, and with ASCII in place of its typographic lookalikes.

    With `keep_letters`, letters such as θ and ϑ stay apart, as names in a program must.
    """
    for magic, kind in _FOREIGN.items():
        if content.startswith(magic):
            raise InputError(f"the file is {kind}")
    text = _TERMINAL_COLOUR.sub("", _characters(content).rstrip("\x00\x1a"))
    if "\x00" in text:
        raise InputError("the file is neither text nor in a binary format that is read")
    if not text.isascii():
        # Normalising would run these into their neighbours: 10⁻³ into 10-3, and 1½ into 11/2.
        text = re.sub("[⁰¹²³⁴-⁹⁺⁻ⁱ]+", lambda power: f"**({plain(power[0])})", text)
        text = re.sub("[¼-¾⅐-⅞]", r"(\g<0>)", text)
        if keep_letters:
            text = text.translate({ord(c): plain(c) for c in set(text) if not c.isalpha()})
        else:
            text = plain(text)
    if not text.strip():
        raise InputError("the file is empty")
    return (
        text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").replace("\f", "\n")
    )


def plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).translate(_PLAIN)


def natural_order(label: str) -> str:
    """A key that sorts job2 before job10."""
    return re.sub(r"\d+", lambda number: number[0].zfill(40), label)


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def blank_out(pattern: str, text: str) -> str:
    """The text without the pattern's matches, and with every line where it was."""
    return re.sub(pattern, lambda found: " " + "\n" * found[0].count("\n"), text)


def _characters(content: bytes) -> str:
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    even, odd = content[:_SNIFFED_BYTES:2], content[1:_SNIFFED_BYTES:2]
    if encoding is None and 2 * odd.count(0) > len(odd) and not even.count(0) * 8 > len(even):
        encoding = "utf-16-le"
    elif encoding is None and 2 * even.count(0) > len(even) and not odd.count(0) * 8 > len(odd):
        encoding = "utf-16-be"
    try:
        return content.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"the file is damaged: it is not valid {encoding.upper()}") from None
    # Code pages agree on digits and signs. A wrong guess garbles a title or fails to parse.
    return content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
