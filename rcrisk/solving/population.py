"""The population of as-built sections that a simulation samples, and the drawing of one sample."""

from typing import NamedTuple

from jax import Array

from rcrisk.base.arrays import Real
from rcrisk.codes.ts708 import Bounds
from rcrisk.mechanics.build import completed
from rcrisk.mechanics.model import SectionModel
from rcrisk.probability.nataf import NatafTransform
from rcrisk.probability.samplers import Sampler, standard_normals
from rcrisk.runtime.pipelines import FILLER_INDEX


class Population(NamedTuple):
    """A section with its random variables and sampler, which fix the sample of any index."""

    model: SectionModel
    nataf: NatafTransform  # turns independent standard normals into the random variables
    sampler: Sampler
    ts708: Real  # whether samples whose steel is outside `bounds` are rejected
    bounds: Bounds  # TS 708's bounds on the steel


def draw(population: Population, index: Array) -> tuple[dict[str, Array], Array]:
    """Return the variables of the sample `index` by name, and whether the sample is to be solved.

    It is not to be solved if TS 708 rejects its steel, or if `index` is FILLER_INDEX, which only
    pads a batch.
    """
    model = population.model
    normals = standard_normals(population.sampler, index, model.layers.depth.dtype)
    values = completed(model, population.nataf.values(normals))
    passes = population.bounds.met_by(values["f_y"], values["f_su"], values["eps_su"])
    return values, (index != FILLER_INDEX) & (passes | ~population.ts708)
