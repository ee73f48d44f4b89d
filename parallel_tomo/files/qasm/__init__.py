"""OpenQASM programs that describe one gate. docs/architecture.md says why the parser is ours."""
