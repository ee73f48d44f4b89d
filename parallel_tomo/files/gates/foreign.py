"""Formats for circuits that are recognised and not read: name, signature, and how to convert."""

from parallel_tomo.files.titles import ONE_QUBIT_GATES, WIDER_GATES

_ANGLES = r"(?:\([^\n]*\))?"
_QUIL_LINE = (
    rf"(?:(?:DAGGER )?(?:{ONE_QUBIT_GATES}){_ANGLES} +\d+"
    rf"|(?:{WIDER_GATES}|CONTROLLED [A-Z ]+){_ANGLES}(?: +\d+){{2,}}|#.*)"
)
_AS_MATRIX = "save its matrix with numpy.save, or write it as OpenQASM"

BLOQADE = (
    "in Bloqade's dialect of OpenQASM",
    r"(?m)^[ \t]*+KIRIN *+\{",
    "emit it with QASM2(allow_parallel=False, allow_global=False)",
)
FOREIGN_FORMATS = [
    (
        "a Stim circuit",
        r"(?m)^[ \t]*+(?:TICK *$|QUBIT_COORDS\(|DETECTOR\b|(?:SQRT_[XY]|S_DAG|M|MR)(?: \d+)+ *$)",
        "save Circuit.to_qasm(open_qasm_version=3)",
    ),
    (
        "a Quil program",
        r"(?m)^[ \t]*+(?:DEF(?:GATE|CIRCUIT|CAL|FRAME) \w|DECLARE \w+ [A-Z]+"
        r"|MEASURE \d|PRAGMA [A-Z])"
        rf"|\A(?=(?s:.*?)^[ \t]*+[A-Z])(?:\s*+{_QUIL_LINE} *+$)++\s*+\Z",
        "save the matrix from pyquil's program_unitary with numpy.save",
    ),
    (
        "a cQASM program",
        r"(?m)\A\s*+(?:#.*\s*+)*+version \d\.\d\s++(?:#.*\s*+)*+qubits?\b",
        _AS_MATRIX,
    ),
    ("an OriginIR program", r"(?m)^QINIT \d", _AS_MATRIX),
    ("a Jaqal program", r"(?m)^[ \t]*+(?:register \w+\[\d+\] *$|prepare_all\b)", _AS_MATRIX),
    ("a Q# program", r"\boperation \w+ *\([^\n]*\) *: *\w", _AS_MATRIX),
    ("QIR", r"__quantum__qis__", _AS_MATRIX),
    ("Cirq's JSON", r"\A\W*+cirq_type\W++(?!MatrixGate)", "save cirq.qasm(circuit)"),
    ("pytket's JSON", r"[\"']implicit_permutation[\"']\s*:", "save circuit_to_qasm_str(circuit)"),
    (
        "a Braket program in JSON",
        r"[\"']braket\.ir\.\w+\.program[\"']",
        "save circuit.to_ir('OPENQASM').source",
    ),
    ("IonQ's JSON", r"[\"']circuit[\"']\s*:\s*\[\s*\{[^{}]*[\"']gate[\"']", _AS_MATRIX),
    (
        "IQM's JSON",
        r"[\"']instructions[\"']\s*:\s*\[[^]]{0,500}[\"'](?:qubits|locus)[\"']",
        _AS_MATRIX,
    ),
    (
        "a Quirk circuit",
        r"\{\s*\"cols\"\s*:",
        "load it with cirq.quirk_json_to_circuit, and save cirq.qasm",
    ),
]
