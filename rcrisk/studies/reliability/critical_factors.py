"""For each sample, the factor at or below which its margin fails.

Most margins are linear in the factor, and one secant step is exact. For the others the factor is
moved by powers of 4 until the margin changes sign, and that bracket is bisected. So a margin may
be level in places, as the least of several modes is, or have a pole at a factor of 0.
"""

from collections.abc import Callable

import numpy as np

from rcrisk.base.errors import InputError

# The margins of the samples with these indices, each at its own factor.
Margins = Callable[[np.ndarray, np.ndarray], np.ndarray]
_TOLERANCE, _BISECTIONS = 1e-9, 36
_RUNGS = 4.0 ** np.arange(-8, 10)


def _bracketed(margins: Margins, samples: np.ndarray, start: float, upwards: bool) -> np.ndarray:
    """Upwards for samples that fail at `start`, and downwards for those that do not."""
    ladder = np.r_[-_RUNGS[::-1], _RUNGS] * (abs(start) or 1.0)
    found = np.full(len(samples), np.inf if upwards else -np.inf)
    near, far, left = np.full(len(samples), start), found.copy(), np.arange(len(samples))
    for rung in ladder[ladder > start] if upwards else ladder[ladder < start][::-1]:
        if not len(left):
            break
        g = margins(samples[left], np.full(len(left), rung))
        crossed, unknown = (g > 0) if upwards else (g <= 0), np.isnan(g)
        # A margin that is safe for every positive factor need not be defined for the others.
        found[left[unknown]] = -np.inf if rung < 0 < start else np.nan
        far[left[crossed]], near[left[~crossed]] = rung, rung
        left = left[~crossed & ~unknown]
    if len(inside := np.flatnonzero(np.isfinite(far))):
        near, far = near[inside], far[inside]
        for _ in range(_BISECTIONS):
            g = margins(samples[inside], middle := (near + far) / 2)
            crossed = (g > 0) if upwards else (g <= 0)
            near, far = np.where(crossed, near, middle), np.where(crossed, middle, far)
            far[np.isnan(g)] = np.nan
        found[inside] = (near + far) / 2
    return found


def critical_factors(margins: Margins, count: int, start: float) -> np.ndarray:
    """Infinite where the factor decides nothing, and NaN where the margin is unknown or falls."""
    every, step = np.arange(count), max(abs(start), 1.0)
    before, after = (margins(every, np.full(count, factor)) for factor in (start, start + step))
    if (after < before).sum() > count / 2:
        raise InputError(
            "reliability.target: the margin falls as the factor rises. Write g so that a "
            "larger factor is safer."
        )
    found = np.full(count, np.nan)
    if len(rising := np.flatnonzero((after > before) & np.isfinite(after - before))):
        rise = (after - before)[rising]
        trial = start - step * before[rising] / rise
        slack = _TOLERANCE * rise * np.maximum(np.abs(trial), 1)
        found[rising] = np.where(np.abs(margins(rising, trial)) <= slack, trial, np.nan)
    for upwards in (True, False):
        own = np.flatnonzero(np.isnan(found) & (after >= before) & ((before <= 0) == upwards))
        found[own] = _bracketed(margins, own, start, upwards)
    return found
