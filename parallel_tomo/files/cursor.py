"""A position in a list of tokens, for the parsers that read them."""

from collections.abc import Callable
from typing import TypeVar

from parallel_tomo.files.text import Mismatch, quoted

Item = TypeVar("Item")

CLOSERS = {"(": ")", "[": "]", "{": "}"}


class Cursor:
    def __init__(self, words: list[str]) -> None:
        self.words = [*words, ""]
        self.position = 0

    def peek(self) -> str:
        """The next token, which is empty at the end."""
        return self.words[self.position]

    def take(self) -> str:
        word = self.words[self.position]
        if not word:
            raise Mismatch("it ends too early")
        self.position += 1
        return word

    def accept(self, *words: str) -> bool:
        found = self.words[self.position] in words
        self.position += found
        return found

    def expect(self, word: str) -> None:
        if not self.accept(word):
            found = quoted(self.peek()) if self.peek() else "the end"
            raise Mismatch(f"expected '{word}', found {found}")

    def listed(self, read: Callable[[], Item], closer: str) -> list[Item]:
        """Items with commas between them, up to and including `closer`."""
        items = []
        while not self.accept(closer):
            items.append(read())
            if not self.accept(","):
                self.expect(closer)
                break
        return items
