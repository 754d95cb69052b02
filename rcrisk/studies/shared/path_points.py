"""Points on a section's moment-curvature curve, at chosen strains or curvatures.

The solver follows the curve, which it calls the path, but returns only key points such as the peak
and the end. Any other point is found by solving the section again with a lower strain limit, a
stop, which ends the path there. So every point lies on the same curve on which M_p was found.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rcrisk.geometry.turning import about_axes
from rcrisk.mechanics.capacity import OK, Capacity
from rcrisk.mechanics.model import SectionModel, padded
from rcrisk.members.member import Member
from rcrisk.reporting.summaries.section import StateAt
from rcrisk.runtime.machine import Machine
from rcrisk.solving.batches import Solved, repeated, solve_batch

# A curvature is bracketed in rounds, each of which solves up to several strains.
_SEARCH_ROUNDS = 4
_STOPS_IN_ROUND = 32
_FIRST_STRAIN = 1e-12  # where a search starts, since a strain limit of 0 would mean no limit
_BARELY_COMPRESSED = 1e-6  # the least strain of the compression face that can stop a path
_ROUNDING = 1e-6  # a curvature within this share of a curve's end is on the curve


class _PathPoints(NamedTuple):
    """Points on a moment-curvature curve, as arrays of one shape.

    Every value is 0 at a strain that the axial load alone exceeds, which is before the curve
    starts.
    """

    curvature: np.ndarray  # 1/m
    moment: np.ndarray  # kNm
    moment_across: np.ndarray  # kNm: the moment's other component, along the neutral axis
    concrete_strain: np.ndarray  # at the most compressed fibre of any core
    steel_strain: np.ndarray  # of the extreme bar, with tension positive


def ultimate_top_strain(model: SectionModel, capacity: Capacity) -> np.ndarray:
    """Return the compression face's strain at the end of a moment-curvature curve.

    It is φ_u d - ε_s, where d is the nominal depth of the extreme tension bar in `model`, and φ_u
    and that bar's strain ε_s come from `capacity`. Compression is positive.
    """
    extreme_bar_depth = model.layers.depth[..., 0]
    return np.asarray(
        1e-3 * capacity.curvature_ultimate * extreme_bar_depth - capacity.steel_strain
    )


def solve_up_to_strain(
    machine: Machine,
    models: SectionModel,
    values: Mapping[str, np.ndarray],
    top_strain: np.ndarray,
    steel_strain: np.ndarray | float = 0.0,
) -> Solved:
    """Solve a batch of sections, ending each moment-curvature curve at a given strain.

    `top_strain` is the strain of the compression face at which each section stops, and
    `steel_strain` that of its tension bars. Both are positive, and 0 means no such stop. `values`
    are the sampled variables, or empty for nominal values.

    Return the capacities and the key points. Each ultimate point is where that curve stopped.
    """
    stops_at_bars = np.asarray(steel_strain) > 0
    limits = models.limits._replace(
        top_strain=np.maximum(top_strain, 0.0),
        steel_strain=np.where(stops_at_bars, steel_strain, models.limits.steel_strain),
        any_sense=np.ones(len(top_strain)),  # early on a path, the moment may be negative
    )
    return solve_batch(machine, replace(models, limits=limits), values)


def states_at(
    machine: Machine, member: Member, capacity: Capacity, curvatures: Sequence[float]
) -> list[StateAt]:
    """Return the nominal section's moments, neutral axis and strains at `curvatures`, in 1/m.

    `capacity` is the solver's result for the section. Moments are in kNm, and the neutral axis is
    in mm below the compression face. The steel's strain is positive in tension, and the others in
    compression. Past the end of the curve, every value but the curvature is None.
    """
    end = float(capacity.curvature_ultimate)
    points = _points_at_curvatures(machine, member.model, capacity, np.minimum(curvatures, end))
    states: list[StateAt] = []
    for index, curvature in enumerate(curvatures):
        moment = float(points.moment[index])
        steel_strain = float(points.steel_strain[index])
        M_x, M_y = about_axes(
            member.settings.load.direction, moment, float(points.moment_across[index])
        )
        top_strain = 1e-3 * curvature * member.model.layers.depth[0] - steel_strain
        state = {
            "moment": moment,
            "M_x": M_x,
            "M_y": M_y,
            "neutral_axis": 1e3 * top_strain / curvature,
            "top_strain": top_strain,
            "concrete_strain": float(points.concrete_strain[index]),
            "steel_strain": steel_strain,
        }
        if curvature > end * (1 + _ROUNDING):
            state = dict.fromkeys(state)
        states.append({"curvature": curvature} | state)
    return states


def _points_at_strains(
    machine: Machine, model: SectionModel, strains: np.ndarray, by_top: np.ndarray
) -> _PathPoints:
    """Return the point of the nominal moment-curvature curve at each strain of a 2D array.

    `by_top` has a flag for each row of `strains`. It is true if the row holds strains of the
    compression face, and false if it holds those of the tension bars.
    """
    top_strains = np.where(by_top[:, None], strains, 0.0).ravel()
    steel_strains = np.where(by_top[:, None], 0.0, strains).ravel()
    models = repeated(padded(model), strains.size)
    ends, _ = solve_up_to_strain(machine, models, {}, top_strains, steel_strains)

    def as_table(column: np.ndarray) -> np.ndarray:
        """Return a result in the shape of `strains`, with 0 where there is no point."""
        return (column * (ends.status == OK)).reshape(strains.shape)

    return _PathPoints(
        curvature=as_table(np.asarray(ends.curvature_ultimate)),
        moment=as_table(np.asarray(ends.M_ultimate)),
        moment_across=as_table(np.asarray(ends.M_across_ultimate)),
        concrete_strain=as_table(np.asarray(ends.concrete_strain)),
        steel_strain=as_table(np.asarray(ends.steel_strain)),
    )


def _points_at_curvatures(
    machine: Machine, model: SectionModel, capacity: Capacity, curvatures: np.ndarray
) -> _PathPoints:
    """Return the point of the nominal moment-curvature curve at each of `curvatures`, in 1/m.

    No curvature may lie past the curve's end, which `capacity` gives. The solver can stop only at a
    strain, so each round of a search narrows the range of strain in which a curvature is first
    reached. The point is then interpolated between the ends of that range.
    """
    # Under a tension the whole section is stretched at first, and only a bar can stop the path.
    first_compressed = _points_at_strains(
        machine, model, np.array([[_BARELY_COMPRESSED]]), by_top=np.array([True])
    )
    stretched_up_to = first_compressed.curvature[0, 0] if model.nominal["axial"] < 0 else 0.0
    last_top_strain = float(ultimate_top_strain(model, capacity))
    last_steel_strain = first_compressed.steel_strain[0, 0] or capacity.steel_strain
    by_top = (curvatures > stretched_up_to) & (last_top_strain > _BARELY_COMPRESSED)

    low = np.full(len(curvatures), _FIRST_STRAIN)
    high = np.where(by_top, last_top_strain, last_steel_strain)
    every_row = np.arange(len(curvatures))
    for _ in range(_SEARCH_ROUNDS):
        strains = np.linspace(low, high, _STOPS_IN_ROUND, axis=1)
        points = _points_at_strains(machine, model, strains, by_top)
        reached = points.curvature >= curvatures[:, None]
        first_past = np.where(reached.any(1), reached.argmax(1), _STOPS_IN_ROUND - 1).clip(1)
        low = strains[every_row, first_past - 1]
        high = strains[every_row, first_past]

    before = _PathPoints._make(table[every_row, first_past - 1] for table in points)
    after = _PathPoints._make(table[every_row, first_past] for table in points)
    gap = np.maximum(after.curvature - before.curvature, 1e-300)  # never 0
    share = ((curvatures - before.curvature) / gap).clip(0, 1)
    return _PathPoints._make(
        start + share * (end - start) for start, end in zip(before, after, strict=True)
    )
