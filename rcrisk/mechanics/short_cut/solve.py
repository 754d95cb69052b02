"""One sample's results by the short cut, and whether they can be trusted."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from rcrisk.mechanics.build import build
from rcrisk.mechanics.capacity import OK, SampleResult, limit_kind
from rcrisk.mechanics.model import SectionModel, Values
from rcrisk.mechanics.monotonic.steps import PathConstants
from rcrisk.mechanics.short_cut.ends import PlaneGuess, both_ends
from rcrisk.mechanics.short_cut.peak import find_peak

# The moment may be lower between two points than at either, so a trough must clear the loss of
# strength by this share of the peak.
_CLEAR_OF_LOSS = 0.04


class EndGuesses(NamedTuple):
    """The regressions, fitted to a pilot run, that predict a sample's yield and ultimate points."""

    first_yield: PlaneGuess
    ultimate: PlaneGuess


def by_short_cut(
    model: SectionModel, guesses: EndGuesses, values: Values
) -> tuple[SampleResult, Array]:
    """Solve one sample by the short cut, and return its results and whether they are reliable.

    Unreliable results are meaningless. They are reliable only if the section yields in bending,
    keeps its strength and ends at a strain limit, with a curvature that grows at every point that
    was solved.
    """
    built = build(model, values)
    section = built.section
    constants = PathConstants.of(section)
    (first_yield, _), (ultimate, limit) = both_ends(
        section, constants.thresholds, guesses.first_yield.at(values), guesses.ultimate.at(values)
    )
    peak = find_peak(constants, first_yield, ultimate)
    keeps_strength = peak.trough > (section.retained + _CLEAR_OF_LOSS) * peak.moment

    to_knm = 1e-6 * built.model_factor
    ductility = ultimate.curvature / first_yield.curvature
    result = SampleResult(
        M_p=to_knm * peak.moment,
        M_yield=to_knm * first_yield.moment,
        curvature_yield=1e3 * first_yield.curvature,
        M_ultimate=to_knm * ultimate.moment,
        curvature_ultimate=1e3 * ultimate.curvature,
        ductility=ductility,
        usable_ductility=ductility,
        limit=limit_kind(section, limit),
        status=jnp.asarray(OK),
        law_continued=jnp.asarray(built.law_continued),
        hardening_cut=built.hardening_cut,
    )
    return result, built.valid & peak.reliable & keeps_strength
