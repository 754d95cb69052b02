"""A weighted family of members, and the one factor with which they meet a target."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rcrisk.inputs.config.grid import grid_axes, grid_points
from rcrisk.inputs.config.loading import Config
from rcrisk.members.design_strength import beam_ratios
from rcrisk.probability.surface import Estimate
from rcrisk.runtime.machine import Machine
from rcrisk.solving.monte_carlo import Progress
from rcrisk.studies.reliability import inverse
from rcrisk.studies.reliability.methods import answer, describe_estimate
from rcrisk.studies.reliability.problem import pose, solver_warnings
from rcrisk.studies.reliability.summary import ReliabilityDetails, ReliabilitySummary
from rcrisk.studies.shared.batch import check_owners, gathered_warnings
from rcrisk.studies.shared.brittleness import sudden_losses
from rcrisk.studies.shared.nominal import nominal_warnings, solve_nominal
from rcrisk.studies.sweep.run import cell


def _weights(config: Config) -> np.ndarray:
    """A list has one weight for each point; a mapping has one for each value of a swept key."""
    given, axes = config.settings.reliability.weights, grid_axes(config)
    weights = np.ones([len(axis) for axis in axes])
    parts = given.items() if isinstance(given, dict) else [(None, given)] if given else []
    for key, values in parts:
        index = next((i for i, axis in enumerate(axes) if key in axis[0]), None)
        if key is not None and index is None:
            raise config.error(
                "reliability.weights", f"'{key}' is not swept. Use a key of the sweep."
            )
        shape = [size if index in (None, i) else 1 for i, size in enumerate(weights.shape)]
        if len(values) != np.prod(shape) or not any(values):
            raise config.error(
                "reliability.weights",
                f"needs {np.prod(shape)} weights here, not all 0. It has {len(values)}.",
            )
        weights = weights * np.reshape(values, shape)
    return weights.ravel() / weights.sum()


def _pooled(estimates: Sequence[Estimate], weights: np.ndarray) -> Estimate:
    """For a member picked from the family. Independent errors add as squares, and doubts do not."""
    methods = {estimate.method for estimate in estimates}
    method = methods.pop() if len(methods) == 1 else "importance"
    used: Any = [estimate for estimate, weight in zip(estimates, weights, strict=True) if weight]
    weights, converged = weights[weights > 0], all(estimate.converged for estimate in used)
    if any(estimate.probability is None for estimate in used):
        return Estimate(method, None, False)
    each = np.array([estimate.probability for estimate in used])
    whole = float(weights @ each)
    if used[0].low is None:
        return Estimate(method, whole, converged)
    below, above = (
        np.linalg.norm(weights * (each - ends), 2 if converged else 1)
        for ends in np.transpose([(estimate.low, estimate.high) for estimate in used])
    )
    error = np.linalg.norm(weights * each * [estimate.cov or 0 for estimate in used])
    return Estimate(
        method,
        whole,
        converged,
        float(error / whole) if whole else None,
        float(whole - below),
        float(whole + above),
        sum(estimate.unknown for estimate in used),
        float(weights @ [estimate.doubt for estimate in used]),
    )


def solve_family(
    config: Config, machine: Machine, progress: Progress | None
) -> tuple[ReliabilitySummary, ReliabilityDetails, list[str]]:
    options, seed = config.settings.reliability, config.settings.simulation.seed
    if options.target is None:
        raise config.error(
            "reliability.target",
            "missing. A sweep here is a family to find one factor for: add `target: {beta: 3}`.",
        )
    probability, points, weights = options.target.chance, grid_points(config), _weights(config)
    check_owners([point.config.member for point in points])
    rows, tails, warnings, estimates, evaluations = [], [], [], [], 0
    for index, (point, weight) in enumerate(zip(points, weights, strict=True)):
        problem, member = pose(point.config, machine), point.config.member
        got, surface = solve_nominal(machine, point.config)[1], problem.surface()
        own = point.config.settings.reliability
        found = answer(surface, own, [seed, index, 0], share=0.5)
        rng = np.random.default_rng([seed, index, 1])
        tails.append(inverse.tail_of(problem, probability, own, rng, share=0.5))
        estimates.append(found.estimate._replace(failures=None))
        evaluations += surface.evaluations
        upright = not (member.settings.section.free_form or member.settings.load.inclined)
        ratios = beam_ratios(member.layout, member.settings.load.hogging) if upright else None
        steel = member.settings.steel
        rows.append(
            {key: cell(value) for key, value in point.values.items()}
            | {
                "weight": weight,
                "grade": steel.grade or f"f_yk {steel.f_yk:g}",
                "rho": ratios and ratios.rho,
                "rho_compression": ratios and ratios.rho_top,
                "factor": problem.member_state.factor,
                "probability": found.estimate.probability,
                "required_factor": inverse.required_factor(tails[-1], probability)["value"],
            }
        )
        warnings.append(
            found.warnings
            + problem.warnings
            + nominal_warnings(member, got)
            + sudden_losses(machine, [member], [got])[0]
            + solver_warnings(problem.member_state.statuses)
        )
        if progress:
            progress(index + 1, len(points))
    whole = inverse.pooled(tails, weights)
    findings: ReliabilitySummary = {
        "limit_state": options.limit_state,
        **describe_estimate(_pooled(estimates, weights)),
        "evaluations": evaluations + whole.evaluations,
        "required_factor": inverse.required_factor(whole, probability),
        "formula": inverse.fit_formula(rows, weights),
        "keys": list(points[0].values),
        "points": rows,
    }
    doubts = list(inverse.target_warnings(whole, findings["required_factor"], options.labels))
    tail = inverse.tail_details(whole, probability)
    return (
        findings,
        {"source": config.document.name, "tail": tail},
        doubts + gathered_warnings(warnings),
    )
