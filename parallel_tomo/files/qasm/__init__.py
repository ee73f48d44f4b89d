"""OpenQASM programs that describe one gate."""
