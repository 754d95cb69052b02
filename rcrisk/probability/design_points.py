"""The search for the points of a limit state that are nearest to the origin."""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from rcrisk.probability.annealing import fails, scout, survives
from rcrisk.probability.surface import Surface

_MAX_ITERATIONS, _MAX_HALVINGS = 60, 8
# In standard deviations: the distance from the surface, and from its normal through the origin.
_OFF_SURFACE, _OFF_NORMAL = 2e-5, 2e-3
_LONGEST_STEP, _FARTHEST = 4.0, 30.0
_START_RADIUS, _SAME_POINT = 3.0, 0.3
# Design points that add less than this share of the nearest one's probability are dropped.
_NEGLIGIBLE = 1e-3
_SCOUTS, _FEWEST_SCOUTS, _SCOUTING_ROUNDS = 1000, 50, 6
# Scouts are sent out at ten scales or so, and may take about a tenth of all evaluations.
_PER_SCOUT = 100
# A search from beyond the surface keeps this far beyond it, first roughly and then closely.
_DEPTHS = (0.05, 0.002)


class DesignPoint(NamedTuple):
    u: np.ndarray
    gradient: np.ndarray
    mode: str | None = None  # of a series system

    @property
    def alpha(self) -> np.ndarray:
        return -self.gradient / np.linalg.norm(self.gradient)

    @property
    def beta(self) -> float:
        """Negative where the origin already fails."""
        return float(self.alpha @ self.u)


def _dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return (a * b).sum(-1)


