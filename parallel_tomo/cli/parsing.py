"""How every command reads numbers and lists, and what it does with an option given twice."""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from itertools import chain
from typing import Any, TypeVar

import click

Function = TypeVar("Function", bound=Callable[..., object])

MAX_LISTED = 10_000
_DECIMAL = r"[-+]?(?:\d+(?:_\d+)*\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?"
_LONGEST_NUMBER = 200


def read_real(text: str) -> float | None:
    """0.01, 1e-2, 1/100 or 1%; None for anything else."""
    match = re.fullmatch(rf"({_DECIMAL}|-?inf|nan) *(?:(%)|/ *({_DECIMAL}))?", text.strip())
    if not match:
        return None
    if match[2]:
        return float(Decimal(match[1]).scaleb(-2))
    divisor = float(match[3] or 1)
    return float(match[1]) / divisor if divisor else None


def read_whole(text: str) -> int | None:
    """100000, 100_000 or 1e5; None for anything else."""
    if len(text) > _LONGEST_NUMBER or not re.fullmatch(_DECIMAL, text.strip()):
        return None
    number = Decimal(text)
    return int(number) if number == int(number) else None


def read_wholes(text: str) -> range | None:
    """A whole number, or a rising range FIRST:LAST or FIRST:LAST:STEP, which includes LAST."""
    ends = [read_whole(word) for word in re.split(r":|\.\.|(?<=\d)-", text)]
    numbers = [number for number in ends if number is not None]
    if len(numbers) < len(ends) or len(numbers) > 3:
        return None
    first, last, step = numbers[0], numbers[:2][-1], numbers[2] if len(numbers) == 3 else 1
    return range(first, last + 1, step) if step > 0 and first <= last else None


def _read_noise(text: str) -> float | str | None:
    return text if text[:1].isalpha() else read_real(text)


class _Reader(click.ParamType):
    def __init__(self, name: str, read: Callable[[str], object], examples: str) -> None:
        self.name, self.read, self.examples = name, read, examples

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        found = self.read(value) if isinstance(value, str) else value
        if found is None:
            self.fail(f"{value[:40]!r} is not {self.examples}", param, ctx)
        return found


REAL = _Reader("number", read_real, "a number, such as 0.01, 1e-2, 1/100 or 1%")
WHOLE = _Reader("integer", read_whole, "a whole number, such as 1000 or 1e3")
NOISE = _Reader("rate|backend", _read_noise, "a rate, such as 0.01 or 1%, or a backend's name")
_WHOLES = _Reader("integers", read_wholes, "a whole number, or a rising range such as 5:20:5")


def numbers_option(*names: str, **settings: Any) -> Callable[[Function], Function]:
    """An option that takes whole numbers and ranges, and gives the command a tuple of numbers."""
    return click.option(*names, type=_WHOLES, multiple=True, callback=_flatten, **settings)


def _flatten(ctx: click.Context, param: click.Parameter, spans: Iterable[range]) -> tuple[int, ...]:
    if sum((span.stop - 1 - span.start) // span.step + 1 for span in spans) > MAX_LISTED:
        raise click.BadParameter(f"a list is limited to {MAX_LISTED:,} values", ctx, param)
    return tuple(dict.fromkeys(chain(*spans)))


class Command(click.Command):
    """Reads `--dim 2 3` and `--dim 2,3` as `--dim 2 --dim 3`, which is all that click knows.

    An option that takes one value is refused if it is given two, where click would keep the last.
    """

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        options = {
            name: option
            for option in self.params
            if isinstance(option, click.Option) and not option.is_flag
            for name in option.opts
        }
        spelled: list[str] = []
        given: dict[str, str] = {}
        waiting = list(args)
        while waiting and waiting[0] != "--":
            argument = waiting.pop(0)
            flag, has_value, attached = argument.partition("=")
            if flag not in options or not (has_value or waiting):
                spelled.append(argument)
                continue
            values = [attached if has_value else waiting.pop(0)]
            if options[flag].multiple:
                while waiting and not re.match(r"-\D", waiting[0]):
                    values.append(waiting.pop(0))
                values = _split_at_commas(flag, values, ctx)
            elif given.setdefault(flag, values[0]) != values[0]:
                raise click.UsageError(
                    f"{flag} takes one value, and is given as {given[flag]!r} and {values[0]!r}",
                    ctx,
                )
            spelled += [word for value in values for word in (flag, value)]
        return super().parse_args(ctx, [*spelled, *waiting])


def _split_at_commas(flag: str, values: list[str], ctx: click.Context) -> list[str]:
    for value in values:
        if re.search(r"\d,0\d\d\b", value):
            raise click.UsageError(f"{flag} {value}: a comma separates values, not thousands", ctx)
    return [word for value in values for word in value.split(",") if word] or [""]
