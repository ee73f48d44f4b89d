"""JSON, and Python's printouts of lists and dicts, read without evaluating anything."""

import json
import re
from dataclasses import dataclass
from typing import NamedTuple

from parallel_tomo.files.text import line_at, quoted
from parallel_tomo.ground.notes import InputError

MAX_LITERAL_ITEMS = 20_000_000
MAX_LITERAL_DEPTH = 30
_TOO_DEEP = f"lists and objects are limited to {MAX_LITERAL_DEPTH} levels of nesting"

LITERAL_START = re.compile(
    r"""\{\s*+(?:["'\d(}]|np\.|//|\#)|\[\s*+(?:[][{("'\d]|Count|Zero|One|np\.|//|\#)"""
)

_PYTHON = re.compile(
    r"""(?x)
      (?P<json> "(?:[^"\\\n]|\\.)*+" ) (?! [ \n]++ ["'] )
    | (?P<quote> ['"] ) (?P<string> (?:(?!(?P=quote))[^\\\n]|\\.)*+ ) (?P=quote)
      (?P<unseparated> (?= \s++ ["'] ) )?
    | (?P<remark> (?:\#|//) .* | , (?= (?:\s|(?:\#|//).*+)*+ [])}] ) | ,\s*+dtype=[^()]{1,20} )
    | (?P<row> \( (?: [^()\n] | \( (?: [^()\n] | \( [^()\n]*+ \) )*+ \) )*+ \) ) (?= \s*+ : )
    | \b (?:Result\.)? (?P<bit> Zero | One | Loss ) \b
    | (?P<key> (?<![\w.]) \d++ ) (?= \)?+ \s*+ : )
    | (?P<call> (?<![\w.]) [A-Za-z][\w.]*+ \( )
    | (?P<word> \b(?:True|False|None)\b | [()] | <[\w.]{1,80}:[ ][^<>\n]{1,200}> )
    """
)
_WORDS = {"True": "true", "False": "false", "None": "null"}
# JSON keys are strings, so a key that Python printed as an integer carries a mark.
_INTEGER_KEY = "\x00"
_MARKED = re.compile(rf"{_INTEGER_KEY}[0-9]{{1,999}}")


@dataclass(frozen=True)
class Pairs:
    """An object's keys and values, in order. A dict would silently lose a repeated key."""

    pairs: list[tuple[object, object]]

    def items(self) -> list[tuple[object, object]]:
        return self.pairs

    def __repr__(self) -> str:
        return "{" + ", ".join(f"{key!r}: {value!r}" for key, value in self.pairs) + "}"


_NESTING = (list, Pairs)


class Document(NamedTuple):
    """A list or an object in a text."""

    label: str
    """The words that precede it on its line."""
    value: object
    skipped: str
    """The lines above it, and for the last one those below, that belong to no document."""


def parse_literals(text: str) -> list[Document]:
    """Each list or object in the text."""
    if sum(map(text.count, ",[{")) > MAX_LITERAL_ITEMS:
        raise InputError(f"JSON is limited to {MAX_LITERAL_ITEMS:,} items")
    try:
        try:
            documents = _documents(text)
        except json.JSONDecodeError:
            documents = _documents(_as_json(text))
    except json.JSONDecodeError as error:
        raise _not_literal(error) from None
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    _check_depth([document.value for document in documents])
    return documents


def _not_literal(error: json.JSONDecodeError) -> InputError:
    """Only brackets that do not pair up show damage; other text may be a printout of any kind."""
    bare = re.sub(r'"(?:[^"\\\n]|\\.)*+"', "", error.doc)
    if any(bare.count(opener) != bare.count(closer) for opener, closer in ("[]", "{}")):
        return InputError(f"line {error.lineno}: damaged or cut short ({error.msg})")
    found = quoted(error.doc[error.pos :].partition("\n")[0])
    return InputError(
        f"line {error.lineno}: cannot read {found} as JSON or as a printed list or dict "
        f"({error.msg}); save plain values with json.dump"
    )


def check_nesting(depth: int) -> None:
    if depth > MAX_LITERAL_DEPTH:
        raise InputError(_TOO_DEEP)


def _check_depth(values: list[object], depth: int = 1) -> None:
    """One level at a time, which keeps a long list quick."""
    if level := [value for value in values if isinstance(value, _NESTING)]:
        check_nesting(depth)
        contents = (
            [v for _, v in each.pairs] if isinstance(each, Pairs) else each for each in level
        )
        _check_depth([item for items in contents for item in items], depth + 1)


def _pairs(pairs: list[tuple[str, object]]) -> Pairs:
    return Pairs([(int(key[1:]) if _MARKED.fullmatch(key) else key, item) for key, item in pairs])


def _documents(text: str) -> list[Document]:
    decoder = json.JSONDecoder(object_pairs_hook=_pairs)
    documents, end, last_end = [], 0, 0
    while found := LITERAL_START.search(text, end):
        between = text[end : found.start()]
        label = between.rpartition("\n")[2]
        if re.match(r"\s*(#|//)", label):
            end = (text.find("\n", found.start()) + 1) or len(text)
            continue
        if re.search(r"[\[{]\s*[A-Za-z][\w.]*\($", label):
            raise json.JSONDecodeError("expected a value", text, found.start())
        skipped = text[last_end : found.start() - len(label)]
        value, end = decoder.raw_decode(text, found.start())
        documents.append(Document(label, value, skipped))
        last_end = end
    if stray := re.compile(r"""[]}]|['"]\s*:""").search(text, end):
        raise InputError(f"line {line_at(text, stray.start())}: damaged; an opening is missing")
    if documents:
        documents[-1] = documents[-1]._replace(skipped=documents[-1].skipped + text[last_end:])
    return documents


def _as_json(text: str) -> str:
    """Respell quotes, tuples, whole-number keys and wrappers such as Counts(…) as JSON."""
    closers: list[str] = []

    def respell(found: re.Match[str]) -> str:
        if found["json"]:
            return found[0]
        if found["quote"]:
            return json.dumps(found["string"]) + "," * (found["unseparated"] is not None)
        if found["row"] or found["bit"]:
            return json.dumps(found["row"] or found["bit"])
        if found["key"]:
            return json.dumps(_INTEGER_KEY + found["key"])
        if found["call"] or found[0] == "(":
            closers.append("" if found["call"] else "]")
            return "" if found["call"] else "["
        if found[0] == ")":
            return closers.pop() if closers else ")"
        return _WORDS.get(found[0], "null" if found["word"] else "")

    return _PYTHON.sub(respell, text)
