"""The text of an OpenQASM program as tokens, and the small phrases that statements share."""

import re
from collections.abc import Iterator
from itertools import islice

from parallel_tomo.files.arithmetic import REAL, Names, Tokens
from parallel_tomo.files.text import blank_out, line_at, quoted
from parallel_tomo.gates.written import check_expansion
from parallel_tomo.reporting import InputError

MAX_TOKENS = 5_000_000

_TOKEN = re.compile(rf'{REAL}|[^\W\d]\w*|\$[0-9]+|"[^"\n]*"|\'[^\'\n]*\'|->|\*\*|\S')
_REMARKS = r"(?m)//.*|/\*(?s:.*?)(?:\*/|\Z)|^[ \t]*+(?:#|pragma\b|@[a-z]|```).*"


class Source(Tokens):
    def __init__(self, text: str) -> None:
        if acting := re.search(r"(?m)^[ \t]*+#?pragma +\w+ +(unitary|noise)\b", text):
            line = line_at(text, acting.start())
            raise InputError(f"line {line}: the pragma '{acting[1]}' is not supported")
        text = blank_out(_REMARKS, text)
        check_expansion(text.count(";"), 0)
        # What stands above the version line, and is no statement, is a title.
        version = re.search(r"(?im)^[ \t]*+openqasm +[\d.]+ *;", text)
        self._start = version.start() if version and ";" not in text[: version.start()] else 0
        self._text = text
        words = [found[0] for found in islice(self._scan(), MAX_TOKENS + 1)]
        if len(words) > MAX_TOKENS:
            raise InputError(f"a program is limited to {MAX_TOKENS:,} words and symbols")
        super().__init__(words, [False] * len(words))

    def _scan(self) -> Iterator[re.Match[str]]:
        return _TOKEN.finditer(self._text, self._start)

    def line_of(self, position: int) -> int:
        found = next(islice(self._scan(), position, None), None)
        return line_at(self._text, found.start() if found else len(self._text.rstrip()))

    def name(self) -> str:
        word = self.take()
        if not word.isidentifier():
            raise InputError(f"expected a name, found {quoted(word)}")
        return word

    def integer(self, names: Names) -> int:
        value = self.real(names)
        if value != int(value) or abs(value) > 2**53:
            raise InputError(f"expected a whole number of modest size, found {value:g}")
        return int(value)

    def size(self, names: Names) -> int | None:
        """The n of an optional [n]."""
        if not self.accept("["):
            return None
        size = self.integer(names)
        self.expect("]")
        return size

    def indices(self, names: Names) -> list[int] | range:
        """What follows an opening bracket: i], first:last], first:step:last] or {i, j}]."""
        if self.accept("{"):
            chosen = self.listed(lambda: self.integer(names), "}")
            self.expect("]")
            return chosen
        bounds = self.listed(lambda: self.integer(names), "]", ":")
        if len(bounds) == 1 and self.words[self.position - 2] != ":":
            return bounds
        step = bounds[1] if len(bounds) == 3 else 1
        if len(bounds) not in (2, 3) or step == 0:
            raise InputError("a range is first:last or first:step:last")
        return range(bounds[0], bounds[-1] + (1 if step > 0 else -1), step)

    def skip_statement(self) -> list[str]:
        """Pass the next semicolon, and give the words before it."""
        start = self.position
        while self.take() != ";":
            pass
        return self.words[start : self.position - 1]

    def skip_block(self) -> list[str]:
        """Pass a block in braces or a single statement, and give its words."""
        start, depth = self.position, 0
        while True:
            word = self.take()
            depth += (word == "{") - (word == "}")
            if depth <= 0 and word in (";", "}"):
                return self.words[start : self.position]
