"""The gate and its seed, in each form that the public functions take."""

import os
import secrets
from typing import TypeAlias

from parallel_tomo.files.gates.reading import read_gate
from parallel_tomo.gates.black_box import BlackBox, black_box
from parallel_tomo.gates.matrix import GateLike
from parallel_tomo.ground.notes import InputError
from parallel_tomo.group.unitaries import Seed
from parallel_tomo.probes.probe import Probe, check_gate_fits

GateSource: TypeAlias = GateLike | str | os.PathLike[str]
"""A gate; or a file, a standard name or `haar:D`, as `load_gate` reads them."""


def checked_gate(gate: GateSource, probe: Probe | None = None, seed: Seed = None) -> BlackBox:
    """`seed` chooses the gate of `haar:D`, which without one nobody could name again."""
    if isinstance(gate, str) and gate.strip().lower().startswith("haar:") and seed is None:
        raise InputError(f"{gate[:20]!r} needs a seed; pass load_gate({gate[:20]!r}, seed=...)")
    box = black_box(read_gate(gate, seed=seed) if isinstance(gate, str | os.PathLike) else gate)
    if probe is not None:
        check_gate_fits(probe, box.dim)
    return box


def repeatable_seed(seed: Seed) -> Seed:
    """In place of None, a seed that can be reported. Every JSON reader keeps 53 bits."""
    return secrets.randbits(53) if seed is None else seed
