"""Running a nested block on the values of its registers."""

from benchmarks.sparse import Sparse
from parallel_tomo.circuits.nested import flattened


def joined(values, widths):
    state = 0
    for value, width in reversed(list(zip(values, widths, strict=True))):
        state = state << width | value % (1 << width)
    return state


def parted(state, widths):
    """The value of each register, and last whatever lies above them."""
    values = []
    for width in widths:
        state, value = divmod(state, 1 << width)
        values.append(value)
    return (*values, state)


def outputs(block, inputs):
    """For each tuple of register values, {(values…, ancillas): amplitude} after the block."""
    widths = [register.width for register in block.registers]
    state = Sparse(block.num_qubits, [joined(values, widths) for values in inputs])
    found = [{} for _ in inputs]
    for tag, bits, amplitude in state.run(flattened(block.steps())).terms():
        found[tag][parted(bits, widths)] = amplitude
    return found


def images(block, inputs):
    """The registers' values after a block that permutes basis states, with the ancillas last."""
    return [only for (only,) in outputs(block, inputs)]
