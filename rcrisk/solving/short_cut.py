"""Draws a sample, solves it by the short cut, and decides whether to refer it to the full solver.

A sample is referred if the short cut's result is unreliable, or if it is to be audited. Either way
it is the full solver's result that counts. The short cut runs in float32.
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
from rcrisk.runtime.pipelines import FILLER_INDEX
from rcrisk.solving.population import Population, draw

# One row of samples in 128 is audited, besides the extreme samples. A row has one sample of each
# replicate.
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
        """Return whether `value` lies in this range, ends included."""
        return (value >= self.low) & (value <= self.high)


class ShortCut(NamedTuple):
    """The pilot's findings for one section: the short cut's first guesses, and its usual results.

    A sample whose result is outside either range is extreme, and is always audited.
    """

    guesses: EndGuesses
    moments: Range  # of M_p, in kNm
    ductilities: Range


class Attempt(NamedTuple):
    """The short cut's result for one sample, and the flags that say what is to be done with it."""

    result: SampleResult  # in float64, as the full solver's is
    in_spec: Array  # false if TS 708 rejects its steel, or if it only pads a batch
    reliable: Array  # whether the short cut vouches for `result`
    referred: Array  # whether the full solver must solve it, to replace or audit `result`
    tallied_as: Array  # its index, or FILLER_INDEX if it is referred


def _near_a_bound(population: Population, values: Values) -> Array:
    """Return whether rounding could decide if a sample's steel meets TS 708."""

    def passes(factor: float) -> Array:
        """Return whether the steel passes with f_y and eps_su scaled, and f_su moved oppositely."""
        f_y, f_su, eps_su = values["f_y"], values["f_su"], values["eps_su"]
        return population.bounds.met_by(f_y * factor, f_su * (2 - factor), eps_su * factor)

    return population.ts708 & (passes(1 - _NEAR_BOUND) != passes(1 + _NEAR_BOUND))


def attempt(population: Population, short_cut: ShortCut, index: Array) -> Attempt:
    """Draw the sample `index`, try the short cut, and decide whether the full solver must take it.

    It must if the result is unreliable or outside the pilot's range, if the steel is almost on a
    bound of TS 708, or if the sample is picked for the audit. The arrays of `population` set the
    precision.
    """
    values, in_spec = draw(population, index)
    result, solved = by_short_cut(population.model, short_cut.guesses, values)
    borderline = (index != FILLER_INDEX) & _near_a_bound(population, values)
    reliable = in_spec & solved & ~borderline

    is_usual = short_cut.moments.holds(result.M_p) & short_cut.ductilities.holds(result.ductility)
    row, _ = row_and_replicate(index)
    is_audited = row * _GOLDEN_MULTIPLIER < np.uint32(2**32 // _ROWS_PER_AUDIT)
    referred = borderline | (in_spec & (~reliable | ~is_usual | is_audited))

    def in_float64(leaf: Array) -> Array:
        return leaf.astype(jnp.float64) if leaf.dtype.kind == "f" else leaf

    return Attempt(
        result=jax.tree.map(in_float64, result),
        in_spec=in_spec,
        reliable=reliable,
        referred=referred,
        tallied_as=jnp.where(referred, FILLER_INDEX, index),
    )
