// An entangling gate that differs from its transpose and from its qubit exchange.
OPENQASM 3.0;
include "stdgates.inc";
qubit[2] q;
ry(pi/3) q[0];
cx q[0], q[1];
t q[1];
rx(0.5) q[0];
