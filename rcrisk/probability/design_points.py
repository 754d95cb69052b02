"""The search for design points: the points of g = 0 that are locally nearest to the origin.

A search minimises |u|² / 2 subject to g(u) = 0, by sequential quadratic programming with a line
search. Many searches are computed together, one in each row of the arrays. They start from the
origin and from a sphere about it. Further ones start from samples on the far side of the surface g
= 0 that lie beyond no tangent plane found so far.

Distances are in standard normal space, and so in standard deviations.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from rcrisk.probability.annealing import fails, scout, survives
from rcrisk.probability.surface import Surface

_MAX_ITERATIONS = 60
_MAX_HALVINGS = 8
# A search has converged when it is within _OFF_SURFACE of the surface g = 0, and within _OFF_NORMAL
# of the line through the origin along the gradient.
_OFF_SURFACE = 2e-5
_OFF_NORMAL = 2e-3
_LONGEST_STEP = 4.0
_FARTHEST_DISTANCE = 30.0  # a search that goes further from the origin is given up
_START_RADIUS = 3.0  # of the sphere of starting points
_SAME_POINT = 0.3  # design points that are closer than this count as the same point
_RESTART_STD = 0.2  # the standard deviation of the random offset from which a search is restarted
# Within this distance of the surface, the Lagrange multiplier is accurate enough to update the
# estimate of the Hessian with.
_NEAR_SURFACE = 0.3
# An estimate of the Hessian whose condition number reaches this is reset to the identity.
_WORST_CONDITION = 1e4
# The line search's penalty on g is this multiple of the Lagrange multiplier, or of |u| over the
# slope of g if that is larger.
_PENALTY_FACTOR = 1.5
# Powell's damping keeps the curvature along a step to at least this share of the expected one.
_LEAST_CURVATURE_SHARE = 0.2
# Design points that add less than this share of the nearest one's probability are dropped.
_NEGLIGIBLE_SHARE = 1e-3
# Scouts are random samples with widened scatter, which look for the far side of the surface. These
# numbers are for each of about ten scales, so scouts may take about a tenth of all evaluations.
_MOST_SCOUTS = 1000
_FEWEST_SCOUTS = 50
_EVALUATIONS_PER_SCOUT = 100
_SCOUTING_ROUNDS = 6
# A search from beyond the surface keeps this far beyond it, first roughly and then closely.
_DEPTHS = (0.05, 0.002)


class DesignPoint(NamedTuple):
    """A point of g = 0 that is locally nearest to the origin of standard normal space."""

    u: np.ndarray
    gradient: np.ndarray  # of g, with respect to u
    mode: str | None = None  # the name of the failure mode, if the limit state is a series system

    @property
    def alpha(self) -> np.ndarray:
        """The unit normal to the surface, -∇g / |∇g|, which points towards failure."""
        return -self.gradient / np.linalg.norm(self.gradient)

    @property
    def beta(self) -> float:
        """The reliability index: the distance from the origin, negative if the origin fails."""
        return float(self.alpha @ self.u)


def design_points(
    surface: Surface, starts: int = 9, seed: int | list[int] = 0, most: float = np.inf
) -> list[DesignPoint]:
    """Search for the design points of every failure mode of `surface`, and return them in one list.

    The mode with the lowest beta comes first, and each mode's points are nearest first. The list is
    empty if no point is found. `starts` is the number of starting points for each mode. `most` is
    the number of evaluations that the whole analysis may take, which limits the random search.
    """
    rng = np.random.default_rng(seed)
    affordable = most / _EVALUATIONS_PER_SCOUT / len(surface.modes)
    scouts = int(np.clip(affordable, _FEWEST_SCOUTS, _MOST_SCOUTS))
    by_mode = []
    for mode in surface.modes:
        points = _points_of_one_mode(surface.of_mode(mode), starts, scouts, rng)
        if points:
            by_mode.append([point._replace(mode=mode) for point in points])
    all_points = []
    for points in sorted(by_mode, key=lambda points: points[0].beta):
        all_points += points
    return all_points


def _points_of_one_mode(
    surface: Surface, starts: int, scouts: int, rng: np.random.Generator
) -> list[DesignPoint]:
    """Return the design points of one failure mode, nearest first, without negligible ones.

    `starts` is the number of starting points. `scouts` is the number of random samples, at each
    scale of scatter, with which further failure regions are looked for.
    """
    # This is 1 if the origin is safe, -1 if it fails, 0 on the surface, and NaN if that is unknown.
    origin_side = np.sign(surface.values(np.zeros((1, surface.size)))[0])
    # A point whose normal faces the other way is the back of a region, or one beyond it.
    points = _search_from_sphere(surface, starts, rng)
    points = [point for point in points if not point.beta * origin_side < -_OFF_SURFACE]
    if starts > 1 and abs(origin_side) == 1:
        far_side = fails if origin_side > 0 else survives
        hits = scout(surface, far_side, scouts, rng).hits
        points = _distinct(_search_from_beyond(surface, points, origin_side, hits, starts))
    if not points:
        return []
    least_log_probability = log_ndtr(-abs(points[0].beta)) + np.log(_NEGLIGIBLE_SHARE)
    return [point for point in points if log_ndtr(-abs(point.beta)) > least_log_probability]


def _search_from_sphere(
    surface: Surface, starts: int, rng: np.random.Generator
) -> list[DesignPoint]:
    """Return the distinct design points that are reached from `starts` starting points.

    The starting points are the origin, and random pairs of opposite points on a sphere about it.
    """
    on_sphere = rng.standard_normal((starts // 2, surface.size))
    on_sphere *= _START_RADIUS / np.linalg.norm(on_sphere, axis=1, keepdims=True)
    origin = np.zeros((1, surface.size))
    points = _distinct(_search(surface, np.concatenate([origin, on_sphere, -on_sphere])[:starts]))
    if len(points) > 1:
        # A search can stop on a ridge between two design points. A nudge sends it off again.
        u = np.array([point.u for point in points])
        nudged = _search(surface, u + _RESTART_STD * rng.standard_normal(u.shape))
        points = _distinct([points[0], *nudged])
    return points


def _search_from_beyond(
    surface: Surface, known: list[DesignPoint], origin_side: float, hits: np.ndarray, starts: int
) -> list[DesignPoint]:
    """Return the `known` design points, and any new ones that are reached from the samples `hits`.

    `hits` lie across the surface from the origin. `origin_side` is 1 if the origin is safe, and -1
    if it fails. Up to `starts` searches run in each round.

    The searches stay on the far side of the surface. Where g is the least of several margins, a
    margin in large units governs g only where it has failed, and would be lost on the near side.
    """
    for _ in range(_SCOUTING_ROUNDS):
        # A hit that lies beyond the tangent plane of a known point is accounted for.
        for point in known:
            hits = hits[origin_side * (hits @ point.alpha - point.beta) < 0]
        u, hits = hits[:starts], hits[starts:]
        for depth in _DEPTHS:
            if not len(u):
                return known
            ends = _distinct(_search(surface, u, offset=-origin_side * depth))
            facing = [point for point in ends if point.beta * origin_side > 0]
            new_points = [point for point in facing if _is_apart(point, known)]
            u = np.array([point.u + origin_side * depth * point.alpha for point in new_points])
        if not new_points:
            break
        known = known + new_points
    return known


def _is_apart(point: DesignPoint, points: list[DesignPoint]) -> bool:
    """Return whether the design point `point` is far enough from all `points` to count as new."""
    return all(np.linalg.norm(point.u - known.u) > _SAME_POINT for known in points)


def _distinct(points: list[DesignPoint]) -> list[DesignPoint]:
    """Return design `points`, nearest to the origin first, without near duplicates."""
    distinct: list[DesignPoint] = []
    for point in sorted(points, key=lambda point: abs(point.beta)):
        if _is_apart(point, distinct):
            distinct.append(point)
    return distinct


def _dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return the scalar product of each row of `a` with that of `b`."""
    return (a * b).sum(-1)


