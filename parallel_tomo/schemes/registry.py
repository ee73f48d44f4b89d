"""The schemes, and what they offer by name: families of probes, layouts and readouts."""

import numpy as np

from parallel_tomo.circuits.design import Design, Layout
from parallel_tomo.circuits.layouts import choose_design
from parallel_tomo.ground.limits import MAX_QUERIES, one_of
from parallel_tomo.ground.notes import InputError
from parallel_tomo.planning.families import Family
from parallel_tomo.povm.finite import Readout
from parallel_tomo.povm.frames import checked_frames, even_shares
from parallel_tomo.probes.probe import Probe
from parallel_tomo.schemes.cat.scheme import CatScheme
from parallel_tomo.schemes.interface import Scheme
from parallel_tomo.schemes.paper import PAPER_SCHEME

SCHEMES: list[Scheme] = [PAPER_SCHEME, CatScheme()]
"""A new scheme needs only to be added here."""


def scheme_of(probe: Probe) -> Scheme:
    """The scheme whose type of probe is the nearest ancestor of this probe's."""
    by_type = {scheme.probe_type: scheme for scheme in SCHEMES}
    for kind in type(probe).__mro__:
        if kind in by_type:
            return by_type[kind]
    raise InputError("a bare Probe has no circuit; make one with a function such as sine_probe")


def scheme_of_family(name: str) -> Scheme:
    owners = {family.name: scheme for scheme in SCHEMES for family in scheme.families}
    return owners[one_of("probe", name, list(owners))]


def families() -> dict[str, Family]:
    return {family.name: family for scheme in SCHEMES for family in scheme.families}


def layouts() -> dict[str, Layout]:
    return {name: layout for scheme in SCHEMES for name, layout in scheme.layouts.items()}


def readouts() -> dict[str, tuple[Scheme, type[Readout]]]:
    """By the name that a manifest has under "measurement"."""
    return {readout.kind: (scheme, readout) for scheme in SCHEMES for readout in scheme.readouts}


def named_probe(family: str, dim: int, queries: int, r: int | None = None) -> Probe:
    """The probe of this family. Only the sine probe takes `r`."""
    build = families()[one_of("probe", family, list(families()))].build
    if r is None:
        return build(dim, queries)
    if family != "sine":
        raise InputError(f"r belongs to the sine probe; the {family} probe has none")
    return build(dim, queries, r=r)


def fewest_queries(family: str, dim: int, r: int | None = None) -> int:
    """The smallest n for which `named_probe` succeeds, given a valid family, `dim` and `r`."""
    return families()[family].fewest_queries(dim, r)


def probe_refusal(family: str, dim: int, queries: int, r: int | None = None) -> str | None:
    """Why `named_probe` would refuse this size, or None if it would not.

    The family, `dim` and `r` must be valid. A probe may exist and yet have too many diagrams to
    list: ask its `is_listable`.
    """
    if queries < 1:
        return f"queries must be at least 1, not {queries}"
    if queries > MAX_QUERIES:
        return f"queries is limited to {MAX_QUERIES:,}"
    return families()[family].refusal(dim, queries, r)


def checked_layout(probe: Probe, layout: str) -> str:
    """One of the layouts of this probe's scheme, or "auto"."""
    name, own = one_of("layout", layout, ("auto", *layouts())), scheme_of(probe).layouts
    if name == "auto" or name in own:
        return name
    owner = next(scheme for scheme in SCHEMES if name in scheme.layouts)
    offered = "one layout, its own" if len(own) == 1 else f"the layouts {', '.join(own)}"
    raise InputError(
        f"the {name} layout is for {owner.subject} alone. The {probe} has {offered}; "
        "auto chooses for it"
    )


def lay_out(probe: Probe, layout: str) -> Design:
    return choose_design(probe, checked_layout(probe, layout), scheme_of(probe).layouts)


def standing_note(probe: Probe, layout: str | None = None) -> str | None:
    """What every report on this probe, in this layout, must say."""
    scheme = scheme_of(probe)
    laid_out = scheme.layouts.get(layout or "")
    return scheme.note or (laid_out.note if laid_out else None)


def draw_frames(probe: Probe, count: int, rng: np.random.Generator) -> np.ndarray:
    return scheme_of(probe).frames.draw(probe.dim, count, rng)


def generic_frame(probe: Probe) -> np.ndarray:
    return scheme_of(probe).frames.generic(probe.dim)


def share_shots(probe: Probe, shots: int, frames: int | None) -> list[int]:
    """The shots of each frame."""
    usual = min(shots, scheme_of(probe).frames.default_count)
    return even_shares(shots, usual if frames is None else checked_frames(frames))
