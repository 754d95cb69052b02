"""A history of curvatures, followed step by step after the axial load has been applied.

Each step guesses the strain and the moment from the step before, and then finds equilibrium
(`balance`). If the moment is too far from its guess, the step is halved and tried again. The bound
is tight where the guess would be a record, so that no peak is stepped over. Only a step that is
accepted changes the fibres. No strain limit ends the path: the first that is passed is noted.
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
# How far a moment may miss its guess, over the largest so far, times the steps of a branch squared.
_LOOSE, _TIGHT = 16.0, 1.6
# Likewise for the strain at the centroid, which fixes where each bar turns back.
_STRAIN_MISS = 0.04
_SLACK = 3.0  # likewise for the axial force, over the bars' yield force
_AIM = 0.7  # the share of those bounds that the next step is sized for
_SHORTEST, _AFTER_REVERSAL = 1 / 256, 1 / 4  # of the longest step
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
    """`sense` is -1 if the model lies the other way up than the history means."""

    model: SectionModel
    laws: CyclicLaws
    sense: float
    reversals: np.ndarray
    steps: int


class Passing(NamedTuple):
    """Where a strain limit was first passed."""

    limit: Array  # an index into LIMITS, or NO_LIMIT
    leg: Array  # an index into the history
    curvature: Array


class Cycled(NamedTuple):
    """Moments in kNm and curvatures in 1/m, up to the loss of the axial load if there is one."""

    status: Real  # an index into STATUSES
    moments: Real  # at each curvature of the history
    strains: Real  # at the centroid, likewise
    reached: Real  # how many of those were reached
    curvature: Real  # where the path ends
    M_p: Real
    M_p_reverse: Real
    energy: Real  # kN
    passing: Passing
    past_f_su: Real
    shortfall: Real  # of the cyclic steel, beside the monotonic, at the strains that it reaches
    hardening_ratio: Real  # of the first layer of bars


class _Path(NamedTuple):
    point: Balanced
    curvature: Array
    strain_slope: Array  # over the last step
    moment_slope: Array
    step: Array  # the next, with its sign
    most: Array  # moments
    least: Array
    energy: Array
    stress_share: Array
    limit_share: Array
    passing: Passing


class _Limits(NamedTuple):
    events: StrainEvents
    kind: Array

    @staticmethod
    def of(section: Section) -> "_Limits":
        """Those of the monotonic curve, and the concrete's at the other face."""
        cores, layers = section.core_count, len(section.bars.area)
        other = StrainEvents(
            extent(section.zones[-1])[1].reshape(-1), section.limits.strain[:cores]
        )
        events = StrainEvents.join(other, section.limits)
        kind = np.repeat(np.arange(3, dtype=np.int32), [2 * cores, layers, layers])
        return _Limits(events, jnp.asarray(kind[: len(events.depth)]))

    def nearest(self, plane: Plane) -> tuple[Array, Array]:
        """The share of it that is reached, and its kind."""

        def nearer(best: tuple[Array, Array], row: "_Limits") -> tuple[Array, Array]:
            share = plane.strain(row.events.depth) / row.events.strain
            return choose(share > best[0], (share, row.kind), best)

        return fold_rows(nearer, (jnp.zeros_like(plane.curvature), jnp.int32(0)), self)


class _Constants(NamedTuple):
    fibres: Fibres
    limits: _Limits
    axial: Array
    slack: Array
    furthest: Array  # shortening at the centroid
    least_scale: Array  # of moments
    height: Array
    steps: Array


def _accepted(constants: _Constants, path: _Path, point: Balanced, to: Array, leg: Array) -> _Path:
    """The path, one step on."""
    turn, rise = to - path.curvature, point.moment - path.point.moment
    per_turn = jnp.where(turn == 0, 0.0, 1 / jnp.where(turn == 0, 1.0, turn))
    share, kind = constants.limits.nearest(plane_of(constants.fibres, point.strain, to))
    passes = (path.passing.limit == NO_LIMIT) & (share >= 1)
    part = (1 - path.limit_share) / jnp.where(passes, share - path.limit_share, 1.0)
    return _Path(
        point=point,
        curvature=to,
        strain_slope=(point.strain - path.point.strain) * per_turn,
        moment_slope=rise * per_turn,
        step=turn,
        most=jnp.maximum(path.most, point.moment),
        least=jnp.minimum(path.least, point.moment),
        energy=path.energy + turn * (point.moment - rise / 2),
        stress_share=jnp.maximum(path.stress_share, point.stress_share),
        limit_share=share,
        passing=choose(passes, Passing(kind, leg, path.curvature + part * turn), path.passing),
    )


