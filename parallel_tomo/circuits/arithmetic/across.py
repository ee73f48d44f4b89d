"""One block on each of many wires in turn, as a few values however many wires there are."""

from dataclasses import dataclass

from parallel_tomo.circuits.nested import Body, Nested, Register, Wires


@dataclass(frozen=True)
class Across(Nested):
    """`block` on `count` items in order. Its last register is the item, and the rest are shared.

    It is split at a power of two, so it has at most 2 log₂ count distinct descendants.
    """

    block: Nested
    count: int

    @property
    def registers(self) -> tuple[Register, ...]:
        *shared, item = self.block.registers
        return *shared, Register("items", self.count * item.width, f"each {item.meaning}")

    def build(self, body: Body, *wires: Wires) -> None:
        *shared, items = wires
        if self.count == 1:
            body.call(self.block, *wires)
            return
        first = 1 << (self.count - 1).bit_length() - 1
        middle = first * self.block.registers[-1].width
        for count, part in (first, items[:middle]), (self.count - first, items[middle:]):
            body.call(self.block if count == 1 else Across(self.block, count), *shared, part)
