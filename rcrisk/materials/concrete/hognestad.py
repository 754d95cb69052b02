"""Hognestad's (1951) law for unconfined concrete. Stresses are in MPa.

stress = f (2 x - x^2), with x = strain / eps_co; then a line to 0.85 f at 0.0038.
"""

import jax.numpy as jnp

from rcrisk.materials.concrete.curve import Curve, cut_off, integrated, line, rising_parabola
from rcrisk.materials.concrete.law import Concrete, ConcreteLaw, Fitted

EPS_CU = 0.0038
# A peak strain at or past EPS_CU would leave the falling line no length.
SHORTEST_FALL = 1e-4


def cover(concrete: Concrete) -> Fitted:
    """Return Hognestad's curve for unconfined concrete of peak stress `concrete.f_cover`.

    The stress drops to zero at eps_spall. The curve ends sooner if its falling line reaches zero
    first.
    """
    f, eps_co = concrete.f_cover, concrete.eps_co
    fall = EPS_CU - eps_co  # the strain in which 15 % of the strength is lost
    slope = 0.15 * f / jnp.maximum(fall, SHORTEST_FALL)
    end = jnp.minimum(concrete.eps_spall, eps_co + f / slope)
    stresses = cut_off([rising_parabola(f, eps_co), line(eps_co, f, -slope)], end)
    curve = Curve(
        integrated(*stresses), peak_stress=f, peak_strain=eps_co, last_strain=end, drops=True
    )
    return Fitted(curve, extrapolated=fall < SHORTEST_FALL)


ConcreteLaw(
    name="hognestad", source="Hognestad (1951)", cover=cover, core=None, tested=(10, 40)
).register()
