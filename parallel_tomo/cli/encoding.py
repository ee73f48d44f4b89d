"""Printing the mathematics' symbols in an encoding that lacks them, as Windows' code pages do."""

import codecs
import io
import sys
import unicodedata

_HANDLER = "parallel_tomo_spelling"
_SPELLINGS = {
    **{"−": "-", "–": "-", "×": "x", "·": "*", "…": "...", "√": "sqrt ", "†": "^+", "⊗": "(x)"},
    **{"≤": "<=", "≥": ">=", "→": "->", "≈": "~", "²": "^2", "³": "^3", "Û": "U^", "±": "+-"},
}


def tolerate_any_encoding() -> None:
    codecs.register_error(_HANDLER, _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(symbol: str) -> str:
    name = unicodedata.name(symbol, "")
    if name.startswith("GREEK"):
        return name.split()[-1].lower().replace("lamda", "lambda")
    return _SPELLINGS.get(symbol) or symbol.encode("ascii", "backslashreplace").decode()
