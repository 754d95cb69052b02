"""The correlations between a bar's measured properties, adjusted to be usable in a config.

The preset, rcrisk's default set of distributions, supplies the correlations that were not measured.
Together the two sets must form a valid joint distribution.
"""

import itertools
from collections.abc import Mapping

import numpy as np

from rcrisk.base.language import say
from rcrisk.members.presets import CORRELATIONS
from rcrisk.probability.marginals import Marginal
from rcrisk.probability.nataf import Variables

# The properties that are measured on the same bar, so that a table's row shows their correlation.
# The strengths of concrete and hoops come from other specimens.
ON_ONE_BAR = ("f_y", "f_su", "eps_su", "eps_sh")
_FEWEST_PAIRS = 8  # the fewest rows from which a correlation is estimated
# Inconsistent correlations are multiplied by a scale that falls from 1 to 0 in this many steps.
_SCALE_STEPS = 50

# Correlation coefficients, by the names of the two variables.
_ByPair = dict[tuple[str, str], float]


def _measured(samples: Mapping[str, np.ndarray]) -> tuple[_ByPair, list[str]]:
    """Return Pearson's correlation for each pair of a bar's measured properties, and warnings.

    `samples` has a column of results for each variable, with NaN for a blank cell. A pair gets a
    warning and no correlation if fewer than 8 rows have both values, or if either is constant.
    """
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
    """Return `correlations` times `scale`, rounded to the three decimals of random.yaml."""
    return {pair: round(scale * value, 3) for pair, value in correlations.items()}


def _are_consistent(correlations: _ByPair, fitted: Mapping[str, Marginal]) -> bool:
    """Return whether `correlations`, with the preset's for other pairs, form a valid Nataf model.

    `fitted` has the distributions of the measured variables. Any other variable is taken as normal.
    """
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


def _made_consistent(
    measured: _ByPair, fitted: Mapping[str, Marginal]
) -> tuple[_ByPair, list[str]]:
    """Return inconsistent `measured` correlations made valid, and a warning of each change.

    First the preset's correlations that involve a variable in `fitted` are set to 0. Only if that
    is not enough are the measured ones scaled down, by the least that gives a valid joint
    distribution.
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
        if _are_consistent(correlations, fitted):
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
    """Return a config's `correlation` block estimated from test results, and any warnings.

    Each entry is two variables' names and their correlation. `samples` has a column of results for
    each variable, with NaN for a blank cell, and `fitted` has their distributions. The correlations
    are adjusted if they do not form a valid joint distribution with the preset's.
    """
    measured, warnings = _measured(samples)
    correlations = _scaled(measured, 1.0)
    if not _are_consistent(correlations, fitted):
        correlations, changes = _made_consistent(measured, fitted)
        warnings += changes
    return [(first, second, value) for (first, second), value in correlations.items()], warnings
