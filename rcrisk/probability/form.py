"""The first- and second-order reliability methods (FORM and SORM), from known design points."""

import numpy as np
from scipy.special import log_ndtr, ndtr

from rcrisk.probability.design_points import DesignPoint
from rcrisk.probability.surface import Estimate, Surface

_QUADRATURE_POINTS = 60
_PLANE_SAMPLES = 200_000


def form(points: list[DesignPoint]) -> Estimate:
    """Return FORM's estimate of the failure probability, from the design `points`, nearest first.

    For one point the probability is Φ(-β). With several, it is that of the union of their failure
    regions, while the estimate's beta is the first point's. With none, the probability is None.
    """
    if not points:
        return Estimate("form", probability=None, converged=False)
    if _is_system_failing_at_origin(points):
        probability = _sampled_beyond_planes(points)
    else:
        probability = _failure_probability(points, corrections=[1.0] * len(points))
    return Estimate("form", probability, converged=True, nearest_beta=points[0].beta)


def sorm(surface: Surface, points: list[DesignPoint]) -> Estimate:
    """Return SORM's estimate, by Hohenbichler and Rackwitz's correction at each design point.

    With the principal curvatures k there, a point's probability is

        Φ(-β) ∏ (1 + k φ(β) / Φ(-β))^(-1/2)

    There is no estimate if the surface bends so far towards the origin that a term is not positive.
    """
    no_estimate = Estimate("sorm", probability=None, converged=False)
    corrections = []
    all_curvatures = []
    for point in points:
        curvatures = _principal_curvatures(surface.of_mode(point.mode), point)
        if curvatures is None:
            return no_estimate
        beta = abs(point.beta)
        terms = 1 + curvatures * np.exp(-(beta**2) / 2 - log_ndtr(-beta)) / np.sqrt(2 * np.pi)
        if (terms <= 0).any():
            return no_estimate
        corrections.append(float(np.prod(terms**-0.5)))
        all_curvatures.append(curvatures)
    if not points or _is_system_failing_at_origin(points):
        return no_estimate
    probability = _failure_probability(points, corrections)
    return Estimate("sorm", probability, converged=True, curvatures=all_curvatures[0])


def _principal_curvatures(surface: Surface, point: DesignPoint) -> np.ndarray | None:
    """Return the principal curvatures of the surface g = 0 at a design point, for SORM.

    A curvature is positive where the surface bends away from the origin. Return None if the Hessian
    of g is not finite there.
    """
    from scipy.linalg import null_space

    tangents = null_space(point.alpha[None])
    hessian = surface.hessian(point.u) / np.linalg.norm(point.gradient)
    in_tangent_plane = tangents.T @ hessian @ tangents
    if not np.isfinite(in_tangent_plane).all():
        return None
    return np.linalg.eigvalsh(in_tangent_plane) * np.copysign(1, point.beta)


def _failure_probability(points: list[DesignPoint], corrections: list[float]) -> float:
    """Return the failure probability of design `points`, by Ditlevsen's upper bound on a union.

    The union is of the half-spaces beyond the points' tangent planes. With P_i = Φ(-|β_i|), and
    P_ij the probability of being beyond both planes i and j, it is

        Σ c_i (P_i - max over j < i of P_ij)

    The factors c_i are `corrections`: 1 for FORM, and those for curvature for SORM. If the origin
    fails, the union is where the limit state survives, and its complement is returned.
    """
    beyond = 0.0
    for index, (point, correction) in enumerate(zip(points, corrections, strict=True)):
        overlaps = [_chance_beyond_both(point, earlier) for earlier in points[:index]]
        beyond += correction * (ndtr(-abs(point.beta)) - max(overlaps, default=0.0))
    beyond = min(float(beyond), 1.0)
    return beyond if points[0].beta >= 0 else 1 - beyond


def _chance_beyond_both(first: DesignPoint, second: DesignPoint) -> float:
    """Return the probability of being beyond the tangent planes of both of two design points.

    By Plackett's identity this is Φ(-|β_1|) Φ(-|β_2|), plus the integral of the bivariate normal
    density at (|β_1|, |β_2|) over the correlation, from 0 to the planes' true correlation α_1·α_2.
    The integral is by Gauss-Legendre quadrature, with the correlation written as sin(angle).
    """
    a, b = abs(first.beta), abs(second.beta)
    last_angle = np.arcsin(np.clip(first.alpha @ second.alpha, -1, 1))
    nodes, weights = np.polynomial.legendre.leggauss(_QUADRATURE_POINTS)
    angle = (nodes + 1) / 2 * last_angle
    density = np.exp((2 * a * b * np.sin(angle) - a**2 - b**2) / (2 * np.cos(angle) ** 2))
    return max(ndtr(-a) * ndtr(-b) + last_angle / (4 * np.pi) * weights @ density, 0.0)


def _is_system_failing_at_origin(points: list[DesignPoint]) -> bool:
    """Return whether the design points are of several failure modes, and the origin fails.

    Neither failure nor survival is then a union of half-spaces, so Ditlevsen's bound does not
    apply. `points` must have the point with the lowest beta first.
    """
    return points[0].beta < 0 and len({point.mode for point in points}) > 1


def _sampled_beyond_planes(points: list[DesignPoint]) -> float:
    """Return the failure probability of a series system, linearised at its design `points`.

    This is FORM for a system whose origin fails. Failure is then likely, so crude Monte Carlo on
    the tangent planes is precise enough. It uses a fixed seed, and does not evaluate g.
    """
    alphas = np.array([point.alpha for point in points])
    betas = np.array([point.beta for point in points])
    # Only the space that the normals span matters. These are the normals, in a basis of that space.
    normals = np.linalg.qr(alphas.T, mode="r")
    u = np.random.default_rng(0).standard_normal((_PLANE_SAMPLES, len(normals)))
    on_failing_side = u @ normals >= betas

    failed = np.zeros(_PLANE_SAMPLES, bool)
    for mode in {point.mode for point in points}:
        of_mode = np.array([point.mode == mode for point in points])
        if (betas[of_mode] < 0).any():
            # This mode fails at the origin, and survives past any one of its planes.
            failed |= on_failing_side[:, of_mode].all(1)
        else:
            failed |= on_failing_side[:, of_mode].any(1)
    return float(failed.mean())
