"""The one way in for users' files: bounded reading, decoding, and plain characters."""

import codecs
import os
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager

from parallel_tomo.limits import format_bytes
from parallel_tomo.reporting import InputError

MAX_GATE_BYTES = 16 * 2**20
MAX_COUNTS_BYTES = 256 * 2**20

HASH_REMARK = r"#(?![A-Z/0]{3,5}[!?]|N/A)"
"""The start of a remark. A spreadsheet's #NAME? or #N/A is a damaged cell instead."""

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_FOREIGN = {
    b"PK\x03\x04": "a workbook or a zip archive; save it as CSV",
    b"\xd0\xcf\x11\xe0": "an Office document; save it as CSV",
    b"%PDF-": "a PDF; copy the numbers into a text file",
    b"{\\rtf": "rich text; save it as plain text",
    b"MATLAB 5.0 MAT": "a MAT-file; save it as text with writematrix",
    b"MATLAB 7.3 MAT": "a MAT-file; save it as text with writematrix",
    b"\x1f\x8b": "compressed; unpack it first",
    b"\x80\x04\x95": "a pickle, which is never loaded; save it as text",
    b"\x80\x05\x95": "a pickle, which is never loaded; save it as text",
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


@contextmanager
def naming(place: str) -> Iterator[None]:
    """Put a file's name, or a place in it, before the message of any ValueError."""
    try:
        yield
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None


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


def decode(content: bytes) -> str:
    """Text with \\n for line ends, and with ASCII in place of its typographic lookalikes."""
    for magic, kind in _FOREIGN.items():
        if content.startswith(magic):
            raise InputError(f"the file is {kind}")
    text = _characters(content).rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError("the file is neither text nor in a binary format that is read")
    if not text.isascii():
        # Normalising would run these into their neighbours: 10⁻³ into 10-3, and 1½ into 11/2.
        text = re.sub("[⁰¹²³⁴-⁹⁺⁻ⁱ]+", r"^(\g<0>)", text)
        text = re.sub("[¼-¾⅐-⅞]", r"(\g<0>)", text)
        text = unicodedata.normalize("NFKC", text).translate(_PLAIN)
    if not text.strip():
        raise InputError("the file is empty")
    return (
        text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").replace("\f", "\n")
    )


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def blank_out(pattern: str, text: str) -> str:
    """The text without the pattern's matches, and with every line where it was."""
    return re.sub(pattern, lambda found: " " + "\n" * found[0].count("\n"), text)


def _characters(content: bytes) -> str:
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    even, odd = content[:400:2], content[1:400:2]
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
