"""For each sample, its critical factor: the factor at or below which its margin fails.

Most margins are linear in the factor, and one secant step is exact. For the others the factor is
moved by powers of 4 until the margin changes sign, and that bracket is bisected. So a margin may
be level in places, as the least of several modes is, or have a pole at a factor of 0.
"""

from collections.abc import Callable

import numpy as np

from rcrisk.base.errors import InputError

# `margins(samples, factors)` gives the margins of the samples with these indices, each at its own
# factor.
Margins = Callable[[np.ndarray, np.ndarray], np.ndarray]
_SECANT_TOLERANCE = 1e-9  # on the factor, as a share of it where it is above 1
_BISECTIONS = 36
# The multiples of the designed factor, of either sign, at which a change of sign is looked for.
_MULTIPLES = 4.0 ** np.arange(-8, 10)


def _has_crossed(g: np.ndarray, upwards: bool) -> np.ndarray:
    """Return which margins have changed sign: to safe going upwards, or to failed going down."""
    return g > 0 if upwards else g <= 0


def _bisected(
    margins: Margins, samples: np.ndarray, near: np.ndarray, far: np.ndarray, upwards: bool
) -> np.ndarray:
    """Return where each margin changes sign, which it has done at `far` and not at `near`.

    It is NaN for a sample whose margin is unknown at any factor that is tried.
    """
    for _ in range(_BISECTIONS):
        middle = (near + far) / 2
        g = margins(samples, middle)
        crossed = _has_crossed(g, upwards)
        near = np.where(crossed, near, middle)
        far = np.where(crossed, middle, far)
        far[np.isnan(g)] = np.nan
    return (near + far) / 2


def _by_bracketing(
    margins: Margins, samples: np.ndarray, start: float, upwards: bool
) -> np.ndarray:
    """Return the critical factors of some samples, by a search from the factor `start`.

    The search goes upwards for samples that fail at `start`, and downwards for those that do not.
    """
    trials = np.concatenate([-_MULTIPLES[::-1], _MULTIPLES]) * (abs(start) or 1.0)
    trials = trials[trials > start] if upwards else trials[trials < start][::-1]

    critical = np.full(len(samples), np.inf if upwards else -np.inf)
    near = np.full(len(samples), start)  # the last factor at which the sign had not changed
    far = critical.copy()  # the first at which it had
    searching = np.arange(len(samples))
    for factor in trials:
        if not len(searching):
            break
        g = margins(samples[searching], np.full(len(searching), factor))
        crossed = _has_crossed(g, upwards)
        unknown = np.isnan(g)
        # A margin that is safe for every positive factor need not be defined for the others.
        critical[searching[unknown]] = -np.inf if factor < 0 < start else np.nan
        far[searching[crossed]] = factor
        near[searching[~crossed]] = factor
        searching = searching[~crossed & ~unknown]

    bracketed = np.flatnonzero(np.isfinite(far))
    if len(bracketed):
        critical[bracketed] = _bisected(
            margins, samples[bracketed], near[bracketed], far[bracketed], upwards
        )
    return critical


def critical_factors(margins: Margins, count: int, start: float) -> np.ndarray:
    """Return the critical factor of each of `count` samples. `start` is the factor as designed.

    It is infinite where the factor decides nothing, and NaN where the margin is unknown or falls
    as the factor rises. Raises InputError if it falls in most of the samples.
    """
    all_samples = np.arange(count)
    step = max(abs(start), 1.0)
    at_start = margins(all_samples, np.full(count, start))
    after_step = margins(all_samples, np.full(count, start + step))
    if (after_step < at_start).sum() > count / 2:
        raise InputError(
            "reliability.target: the margin falls as the factor rises. Write g so that a "
            "larger factor is safer."
        )

    critical = np.full(count, np.nan)
    rising = np.flatnonzero((after_step > at_start) & np.isfinite(after_step - at_start))
    if len(rising):
        rise = (after_step - at_start)[rising]
        by_secant = start - step * at_start[rising] / rise
        tolerance = _SECANT_TOLERANCE * rise * np.maximum(np.abs(by_secant), 1)
        is_exact = np.abs(margins(rising, by_secant)) <= tolerance
        critical[rising] = np.where(is_exact, by_secant, np.nan)

    unsettled = np.isnan(critical) & (after_step >= at_start)
    fails_at_start = at_start <= 0
    for upwards in (True, False):
        samples = np.flatnonzero(unsettled & (fails_at_start == upwards))
        critical[samples] = _by_bracketing(margins, samples, start, upwards)
    return critical
