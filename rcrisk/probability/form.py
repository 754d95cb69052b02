"""The first- and second-order reliability methods."""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtr

from rcrisk.probability.surface import Estimate, Surface

_MAX_ITERATIONS, _MAX_HALVINGS = 60, 8
# In standard deviations: the distance from the surface, and from its normal through the origin.
_OFF_SURFACE, _OFF_NORMAL = 2e-5, 2e-3
_LONGEST_STEP, _FARTHEST = 4.0, 30.0
_START_RADIUS, _SAME_POINT = 3.0, 0.3
# Design points that add less than this share of the nearest one's probability are dropped.
_NEGLIGIBLE = 1e-3


class DesignPoint(NamedTuple):
    u: np.ndarray
    gradient: np.ndarray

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
    surface: Surface, u: np.ndarray, g: np.ndarray, step: np.ndarray, penalty: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Halve each step until |u|² / 2 + penalty |g| falls. g is NaN where no step would do."""
    merit, step = _dot(u, u) / 2 + penalty * np.abs(g), step.copy()
    reached = np.full(len(u), np.nan)
    for _ in range(_MAX_HALVINGS):
        left = np.flatnonzero(np.isnan(reached))
        if not len(left):
            break
        trial = u[left] + step[left]
        value = surface.values(trial)
        # The allowance lets the last, tiny steps through the solver's own rounding.
        better = _dot(trial, trial) / 2 + penalty[left] * np.abs(value) < merit[left] + 1e-5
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
def _descend(surface: Surface, u: np.ndarray) -> list[DesignPoint]:
    """Search from every start at once, and return the points of the searches that converged."""
    g, gradient = surface.values(u), surface.gradients(u)
    curvature = np.tile(np.eye(surface.size), (len(u), 1, 1))
    found: list[DesignPoint] = []
    for _ in range(_MAX_ITERATIONS):
        slope = np.linalg.norm(gradient, axis=1)
        normal = gradient / slope[:, None]
        aside = np.linalg.norm(u - _dot(u, normal)[:, None] * normal, axis=1)
        done = (np.abs(g) < _OFF_SURFACE * slope) & (aside < _OFF_NORMAL)
        # The last Newton step along the normal needs no evaluation.
        found += map(DesignPoint, (u - (g / slope)[:, None] * normal)[done], gradient[done])
        going = ~done & np.isfinite(g + aside) & (np.linalg.norm(u, axis=1) < _FARTHEST)
        if not going.any():
            break
        u, g, gradient, curvature, slope = (a[going] for a in (u, g, gradient, curvature, slope))
        step, multiplier = _step(u, g, gradient, curvature)
        penalty = 1.5 * np.maximum(np.abs(multiplier), np.linalg.norm(u, axis=1) / slope)
        step, g = _line_search(surface, u, g, step, penalty)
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


def design_points(surface: Surface, starts: int = 9, seed: int = 0) -> list[DesignPoint]:
    """The surface's local nearest points to the origin, the nearest first. Empty if none is found.

    The starts are the origin and pairs of opposite points on a sphere.
    """
    rng = np.random.default_rng(seed)
    directions = rng.standard_normal((starts // 2, surface.size))
    directions *= _START_RADIUS / np.linalg.norm(directions, axis=1, keepdims=True)
    origin = np.zeros((1, surface.size))
    points = _distinct(_descend(surface, np.r_[origin, directions, -directions][:starts]))
    if len(points) > 1:
        # A search can stop on a ridge between two design points. A nudge sends it off again.
        u = np.array([point.u for point in points])
        nudged = _descend(surface, u + 0.2 * rng.standard_normal(u.shape))
        points = _distinct([points[0], *nudged])
    # A point whose normal faces the other way is the back of a region, or one beyond it.
    side = np.sign(surface.values(origin)[0])
    points = [point for point in points if not point.beta * side < -_OFF_SURFACE]
    return [
        p
        for p in points
        if log_ndtr(-abs(p.beta)) > log_ndtr(-abs(points[0].beta)) + np.log(_NEGLIGIBLE)
    ]


def _both(first: float, second: float, rho: float) -> float:
    """The chance that two correlated standard normals both pass their indices (Plackett)."""
    nodes, weights = np.polynomial.legendre.leggauss(60)
    reach = np.arcsin(np.clip(rho, -1, 1))
    angle = (nodes + 1) / 2 * reach
    density = np.exp(
        (2 * first * second * np.sin(angle) - first**2 - second**2) / (2 * np.cos(angle) ** 2)
    )
    return max(ndtr(-first) * ndtr(-second) + reach / (4 * np.pi) * weights @ density, 0.0)


def _union(points: list[DesignPoint], factors: list[float]) -> float:
    """The probability of failure, from Ditlevsen's upper bound on the regions beyond the points."""
    total = 0.0
    for index, (point, factor) in enumerate(zip(points, factors, strict=True)):
        overlaps = [
            _both(abs(point.beta), abs(o.beta), point.alpha @ o.alpha) for o in points[:index]
        ]
        total += factor * (ndtr(-abs(point.beta)) - max(overlaps, default=0.0))
    total = min(float(total), 1.0)
    return total if points[0].beta >= 0 else 1 - total


def form(points: list[DesignPoint]) -> Estimate:
    """`beta` is the nearest point's; the probability counts every point."""
    if not points:
        return Estimate("form", None, converged=False)
    return Estimate(
        "form", _union(points, [1.0] * len(points)), True, extra={"beta": points[0].beta}
    )


def sorm(surface: Surface, points: list[DesignPoint]) -> Estimate:
    """Hohenbichler and Rackwitz's correction for the principal curvatures at each point."""
    from scipy.linalg import null_space

    factors, nearest = [], None
    for point in points:
        plane, distance = null_space(point.alpha[None]), abs(point.beta)
        hessian = plane.T @ surface.hessian(point.u) @ plane / np.linalg.norm(point.gradient)
        if not np.isfinite(hessian).all():
            break
        curvatures = np.linalg.eigvalsh(hessian) * np.copysign(1, point.beta)
        terms = 1 + curvatures * np.exp(-(distance**2) / 2 - log_ndtr(-distance)) / np.sqrt(
            2 * np.pi
        )
        if (terms <= 0).any():
            break
        factors.append(float(np.prod(terms**-0.5)))
        nearest = curvatures if nearest is None else nearest
    if not points or len(factors) < len(points):
        return Estimate("sorm", None, converged=False)
    return Estimate("sorm", _union(points, factors), True, extra={"curvatures": nearest})