@np.errstate(all="ignore")
def _search(surface: Surface, u: np.ndarray, offset: float = 0.0) -> list[DesignPoint]:
    """Run a design point search from each row of `u`, and return the points of those that converge.

    With an `offset`, the searches aim at that distance from the surface, negative on the failing
    side. The points that are returned are projected onto g = 0 in either case.
    """
    g = surface.values(u)
    gradient = surface.gradients(u)
    # Each search's estimate of the Hessian of the Lagrangian, |u|² / 2 + multiplier g.
    curvature = np.tile(np.eye(surface.size), (len(u), 1, 1))
    points: list[DesignPoint] = []
    for _ in range(_MAX_ITERATIONS):
        slope = np.linalg.norm(gradient, axis=1)
        normal = gradient / slope[:, None]
        off_surface = g / slope
        off_normal = np.linalg.norm(u - _dot(u, normal)[:, None] * normal, axis=1)
        at_offset = np.abs(off_surface - offset) < _OFF_SURFACE + abs(offset) / 10
        converged = at_offset & (off_normal < _OFF_NORMAL)
        # The last Newton step along the normal needs no evaluation.
        on_surface = u - off_surface[:, None] * normal
        for index in np.flatnonzero(converged):
            points.append(DesignPoint(on_surface[index], gradient[index]))

        is_active = (
            ~converged
            & np.isfinite(g + off_normal)
            & (np.linalg.norm(u, axis=1) < _FARTHEST_DISTANCE)
        )
        if not is_active.any():
            break
        u, g, slope = u[is_active], g[is_active], slope[is_active]
        gradient, curvature = gradient[is_active], curvature[is_active]

        goal = offset * slope  # the g to aim for
        step, multiplier = _quadratic_step(u, g - goal, gradient, curvature)
        penalty = _PENALTY_FACTOR * np.maximum(
            np.abs(multiplier), np.linalg.norm(u, axis=1) / slope
        )
        step, g = _line_search(surface, u, g, goal, step, penalty)
        u = u + step
        old_gradient, gradient = gradient, surface.gradients(u)

        # Far from the surface the multiplier is wild, and would spoil the curvature.
        is_near = np.abs(g) < _NEAR_SURFACE * np.linalg.norm(gradient, axis=1)
        from_g = np.where(is_near[:, None], multiplier[:, None] * (gradient - old_gradient), 0.0)
        curvature = _updated_curvature(curvature, step, change=step + from_g)
    return points


