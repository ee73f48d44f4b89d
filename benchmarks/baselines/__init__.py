"""The rival protocols. Each turns a gate and a budget of queries into a unitary estimate."""
