"""The cyclic solver on many samples, and point by point for a drawing.

Moments are in kNm and curvatures in 1/m. A branch runs from one reversal of a history to the next.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rcrisk.mechanics.build import completed
from rcrisk.mechanics.cyclic.material_loops import material_loops
from rcrisk.mechanics.cyclic.path import Cycled, CyclicProblem, History, cycle
from rcrisk.runtime.machine import Machine, sample_count
from rcrisk.solving.batches import Columns, joined, repeated, rows

# Histories are filled up to one of these lengths, so that they share compiled programs.
_LENGTHS = (16, 64, 256, 1024, 8192)
# A drawing's history is filled up to at least this length, so that nearly all drawings share one.
_LEAST_DRAWN_LENGTH = 1024
# A branch is taken in steps that change the strain across the section by at most this divided by
# `steps`.
_LONGEST_BRANCH = 0.12
# A reversal within this share of the furthest counts as reaching it.
_AS_FAR = 0.02
# A smaller peak moment is only rounding, and is reported as 0.
_LEAST_PEAK = 1e-6
# The fewest and the most points on each branch of a drawing, if the longest history has room.
_FEWEST_DRAWN, _MOST_DRAWN = 24, 100
_AT_ONCE = 2**18  # the number of moments at reversals, of all samples, that are solved at once
_KEPT = 2**23  # the number of them that are kept


def _padded_length(points: int) -> int:
    """Return the shortest array length in _LENGTHS that is at least `points`."""
    return min(length for length in _LENGTHS if length >= points)


def _drawn_length(points: int) -> int:
    """Return the array length for a history of curvatures that is solved to plot its loops.

    `points` is the number of curvatures. The array is longer, so that plots share a compiled
    program.
    """
    return _padded_length(max(points, _LEAST_DRAWN_LENGTH))


def _filled_up(column: np.ndarray, length: int) -> np.ndarray:
    """Return a column with its last value repeated, up to a length."""
    return np.pad(column, (0, length - len(column)), "edge")


def _history(problem: CyclicProblem, points_per_branch: int, length: int) -> History:
    """Return the history in the sense of the solver's model, filled up to a length."""
    ends = problem.sense * np.r_[0.0, problem.reversals]
    branches = np.diff(ends)
    # However short a branch is, its steps must not be lost in rounding.
    shortest_branch = 0.01 * np.abs(ends).max()
    longest_branch = 1e3 * _LONGEST_BRANCH / problem.model.outline[0].bottom
    stepped_lengths = np.clip(np.abs(branches), shortest_branch, longest_branch)
    # Points crowd after a reversal, where the moment changes most.
    share_to_go = 1 - (np.arange(1, points_per_branch + 1) / points_per_branch) ** 1.5
    curvatures = (ends[1:, None] - np.outer(branches, share_to_go)).ravel()
    return History(
        curvatures=_filled_up(curvatures, length),
        longest=_filled_up(stepped_lengths.repeat(points_per_branch), length) / problem.steps,
        steps=float(problem.steps),
    )


def _in_sense_of_history(problem: CyclicProblem, cycled: Cycled, count: int) -> Cycled:
    """Return a batch's results in the sense that the history means, and at its `count` points.

    A point that was not reached is NaN.
    """
    sense = problem.sense
    unreached = np.arange(count) >= cycled.reached[:, None]
    M_p, M_p_reverse = cycled.M_p, cycled.M_p_reverse
    if sense < 0:
        M_p, M_p_reverse = M_p_reverse, M_p
    return cycled._replace(
        moments=np.where(unreached, np.nan, sense * cycled.moments[:, :count]),
        strains=np.where(unreached, np.nan, cycled.strains[:, :count]),
        reached=np.minimum(cycled.reached, count),
        curvature=sense * cycled.curvature,
        # Adding 0.0 turns -0.0 into 0.0.
        M_p=M_p * (M_p > _LEAST_PEAK) + 0.0,
        M_p_reverse=M_p_reverse * (M_p_reverse > _LEAST_PEAK) + 0.0,
        passing=cycled.passing._replace(curvature=sense * cycled.passing.curvature),
    )


