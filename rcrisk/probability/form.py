"""The first- and second-order reliability methods."""

import numpy as np
from scipy.special import log_ndtr, ndtr

from rcrisk.probability.design_points import DesignPoint
from rcrisk.probability.surface import Estimate, Surface

_PLANE_SAMPLES = 200_000


def _both(first: float, second: float, rho: float) -> float:
    """The chance that two correlated standard normals both pass their indices (Plackett)."""
    nodes, weights = np.polynomial.legendre.leggauss(60)
    reach = np.arcsin(np.clip(rho, -1, 1))
    angle = (nodes + 1) / 2 * reach
    density = np.exp(
        (2 * first * second * np.sin(angle) - first**2 - second**2) / (2 * np.cos(angle) ** 2)
    )
    return max(ndtr(-first) * ndtr(-second) + reach / (4 * np.pi) * weights @ density, 0.0)


def _beyond_planes(points: list[DesignPoint]) -> float:
    """For a series system whose origin fails. That is likely, so plain samples resolve it."""
    alphas, betas = np.array([p.alpha for p in points]), np.array([p.beta for p in points])
    across = np.linalg.qr(alphas.T, mode="r")
    u = np.random.default_rng(0).standard_normal((_PLANE_SAMPLES, len(across)))
    beyond, failed = u @ across >= betas, np.zeros(_PLANE_SAMPLES, bool)
    for mode in {point.mode for point in points}:
        own = np.array([point.mode == mode for point in points])
        failed |= beyond[:, own].all(1) if (betas[own] < 0).any() else beyond[:, own].any(1)
    return float(failed.mean())


def _several_modes_at_once(points: list[DesignPoint]) -> bool:
    return points[0].beta < 0 and len({point.mode for point in points}) > 1


def _union(points: list[DesignPoint], factors: list[float]) -> float:
    """The probability of failure, from Ditlevsen's upper bound on the regions beyond the points."""
    if _several_modes_at_once(points):
        return _beyond_planes(points)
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
    return Estimate("form", _union(points, [1.0] * len(points)), True, nearest_beta=points[0].beta)


def sorm(surface: Surface, points: list[DesignPoint]) -> Estimate:
    """Hohenbichler and Rackwitz's correction for the principal curvatures at each point."""
    from scipy.linalg import null_space

    factors, nearest = [], None
    for point in points:
        plane, distance = null_space(point.alpha[None]), abs(point.beta)
        hessian = surface.of_mode(point.mode).hessian(point.u) / np.linalg.norm(point.gradient)
        hessian = plane.T @ hessian @ plane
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
    if not points or len(factors) < len(points) or _several_modes_at_once(points):
        return Estimate("sorm", None, converged=False)
    return Estimate("sorm", _union(points, factors), True, curvatures=nearest)
