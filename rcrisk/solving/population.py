"""A section as it gets built, and the drawing of one sample of it."""

from typing import NamedTuple

from jax import Array

from rcrisk.base.arrays import Real
from rcrisk.codes.ts708 import Bounds
from rcrisk.mechanics.build import completed
from rcrisk.mechanics.model import SectionModel
from rcrisk.probability.nataf import NatafTransform
from rcrisk.probability.samplers import Sampler, standard_normals
from rcrisk.runtime.pipelines import FILLER


class Population(NamedTuple):
    """All that fixes the sample of any index."""

    model: SectionModel
    nataf: NatafTransform
    sampler: Sampler
    ts708: Real  # whether only steel within the bounds is kept
    bounds: Bounds


def draw(population: Population, index: Array) -> tuple[dict[str, Array], Array]:
    """Return a sample's values, and whether it belongs to the population and so is to be solved."""
    model = population.model
    normals = standard_normals(population.sampler, index, model.layers.depth.dtype)
    values = completed(model, population.nataf.values(normals))
    passes = population.bounds.met_by(values["f_y"], values["f_su"], values["eps_su"])
    return values, (index != FILLER) & (passes | ~population.ts708)
