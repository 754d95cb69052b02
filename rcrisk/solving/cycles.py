"""The cyclic solver on many samples, and in finer detail to plot the nominal section's loops.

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

# Histories are padded to one of these lengths, so that they share compiled programs.
_LENGTHS = (16, 64, 256, 1024, 8192)
# A plot's history is padded to at least this length, so that nearly all plots share one program.
_LEAST_DRAWN_LENGTH = 1024
# Steps are sized to change the strain across the section by at most _LONGEST_BRANCH / `steps`.
_LONGEST_BRANCH = 0.12
# A reversal within this share of the furthest counts as reaching it.
_AS_FAR = 0.02
# A peak moment below this, in kNm, is only rounding, and is reported as 0.
_LEAST_PEAK = 1e-6
# The least and the most points on each branch of a plot, if the longest of _LENGTHS has room.
_FEWEST_PLOTTED_POINTS = 24
_MOST_PLOTTED_POINTS = 100
_MOMENTS_PER_BATCH = 2**18  # the cap on samples times padded reversals in one batch
_MOST_STORED_MOMENTS = 2**23  # the cap on samples times reversals whose moments are returned


def _padded_length(points: int) -> int:
    """Return the standard array length for a history of `points`, so that kernels are shared."""
    return min(length for length in _LENGTHS if length >= points)


def _drawn_length(points: int) -> int:
    """Return the array length for a history of curvatures that is solved to plot its loops.

    `points` is the number of curvatures. The array is longer, so that plots share a compiled
    program.
    """
    return _padded_length(max(points, _LEAST_DRAWN_LENGTH))


def _padded(column: np.ndarray, length: int) -> np.ndarray:
    """Return `column` extended to `length` entries by repeating its last value."""
    return np.pad(column, (0, length - len(column)), "edge")


def _history(problem: CyclicProblem, points_per_branch: int, length: int) -> History:
    """Return the curvatures and step sizes that the cyclic solver takes for `problem`.

    Each branch gets `points_per_branch` curvatures, with the signs of the solver's model. The
    arrays are padded to `length`.
    """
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
        curvatures=_padded(curvatures, length),
        longest=_padded(stepped_lengths.repeat(points_per_branch), length) / problem.steps,
        steps=float(problem.steps),
    )


def _in_sense_of_history(problem: CyclicProblem, cycled: Cycled, count: int) -> Cycled:
    """Convert a batch's cyclic results from the model's sign convention to the history's.

    The padding after the history's `count` points is removed. A point that was not reached is NaN.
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
    """Return each sample's loss of strength in a cyclic history, as a fraction of its peak moment.

    It is 1 - M / peak, where M is the moment at the last reversal within 2 % of the largest
    curvature in that sense. The larger loss of the two senses is returned, and at least 0.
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
    strength_loss: np.ndarray  # as a fraction of the peak moment
    moments: np.ndarray  # in kNm at each reversal, for only the first samples of a long run


def cycle_samples(
    machine: Machine,
    problem: CyclicProblem,
    values: Columns,
    progress: Callable[[int, int], None] | None = None,
) -> CycledSamples:
    """Take samples of a section through a cyclic history, and return each sample's results.

    `values` has a column for each variable that differs from nominal. If it is empty, the nominal
    section is the one sample. `progress` is called with the number of samples done, and the number
    in all.
    """
    if values:
        count = sample_count(values)
    else:
        machine, count = machine.cpu, 1
    reversal_count = len(problem.reversals)
    history = _history(problem, points_per_branch=1, length=_padded_length(reversal_count))
    batch_size = _MOMENTS_PER_BATCH // len(history.curvatures)
    most_stored = _MOST_STORED_MOMENTS // reversal_count
    shared = machine.cast((problem.model, problem.laws, history))
    columns = machine.cast(completed(repeated(problem.model, count), values))

    parts = []
    for start in range(0, count, batch_size):
        batch = rows(columns, slice(start, start + batch_size))
        cycled = _in_sense_of_history(problem, machine.map(cycle, shared, (batch,)), reversal_count)
        part = CycledSamples(
            response=cycled._replace(moments=cycled.status, strains=cycled.status),
            strength_loss=strength_loss(problem.reversals, cycled),
            moments=cycled.moments[: max(most_stored - start, 0)].copy(),
        )
        parts.append(part)
        if progress:
            progress(min(start + batch_size, count), count)
    return joined(parts)


class Loops(NamedTuple):
    """The nominal section's moment-curvature loops, up to any loss of its axial load."""

    branch: np.ndarray  # from 1; the first point, with no curvature, is on branch 0
    curvature: np.ndarray  # in 1/m
    moment: np.ndarray  # in kNm
    strain: np.ndarray  # at the centroid


def _points_per_branch(branch_count: int) -> int:
    """Return how many points to solve on each of `branch_count` branches, to plot the loops."""
    room = _drawn_length(min(_FEWEST_PLOTTED_POINTS * branch_count, _LENGTHS[-1]))
    return min(room // branch_count, _MOST_PLOTTED_POINTS)


def draw_loops(machine: Machine, problem: CyclicProblem) -> Loops:
    """Return the nominal section's moment-curvature loops, with enough points to plot them."""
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
    """Return the stress-strain loops of the outermost cover, core and bar, along `loops`.

    The result is `{"cover": {"strain": ..., "stress": ...}, "core": ..., "steel": ...}`, with
    stresses in MPa. It has no `core` if the section is unconfined.
    """
    machine = machine.cpu
    count = len(loops.strain)
    length = _drawn_length(count)
    # They are a batch of one sample.
    strains = _padded(loops.strain, length)[None]
    curvatures = _padded(problem.sense * loops.curvature, length)[None]
    shared, per_sample = machine.cast(((problem.model, problem.laws), (strains, curvatures)))
    materials = rows(machine.map(material_loops, shared, per_sample), 0)
    return rows(materials, slice(count))