def _quadratic_step(
    u: np.ndarray, g: np.ndarray, gradient: np.ndarray, curvature: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the next step, capped in length, and the Lagrange multiplier of each FORM search.

    The step d minimises u·d + d·B d / 2 subject to g + gradient·d = 0. B is `curvature`, the
    estimate of the Lagrangian's Hessian. With B = I, this is the step of Hasofer, Lind, Rackwitz
    and Fiessler.
    """
    solved = np.linalg.solve(curvature, np.stack([u, gradient], -1))
    scaled_u, scaled_gradient = solved[..., 0], solved[..., 1]
    multiplier = (g - _dot(gradient, scaled_u)) / _dot(gradient, scaled_gradient)
    step = -scaled_u - multiplier[:, None] * scaled_gradient
    shortening = np.minimum(1, _LONGEST_STEP / np.linalg.norm(step, axis=1))
    return step * shortening[:, None], multiplier


def _line_search(
    surface: Surface,
    u: np.ndarray,
    g: np.ndarray,
    goal: np.ndarray,
    step: np.ndarray,
    penalty: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Halve each search's `step` until the merit function |u|² / 2 + penalty |g - goal| falls.

    `goal` is the value of g to aim for, and g at the step's end must not have the opposite sign.
    Return the steps, and g at their ends, which is NaN where no step was accepted.
    """
    merit = _dot(u, u) / 2 + penalty * np.abs(g - goal)
    step = step.copy()
    new_g = np.full(len(u), np.nan)
    for _ in range(_MAX_HALVINGS):
        trying = np.flatnonzero(np.isnan(new_g))
        if not len(trying):
            break
        trial = u[trying] + step[trying]
        trial_g = surface.values(trial)
        trial_merit = _dot(trial, trial) / 2 + penalty[trying] * np.abs(trial_g - goal[trying])
        # The allowance lets the last, tiny steps through the solver's own rounding.
        accepted = (trial_merit < merit[trying] + 1e-5) & (trial_g * goal[trying] >= 0)
        new_g[trying[accepted]] = trial_g[accepted]
        step[trying[~accepted]] /= 2
    return step, new_g


def _updated_curvature(curvature: np.ndarray, step: np.ndarray, change: np.ndarray) -> np.ndarray:
    """Return each search's estimate of the Lagrangian's Hessian, after the BFGS update for `step`.

    `curvature` holds the old estimates, and `change` is the change in the Lagrangian's gradient
    over the step. Powell's damping keeps the matrices positive definite. A matrix that becomes
    ill-conditioned is reset to the identity.
    """
    expected_change = np.einsum("nij,nj->ni", curvature, step)
    expected = _dot(step, expected_change)
    seen = _dot(step, change)
    is_too_flat = seen < _LEAST_CURVATURE_SHARE * expected
    damped_share = (1 - _LEAST_CURVATURE_SHARE) * expected / (expected - seen)
    damping = np.where(is_too_flat, damped_share, 1.0)[:, None]
    change = damping * change + (1 - damping) * expected_change

    def rank_one(vector: np.ndarray) -> np.ndarray:
        return vector[:, :, None] * vector[:, None, :] / _dot(step, vector)[:, None, None]

    updated = curvature - rank_one(expected_change) + rank_one(change)
    is_well_conditioned = np.isfinite(updated).all((1, 2))
    is_well_conditioned[is_well_conditioned] = (
        np.linalg.cond(updated[is_well_conditioned]) < _WORST_CONDITION
    )
    return np.where(is_well_conditioned[:, None, None], updated, np.eye(step.shape[1]))
