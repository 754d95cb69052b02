"""The cyclic solver on many samples, and point by point for a drawing."""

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
# A branch is taken in steps that change the strain across the section by at most this over `steps`.
_LONGEST_BRANCH = 0.12
_AS_FAR = 0.02  # a reversal within this share of the furthest counts as reaching it
_NOTHING = 1e-6  # kNm
_FEWEST_DRAWN, _MOST_DRAWN = 24, 100  # points on a branch
# Of all the samples' moments at reversals, so many are solved at once, and so many are kept.
_AT_ONCE, _KEPT = 2**18, 2**23


def _length(points: int) -> int:
    return next(length for length in _LENGTHS if length >= points)


def _history(problem: CyclicProblem, points: int = 1, length: int = 0) -> History:
    """With so many points on each branch."""
    ends = problem.sense * np.r_[0.0, problem.reversals]
    branches = np.diff(ends)
    # However short a branch is, its steps must not be lost in rounding.
    most = 1e3 * _LONGEST_BRANCH / problem.model.outline[0].bottom
    longest = np.clip(np.abs(branches), 0.01 * np.abs(ends).max(), most)
    # Points crowd after a reversal, where the moment changes most.
    rest = 1 - (np.arange(1, points + 1) / points) ** 1.5
    columns = (ends[1:, None] - np.outer(branches, rest)).ravel(), longest.repeat(points)
    spare = (length or _length(len(columns[0]))) - len(columns[0])
    curvatures, longest = (np.pad(column, (0, spare), "edge") for column in columns)
    return History(curvatures, longest / problem.steps, float(problem.steps))


def _as_meant(problem: CyclicProblem, got: Cycled, count: int) -> Cycled:
    """In the history's own sense and length. A point that was not reached is NaN."""
    unreached, sense = np.arange(count) >= got.reached[:, None], problem.sense
    M_p, M_p_reverse = (got.M_p, got.M_p_reverse)[:: int(sense)]
    return got._replace(
        moments=np.where(unreached, np.nan, sense * got.moments[:, :count]),
        strains=np.where(unreached, np.nan, got.strains[:, :count]),
        reached=np.minimum(got.reached, count),
        curvature=sense * got.curvature,
        M_p=M_p * (M_p > _NOTHING) + 0.0,
        M_p_reverse=M_p_reverse * (M_p_reverse > _NOTHING) + 0.0,
        passing=got.passing._replace(curvature=sense * got.passing.curvature),
    )


def strength_loss(reversals: np.ndarray, got: Cycled) -> np.ndarray:
    """The share of its peak that the moment lacks on last reaching its furthest curvature.

    It is the larger of the two senses'.
    """
    losses = [np.zeros(np.shape(got.M_p))]
    for sense, peak in ((1, got.M_p), (-1, got.M_p_reverse)):
        if (furthest := (sense * reversals).max()) > 0:
            last = np.flatnonzero(sense * reversals >= furthest * (1 - _AS_FAR))[-1]
            kept = sense * got.moments[..., last] / np.where(peak > 0, peak, 1.0)
            losses.append(np.where(peak > 0, 1 - kept, 0.0))
    return np.max(losses, axis=0)


class CycledSamples(NamedTuple):
    got: Cycled  # less its `moments` and `strains`
    strength_loss: np.ndarray
    moments: np.ndarray  # of the first samples, or of all


def cycle_samples(
    machine: Machine,
    problem: CyclicProblem,
    values: Columns,
    progress: Callable[[int, int], None] | None = None,
) -> CycledSamples:
    """With no `values`, there is one sample: the nominal section."""
    machine = machine if values else machine.cpu
    history, reversals = _history(problem), len(problem.reversals)
    count, size = sample_count(values) if values else 1, _AT_ONCE // len(history.curvatures)
    shared, parts = machine.cast((problem.model, problem.laws, history)), []
    columns = machine.cast(completed(repeated(problem.model, count), values))
    for start in range(0, count, size):
        got = machine.map(cycle, shared, (rows(columns, slice(start, start + size)),))
        got = _as_meant(problem, got, reversals)
        kept = got.moments[: max(_KEPT // reversals - start, 0)].copy()
        brief = got._replace(moments=got.status, strains=got.status)
        parts.append(CycledSamples(brief, strength_loss(problem.reversals, got), kept))
        if progress:
            progress(min(start + size, count), count)
    return joined(parts)


class Loops(NamedTuple):
    """Of the nominal section, as far as it carries its load."""

    branch: np.ndarray  # from 1; the first point, with no curvature, is on branch 0
    curvature: np.ndarray
    moment: np.ndarray
    strain: np.ndarray  # at the centroid


def _drawn(problem: CyclicProblem) -> tuple[CyclicProblem, int]:
    """With a first branch that stays at no curvature; and how many points each branch gets."""
    count = len(problem.reversals) + 1
    room = _length(min(max(_FEWEST_DRAWN * count, _LENGTHS[-2]), _LENGTHS[-1]))
    return problem._replace(reversals=np.r_[0.0, problem.reversals]), min(
        room // count, _MOST_DRAWN
    )


def draw_loops(machine: Machine, problem: CyclicProblem) -> Loops:
    machine, (problem, points) = machine.cpu, _drawn(problem)
    count = points * len(problem.reversals)
    history = _history(problem, points, _length(max(count, _LENGTHS[-2])))
    nominal = completed(repeated(problem.model, 1), {})
    got = machine.map(cycle, *machine.cast(((problem.model, problem.laws, history), (nominal,))))
    got = rows(_as_meant(problem, got, count), 0)
    columns = (
        np.arange(count) // points,
        problem.sense * history.curvatures,
        got.moments,
        got.strains,
    )
    return Loops(*(column[points - 1 : got.reached] for column in columns))


def draw_materials(
    machine: Machine, problem: CyclicProblem, loops: Loops
) -> dict[str, dict[str, np.ndarray]]:
    machine, count = machine.cpu, len(loops.strain)
    spare = _length(max(count, _LENGTHS[-2])) - count
    planes = (
        np.pad(x, (0, spare), "edge")[None] for x in (loops.strain, problem.sense * loops.curvature)
    )
    found = machine.map(
        material_loops, *machine.cast(((problem.model, problem.laws), tuple(planes)))
    )
    return rows(rows(found, 0), slice(count))
