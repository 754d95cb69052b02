"""A weighted family of members, and the one factor with which they meet a target.

The family is the config's sweep, and each point of the sweep is one member. The family's
probability of failure is that of a member picked from it at random, by the weights.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rcrisk.inputs.config.grid import Axis, grid_axes, grid_points
from rcrisk.inputs.config.loading import Config
from rcrisk.members.design_strength import BeamRatios, beam_ratios
from rcrisk.members.member import Member
from rcrisk.probability.surface import Estimate
from rcrisk.reporting.summaries.simulation import Record
from rcrisk.runtime.machine import Machine
from rcrisk.solving.monte_carlo import Progress
from rcrisk.studies.reliability.factor_formula import fit_formula
from rcrisk.studies.reliability.inverse import tail_of
from rcrisk.studies.reliability.methods import answer, describe_estimate
from rcrisk.studies.reliability.problem import pose, solver_warnings
from rcrisk.studies.reliability.summary import Findings, ReliabilityDetails, ReliabilitySummary
from rcrisk.studies.reliability.tail import (
    Tail,
    factor_for,
    points_to_plot,
    pooled,
    required_factor,
    target_warnings,
)
from rcrisk.studies.shared.batch import gathered_warnings, refuse_shared_means
from rcrisk.studies.shared.brittleness import brittleness_warnings_of_each
from rcrisk.studies.shared.nominal import nominal_warnings, solve_nominal
from rcrisk.studies.shared.sampled_means import sampled_means
from rcrisk.studies.sweep.run import as_table_cell


class _SolvedPoint(NamedTuple):
    """The probability of failure of one member of a family, as designed and at other factors."""

    factor: float  # as designed
    estimate: Estimate  # at that factor
    evaluations: int  # for that estimate; the tail counts its own
    tail: Tail  # the probability of failure as a function of the factor
    warnings: list[str]


def _shape_along(config: Config, axes: Sequence[Axis], key: str) -> list[int]:
    """Return the shape that broadcasts a list along the sweep's axis for the config key `key`.

    For the second axis of a 4 x 3 sweep it is [1, 3]. Raises InputError if `key` is not swept.
    """
    shape = [1] * len(axes)
    for index, axis in enumerate(axes):
        if key in axis[0]:
            shape[index] = len(axis)
            return shape
    raise config.error("reliability.weights", f"'{key}' is not swept. Use a key of the sweep.")


def _shaped_weights(config: Config, weights: Sequence[float], shape: Sequence[int]) -> np.ndarray:
    """Return a config's list of `weights` as an array of `shape`.

    Raises InputError if the list has the wrong length, or if all its weights are 0.
    """
    if len(weights) != np.prod(shape) or not any(weights):
        raise config.error(
            "reliability.weights",
            f"needs {np.prod(shape)} weights here, not all 0. It has {len(weights)}.",
        )
    return np.reshape(weights, shape)


def _weights(config: Config) -> np.ndarray:
    """Return the weight of each point of the sweep, scaled so that the weights add up to 1.

    `reliability.weights` may be a list, with a weight for each point. Or it may map swept keys to a
    weight for each of their values, and a point then gets the product of its values' weights. If it
    is absent, all points weigh the same.
    """
    in_config = config.settings.reliability.weights
    axes = grid_axes(config)
    weights = np.ones([len(axis) for axis in axes])
    if isinstance(in_config, dict):
        for key, of_values in in_config.items():
            weights = weights * _shaped_weights(config, of_values, _shape_along(config, axes, key))
    elif in_config:
        weights = weights * _shaped_weights(config, in_config, weights.shape)
    return weights.ravel() / weights.sum()


def _pooled_estimate(estimates: Sequence[Estimate], weights: np.ndarray) -> Estimate:
    """Return a family's probability of failure: the weighted mean of its members' `estimates`.

    Sampling errors are independent, so the weighted half-widths of the intervals are combined as
    the root of the sum of their squares. If any estimate has not converged, its interval may
    include more than sampling error, and the half-widths are simply added.
    """
    methods = {estimate.method for estimate in estimates}
    method = methods.pop() if len(methods) == 1 else "importance"
    estimates = [estimates[index] for index in np.flatnonzero(weights).tolist()]
    weights = weights[weights > 0]
    converged = all(estimate.converged for estimate in estimates)
    if any(estimate.probability is None for estimate in estimates):
        return Estimate(method, probability=None, converged=False)
    probabilities = np.array([estimate.probability for estimate in estimates])
    probability = float(weights @ probabilities)
    approximations = [estimate for estimate in estimates if estimate.low is None]
    if approximations:
        # FORM and SORM give no interval, so a mean that includes their estimates has none.
        return Estimate(approximations[0].method, probability=probability, converged=converged)

    norm = 2 if converged else 1
    lows = np.array([estimate.low for estimate in estimates])
    highs = np.array([estimate.high for estimate in estimates])
    below = np.linalg.norm(weights * (probabilities - lows), norm)
    above = np.linalg.norm(weights * (probabilities - highs), norm)
    covs = [estimate.cov or 0 for estimate in estimates]
    standard_error = np.linalg.norm(weights * probabilities * covs)
    unknown_probabilities = [estimate.unknown_probability for estimate in estimates]
    return Estimate(
        method,
        probability=probability,
        converged=converged,
        cov=float(standard_error / probability) if probability else None,
        low=float(probability - below),
        high=float(probability + above),
        unknown=sum(estimate.unknown for estimate in estimates),
        unknown_probability=float(weights @ unknown_probabilities),
    )


def _solve_point(
    config: Config, machine: Machine, target: float, *, seed: int, index: int
) -> _SolvedPoint:
    """Return one family member's probability of failure, as designed and against the factor.

    Each of the two gets half of `max_evaluations`. `target` is the target probability of failure.
    `index` is the member's position in the sweep, which gives it separate random numbers.
    """
    problem = pose(config, machine)
    _, nominal_capacity = solve_nominal(machine, config)
    surface = problem.surface()
    options = config.settings.reliability
    result = answer(surface, options, [seed, index, 0], share=0.5)
    rng = np.random.default_rng([seed, index, 1])
    tail = tail_of(problem, target, options, rng, share=0.5)
    (loss_warnings,) = brittleness_warnings_of_each(machine, [config.member], [nominal_capacity])
    return _SolvedPoint(
        factor=problem.member_state.factor,
        estimate=result.estimate._replace(failures=None),  # drop the samples, to save memory
        evaluations=surface.evaluations,
        tail=tail,
        warnings=[
            *result.warnings,
            *problem.warnings,
            *nominal_warnings(config.member, nominal_capacity),
            *loss_warnings,
            *solver_warnings(problem.member_state.statuses),
        ],
    )


def _steel_ratios(member: Member) -> BeamRatios | None:
    """Return a member's ratios of tension and compression steel, rho and rho'.

    Returns None for a free-form section or for bending at an angle, where they are not defined.
    """
    settings = member.settings
    if settings.section.free_form or settings.load.inclined:
        return None
    return beam_ratios(member.layout, settings.load.hogging)


def _point_record(member: Member, solved: _SolvedPoint, weight: float, target: float) -> Record:
    """Return one member's row of family.csv, except for the values of the swept keys."""
    steel = member.settings.steel
    ratios = _steel_ratios(member)
    return {
        "weight": weight,
        "grade": steel.grade or f"f_yk {steel.f_yk:g}",
        "rho": ratios.rho if ratios else None,
        "rho_compression": ratios.rho_compression if ratios else None,
        "factor": solved.factor,
        "probability": solved.estimate.probability,
        "required_factor": factor_for(solved.tail, target),
        "warnings": " ".join(solved.warnings),
    }


