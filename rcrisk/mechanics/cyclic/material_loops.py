"""The stresses of a section's outermost fibres, along planes that the solver has found."""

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
    """The cover and the core at the top, and the lowest bar. `strains` are the centroid's."""
    section, f_c = build(model, {}).section, model.nominal["f_c"]
    fibres = Fibres.of(section, laws, f_c)
    planes, bar = (
        plane_of(fibres, strains, curvatures / 1e3),
        jax.tree.map(lambda x: x[0], fibres.bars),
    )
    places: dict[str, tuple[Curve, Real]] = {"cover": (section.cover, 0.0)}
    if model.confined:
        places["core"] = section.core, jnp.min(extent(section.zones[-1])[0])
    loops = {}
    for name, (curve, depth) in places.items():
        step, strain = partial(laws.concrete.step, Envelope.of(curve, f_c)), planes.strain(depth)
        loops[name] = {
            "strain": strain,
            "stress": lax.scan(step, laws.concrete.unstrained(strain[0]), strain)[1],
        }
    strain = bar.strain(planes)
    stress = lax.scan(bar.law.step, bar.law.unstrained(), strain)[1]
    return loops | {"steel": {"strain": strain, "stress": stress}}
