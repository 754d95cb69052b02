"""The stress-strain loops of a section's outermost fibres in a cyclic history, for plotting."""

from functools import partial

import jax
import jax.numpy as jnp
from jax import Array, lax

from rcrisk.base.arrays import Real
from rcrisk.materials.concrete.curve import Curve
from rcrisk.materials.concrete.hysteresis import Envelope
from rcrisk.mechanics.build import build
from rcrisk.mechanics.cyclic.balance import plane_of
from rcrisk.mechanics.cyclic.fibres import CyclicLaws, Fibres
from rcrisk.mechanics.model import SectionModel
from rcrisk.mechanics.strips import extent


def material_loops(
    model: SectionModel, laws: CyclicLaws, strains: Array, curvatures: Array
) -> dict[str, dict[str, Real]]:
    """Return the stress-strain history of the nominal section's cover, core and steel.

    The result is `{"cover": {"strain": ..., "stress": ...}, ...}`, with stresses in MPa, and has no
    `core` if nothing is confined. The fibres are the top of the cover, the top of the core and the
    lowest bar. `strains` (at the centroid) and `curvatures` (in 1/m) are points that `cycle` found.
    """
    section = build(model, {}).section
    f_c = model.nominal["f_c"]
    fibres = Fibres.of(section, laws, f_c)
    planes = plane_of(fibres, strains, curvatures / 1e3)
    lowest_bar = jax.tree.map(lambda column: column[0], fibres.bars)

    curves_and_depths: dict[str, tuple[Curve, Real]] = {"cover": (section.cover, 0.0)}
    if model.confined:
        core = section.core
        core_tops, _ = extent(section.zones[-1])
        curves_and_depths["core"] = core, jnp.min(core_tops)

    loops = {}
    for name, (curve, depth) in curves_and_depths.items():
        step = partial(laws.concrete.step, Envelope.of(curve, f_c))
        strain = planes.strain(depth)
        _, stress = lax.scan(step, laws.concrete.unstrained(strain[0]), strain)
        loops[name] = {"strain": strain, "stress": stress}
    strain = lowest_bar.strain(planes)
    _, stress = lax.scan(lowest_bar.law.step, lowest_bar.law.unstrained(), strain)
    loops["steel"] = {"strain": strain, "stress": stress}
    return loops
