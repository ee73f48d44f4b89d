"""Gates from files, from standard names and from `haar:D`."""

import os
import re

import numpy as np

from parallel_tomo.files.arithmetic import ANGLES, tokenize
from parallel_tomo.files.gates.binary import read_npy, read_npz, read_qpy
from parallel_tomo.files.matrices.reading import read_matrix
from parallel_tomo.files.text import MAX_GATE_BYTES, decode, naming, quoted, read_bytes
from parallel_tomo.gates.matrix import GateLike, as_circuit, as_unitary
from parallel_tomo.group.unitaries import Seed, generator, haar_unitaries
from parallel_tomo.limits import checked_dim
from parallel_tomo.reporting import InputError

_QASM = re.compile(
    r"""(?mx) (?:^|;) [ \t]*+ (?:
        (?i: openqasm \s++ [\d.]++ \s*+ ; | include \s*+ ["'] | qreg \s++ \w++ \s*+ \[ )
      | qubit (?: \s*+ \[ [^]\n]{1,40} \] \s*+ | \s++ ) [^\W\d]\w*+ \s*+ ; (?!;)
    ) | \$\d++ [ ]*+ ;"""
)


def load_gate(
    source: str | os.PathLike[str], *, reverse_qubits: bool = False, seed: Seed = None
) -> np.ndarray:
    """The (d, d) unitary of a gate file, of a name such as `rz(0.3)`, or of `haar:D`.

    A file's content decides its format. A matrix is taken as written, and projected to the
    nearest unitary; a circuit follows Qiskit's order, with qubit 0 as the lowest bit.
    `reverse_qubits` turns that order around, for gates from big-endian tools. `seed` chooses
    the gate of `haar:D`.
    """
    return as_unitary(read_gate(source, reverse_qubits=reverse_qubits, seed=seed))


def read_gate(
    source: str | os.PathLike[str], *, reverse_qubits: bool = False, seed: Seed = None
) -> GateLike:
    """Like `load_gate`, but a circuit or a standard name stays a `QuantumCircuit`."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a gate's source is a path or a name, not {type(source).__name__}")
    if isinstance(source, str) and (not os.path.exists(source) or os.path.isdir(source)):
        gate = _named_gate(source.strip(), seed)
    else:
        with naming(os.fsdecode(source)):
            gate = parse_gate(read_bytes(source, MAX_GATE_BYTES))
    return _reversed(gate) if reverse_qubits else gate


def parse_gate(content: bytes) -> GateLike:
    """The cleaned circuit or the unitary matrix in a file's content."""
    if content.startswith(b"QISKIT") and not content[6:8].decode("latin-1").isprintable():
        return read_qpy(content)
    if content.startswith(b"\x93NUMPY"):
        return as_unitary(read_npy(content))
    if content.startswith(b"PK\x03\x04") and (matrix := read_npz(content)) is not None:
        return as_unitary(matrix)
    text = decode(content)
    if ";" in text and _QASM.search(text):
        from parallel_tomo.files.qasm.reading import read_qasm

        return read_qasm(text)
    return as_unitary(read_matrix(text))


def _named_gate(source: str, seed: Seed) -> GateLike:
    if source.lower().startswith("haar:"):
        size = source[5:].strip()
        with naming(quoted(source)):
            dim = checked_dim(int(size) if re.fullmatch("-?[0-9]{1,99}", size) else size[:20])
        return haar_unitaries(dim, 1, _own_generator(seed))[0]
    if call := re.fullmatch(r"(\w+) *(?:\((.*)\))?", source):
        from parallel_tomo.files.qasm.standard_gates import standard_gate, standard_gates

        if call[1].lower() in standard_gates():
            with naming(quoted(source)):
                return as_circuit(standard_gate(call[1], _angles(call[2] or "")))
    problem = "is a folder" if os.path.isdir(source) else "does not exist"
    raise InputError(
        f"the file {source[:200]!r} {problem}, "
        "and it is neither a standard gate (such as h, cx or rz(0.3)) nor haar:D"
    )


def _angles(text: str) -> list[float]:
    tokens = tokenize(decode(f"{text})".encode(errors="replace")))
    angles = tokens.listed(lambda: tokens.real(ANGLES), ")")
    if tokens.peek():
        raise InputError("give one gate; a sequence belongs in an OpenQASM file")
    return angles


def _own_generator(seed: Seed) -> np.random.Generator:
    """The protocol draws its frames from the same seed, and they must not depend on the gate.

    Seeding anew hashes these draws, which separates the stream from the seed's own and from
    those that it spawns.
    """
    return generator([int.from_bytes(b"haar"), *generator(seed).integers(2**32, size=4)])


def _reversed(gate: GateLike) -> GateLike:
    if not isinstance(gate, np.ndarray):
        return gate.reverse_bits()
    qubits = len(gate).bit_length() - 1
    if len(gate) != 2**qubits:
        raise InputError(f"qubits cannot be reversed in dimension {len(gate)}, not a power of two")
    order = np.arange(len(gate)).reshape((2,) * qubits).T.ravel()
    return gate[np.ix_(order, order)]
