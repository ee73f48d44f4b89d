"""To a device and back: its gates and couplings, what a circuit costs there, export and decode."""
