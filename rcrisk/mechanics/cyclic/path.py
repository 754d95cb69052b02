"""A history of curvatures, followed step by step after the axial load has been applied.

Each step guesses the strain and the moment from the step before, and then finds equilibrium
(`balance`). If the moment is too far from its guess, the step is halved and tried again. The bound
is tight where the guess would be a record, so that no peak is stepped over. Only a step that is
accepted changes the fibres. No strain limit ends the path: the first that is passed is noted.

A "branch" runs from one reversal to the next, and a "leg" from one curvature of the history to the
next. They are the same unless the history has more points, for a drawing.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from rcrisk.base.arrays import Real, choose, clamp, fold_rows, map_rows, root
from rcrisk.mechanics.build import build, completed
from rcrisk.mechanics.capacity import AXIAL_OVERLOAD, INVALID_INPUT, OK
from rcrisk.mechanics.cyclic.balance import Balanced, balance, plane_of
from rcrisk.mechanics.cyclic.fibres import CyclicLaws, Fibres, FibreState, shortfall
from rcrisk.mechanics.integration import Plane
from rcrisk.mechanics.model import SectionModel, Values
from rcrisk.mechanics.section import Section, StrainEvents
from rcrisk.mechanics.strips import extent

# The axial load is lost where the section would shorten or stretch by this much at once.
COLLAPSE = 0.01
# A moment may miss its guess by this times the largest moment so far, divided by the square of the
# number of steps in a branch.
_LOOSE, _TIGHT = 16.0, 1.6
# The same for the strain at the centroid, which fixes where each bar turns back.
_STRAIN_MISS = 0.04
# The same for the axial force, as a share of the bars' yield force.
_SLACK = 3.0
# The next step is sized for this share of those bounds.
_AIM = 0.7
# The shortest step, and the first after a reversal, as shares of the longest.
_SHORTEST, _AFTER_REVERSAL = 1 / 256, 1 / 4
# A step is lengthened by up to this factor to end its leg.
_STRETCH_TO_GOAL = 1.25
# Moments are measured against at least this share of the bars' yield force times the height.
_LEAST_SCALE = 0.1
# A bar near the neutral axis may or may not be seen to waver, by the size of the steps. That would
# decide its stiffness, so a turn of under this many yield strains is forgotten.
_SLIGHT = 0.1
# A branch that changes the strain across the section by less than this is itself a small turn that
# the history asks for, and nothing on it is forgotten.
_SHORT_BRANCH = 0.004
NO_LIMIT = -1


class History(NamedTuple):
    """Curvatures to go to, in 1/m, and the longest step on the way to each."""

    curvatures: Real
    longest: Real
    steps: Real  # the fewest that a whole branch takes


class CyclicProblem(NamedTuple):
    """A section, its cyclic laws, and the history that it is taken through."""

    model: SectionModel
    laws: CyclicLaws
    sense: float  # 1, or -1 if the model lies the other way up than the history means
    reversals: np.ndarray  # in 1/m
    steps: int  # the fewest that a branch takes


class Passing(NamedTuple):
    """Where a strain limit was first passed."""

    limit: Array  # an index into LIMITS, or NO_LIMIT
    leg: Array  # an index into the history
    curvature: Array


class Cycled(NamedTuple):
    """One sample's results, up to the loss of its axial load if it has one.

    Moments are in kNm, and curvatures in 1/m.
    """

    status: Real  # an index into STATUSES
    moments: Real  # at each curvature of the history
    strains: Real  # at the centroid, likewise
    reached: Real  # how many of those were reached
    curvature: Real  # where the path ends
    M_p: Real  # the largest moment
    M_p_reverse: Real  # the largest in the other sense, as a positive number
    energy: Real  # the integral of the moment over the curvature, in kN
    passing: Passing
    past_f_su: Real  # whether any bar's stress went beyond its f_su
    shortfall: Real  # of the cyclic steel, beside the monotonic, at the strains that it reaches
    hardening_ratio: Real  # of the first layer of bars


class _Path(NamedTuple):
    """Where the path is, and what it has met on the way. Units are N and mm."""

    point: Balanced  # not `found` once the axial load is lost
    curvature: Array
    strain_slope: Array  # by the curvature, over the last step
    moment_slope: Array
    step: Array  # the next change of curvature, with its sign
    most_moment: Array
    least_moment: Array
    energy: Array
    stress_share: Array  # the largest stress of any bar so far, divided by its f_su
    limit_share: Array  # how much of the nearest limit is reached here
    passing: Passing


class _Leg(NamedTuple):
    """One row of a History, in 1/mm."""

    goal: Array
    longest_step: Array
    number: Array  # from 0


class _Limits(NamedTuple):
    """The strain limits of a section that is bent in both senses."""

    events: StrainEvents
    kind: Array  # an index into LIMITS for each

    @staticmethod
    def of(section: Section) -> "_Limits":
        """Return the limits of the monotonic curve, and the concrete's at the other face."""
        cores, layers = section.core_count, len(section.bars.area)
        _, core_bottoms = extent(section.zones[-1])
        other_face = StrainEvents(core_bottoms.reshape(-1), section.limits.strain[:cores])
        events = StrainEvents.join(other_face, section.limits)
        # Concrete, steel and buckling. There are none of the last unless the bars can buckle.
        kind = np.repeat(np.arange(3, dtype=np.int32), [2 * cores, layers, layers])
        return _Limits(events, jnp.asarray(kind[: len(events.depth)]))

    def nearest(self, plane: Plane) -> tuple[Array, Array]:
        """Return the largest share of any limit that a plane has reached, and that limit's kind."""

        def nearer(best: tuple[Array, Array], limit: "_Limits") -> tuple[Array, Array]:
            best_share, _ = best
            share = plane.strain(limit.events.depth) / limit.events.strain
            return choose(share > best_share, (share, limit.kind), best)

        return fold_rows(nearer, (jnp.zeros_like(plane.curvature), jnp.int32(0)), self)


