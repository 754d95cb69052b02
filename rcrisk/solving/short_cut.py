"""Drawing a sample and solving it by the short cut, in float32, and which samples to hand on.

A sample is handed on to the full solver if the short cut is unsure of it, or if it is to be
audited. Either way it is the full solver's result that counts.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from rcrisk.base.arrays import Real
from rcrisk.mechanics.capacity import SampleResult
from rcrisk.mechanics.model import Values
from rcrisk.mechanics.short_cut.solve import EndGuesses, by_short_cut
from rcrisk.probability.samplers import row_and_replicate
from rcrisk.runtime.pipelines import FILLER
from rcrisk.solving.population import Population, draw

# One row of samples in this many is audited, besides the extremes.
_ROWS_PER_AUDIT = 128
# 2^32 divided by the golden ratio. Its multiples pick rows evenly, in step with none of Sobol's
# digits.
_GOLDEN_MULTIPLIER = np.uint32(0x9E3779B9)
# In float32, steel within this share of a bound of TS 708 could fall on either side of it.
_NEAR_BOUND = 1e-5


class Range(NamedTuple):
    """The range of one result among the pilot's samples."""

    low: Real
    high: Real

    def holds(self, value: Array) -> Array:
        """Return whether a value lies in the range, ends included."""
        return (value >= self.low) & (value <= self.high)


class ShortCut(NamedTuple):
    """What the pilot found. A result beyond the spans that it saw is an extreme."""

    route: EndGuesses
    moments: Range
    ductilities: Range


class Attempt(NamedTuple):
    """What the short cut made of one sample."""

    result: SampleResult  # in float64, as the full solver's is
    in_spec: Array  # it belongs to the population
    sure: Array
    handed_on: Array  # to the full solver
    tallied_as: Array  # its index, or FILLER if it is handed on


def _near_a_bound(population: Population, values: Values) -> Array:
    """Return whether rounding could decide if a sample's steel meets TS 708."""

    def passes(factor: float) -> Array:
        """Return whether it does so with f_y and eps_su scaled, and f_su moved the other way."""
        f_y, f_su, eps_su = values["f_y"], values["f_su"], values["eps_su"]
        return population.bounds.met_by(f_y * factor, f_su * (2 - factor), eps_su * factor)

    return population.ts708 & (passes(1 - _NEAR_BOUND) != passes(1 + _NEAR_BOUND))


def attempt(population: Population, short_cut: ShortCut, index: Array) -> Attempt:
    """Draw the sample with this index, and try the short cut on it in the arrays' own precision."""
    values, in_spec = draw(population, index)
    result, solved = by_short_cut(population.model, short_cut.route, values)
    borderline = (index != FILLER) & _near_a_bound(population, values)
    sure = in_spec & solved & ~borderline

    is_usual = short_cut.moments.holds(result.M_p) & short_cut.ductilities.holds(result.ductility)
    row, _ = row_and_replicate(index)
    is_audited = row * _GOLDEN_MULTIPLIER < np.uint32(2**32 // _ROWS_PER_AUDIT)
    handed_on = borderline | (in_spec & (~sure | ~is_usual | is_audited))

    def widened(leaf: Array) -> Array:
        return leaf.astype(jnp.float64) if leaf.dtype.kind == "f" else leaf

    return Attempt(
        result=jax.tree.map(widened, result),
        in_spec=in_spec,
        sure=sure,
        handed_on=handed_on,
        tallied_as=jnp.where(handed_on, FILLER, index),
    )
