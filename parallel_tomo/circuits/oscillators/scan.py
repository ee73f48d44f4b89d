"""Comparing a register with one constant after another, at about ten CX for each.

This is unary iteration (Babbush and others, arXiv:1805.03662). Work qubit i says whether the top
i + 2 bits match the constant. The next constant shares most of those, so on average one work qubit
is made again.
"""

from parallel_tomo.circuits.blocks import Block, FixedGates, undone
from parallel_tomo.circuits.registers import QubitPool
from parallel_tomo.circuits.synthesis.arithmetic import signed_toffoli
from parallel_tomo.circuits.synthesis.elementary import PAULI_X, OneQubit, Qubits


class Scan:
    """`seek` a constant, use the outcome, and `close` after the last. The register is only read."""

    def __init__(self, register: Qubits, pool: QubitPool) -> None:
        self._bits, self._pool = register[::-1], pool
        self._matches = pool.take(max(len(register) - 2, 0))
        self._digits: list[int] = []
        """The present constant, top bit first."""

    def seek(self, constant: int) -> list[Block]:
        """Make `constant` the one that `mark` and `toggle` compare with."""
        digits = [constant >> bit & 1 for bit in reversed(range(len(self._bits)))]
        pairs = zip(digits, self._digits, strict=False)
        changed = next((place for place, (new, old) in enumerate(pairs) if new != old), 0)
        blocks = undone(self._fill(changed))
        if 0 < changed <= len(self._matches):
            # Where the higher bits match, exactly one of the two constants matches in this one.
            ones, zeros = self._condition(changed, 0)
            flipped = self._matches[changed - 1 : changed]
            blocks.append(self._pool.increment(flipped, ones=ones, zeros=zeros, largest=None))
        self._digits = digits
        return [*blocks, *self._fill(changed)]

    def mark(self, target: int) -> Block:
        """Set a qubit in |0⟩ where the register holds the constant."""
        return self._and(target, len(self._bits) - 1)

    def toggle(self, target: int) -> Block:
        """Flip any qubit there, but for a sign that depends only on the register and that qubit.

        The layout undoes every scan later, with the register unchanged, so the signs cancel.
        """
        if len(self._bits) < 2:
            return self.mark(target)
        ones, zeros = self._condition(len(self._bits) - 1, 1)
        flips = [OneQubit(qubit, PAULI_X) for qubit in zeros]
        first, second = (*ones, *zeros)
        return FixedGates((*flips, *signed_toffoli(first, second, target), *flips))

    def close(self) -> list[Block]:
        """Clear the work qubits, and give them back."""
        blocks = undone(self._fill(0))
        self._pool.give(self._matches)
        return blocks

    def _fill(self, start: int) -> list[Block]:
        levels = range(start, len(self._matches) if self._digits else 0)
        return [self._and(self._matches[level], level + 1) for level in levels]

    def _and(self, target: int, place: int) -> Block:
        ones, zeros = self._condition(place, 1)
        return self._pool.increment((target,), ones=ones, zeros=zeros, largest=0)

    def _condition(self, place: int, more: int) -> tuple[Qubits, Qubits]:
        """The qubits that are 1, and those that are 0, if the top `place + more` bits match."""
        known = self._matches[place - 2 : place - 1] if place > 1 else ()
        read = slice(place if known else 0, place + more)
        pairs = list(zip(self._bits[read], self._digits[read], strict=True))
        ones, zeros = (tuple(bit for bit, digit in pairs if digit == value) for value in (1, 0))
        return (*known, *ones), zeros
