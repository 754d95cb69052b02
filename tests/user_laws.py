"""Laws as a user might write them, and an analysis of one beam that shares no code with rcrisk.

Each law is written twice: with the functions of JAX that are under test, and with NumPy and SciPy.
"""

import math

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.scipy.special import erf, expit
from scipy import optimize, special

import rcrisk

NOMINAL = {"f_y": 420.0, "f_su": 560.0, "eps_su": 0.03, "f_c": 30.0, "k_rise": 2.0}
EPS_SH, EPS_CO, EPS_SPALL = 0.005, 0.002, 0.0035
STRENGTHS, FALLS = np.array([10.0, 25.0, 50.0, 90.0]), np.array([0.02, 0.04, 0.08, 0.1])


def config(steel, concrete, **blocks):
    """Its bars are more than halfway along their hardening when the concrete is crushed."""
    grade = {"grade": "S420", "model": steel, "f_su": 560, "eps_sh": EPS_SH, "eps_su": 0.03}
    section = {"width": 300, "height": 600, "cover": 25, "bars": {"top": "2x12", "bottom": "3x20"}}
    return {
        "section": section | {"hoops": {"diameter": 8, "spacing": 100}},
        "concrete": {"class": "C30", "model": concrete},
        "steel": grade,
    } | blocks


def register_steel(name, shape):
    def stress(strain, bar):
        t = (strain - bar.eps_sh) / (bar.eps_su - bar.eps_sh)
        return bar.f_y + (bar.f_su - bar.f_y) * shape(t)

    rcrisk.register("steel", name, stress=stress, source="A test")


def register_concrete(name, cover, core=None):
    parts = {"eps_spall": EPS_SPALL, "tested": (10, 90), "coefficients": {"k_rise": 2.0}}
    rcrisk.register("concrete", name, cover=cover, core=core, source="A test", **parts)


@jax.custom_vjp
def saturating(x):
    """1 - exp(-x). Only its rule knows its derivative, so a study that ignored that is wrong."""
    return -jnp.expm1(-lax.stop_gradient(x))


def _saturating_forward(x):
    result = saturating(x)
    return result, result


saturating.defvjp(_saturating_forward, lambda result, cotangent: (cotangent * (1 - result),))


def rounded_shape(t):
    def rise(t):
        smooth = jnp.log1p(t) + jnp.tanh(t) + jnp.arctan(t) + erf(t)
        return smooth + jnp.cbrt(1 + t) - 1 + jax.nn.sigmoid(t) - 0.5

    return rise(t) / rise(jnp.ones_like(t))


def rounded_shape_in_numpy(t):
    def rise(t):
        smooth = np.log(1 + t) + np.tanh(t) + np.arctan(t) + special.erf(t)
        return smooth + (1 + t) ** (1 / 3) - 1 + 1 / (1 + np.exp(-t)) - 0.5

    return rise(t) / rise(1.0)


def tabulated_cover(c):
    """It rises along an exponential, and falls along two lines that depend on its strength."""
    fall = jnp.interp(c.f, STRENGTHS.astype(c.f.dtype), FALLS.astype(c.f.dtype))
    steeper = jnp.select([c.f < 20, c.f < 60], [1.0, 1 + expit(c.f / 30)], 2.0)
    strains = jnp.cumsum(jnp.stack([c.eps_co, 0.4 * c.eps_co, 0.6 * c.eps_co]))
    shares = 1 - jnp.cumsum(jnp.stack([0 * fall, fall, 2 * steeper * fall]))

    def rising(strain):
        return saturating(c.k_rise * strain / c.eps_co) / saturating(c.k_rise)

    def stress(strain):
        pieces = [rising, lambda strain: jnp.interp(strain, strains, shares)]
        return c.f * jnp.piecewise(strain, [strain < c.eps_co], pieces)

    return stress, [strains[0], strains[1]]


def tabulated_core(c, hoops):
    """Hoops add nothing to it, so the beam is still strongest when its cover begins to spall."""
    stress, breaks = tabulated_cover(c)
    return stress, [*breaks, 2 * c.eps_co]


def tabulated_cover_in_numpy(strain, f_c, k_rise):
    """This holds for strengths from 20 to 60 MPa."""
    fall, steeper = np.interp(f_c, STRENGTHS, FALLS), 1 + 1 / (1 + np.exp(-f_c / 30))
    rising = (1 - np.exp(-k_rise * strain / EPS_CO)) / (1 - np.exp(-k_rise))
    shares = [1, 1 - fall, 1 - fall - 2 * steeper * fall]
    falling = np.interp(strain, [0.002, 0.0028, 0.004], shares)
    return f_c * np.where(strain < EPS_CO, rising, falling)


def switched_shape(t):
    """Below t = 0.5 its second term is zero times NaN."""
    return 0.9 * t + (t > 0.5) * 0.1 * (2 * t - 1) ** 2.5


def regrouped_shape(t):
    """The same shape, in the order that XLA turns into a choice."""
    return 0.9 * t + (t > 0.5) * (0.1 * (2 * t - 1) ** 2.5)


def switched_shape_in_numpy(t):
    return 0.9 * t + 0.1 * np.maximum(2 * t - 1, 0) ** 2.5


def parabolic_cover(c):
    """Beyond its peak its second term is zero times NaN."""

    def stress(strain):
        return c.f * (1 - (strain < c.eps_co) * (1 - strain / c.eps_co) ** c.k_rise)

    return stress, [c.eps_co]


def parabolic_cover_in_numpy(strain, f_c, k_rise):
    return f_c * (1 - np.maximum(1 - strain / EPS_CO, 0) ** k_rise)


def ultimate_moment(shape, cover, **changes):
    """Return the beam's moment in kNm when its top is at EPS_SPALL, which is its largest."""
    f_y, f_su, eps_su, f_c, k_rise = (NOMINAL | changes).values()
    depths, areas = np.array([39, 557]), math.pi * np.array([2 * 6**2, 3 * 10**2])
    # Gauss's rule between the kinks gives the stress block, with its depth taken as 1.
    points, weights = np.polynomial.legendre.leggauss(40)
    edges = np.array([0, 0.002, 0.0028, EPS_SPALL])[:, None] / EPS_SPALL
    heights = edges[:-1] + np.diff(edges, axis=0) * (points + 1) / 2
    forces = 300 * cover(EPS_SPALL * heights, f_c, k_rise) * np.diff(edges, axis=0) * weights / 2

    def bar_forces(axis):
        strains = EPS_SPALL * (1 - depths / axis)
        t = np.clip((np.abs(strains) - EPS_SH) / (eps_su - EPS_SH), 0, 1)
        stresses = np.minimum(2e5 * np.abs(strains), f_y + (f_su - f_y) * shape(t))
        return areas * np.sign(strains) * stresses

    axis = optimize.brentq(lambda x: x * forces.sum() + bar_forces(x).sum(), 10, 500, xtol=1e-13)
    return -(axis**2 * (forces * (1 - heights)).sum() + bar_forces(axis) @ depths) / 1e6


def differenced(function, name, step=1e-3):
    """Return the derivative of a function of keyword arguments, by central differences."""

    def derivative(**changes):
        value = (NOMINAL | changes)[name]
        above, below = (function(**changes | {name: value * (1 + s)}) for s in (step, -step))
        return (above - below) / (2 * step * value)

    return derivative
