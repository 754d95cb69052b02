"""The correlations of a bar's measured properties, made fit to stand beside the preset's own."""

import itertools
from collections.abc import Mapping

import numpy as np

from rcrisk.base.language import say
from rcrisk.members.presets import CORRELATIONS
from rcrisk.probability.marginals import Marginal
from rcrisk.probability.nataf import Variables

# These are measured on one bar, so that a row pairs them. Concrete and hoops are other specimens.
ON_ONE_BAR = ("f_y", "f_su", "eps_su", "eps_sh")
_FEWEST_PAIRS = 8
# Correlations that cannot all hold are scaled from 1 down to 0, in this many steps.
_SCALE_STEPS = 50

_ByPair = dict[tuple[str, str], float]


def _measured(samples: Mapping[str, np.ndarray]) -> tuple[_ByPair, list[str]]:
    """Return the correlation of each pair that has rows enough, and a warning for each other."""
    correlations, warnings = {}, []
    names = [name for name in ON_ONE_BAR if name in samples]
    for first, second in itertools.combinations(names, 2):
        has_both = ~np.isnan(samples[first] + samples[second])
        x, y = samples[first][has_both], samples[second][has_both]
        if len(x) >= _FEWEST_PAIRS and np.ptp(x) and np.ptp(y):
            correlations[first, second] = float(np.corrcoef(x, y)[0, 1])
        else:
            warnings.append(
                say(
                    "Too few rows have both {} and {} to estimate their correlation.", first, second
                )
            )
    return correlations, warnings


def _scaled(correlations: _ByPair, scale: float) -> _ByPair:
    """Return correlations times a scale, rounded as they are written in random.yaml."""
    return {pair: round(scale * value, 3) for pair, value in correlations.items()}


def _can_all_hold(correlations: _ByPair, fitted: Mapping[str, Marginal]) -> bool:
    """Return whether variables exist with these correlations, and the preset's for other pairs."""
    marginals = {}
    for pair in CORRELATIONS:
        for name in pair:
            marginals[name] = Marginal("normal", 1, 0.1)  # a stand-in, unless it was measured
    marginals.update(fitted)
    try:
        Variables(marginals, CORRELATIONS | correlations).nataf()
    except ValueError:
        return False
    return True


def _made_to_hold(measured: _ByPair, fitted: Mapping[str, Marginal]) -> tuple[_ByPair, list[str]]:
    """Return correlations that can all hold, and a warning of each change that this took.

    First the preset's correlations of the measured variables are set to 0. Only if that is not
    enough are the measured ones scaled down.
    """
    warnings = []
    cleared = {pair: 0.0 for pair in CORRELATIONS if set(pair) & set(fitted)}
    if cleared:
        warnings.append(
            say("The preset's correlations contradict the measured ones, and are set to 0.")
        )
    for step in range(_SCALE_STEPS, -1, -1):
        scale = step / _SCALE_STEPS
        correlations = cleared | _scaled(measured, scale)
        if _can_all_hold(correlations, fitted):
            break
    if scale < 1:
        warnings.append(
            say(
                "The measured correlations cannot all hold for these distributions, and are "
                "scaled by {:.2f}.",
                scale,
            )
        )
    return correlations, warnings


def fit_correlations(
    samples: Mapping[str, np.ndarray], fitted: Mapping[str, Marginal]
) -> tuple[list[tuple[str, str, float]], list[str]]:
    """Return a config's `correlation` block for some columns of results, and the warnings."""
    measured, warnings = _measured(samples)
    correlations = _scaled(measured, 1.0)
    if not _can_all_hold(correlations, fitted):
        correlations, changes = _made_to_hold(measured, fitted)
        warnings += changes
    return [(first, second, value) for (first, second), value in correlations.items()], warnings