class _Constants(NamedTuple):
    """What stays the same for a whole history. Units are N and mm."""

    fibres: Fibres
    limits: _Limits
    axial: Array
    slack: Array  # the force that `balance` may leave to its last step
    most_shortening: Array  # a strain at the centroid, beyond which the load is not carried
    least_scale: Array  # against which a miss of the moment is measured
    height: Array
    steps: Array  # the fewest that a branch takes


def _accepted(
    constants: _Constants, path: _Path, point: Balanced, curvature: Array, leg_number: Array
) -> _Path:
    """Return the path after a step to a point at this curvature."""
    turn = curvature - path.curvature
    rise = point.moment - path.point.moment
    per_turn = jnp.where(turn == 0, 0.0, 1 / jnp.where(turn == 0, 1.0, turn))
    share, kind = constants.limits.nearest(plane_of(constants.fibres, point.strain, curvature))
    passes_first_limit = (path.passing.limit == NO_LIMIT) & (share >= 1)
    # How far into the step it does so, by linear interpolation.
    position = (1 - path.limit_share) / jnp.where(passes_first_limit, share - path.limit_share, 1.0)
    return _Path(
        point=point,
        curvature=curvature,
        strain_slope=(point.strain - path.point.strain) * per_turn,
        moment_slope=rise * per_turn,
        step=turn,
        most_moment=jnp.maximum(path.most_moment, point.moment),
        least_moment=jnp.minimum(path.least_moment, point.moment),
        energy=path.energy + turn * (point.moment - rise / 2),
        stress_share=jnp.maximum(path.stress_share, point.stress_share),
        limit_share=share,
        passing=choose(
            passes_first_limit,
            Passing(limit=kind, leg=leg_number, curvature=path.curvature + position * turn),
            path.passing,
        ),
    )


def _miss(
    constants: _Constants, path: _Path, point: Balanced, turn: Array, sense: Array, guess: Array
) -> Array:
    """Return how far a step's moment or strain is from its guess, divided by how far it may be.

    `turn` is the step's change of curvature, and `sense` its sign. `guess` is the strain that was
    expected at the centroid.
    """
    expected = path.point.moment + path.moment_slope * turn
    is_record = sense * expected > jnp.where(sense > 0, path.most_moment, -path.least_moment)
    scale = jnp.maximum(jnp.maximum(path.most_moment, -path.least_moment), constants.least_scale)
    moment_miss = jnp.abs(point.moment - expected) * constants.steps**2
    moment_miss /= scale * jnp.where(is_record, _TIGHT, jnp.full_like(scale, _LOOSE))
    strain_miss = jnp.abs(point.strain - guess) * constants.steps**2 / _STRAIN_MISS
    return jnp.maximum(moment_miss, strain_miss)