def strength_loss(reversals: np.ndarray, cycled: Cycled) -> np.ndarray:
    """Return the share of its peak that each sample has lost, at its last furthest reversal.

    It is the larger of that share in the two senses.
    """
    losses = [np.zeros(np.shape(cycled.M_p))]
    for sense, peak in ((1, cycled.M_p), (-1, cycled.M_p_reverse)):
        furthest = (sense * reversals).max()
        if furthest > 0:
            last = np.flatnonzero(sense * reversals >= furthest * (1 - _AS_FAR))[-1]
            retained = sense * cycled.moments[..., last] / np.where(peak > 0, peak, 1.0)
            losses.append(np.where(peak > 0, 1 - retained, 0.0))
    return np.max(losses, axis=0)


class CycledSamples(NamedTuple):
    """The results of many samples after one history, with a row for each sample."""

    response: Cycled  # its `moments` and `strains` hold only placeholders, to save memory
    strength_loss: np.ndarray
    moments: np.ndarray  # at each reversal, for as many of the first samples as are kept


def cycle_samples(
    machine: Machine,
    problem: CyclicProblem,
    values: Columns,
    progress: Callable[[int, int], None] | None = None,
) -> CycledSamples:
    """Take samples of a section through its history. With no `values`, take the nominal section.

    `progress` is called with the number of samples that are done, and the number in all.
    """
    if values:
        count = sample_count(values)
    else:
        machine, count = machine.cpu, 1
    reversal_count = len(problem.reversals)
    history = _history(problem, points_per_branch=1, length=_padded_length(reversal_count))
    batch_size = _AT_ONCE // len(history.curvatures)
    most_kept = _KEPT // reversal_count
    shared = machine.cast((problem.model, problem.laws, history))
    columns = machine.cast(completed(repeated(problem.model, count), values))

    parts = []
    for start in range(0, count, batch_size):
        batch = rows(columns, slice(start, start + batch_size))
        cycled = _in_sense_of_history(problem, machine.map(cycle, shared, (batch,)), reversal_count)
        part = CycledSamples(
            response=cycled._replace(moments=cycled.status, strains=cycled.status),
            strength_loss=strength_loss(problem.reversals, cycled),
            moments=cycled.moments[: max(most_kept - start, 0)].copy(),
        )
        parts.append(part)
        if progress:
            progress(min(start + batch_size, count), count)
    return joined(parts)


class Loops(NamedTuple):
    """The nominal section's moment-curvature loops, as far as it carries its load."""

    branch: np.ndarray  # from 1; the first point, with no curvature, is on branch 0
    curvature: np.ndarray
    moment: np.ndarray
    strain: np.ndarray  # at the centroid


def _points_per_branch(branch_count: int) -> int:
    """Return how many points each branch of a drawing gets."""
    room = _drawn_length(min(_FEWEST_DRAWN * branch_count, _LENGTHS[-1]))
    return min(room // branch_count, _MOST_DRAWN)


def draw_loops(machine: Machine, problem: CyclicProblem) -> Loops:
    """Return the nominal section's loops, with enough points to draw them."""
    machine = machine.cpu
    # A first branch that stays at no curvature gives the point under the axial load alone.
    problem = problem._replace(reversals=np.r_[0.0, problem.reversals])
    points_per_branch = _points_per_branch(len(problem.reversals))
    count = points_per_branch * len(problem.reversals)
    history = _history(problem, points_per_branch, _drawn_length(count))

    nominal = completed(repeated(problem.model, 1), {})
    shared, per_sample = machine.cast(((problem.model, problem.laws, history), (nominal,)))
    batch = _in_sense_of_history(problem, machine.map(cycle, shared, per_sample), count)
    cycled = rows(batch, 0)
    drawn = slice(points_per_branch - 1, cycled.reached)  # from the last point of that first branch
    return Loops(
        branch=np.arange(count)[drawn] // points_per_branch,
        curvature=problem.sense * history.curvatures[drawn],
        moment=cycled.moments[drawn],
        strain=cycled.strains[drawn],
    )


def draw_materials(
    machine: Machine, problem: CyclicProblem, loops: Loops
) -> dict[str, dict[str, np.ndarray]]:
    """Return the stress-strain loops of the outermost fibres, as `material_loops` names them."""
    machine = machine.cpu
    count = len(loops.strain)
    length = _drawn_length(count)
    # They are a batch of one sample.
    strains = _filled_up(loops.strain, length)[None]
    curvatures = _filled_up(problem.sense * loops.curvature, length)[None]
    shared, per_sample = machine.cast(((problem.model, problem.laws), (strains, curvatures)))
    materials = rows(machine.map(material_loops, shared, per_sample), 0)
    return rows(materials, slice(count))
