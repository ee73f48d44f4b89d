"""The numerical machinery below the probes: sequences, waves, quadrature and eigenproblems."""
