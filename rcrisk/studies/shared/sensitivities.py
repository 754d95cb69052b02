"""Which random variables drive the scatter of a result.

The result is taken as a plane in the variables. Each variable's share of that plane's variance is
its Shapley value, so correlated variables split the part that they have in common.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rcrisk.base.arrays import Real
from rcrisk.mechanics.capacity import OK
from rcrisk.members.member import Member
from rcrisk.probability.shares import shapley_shares
from rcrisk.reporting.summaries.simulation import Sensitivity
from rcrisk.runtime.machine import Machine
from rcrisk.solving.batches import capacity_derivatives, rows
from rcrisk.solving.monte_carlo import StoredDraws

GRADIENT_SAMPLES = 2048  # over which the gradient is averaged
# With a linearity below this, a plane describes the result too poorly for its shares to be trusted.
LINEAR_ENOUGH = 0.8
_SAMPLES_PER_COEFFICIENT = 10  # the fewest with which a plane is fitted
# A scatter is measured only with more samples than this, and a range above this share of the mean.
_TOO_FEW_SAMPLES = 100
_NEGLIGIBLE_RANGE = 1e-6
_TS708_VARIABLES = {"f_y", "f_su", "eps_su"}


class Sensitivities(NamedTuple):
    """How one result depends on the random variables."""

    by_variable: dict[str, Sensitivity]  # the largest share first
    linearity: float | None  # the part of the result's variance that the plane explains


def sensitivities(machine: Machine, member: Member, draws: StoredDraws) -> Sensitivities:
    """Return the sensitivities of M_p / M_r, from the mean of the first draws' exact gradients."""
    names = member.variables.names
    first_draws = rows(draws, slice(GRADIENT_SAMPLES))
    solved = rows(first_draws, first_draws.capacity.status == OK)
    if not (names and len(solved.capacity.status)):
        return Sensitivities(by_variable={}, linearity=None)
    values = {name: solved.values[name] for name in names}
    gradient = capacity_derivatives(machine, member.model, values).mean(0)
    inputs = np.array([solved.values[name] for name in names], float)
    return _of_plane(member, inputs, gradient, solved.capacity.M_p, unit=member.M_r)


def fitted_sensitivities(
    member: Member, values: Mapping[str, np.ndarray], output: np.ndarray
) -> Sensitivities:
    """Return the sensitivities of any output, from the plane that fits its samples best.

    That plane's slopes count the output's jumps and kinks too, which mean gradients would miss.
    """
    inputs = np.array([values[name] for name in member.variables.names], float)
    fewest_samples = _SAMPLES_PER_COEFFICIENT * (len(inputs) + 1)
    if not len(inputs) or len(output) < fewest_samples or not _has_scatter(output):
        return Sensitivities(by_variable={}, linearity=None)
    # An infinite deviation gives a slope of 0 to a variable that is the same in every sample.
    std = np.where(np.ptp(inputs, axis=1) > 0, inputs.std(1), np.inf)
    standardised = (inputs.T - inputs.mean(1)) / std
    slopes = np.linalg.lstsq(standardised, output - output.mean(), rcond=1e-6)[0]
    return _of_plane(member, inputs, slopes / std, output, unit=1.0)


def _has_scatter(output: np.ndarray) -> bool:
    """Return whether an output has enough samples, and they differ by more than rounding."""
    if len(output) <= _TOO_FEW_SAMPLES:
        return False
    return np.ptp(output) > _NEGLIGIBLE_RANGE * abs(output.mean())


def _of_plane(
    member: Member, inputs: np.ndarray, gradient: np.ndarray, output: Real, unit: float | None
) -> Sensitivities:
    """Return the sensitivities of the plane that has this gradient.

    `inputs` has a row for each variable, and a column for each sample of `output`. Gradients are
    reported divided by `unit`, and not at all without one.
    """
    variables = member.variables
    names = variables.names
    mean, std = np.array([variables.marginals[name].moments() for name in names]).T
    correlations = variables.matrix()
    groups = variables.groups()  # of variables that are correlated with one another
    if member.settings.random.ts708 and inputs.shape[1] > len(names):
        # Rejecting steel changes the moments of the variables that go with it, and correlates
        # them. So theirs are taken from the samples.
        steel = _tied_to_steel(member, std)
        groups = [group for group in groups if set(group).isdisjoint(steel)]
        groups.append(steel)
        mean[steel] = inputs[steel].mean(1)
        std[steel] = inputs[steel].std(1)
        correlations[np.ix_(steel, steel)] = np.corrcoef(inputs[steel])

    shares = shapley_shares(gradient * std, correlations, groups)
    by_variable = {}
    for index in np.argsort(-shares, kind="stable"):
        by_variable[names[index]] = Sensitivity(
            gradient=gradient[index] / unit if unit else None,
            elasticity=gradient[index] * mean[index] / output.mean(dtype=float),
            share=shares[index],
        )
    linearity = None
    if _has_scatter(output):
        residuals = output - gradient @ inputs
        linearity = float(1 - np.var(residuals) / np.var(output))
    return Sensitivities(by_variable=by_variable, linearity=linearity)


def _tied_to_steel(member: Member, std: np.ndarray) -> list[int]:
    """Return the indices of the variables that TS 708 tests, and of those correlated with them.

    One that has no scatter is left out.
    """
    names = member.variables.names
    indices = []
    for group in member.variables.groups():
        if any(names[index] in _TS708_VARIABLES for index in group):
            indices += [index for index in group if std[index]]
    return sorted(indices)
