"""The cat scheme: a qubit gate from 2n CX on a line. It leaves the paper's framework."""
