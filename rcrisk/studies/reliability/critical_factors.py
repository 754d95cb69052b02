"""Finding each sample's critical factor: the factor at or below which its margin fails.

Most margins are linear in the factor, so one secant step is exact. For the others the factor is
moved by powers of 4 until the margin changes sign, and that bracket is bisected. A margin may
therefore be constant in places, as the minimum of several modes can be, or have a pole at a factor
of 0.
"""

from collections.abc import Callable

import numpy as np

from rcrisk.base.errors import InputError

# `margins(samples, factors)` gives the margins of the samples with these indices, each at its own
# factor.
Margins = Callable[[np.ndarray, np.ndarray], np.ndarray]
_SECANT_TOLERANCE = 1e-9  # on the factor: absolute up to a factor of 1, and relative above
_BISECTIONS = 36
# The multiples of the designed factor, of either sign, at which a change of sign is looked for.
_MULTIPLES = 4.0 ** np.arange(-8, 10)


def _has_crossed(g: np.ndarray, upwards: bool) -> np.ndarray:
    """Return a mask of the margins `g` that have changed sign during a search on the factor.

    A search `upwards` starts from failure and looks for g > 0. A search downwards looks for g <= 0.
    """
    return g > 0 if upwards else g <= 0


def _bisected(
    margins: Margins, samples: np.ndarray, near: np.ndarray, far: np.ndarray, upwards: bool
) -> np.ndarray:
    """Return, by bisection, the factor at which the margin of each of `samples` changes sign.

    For each sample, `near` is a factor at which the search had not yet seen the sign change, and
    `far` is a factor at which it had. `upwards` says whether `far` is the larger. The result is NaN
    for a sample whose margin is unknown at any factor that is tried.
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
    """Return the factor at which each of `samples` just fails, by bracketing and bisection.

    The search begins at the factor `start`. Pass `upwards=True` for samples that fail there, and
    False for those that survive. The result is +inf for a sample that fails at every factor tried,
    -inf for one that never fails, and NaN for one whose margin is unknown.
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
    """Return, for each of `count` samples, the factor at or below which the sample fails.

    `margins(samples, factors)` evaluates g for the samples with those indices, and `start` is the
    factor as designed. The result is +inf for a sample that fails at every factor, -inf for one
    that never fails, and NaN where the margin is unknown or falls as the factor rises.

    Raises InputError if the margin falls in most of the samples.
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