def _step(
    u: np.ndarray, g: np.ndarray, gradient: np.ndarray, curvature: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The quadratic programme's step and multiplier. With a unit `curvature` this is HL-RF."""
    to_origin, along = np.linalg.solve(curvature, np.stack([u, gradient], -1)).transpose(2, 0, 1)
    multiplier = (g - _dot(gradient, to_origin)) / _dot(gradient, along)
    step = -to_origin - multiplier[:, None] * along
    return step * np.minimum(1, _LONGEST_STEP / np.linalg.norm(step, axis=1))[:, None], multiplier


def _line_search(
    surface: Surface,
    u: np.ndarray,
    g: np.ndarray,
    goal: np.ndarray,
    step: np.ndarray,
    penalty: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Halve each step until |u|² / 2 + penalty |g - goal| falls, and g has the goal's sign.

    g is NaN where no step would do.
    """
    merit, step = _dot(u, u) / 2 + penalty * np.abs(g - goal), step.copy()
    reached = np.full(len(u), np.nan)
    for _ in range(_MAX_HALVINGS):
        left = np.flatnonzero(np.isnan(reached))
        if not len(left):
            break
        trial = u[left] + step[left]
        value = surface.values(trial)
        own = _dot(trial, trial) / 2 + penalty[left] * np.abs(value - goal[left])
        # The allowance lets the last, tiny steps through the solver's own rounding.
        better = (own < merit[left] + 1e-5) & (value * goal[left] >= 0)
        reached[left[better]] = value[better]
        step[left[~better]] /= 2
    return step, reached


def _updated(curvature: np.ndarray, step: np.ndarray, change: np.ndarray) -> np.ndarray:
    """BFGS with Powell's damping, which keeps the matrices positive definite."""
    pushed = np.einsum("nij,nj->ni", curvature, step)
    expected, seen = _dot(step, pushed), _dot(step, change)
    weight = np.where(seen < 0.2 * expected, 0.8 * expected / (expected - seen), 1.0)[:, None]
    change = weight * change + (1 - weight) * pushed

    def outer(vector: np.ndarray) -> np.ndarray:
        return vector[:, :, None] * vector[:, None, :] / _dot(step, vector)[:, None, None]

    updated = curvature - outer(pushed) + outer(change)
    sound = np.isfinite(updated).all((1, 2))
    sound[sound] = np.linalg.cond(updated[sound]) < 1e4
    return np.where(sound[:, None, None], updated, np.eye(step.shape[1]))


@np.errstate(all="ignore")
def _descend(surface: Surface, u: np.ndarray, depth: float = 0.0) -> list[DesignPoint]:
    """Search from every start at once, and return the points of the searches that converged.

    With a `depth` they keep that far on one side of the surface: negative where it fails.
    """
    g, gradient = surface.values(u), surface.gradients(u)
    curvature = np.tile(np.eye(surface.size), (len(u), 1, 1))
    found: list[DesignPoint] = []
    for _ in range(_MAX_ITERATIONS):
        slope = np.linalg.norm(gradient, axis=1)
        normal = gradient / slope[:, None]
        aside = np.linalg.norm(u - _dot(u, normal)[:, None] * normal, axis=1)
        done = (np.abs(g / slope - depth) < _OFF_SURFACE + abs(depth) / 10) & (aside < _OFF_NORMAL)
        # The last Newton step along the normal needs no evaluation.
        found += map(DesignPoint, (u - (g / slope)[:, None] * normal)[done], gradient[done])
        going = ~done & np.isfinite(g + aside) & (np.linalg.norm(u, axis=1) < _FARTHEST)
        if not going.any():
            break
        u, g, gradient, curvature, slope = (a[going] for a in (u, g, gradient, curvature, slope))
        step, multiplier = _step(u, g - depth * slope, gradient, curvature)
        penalty = 1.5 * np.maximum(np.abs(multiplier), np.linalg.norm(u, axis=1) / slope)
        step, g = _line_search(surface, u, g, depth * slope, step, penalty)
        u, before = u + step, gradient
        gradient = surface.gradients(u)
        # Far from the surface the multiplier is wild, and would spoil the curvature.
        near = (np.abs(g) < 0.3 * np.linalg.norm(gradient, axis=1))[:, None]
        change = step + np.where(near, multiplier[:, None] * (gradient - before), 0.0)
        curvature = _updated(curvature, step, change)
    return found


def _distinct(points: list[DesignPoint]) -> list[DesignPoint]:
    kept: list[DesignPoint] = []
    for point in sorted(points, key=lambda point: abs(point.beta)):
        if all(np.linalg.norm(point.u - other.u) > _SAME_POINT for other in kept):
            kept.append(point)
    return kept


def _from_sphere(surface: Surface, starts: int, rng: np.random.Generator) -> list[DesignPoint]:
    """The starts are the origin and pairs of opposite points on a sphere."""
    directions = rng.standard_normal((starts // 2, surface.size))
    directions *= _START_RADIUS / np.linalg.norm(directions, axis=1, keepdims=True)
    origin = np.zeros((1, surface.size))
    points = _distinct(_descend(surface, np.r_[origin, directions, -directions][:starts]))
    if len(points) > 1:
        # A search can stop on a ridge between two design points. A nudge sends it off again.
        u = np.array([point.u for point in points])
        nudged = _descend(surface, u + 0.2 * rng.standard_normal(u.shape))
        points = _distinct([points[0], *nudged])
    return points


def _from_beyond(
    surface: Surface, known: list[DesignPoint], side: float, hits: np.ndarray, starts: int
) -> list[DesignPoint]:
    """`known`, and the points that the other `hits` lead to.

    Where g is the least of several margins, a mode in large units shows only once it has failed.
    """

    def new(points: list[DesignPoint]) -> list[DesignPoint]:
        return [
            point
            for point in _distinct(points)
            if point.beta * side > 0
            and all(np.linalg.norm(point.u - other.u) > _SAME_POINT for other in known)
        ]

    for _ in range(_SCOUTING_ROUNDS):
        for point in known:
            hits = hits[side * (hits @ point.alpha - point.beta) < 0]
        u, hits, found = hits[:starts], hits[starts:], []
        for depth in _DEPTHS:
            found = new(_descend(surface, u, -side * depth)) if len(u) else []
            u = np.array([point.u + side * depth * point.alpha for point in found])
        if not found:
            break
        known = known + found
    return known


def _of_one_mode(
    surface: Surface, starts: int, scouts: int, rng: np.random.Generator
) -> list[DesignPoint]:
    side = np.sign(surface.values(np.zeros((1, surface.size)))[0])
    # A point whose normal faces the other way is the back of a region, or one beyond it.
    points = [p for p in _from_sphere(surface, starts, rng) if not p.beta * side < -_OFF_SURFACE]
    if starts > 1 and abs(side) == 1:
        hits = scout(surface, fails if side > 0 else survives, scouts, rng).hits
        points = _distinct(_from_beyond(surface, points, side, hits, starts))
    least = log_ndtr(-abs(points[0].beta)) + np.log(_NEGLIGIBLE) if points else 0
    return [point for point in points if log_ndtr(-abs(point.beta)) > least]


def design_points(
    surface: Surface, starts: int = 9, seed: int | list[int] = 0, most: float = np.inf
) -> list[DesignPoint]:
    """The local nearest points of each mode, the likeliest first. Empty if none is found.

    `most` is the number of evaluations that the whole analysis may take.
    """
    rng = np.random.default_rng(seed)
    scouts = int(np.clip(most / _PER_SCOUT / len(surface.modes), _FEWEST_SCOUTS, _SCOUTS))
    each = [
        [
            point._replace(mode=mode)
            for point in _of_one_mode(surface.of_mode(mode), starts, scouts, rng)
        ]
        for mode in surface.modes
    ]
    return [
        point for own in sorted(filter(None, each), key=lambda own: own[0].beta) for point in own
    ]
