"""A file format is one reader in a table, and the first reader that recognises the input has it."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, NoReturn, TypeVar

from parallel_tomo.files.text import as_text
from parallel_tomo.ground.notes import InputError

Options = TypeVar("Options")
Value = TypeVar("Value")

_SIGNATURE_CHARACTERS = 100_000
"""How far into a text a foreign format's signature is looked for."""


@dataclass(frozen=True)
class UserFile:
    content: bytes

    @cached_property
    def text(self) -> str:
        """Refuses a file that is not text, so binary formats come first in a table."""
        return as_text(self.content)


@dataclass(frozen=True)
class Reader(Generic[Options, Value]):
    recognises: Callable[[UserFile], object]
    read: Callable[[UserFile, Options], Value]


def reader_for(
    file: UserFile, table: Iterable[Reader[Options, Value]]
) -> Reader[Options, Value] | None:
    return next((reader for reader in table if reader.recognises(file)), None)


def refusing(name: str, signature: str, advice: str) -> Reader[Options, Value]:
    """The row of a text format that is known and not read, with the way to convert it."""

    def refuse(file: UserFile, options: Options) -> NoReturn:
        raise InputError(f"the file is {name}, which is not read; {advice}")

    return Reader(lambda file: re.search(signature, file.text[:_SIGNATURE_CHARACTERS]), refuse)