def _advance(
    constants: _Constants, leg: tuple[Array, Array, Array], state: FibreState, path: _Path
) -> tuple[FibreState, _Path]:
    (goal, longest, index), here = leg, path.point
    ahead = goal - path.curvature
    sense, turns = jnp.sign(ahead), path.step * ahead <= 0
    length = jnp.minimum(jnp.where(turns, _AFTER_REVERSAL * longest, jnp.abs(path.step)), longest)
    to = jnp.where(jnp.abs(ahead) < 1.25 * length, goal, path.curvature + sense * length)
    turn, shortest = to - path.curvature, length <= _SHORTEST * longest
    # After a jump of the strain, its slope says nothing of the next step.
    follows = ~turns & (jnp.abs(path.strain_slope * turn) < COLLAPSE / 4)
    guess = here.strain + jnp.where(follows, path.strain_slope * turn, 0.0)
    point = balance(constants.fibres, state, constants.axial, to, guess, constants.slack)

    expected = here.moment + path.moment_slope * turn
    record = sense * expected > jnp.where(sense > 0, path.most, -path.least)
    scale = jnp.maximum(jnp.maximum(path.most, -path.least), constants.least_scale)
    miss = jnp.abs(point.moment - expected) * constants.steps**2
    miss /= scale * jnp.where(record, _TIGHT, jnp.full_like(scale, _LOOSE))
    miss = jnp.maximum(miss, jnp.abs(point.strain - guess) * constants.steps**2 / _STRAIN_MISS)
    held = point.found & (jnp.abs(point.strain - here.strain) < COLLAPSE)
    held &= (point.strain < constants.furthest) & (point.strain > -1)
    accepted = held & (shortest | turns | (miss < 1))

    onward = _accepted(constants, path, point, to, index)
    # A miss grows with the square of the step.
    growth = clamp(root(_AIM / jnp.maximum(miss, 1e-3)), 1.0, 2.0)
    onward = onward._replace(step=sense * length * growth)
    again = path._replace(point=here._replace(found=~shortest), step=sense * length / 2)
    path = choose(accepted, onward, again)
    plane = plane_of(constants.fibres, path.point.strain, path.curvature)
    long = longest * constants.steps * constants.height > _SHORT_BRANCH
    return constants.fibres.step(state, plane, _SLIGHT * long.astype(to.dtype)), path


def _loaded(constants: _Constants, valid: Array) -> tuple[FibreState, _Path]:
    """Under the axial load alone."""
    fibres, zero = constants.fibres, jnp.zeros_like(constants.axial)
    point = balance(fibres, fibres.unstrained(), constants.axial, zero, zero, constants.slack)
    point = point._replace(found=valid & point.found & (jnp.abs(point.strain) < constants.furthest))
    nothing = Passing(jnp.int32(NO_LIMIT), jnp.int32(0), zero)
    moment = point.moment
    start = _Path(point, zero, zero, zero, zero, moment, moment, zero, zero, zero, nothing)
    path = _accepted(constants, start, point, zero, jnp.int32(0))
    return fibres.step(fibres.unstrained(), plane_of(fibres, point.strain, zero)), path


@jax.jit
def cycle(model: SectionModel, laws: CyclicLaws, history: History, values: Values) -> Cycled:
    built = build(model, values)
    section, bars = built.section, built.section.bars
    f_c = jnp.where(built.valid, completed(model, values)["f_c"], model.nominal["f_c"])
    yield_force = (bars.area * bars.steel.f_y).sum()
    constants = _Constants(
        Fibres.of(section, laws, f_c),
        _Limits.of(section),
        section.axial,
        _SLACK * yield_force / history.steps**2,
        bars.steel.hardening.end.max(),
        0.1 * yield_force * section.height,
        section.height,
        history.steps,
    )

    def along(both: tuple[FibreState, _Path], leg: tuple) -> tuple[tuple, Balanced]:
        state, path = lax.while_loop(
            lambda both: both[1].point.found & (both[1].curvature != leg[0]),
            lambda both: _advance(constants, leg, *both),
            both,
        )
        return (state, path), path.point

    legs = np.arange(len(history.curvatures), dtype=np.int32)
    table = history.curvatures / 1e3, history.longest / 1e3, legs
    (state, path), points = lax.scan(along, _loaded(constants, built.valid), table)
    to_knm = 1e-6 * built.model_factor
    return Cycled(
        status=jnp.where(
            built.valid, jnp.where(path.point.found, OK, AXIAL_OVERLOAD), INVALID_INPUT
        ),
        moments=to_knm * points.moment,
        strains=points.strain,
        reached=points.found.astype(jnp.int32).sum(),
        curvature=1e3 * path.curvature,
        M_p=to_knm * path.most,
        M_p_reverse=-to_knm * path.least,
        energy=1e3 * to_knm * path.energy,
        passing=path.passing._replace(curvature=1e3 * path.passing.curvature),
        past_f_su=path.stress_share > 1 + 1e-5,
        shortfall=map_rows(
            lambda row: shortfall(*row), (bars, constants.fibres.bars, state.bars)
        ).max(),
        hardening_ratio=constants.fibres.bars.law.hardening_ratio[0],
    )
