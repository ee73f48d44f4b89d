// A one-qubit gate that differs from its transpose and from its inverse.
OPENQASM 2.0;
include "qelib1.inc";
qreg q[1];
rz(0.4) q[0];
ry(1.1) q[0];
t q[0];