def solve_family(config: Config, machine: Machine, progress: Progress | None) -> Findings:
    """Return the one factor with which a sweep's members together meet the target reliability.

    The findings also have the family's probability of failure as designed, each member's required
    factor, and a formula fitted to those factors. Raises InputError if the config has no target, or
    sweeps it.
    """
    options, seed = config.settings.reliability, config.settings.simulation.seed
    if options.target is None:
        raise config.error(
            "reliability.target",
            "missing. With a sweep, `reliability` finds one factor for all the points: add "
            "`target: {beta: 3}`.",
        )
    target = options.target.failure_probability
    points = grid_points(config)
    for point in points:
        if point.config.settings.reliability.target != options.target:
            advice = "changes the target, but a family has only one. Run it once for each target."
            raise config.error("sweep", advice)
    weights = _weights(config)
    refuse_shared_means([point.config.member for point in points])

    solved_points, records = [], []
    for index, (point, weight) in enumerate(zip(points, weights, strict=True)):
        solved = _solve_point(point.config, machine, target, seed=seed, index=index)
        solved_points.append(solved)
        swept_values = {key: as_table_cell(value) for key, value in point.values.items()}
        records.append(swept_values | _point_record(point.config.member, solved, weight, target))
        if progress:
            progress(index + 1, len(points))

    tail = pooled([solved.tail for solved in solved_points], weights)
    estimate = _pooled_estimate([solved.estimate for solved in solved_points], weights)
    summary: ReliabilitySummary = {
        "limit_state": options.limit_state,
        **describe_estimate(estimate),
        "evaluations": sum(solved.evaluations for solved in solved_points) + tail.evaluations,
        "required_factor": required_factor(tail, target),
        "formula": fit_formula(records),
        "keys": list(points[0].values),
        "points": records,
        "sampled_means": sampled_means(point.config.member for point in points),
    }
    details = ReliabilityDetails(source=config.document.name, tail=points_to_plot(tail, target))
    warnings = list(target_warnings(tail, summary["required_factor"], options.labels))
    warnings += gathered_warnings([solved.warnings for solved in solved_points])
    return Findings(summary=summary, details=details, warnings=warnings)
