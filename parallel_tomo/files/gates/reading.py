"""Gates from files, from standard names and from `haar:D`."""

import os
import re
from typing import TYPE_CHECKING, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

from parallel_tomo.files.arithmetic import read_angles
from parallel_tomo.files.gates.binary import is_npz, is_qpy, read_npz, read_qpy
from parallel_tomo.files.gates.foreign import BLOQADE, FOREIGN_FORMATS
from parallel_tomo.files.matrices.reading import read_matrix
from parallel_tomo.files.npy import NPY_MAGIC, read_npy
from parallel_tomo.files.readers import Reader, UserFile, reader_for, refusing
from parallel_tomo.files.text import (
    LONGEST_PATH_SHOWN,
    MAX_GATE_BYTES,
    as_text,
    naming,
    quoted,
    read_bytes,
)
from parallel_tomo.gates.matrix import as_unitary, check_shape, note_if_channel
from parallel_tomo.ground.limits import checked_dim, one_of
from parallel_tomo.ground.notes import InputError, note
from parallel_tomo.group.unitaries import Seed, generator, haar_unitaries

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

Phases = Literal["qiskit", "specification"]
PHASES: tuple[Phases, ...] = get_args(Phases)

MatrixOrCircuit: TypeAlias = "NDArray[np.complex128] | QuantumCircuit"

_QASM = re.compile(
    r"""(?mx) (?:^|;) [ \t]*+ (?:
        (?i: openqasm \s++ [\d.]++ \s*+ ; | include \s*+ ["'] | qreg \s++ \w++ \s*+ \[ )
      | qubit (?: \s*+ \[ [^]\n]{1,40} \] \s*+ | \s++ ) [^\W\d]\w*+ \s*+ ; (?!;)
    ) | \$\d++ [ ]*+ ;"""
)


def load_gate(
    source: str | os.PathLike[str],
    *,
    reverse_qubits: bool = False,
    seed: Seed = None,
    phases: Phases = "qiskit",
) -> NDArray[np.complex128]:
    """Read the unitary U of a gate file, of a standard name, or of a Haar-random gate.

    Column k of U is the image of basis state k. A matrix is taken as written, and a rounded one
    becomes the nearest unitary, with a note. A circuit follows Qiskit's order, in which qubit 0
    is the lowest bit of k.

    Args:
        source: A file, a name such as `"h"` or `"rz(0.3)"`, or `"haar:D"` for dimension D. A
            file's content decides its format: OpenQASM 2 or 3, QPY, `.npy`, `.npz`, or a matrix
            in text as common tools print it. Nothing in a file is executed.
        reverse_qubits: Whether to take qubit 0 as the highest bit, as textbooks and Cirq do.
        seed: Chooses the gate of `"haar:D"`; anything that `numpy.random.default_rng` takes.
        phases: The phase of OpenQASM 3's `U`, `u2` and `u3`, which shows under a control. With
            `"qiskit"` the first entry of each is cos(θ/2). With `"specification"`, `U` is
            e^{iθ/2} times that gate, and `u2` and `u3` are e^{−i(φ+λ)/2} times it.

    Returns:
        U, as a complex array of shape (d, d).

    Raises:
        InputError: If the source cannot be read, is ambiguous, is not a unitary gate, or is past
            a limit such as d ≤ 256. It is a `ValueError`, and names the cause.
    """
    return as_unitary(read_gate(source, reverse_qubits=reverse_qubits, seed=seed, phases=phases))


def read_gate(
    source: str | os.PathLike[str],
    *,
    reverse_qubits: bool = False,
    seed: Seed = None,
    phases: Phases = "qiskit",
) -> MatrixOrCircuit:
    """Like `load_gate`, but a circuit or a standard name stays a `QuantumCircuit`."""
    one_of("phases", phases, PHASES)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a gate's source is a path or a name, not {type(source).__name__}")
    if isinstance(source, str) and (not os.path.exists(source) or os.path.isdir(source)):
        gate = _named_gate(source.strip(), seed)
    else:
        with naming(os.fsdecode(source)):
            gate = parse_gate(read_bytes(source, MAX_GATE_BYTES), phases)
    return _reversed(gate) if reverse_qubits else gate


def parse_gate(content: bytes, phases: Phases = "qiskit") -> MatrixOrCircuit:
    """The cleaned circuit or the unitary matrix in a file's content."""
    file = UserFile(content)
    with naming():
        reader = reader_for(file, READERS)
        gate = reader.read(file, phases) if reader else read_matrix(file.text)
        if isinstance(gate, np.ndarray):
            note_if_channel(gate := as_unitary(gate))
        return gate


def _read_qasm(file: UserFile, phases: Phases) -> "QuantumCircuit":
    # Reading a matrix should not wait for Qiskit's import.
    from parallel_tomo.files.qasm.reading import read_qasm

    text = as_text(file.content, keep_letters=True)
    return read_qasm(text, specification_phases=phases == "specification")


READERS: list[Reader[Phases, MatrixOrCircuit]] = [
    Reader(lambda file: is_qpy(file.content), lambda file, _: read_qpy(file.content)),
    Reader(lambda file: is_npz(file.content), lambda file, _: read_npz(file.content)),
    Reader(
        lambda file: file.content.startswith(NPY_MAGIC),
        lambda file, _: read_npy(file.content, check_shape),
    ),
    refusing(*BLOQADE),
    Reader(lambda file: ";" in file.text and _QASM.search(file.text), _read_qasm),
    *(refusing(*row) for row in FOREIGN_FORMATS),
]
"""A file that none of these recognises is read as a matrix in text, which has no signature."""


def _named_gate(source: str, seed: Seed) -> MatrixOrCircuit:
    if source.lower().startswith("haar:"):
        size = source.partition(":")[2].strip()
        with naming(quoted(source)):
            dim = checked_dim(int(size) if re.fullmatch("-?[0-9]{1,99}", size) else size[:20])
        return haar_unitaries(dim, 1, _own_generator(seed))[0]
    if call := re.fullmatch(r"(\w+) *(?:\((.*\)))?", source):
        from parallel_tomo.files.qasm.dialects import is_gate_name, named_gate
        from parallel_tomo.gates.written import assemble

        if is_gate_name(call[1]):
            with naming(quoted(source)):
                angles = read_angles(as_text((call[2] or ")").encode(errors="replace")))
                return assemble(*named_gate(call[1], angles, None, note))
    problem = "is a folder" if os.path.isdir(source) else "does not exist"
    raise InputError(
        f"the file {source[:LONGEST_PATH_SHOWN]!r} {problem}, "
        "and it is neither a standard gate (such as h, cx or rz(0.3)) nor haar:D"
    )


def _own_generator(seed: Seed) -> np.random.Generator:
    """The protocol draws its frames from the same seed, and they must not depend on the gate.

    Seeding anew hashes these draws, which separates the stream from the seed's own and from
    those that it spawns.
    """
    return generator([int.from_bytes(b"haar"), *generator(seed).integers(2**32, size=4)])


def _reversed(gate: MatrixOrCircuit) -> MatrixOrCircuit:
    if not isinstance(gate, np.ndarray):
        from parallel_tomo.gates.written import reversed_qubits

        return reversed_qubits(gate)
    qubits = len(gate).bit_length() - 1
    if len(gate) != 2**qubits:
        raise InputError(f"qubits cannot be reversed in dimension {len(gate)}, not a power of two")
    order = np.arange(len(gate)).reshape((2,) * qubits).T.ravel()
    return gate[np.ix_(order, order)]