def _advance(
    constants: _Constants, leg: _Leg, state: FibreState, path: _Path
) -> tuple[FibreState, _Path]:
    """Try one step along a leg, and return the fibres and the path after it."""
    here, longest = path.point, leg.longest_step
    ahead = leg.goal - path.curvature
    sense = jnp.sign(ahead)
    reverses = path.step * ahead <= 0
    length = jnp.where(reverses, _AFTER_REVERSAL * longest, jnp.abs(path.step))
    length = jnp.minimum(length, longest)
    ends_leg = jnp.abs(ahead) < _STRETCH_TO_GOAL * length
    curvature = jnp.where(ends_leg, leg.goal, path.curvature + sense * length)
    turn = curvature - path.curvature
    is_shortest = length <= _SHORTEST * longest

    # After a jump of the strain, its slope says nothing of the next step.
    follows_slope = ~reverses & (jnp.abs(path.strain_slope * turn) < COLLAPSE / 4)
    guess = here.strain + jnp.where(follows_slope, path.strain_slope * turn, 0.0)
    point = balance(constants.fibres, state, constants.axial, curvature, guess, constants.slack)

    miss = _miss(constants, path, point, turn, sense, guess)
    carries_load = point.found & (jnp.abs(point.strain - here.strain) < COLLAPSE)
    carries_load &= (point.strain < constants.most_shortening) & (point.strain > -1)
    accepted = carries_load & (is_shortest | reverses | (miss < 1))

    onward = _accepted(constants, path, point, curvature, leg.number)
    # A miss grows with the square of the step.
    growth = clamp(root(_AIM / jnp.maximum(miss, 1e-3)), 1.0, 2.0)
    onward = onward._replace(step=sense * length * growth)
    # If even the shortest step is refused, the axial load is lost and the path ends.
    halved = path._replace(point=here._replace(found=~is_shortest), step=sense * length / 2)
    path = choose(accepted, onward, halved)

    # After a refusal this is the plane that the fibres are at already, which changes nothing.
    plane = plane_of(constants.fibres, path.point.strain, path.curvature)
    is_long_branch = longest * constants.steps * constants.height > _SHORT_BRANCH
    slight = _SLIGHT * is_long_branch.astype(curvature.dtype)
    return constants.fibres.step(state, plane, slight), path


def _loaded(constants: _Constants, valid: Array) -> tuple[FibreState, _Path]:
    """Return the fibres and the path under the axial load alone."""
    fibres = constants.fibres
    zero = jnp.zeros_like(constants.axial)
    point = balance(fibres, fibres.unstrained(), constants.axial, zero, zero, constants.slack)
    carries_load = valid & point.found & (jnp.abs(point.strain) < constants.most_shortening)
    point = point._replace(found=carries_load)
    start = _Path(
        point=point,
        curvature=zero,
        strain_slope=zero,
        moment_slope=zero,
        step=zero,
        most_moment=point.moment,
        least_moment=point.moment,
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
    """Return the results of one sample, after a history of curvatures."""
    built = build(model, values)
    section, bars = built.section, built.section.bars
    f_c = jnp.where(built.valid, completed(model, values)["f_c"], model.nominal["f_c"])
    yield_force = (bars.area * bars.steel.f_y).sum()
    constants = _Constants(
        fibres=Fibres.of(section, laws, f_c),
        limits=_Limits.of(section),
        axial=section.axial,
        slack=_SLACK * yield_force / history.steps**2,
        most_shortening=bars.steel.hardening.end.max(),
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
        M_p=to_knm * path.most_moment,
        M_p_reverse=-to_knm * path.least_moment,
        energy=1e3 * to_knm * path.energy,
        passing=path.passing._replace(curvature=1e3 * path.passing.curvature),
        past_f_su=path.stress_share > 1 + 1e-5,
        shortfall=map_rows(lambda layer: shortfall(*layer), layers).max(),
        hardening_ratio=constants.fibres.bars.law.hardening_ratio[0],
    )
