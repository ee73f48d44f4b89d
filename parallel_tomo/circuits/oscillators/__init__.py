"""The pieces of the `oscillator` layout: counters of quanta, and the wires that carry them."""
