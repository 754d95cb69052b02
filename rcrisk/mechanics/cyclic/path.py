"""Follows a history of curvatures step by step, after the axial load has been applied.

Each step predicts the strain and the moment from the step before, and then finds equilibrium
(`balance`). If the result is too far from the prediction, the step is halved and tried again. The
tolerance is tighter where the moment would be the largest so far, so that no peak is stepped over.
Only an accepted step changes the fibres' state. No strain limit ends the path, but the first that
is passed is recorded.

A "branch" runs from one reversal to the next, and a "leg" from one curvature of the history to the
next. They are the same unless the history has extra points for plotting.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from rcrisk.base.arrays import Real, choose, clamp, fold_rows, map_rows, root
from rcrisk.materials.steel.menegotto_pinto import ELASTIC_RANGE
from rcrisk.mechanics.build import build, completed
from rcrisk.mechanics.capacity import AXIAL_OVERLOAD, INVALID_INPUT, OK
from rcrisk.mechanics.cyclic.balance import Balanced, balance, plane_of
from rcrisk.mechanics.cyclic.fibres import CyclicLaws, Fibres, FibreState, shortfall
from rcrisk.mechanics.integration import Plane
from rcrisk.mechanics.model import SectionModel, Values
from rcrisk.mechanics.section import Section, StrainEvents
from rcrisk.mechanics.strips import extent

# The axial load counts as lost if the centroid's strain would change by this much in one step.
COLLAPSE_STRAIN_CHANGE = 0.01
# The tolerance on a step's predicted moment is this, times the largest moment so far, divided by
# steps^2.
_MOMENT_MISS = 16.0
_PEAK_MOMENT_MISS = 1.6  # applies instead where the moment would be the largest so far
# Divided by steps^2, the tolerance on the centroid's predicted strain, which fixes where each bar
# reverses.
_STRAIN_MISS = 0.04
# Divided by steps^2, the tolerance on the axial force, as a fraction of the bars' yield force.
_FORCE_TOLERANCE = 3.0
# The next step is sized to use this fraction of the tolerances on moment and strain.
_TOLERANCE_SHARE = 0.7
_SHORTEST_STEP = 1 / 256  # as a share of the longest step
_STEP_AFTER_REVERSAL = 1 / 4  # the first step after a reversal, as a share of the longest
# A step is lengthened by up to this factor to end its leg.
_STRETCH_TO_GOAL = 1.25
# Moments are measured against at least this share of the bars' yield force times the height.
_LEAST_SCALE = 0.1
# A branch of the history is short, or long, if it changes the strain across the section by at most
# the first of these, or at least the second.
_SHORT_BRANCH = 0.004
LONG_BRANCH = 0.008
# On a short branch, a bar remembers the curve that it left through its whole elastic range. On a
# long one, it has forgotten that curve after this many yield strains. So large cycles are those of
# Steel02, though the bars near the neutral axis turn back only a little in them.
_LARGE_REVERSAL_ON_LONG_BRANCH = 0.5
# The value of `Passing.limit` while no strain limit has been passed.
NO_LIMIT = -1


class History(NamedTuple):
    """The curvatures that a section is taken to, in order, and the size of the steps between."""

    curvatures: Real  # signed, in 1/m
    longest: Real  # the longest step on the way to each, in 1/m
    steps: Real  # the least number of steps in a whole branch


class CyclicProblem(NamedTuple):
    """A section, its cyclic laws, and the history that it is taken through."""

    model: SectionModel
    laws: CyclicLaws
    sense: float  # 1, or -1 if the model is upside down relative to the history's signs
    reversals: np.ndarray  # the curvatures at which the history turns, in 1/m
    steps: int  # the least number of steps in a branch


class Passing(NamedTuple):
    """The point of a cyclic history at which a strain limit was first passed."""

    limit: Array  # an index into LIMITS, or NO_LIMIT
    leg: Array  # an index into the history
    curvature: Array  # in 1/m in a result, and in 1/mm while the path is followed


class Cycled(NamedTuple):
    """One sample's results for a cyclic history, up to any loss of its axial load.

    Moments are in kNm, and curvatures in 1/m.
    """

    status: Real  # an index into STATUSES
    moments: Real  # at each curvature of the history
    strains: Real  # at the centroid, likewise
    reached: Real  # how many curvatures of the history were reached
    curvature: Real  # where the path ends
    M_p: Real  # the largest moment
    M_p_reverse: Real  # the largest in the other sense, as a positive number
    energy: Real  # the integral of the moment over the curvature, in kN
    passing: Passing
    past_f_su: Real  # whether any bar's stress went beyond its f_su
    shortfall: Real  # the largest fraction by which cyclic hardening is below the monotonic law
    hardening_ratio: Real  # of the first layer of bars


class _Path(NamedTuple):
    """The current point of a cyclic path, and its running results. Units are N and mm."""

    point: Balanced  # not `found` once the axial load is lost
    curvature: Array
    strain_slope: Array  # d(strain at the centroid) / d(curvature), over the last step
    moment_slope: Array  # d(moment) / d(curvature), likewise
    step: Array  # the next change of curvature, with its sign
    max_moment: Array
    min_moment: Array
    energy: Array
    stress_share: Array  # the largest stress of any bar so far, divided by its f_su
    limit_share: Array  # the largest ratio of a strain to its limit, at this point
    passing: Passing


class _Leg(NamedTuple):
    """The part of a cyclic history that leads to one of its curvatures, in 1/mm."""

    goal: Array  # the curvature at its end
    longest_step: Array
    number: Array  # its index in the history


class _Limits(NamedTuple):
    """The strain limits of a section that is bent in both senses."""

    events: StrainEvents
    kind: Array  # an index into LIMITS for each

    @staticmethod
    def of(section: Section) -> "_Limits":
        """Return the section's strain limits, with the concrete's at both faces of each core."""
        cores, layers = section.core_count, len(section.bars.area)
        _, core_bottoms = extent(section.zones[-1])
        other_face = StrainEvents(core_bottoms.reshape(-1), section.limits.strain[:cores])
        events = StrainEvents.join(other_face, section.limits)
        # Concrete, steel and buckling. There are none of the last unless the bars can buckle.
        kind = np.repeat(np.arange(3, dtype=np.int32), [2 * cores, layers, layers])
        return _Limits(events, jnp.asarray(kind[: len(events.depth)]))

    def nearest(self, plane: Plane) -> tuple[Array, Array]:
        """Return the largest ratio of strain to limit in `plane`, and its index into LIMITS."""

        def nearer(best: tuple[Array, Array], limit: "_Limits") -> tuple[Array, Array]:
            best_share, _ = best
            share = plane.strain(limit.events.depth) / limit.events.strain
            return choose(share > best_share, (share, limit.kind), best)

        return fold_rows(nearer, (jnp.zeros_like(plane.curvature), jnp.int32(0)), self)


class _Constants(NamedTuple):
    """The data of one sample that stay fixed through a cyclic history. Units are N and mm."""

    fibres: Fibres
    limits: _Limits
    axial: Array
    slack: Array  # the unbalanced force at which `balance` takes its last step
    max_shortening: Array  # a strain at the centroid, beyond which the load is not carried
    least_scale: Array  # the least moment on which the tolerance on moments is based
    height: Array
    steps: Array  # the least number of steps in a branch


def _accepted(
    constants: _Constants, path: _Path, point: Balanced, curvature: Array, leg_number: Array
) -> _Path:
    """Return `path` updated by an accepted step to `point`, at `curvature` in 1/mm.

    This updates the slopes, the extreme moments and the energy (by the trapezoidal rule), and
    records the first strain limit that is passed.
    """
    increment = curvature - path.curvature
    rise = point.moment - path.point.moment
    per_increment = jnp.where(increment == 0, 0.0, 1 / jnp.where(increment == 0, 1.0, increment))
    share, kind = constants.limits.nearest(plane_of(constants.fibres, point.strain, curvature))
    passes_first_limit = (path.passing.limit == NO_LIMIT) & (share >= 1)
    # How far into the step it does so, by linear interpolation.
    position = (1 - path.limit_share) / jnp.where(passes_first_limit, share - path.limit_share, 1.0)
    return _Path(
        point=point,
        curvature=curvature,
        strain_slope=(point.strain - path.point.strain) * per_increment,
        moment_slope=rise * per_increment,
        step=increment,
        max_moment=jnp.maximum(path.max_moment, point.moment),
        min_moment=jnp.minimum(path.min_moment, point.moment),
        energy=path.energy + increment * (point.moment - rise / 2),
        stress_share=jnp.maximum(path.stress_share, point.stress_share),
        limit_share=share,
        passing=choose(
            passes_first_limit,
            Passing(limit=kind, leg=leg_number, curvature=path.curvature + position * increment),
            path.passing,
        ),
    )


def _miss(
    constants: _Constants,
    path: _Path,
    point: Balanced,
    increment: Array,
    sense: Array,
    guess: Array,
) -> Array:
    """Return a step's prediction error divided by its tolerance, so that above 1 is too large.

    It is the worse of the errors in the moment and in the centroid's strain. `increment` is the
    step's change of curvature, `sense` its sign, and `guess` the predicted strain.
    """
    expected = path.point.moment + path.moment_slope * increment
    is_record = sense * expected > jnp.where(sense > 0, path.max_moment, -path.min_moment)
    scale = jnp.maximum(jnp.maximum(path.max_moment, -path.min_moment), constants.least_scale)
    moment_miss = jnp.abs(point.moment - expected) * constants.steps**2
    moment_miss /= scale * jnp.where(
        is_record, _PEAK_MOMENT_MISS, jnp.full_like(scale, _MOMENT_MISS)
    )
    strain_miss = jnp.abs(point.strain - guess) * constants.steps**2 / _STRAIN_MISS
    return jnp.maximum(moment_miss, strain_miss)


def _large_reversal(across_section: Array) -> Array:
    """Return the reversal, in yield strains, after which a bar forgets the curve that it left.

    `across_section` is the change of curvature on this branch of the history, times the height.
    """
    how_long = clamp((across_section - _SHORT_BRANCH) / (LONG_BRANCH - _SHORT_BRANCH), 0.0, 1.0)
    return ELASTIC_RANGE + how_long * (_LARGE_REVERSAL_ON_LONG_BRANCH - ELASTIC_RANGE)


def _advance(
    constants: _Constants, leg: _Leg, state: FibreState, path: _Path
) -> tuple[FibreState, _Path]:
    """Try one step of curvature along `leg`, and return the fibres' state and the path after it.

    A rejected step leaves both where they were, and halves the length of the next step.
    """
    here, longest = path.point, leg.longest_step
    ahead = leg.goal - path.curvature
    sense = jnp.sign(ahead)
    reverses = path.step * ahead <= 0
    length = jnp.where(reverses, _STEP_AFTER_REVERSAL * longest, jnp.abs(path.step))
    length = jnp.minimum(length, longest)
    ends_leg = jnp.abs(ahead) < _STRETCH_TO_GOAL * length
    curvature = jnp.where(ends_leg, leg.goal, path.curvature + sense * length)
    increment = curvature - path.curvature
    is_shortest = length <= _SHORTEST_STEP * longest

    # After a jump of the strain, its slope says nothing of the next step.
    follows_slope = ~reverses & (
        jnp.abs(path.strain_slope * increment) < COLLAPSE_STRAIN_CHANGE / 4
    )
    guess = here.strain + jnp.where(follows_slope, path.strain_slope * increment, 0.0)
    point = balance(constants.fibres, state, constants.axial, curvature, guess, constants.slack)

    miss = _miss(constants, path, point, increment, sense, guess)
    carries_load = point.found & (jnp.abs(point.strain - here.strain) < COLLAPSE_STRAIN_CHANGE)
    carries_load &= (point.strain < constants.max_shortening) & (point.strain > -1)
    accepted = carries_load & (is_shortest | reverses | (miss < 1))

    onward = _accepted(constants, path, point, curvature, leg.number)
    # A miss grows with the square of the step.
    growth = clamp(root(_TOLERANCE_SHARE / jnp.maximum(miss, 1e-3)), 1.0, 2.0)
    onward = onward._replace(step=sense * length * growth)
    # If even the shortest step is refused, the axial load is lost and the path ends.
    halved = path._replace(point=here._replace(found=~is_shortest), step=sense * length / 2)
    path = choose(accepted, onward, halved)

    # After a refusal this is the plane that the fibres are at already, which changes nothing.
    plane = plane_of(constants.fibres, path.point.strain, path.curvature)
    across_section = longest * constants.steps * constants.height
    return constants.fibres.step(state, plane, _large_reversal(across_section)), path


def _loaded(constants: _Constants, valid: Array) -> tuple[FibreState, _Path]:
    """Return the fibres' state and the start of the path, under the axial load alone.

    The path's point is not `found` if the sample is not `valid`, or cannot carry the load.
    """
    fibres = constants.fibres
    zero = jnp.zeros_like(constants.axial)
    point = balance(fibres, fibres.unstrained(), constants.axial, zero, zero, constants.slack)
    carries_load = valid & point.found & (jnp.abs(point.strain) < constants.max_shortening)
    point = point._replace(found=carries_load)
    start = _Path(
        point=point,
        curvature=zero,
        strain_slope=zero,
        moment_slope=zero,
        step=zero,
        max_moment=point.moment,
        min_moment=point.moment,
        energy=zero,
        stress_share=zero,
        limit_share=zero,
        passing=Passing(limit=jnp.int32(NO_LIMIT), leg=jnp.int32(0), curvature=zero),
    )
    # The load alone may pass a limit, which a step of no length notes.
    path = _accepted(constants, start, point, zero, jnp.int32(0))
    return fibres.step(fibres.unstrained(), plane_of(fibres, point.strain, zero)), path


@jax.jit
def cycle(model: SectionModel, laws: CyclicLaws, history: History, values: Values) -> Cycled:
    """Take one sample of a section through a history of curvatures, and return its results.

    `values` replace the model's nominal variables by name. If the axial load is lost on the way,
    the status is AXIAL_OVERLOAD, and the results are those up to that point.
    """
    built = build(model, values)
    section, bars = built.section, built.section.bars
    f_c = jnp.where(built.valid, completed(model, values)["f_c"], model.nominal["f_c"])
    yield_force = (bars.area * bars.steel.f_y).sum()
    constants = _Constants(
        fibres=Fibres.of(section, laws, f_c),
        limits=_Limits.of(section),
        axial=section.axial,
        slack=_FORCE_TOLERANCE * yield_force / history.steps**2,
        max_shortening=bars.steel.hardening.end.max(),
        least_scale=_LEAST_SCALE * yield_force * section.height,
        height=section.height,
        steps=history.steps,
    )

    def along_leg(start: tuple[FibreState, _Path], leg: _Leg) -> tuple[tuple, Balanced]:
        """Step until a leg ends or the load is lost. Return the new state, and the last point."""

        def unfinished(state_and_path: tuple[FibreState, _Path]) -> Array:
            _, path = state_and_path
            return path.point.found & (path.curvature != leg.goal)

        def advanced(state_and_path: tuple[FibreState, _Path]) -> tuple[FibreState, _Path]:
            state, path = state_and_path
            return _advance(constants, leg, state, path)

        state, path = lax.while_loop(unfinished, advanced, start)
        return (state, path), path.point

    legs = _Leg(
        goal=history.curvatures / 1e3,
        longest_step=history.longest / 1e3,
        number=np.arange(len(history.curvatures), dtype=np.int32),  # type: ignore[arg-type]
    )
    (state, path), points = lax.scan(along_leg, _loaded(constants, built.valid), legs)
    to_knm = 1e-6 * built.model_factor
    status = jnp.where(path.point.found, OK, AXIAL_OVERLOAD)
    layers = bars, constants.fibres.bars, state.bars
    return Cycled(
        status=jnp.where(built.valid, status, INVALID_INPUT),
        moments=to_knm * points.moment,
        strains=points.strain,
        reached=points.found.astype(jnp.int32).sum(),
        curvature=1e3 * path.curvature,
        M_p=to_knm * path.max_moment,
        M_p_reverse=-to_knm * path.min_moment,
        energy=1e3 * to_knm * path.energy,
        passing=path.passing._replace(curvature=1e3 * path.passing.curvature),
        past_f_su=path.stress_share > 1 + 1e-5,
        shortfall=map_rows(lambda layer: shortfall(*layer), layers).max(),
        hardening_ratio=constants.fibres.bars.law.hardening_ratio[0],
    )
