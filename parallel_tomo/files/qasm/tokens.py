"""The text of an OpenQASM program as tokens, without its title, remarks and idle pragmas."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from parallel_tomo.files.cursor import CLOSERS, Cursor
from parallel_tomo.files.text import Mismatch, line_at, plain, quoted
from parallel_tomo.files.titles import check_titles
from parallel_tomo.gates.written import check_expansion
from parallel_tomo.ground.notes import InputError

MAX_TOKENS = 5_000_000

UNITARY_PRAGMA = "#"
"""The token that starts Braket's pragma, which then reads as a statement."""

_DIGITS = r"[0-9]++(?:_[0-9]++)*+"
_NUMBER = rf"0[xXob][0-9a-fA-F_]+|(?:{_DIGITS}\.?(?:{_DIGITS})?|\.{_DIGITS})(?:[eE][-+]?{_DIGITS})?"
_STRING = r""""[^"\n]*"|'[^'\n]*'"""
_TOKEN = re.compile(rf"[^\W\d]\w*|{_NUMBER}|\$[0-9]+|{_STRING}|->|\*\*|\+\+|<<|>>|\S")
_ASIDE = re.compile(
    r"""(?mx) //.* | /\*(?s:.*?)(?:\*/|\Z)
    | (?: ^[ \t]*+ | (?<=[;{}])[ \t]*+ ) \#?pragma [ \t]++
      (?: (?P<vendor> \w++ ) [ \t]++ (?P<kind> \w++ ) )? (?P<rest> .* )
    | ^[ \t]*+ (?: \# | @[a-z] | ``` ) .*"""
)
_IDLE_BRAKET_PRAGMAS = ("verbatim", "result")
_VERSION_LINE = re.compile(r"(?im)^[ \t]*+openqasm +(\d)[\d.]* *;")
_ONLY_IN_VERSION_3 = re.compile(
    r"(?m)(?:^|[;{}])[ \t]*+(?:qubit|bit|const|for|let)\b|\$\d|\bstdgates\.inc"
)


class Source(Cursor):
    def __init__(self, text: str) -> None:
        self.has_braket_pragma = False
        self.text = text = _ASIDE.sub(self._kept_of_aside, text)
        check_expansion(text.count(";"), 0)
        version = _VERSION_LINE.search(text)
        self.is_version_3 = version[1] == "3" if version else bool(_ONLY_IN_VERSION_3.search(text))
        # What stands above the version line, and is no statement, is a title.
        self._start = version.start() if version and ";" not in text[: version.start()] else 0
        check_titles(enumerate(text[: self._start].split("\n"), 1))
        words = [found[0] for found in islice(self._scan(), MAX_TOKENS + 1)]
        if len(words) > MAX_TOKENS:
            raise InputError(f"a program is limited to {MAX_TOKENS:,} words and symbols")
        super().__init__(words if text.isascii() else _with_plain_letters(words))

    def _kept_of_aside(self, aside: re.Match[str]) -> str:
        """Lines stay where they were. A pragma that acts on qubits is read or refused."""
        vendor, kind, rest = aside.groupdict("").values()
        self.has_braket_pragma |= vendor == "braket"
        if (vendor, kind) == ("braket", "unitary"):
            return f" {UNITARY_PRAGMA} {rest.partition('//')[0]};"
        if kind in ("unitary", "noise") or (
            vendor == "braket" and kind not in _IDLE_BRAKET_PRAGMAS
        ):
            line = line_at(aside.string, aside.start())
            raise InputError(f"line {line}: the pragma {quoted(kind)} is not supported")
        return " " + "\n" * aside[0].count("\n")

    def _scan(self) -> Iterator[re.Match[str]]:
        return _TOKEN.finditer(self.text, self._start)

    def line_of(self, position: int) -> int:
        found = next(islice(self._scan(), position, None), None)
        return line_at(self.text, found.start() if found else len(self.text.rstrip()))

    def name(self) -> str:
        word = self.take()
        if not word.isidentifier():
            raise Mismatch(f"expected a name, found {quoted(word)}")
        return word

    def skip_statement(self) -> list[str]:
        """Pass one statement or block without running it, and give its words."""
        start = self.position
        while self.peek().lower() == "for":
            while self.take() != "in":
                pass
            # The loop's values may stand in braces, which are not its body.
            self._skip_until("]", "}")
        self._skip_until(";", "}")
        return self.words[start : self.position]

    def _skip_until(self, *ends: str) -> None:
        depth = 0
        while True:
            word = self.take()
            depth += (word in CLOSERS) - (word in CLOSERS.values())
            if depth <= 0 and word in ends:
                return


def _with_plain_letters(words: list[str]) -> list[str]:
    """𝜋 from a PDF is π, but ϑ is not θ in a program that has both."""
    plain_words = {word: plain(word) for word in set(words)}
    spellings = Counter(plain_words.values())
    return [plain_words[word] if spellings[plain_words[word]] == 1 else word for word in words]
