"""The error to expect of the cat probe on a device, from the Fisher information.

A fringe (1 + c·cos φ)/2 of contrast c keeps, on average over φ, the share 1 − √(1 − c²) of its
information. That is why a few per cent of faults cost a third of it.
"""

from math import ceil, pi, sqrt

from parallel_tomo.planning.forecast import LEAST_SHARE, SHOTS_PER_ANGLE, Forecast
from parallel_tomo.schemes.cat.law import CatFaults
from parallel_tomo.schemes.cat.probe import cat_probe

_SHOTS_PER_FRINGE = 4
"""Measured. With so many useful shots for each of its n fringes, a fit seldom takes a wrong one."""


def cat_forecast(queries: int, faults: CatFaults) -> Forecast:
    """Without noise the rms error of S shots is 3/√(n(n + 2)S).

    A fault flips a run of about n/2 bits. Where that shows in the string, the fit loses only that
    shot. It is hidden as often as the two strings' laws overlap, which over Haar-random frames is
    about √(π/(n + 3)) of the time, and then it lowers the contrast.
    """
    contrast = faults.contrast(queries)
    kept = 1 - (1 - contrast) * (1 - sqrt(pi / (queries + 3)))
    share = max(kept * (1 - sqrt(max(1 - (contrast / kept) ** 2, 0))), LEAST_SHARE)
    fewest = ceil((3 * SHOTS_PER_ANGLE + _SHOTS_PER_FRINGE * queries) / share)
    return Forecast(cat_probe(queries), 3 / sqrt(share * queries * (queries + 2)), fewest)
