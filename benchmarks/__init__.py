"""One script for each published table or figure. Run one with `python -m benchmarks.NAME`."""
