"""The protocol's circuits on Qiskit Aer."""
