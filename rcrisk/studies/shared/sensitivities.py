"""The sensitivity of a simulated result to each random variable.

The result is approximated by a linear function of the variables. Each variable's share of that
function's variance is its Shapley value, so correlated variables split the part that they have in
common.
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

GRADIENT_SAMPLES = 2048  # the number of samples over which the gradient is averaged
# If the linear function explains less than this part of the variance, the shares get a warning.
LINEAR_ENOUGH = 0.8
_SAMPLES_PER_COEFFICIENT = 10  # the fewest with which a regression is made
# A scatter is measured only with more samples than this, and a range above this share of the mean.
_TOO_FEW_SAMPLES = 100
_NEGLIGIBLE_RANGE = 1e-6
_TS708_VARIABLES = {"f_y", "f_su", "eps_su"}


class Sensitivities(NamedTuple):
    """The dependence of one simulated result, such as M_p / M_r, on each random variable."""

    by_variable: dict[str, Sensitivity]  # the largest share first
    linearity: float | None  # the part of the result's variance that a linear function explains


def sensitivities(machine: Machine, member: Member, draws: StoredDraws) -> Sensitivities:
    """Return the sensitivity of M_p / M_r to each of a member's random variables.

    The slopes are the solver's exact gradients of M_p, averaged over the solved samples among the
    first 2,048 `draws`. The result is empty if nothing is random, or none of those was solved.
    """
    names = member.variables.names
    first_draws = rows(draws, slice(GRADIENT_SAMPLES))
    solved = rows(first_draws, first_draws.capacity.status == OK)
    if not (names and len(solved.capacity.status)):
        return Sensitivities(by_variable={}, linearity=None)
    values = {name: solved.values[name] for name in names}
    gradient = capacity_derivatives(machine, member.model, values).mean(0)
    inputs = np.array([solved.values[name] for name in names], float)
    return _from_gradient(member, inputs, gradient, solved.capacity.M_p, divisor=member.M_r)


def fitted_sensitivities(
    member: Member, values: Mapping[str, np.ndarray], output: np.ndarray
) -> Sensitivities:
    """Return the sensitivity of any sampled result to each random variable, by linear regression.

    `output` is the result in each sample, and `values` are the variables in the same samples. A
    regression's slopes include the effect of jumps and kinks, which mean gradients would miss. The
    result is empty if there are too few samples, or `output` has no scatter.
    """
    inputs = np.array([values[name] for name in member.variables.names], float)
    fewest_samples = _SAMPLES_PER_COEFFICIENT * (len(inputs) + 1)
    if not len(inputs) or len(output) < fewest_samples or not _has_scatter(output):
        return Sensitivities(by_variable={}, linearity=None)
    # An infinite deviation gives a slope of 0 to a variable that is the same in every sample.
    std = np.where(np.ptp(inputs, axis=1) > 0, inputs.std(1), np.inf)
    standardised = (inputs.T - inputs.mean(1)) / std
    slopes = np.linalg.lstsq(standardised, output - output.mean(), rcond=1e-6)[0]
    return _from_gradient(member, inputs, slopes / std, output, divisor=1.0)


def _has_scatter(output: np.ndarray) -> bool:
    """Return whether `output` has over 100 samples, and they differ by more than rounding."""
    if len(output) <= _TOO_FEW_SAMPLES:
        return False
    return np.ptp(output) > _NEGLIGIBLE_RANGE * abs(output.mean())


def _from_gradient(
    member: Member, inputs: np.ndarray, gradient: np.ndarray, output: Real, divisor: float | None
) -> Sensitivities:
    """Return the sensitivities of a sampled result that is taken as linear in the random variables.

    `gradient` is the slope of `output` in each variable. `inputs` has a row for each variable and a
    column for each sample of `output`. Each variable gets its share of the variance, and its
    elasticity, which is slope × mean of the variable / mean of `output`.

    The slopes are reported divided by `divisor`, such as M_r for those of M_p / M_r. They are None
    if there is no divisor.
    """
    variables = member.variables
    names = variables.names
    mean, std = np.array([variables.marginals[name].moments() for name in names]).T
    correlations = variables.matrix()
    groups = variables.groups()  # of variables that are correlated with one another
    if member.settings.random.ts708 and inputs.shape[1] > len(names):
        # Rejecting steel that fails TS 708 changes the means, deviations and correlations of its
        # variables, and of any that are correlated with them. So those are taken from the samples.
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
            gradient=gradient[index] / divisor if divisor else None,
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

    TS 708 tests f_y, f_su and eps_su. A variable whose standard deviation in `std` is 0 is left
    out.
    """
    names = member.variables.names
    indices = []
    for group in member.variables.groups():
        if any(names[index] in _TS708_VARIABLES for index in group):
            indices += [index for index in group if std[index]]
    return sorted(indices)
