"""The whole protocol: gate and probe in, estimate out."""
