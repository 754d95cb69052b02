"""The counts and sums that a simulation accumulates in fixed memory, by replicate."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from rcrisk.base.arrays import Real, TableEntry
from rcrisk.mechanics.capacity import LIMITS, OK, STATUSES, SampleResult
from rcrisk.probability import streaming
from rcrisk.probability.samplers import REPLICATES, row_and_replicate
from rcrisk.runtime.pipelines import FILLER_INDEX
from rcrisk.solving.batches import joined, repeated

# A sample whose steel fails TS 708 is no failure of the solver: it is outside the population.
OUTCOMES = (*STATUSES, "out_of_spec")
OUT_OF_SPEC = len(STATUSES)
# The conditions that are counted among the solved samples, so that a report can warn of them.
ADJUSTMENTS = ("law_continued", "hardening_cut", "no_first_yield")
# Samples are drawn in rows, with one for each replicate. A row's octave is the number of binary
# digits in its number, so counts by octave show how an estimate settles as the samples double.
_OCTAVES = 32


class References(NamedTuple):
    """The values by which a simulation's results are scaled and judged, always in float64."""

    moment: Real  # the nominal M_p, in kNm
    ductility: Real  # the nominal curvature ductility
    threshold: Real  # the M_p that the design code assumes, in kNm


class Tally(NamedTuple):
    """The counts and sums of a simulation.

    Each array's first axis is for parts that were accumulated separately, as on different devices.
    Its last axis is for the replicates.
    """

    # M_p is divided by the nominal M_p, and both ductilities by the nominal `ductility`.
    moment: streaming.Stream
    ductility: streaming.Stream
    usable_ductility: streaming.Stream
    solved: Real  # the samples that have a result, by octave
    exceeding: Real  # those of them whose M_p is above the threshold, by octave
    outcomes: Real  # by OUTCOMES
    limits: Real  # by LIMITS
    adjustments: Real  # by ADJUSTMENTS


def empty_tally(count: int) -> Tally:
    """Return a tally of no samples, with `count` parts that can be accumulated separately."""

    def zero_counts(rows: int) -> np.ndarray:
        return np.zeros((rows, REPLICATES), np.int64)

    stream = streaming.empty_stream()
    one_part = Tally(
        moment=stream,
        ductility=stream,
        usable_ductility=stream,
        solved=zero_counts(_OCTAVES),
        exceeding=zero_counts(_OCTAVES),
        outcomes=zero_counts(len(OUTCOMES)),
        limits=zero_counts(len(LIMITS)),
        adjustments=zero_counts(len(ADJUSTMENTS)),
    )
    return repeated(one_part, count)


def regrouped(tally: Tally, count: int) -> Tally:
    """Return `tally` with `count` parts, as when a run resumes on another number of devices.

    If the number of parts changes, the first part gets all the totals, and the others are empty.
    """
    if len(tally.outcomes) == count:
        return tally

    def with_extremes(summed: streaming.Stream, parts: streaming.Stream) -> streaming.Stream:
        """Return `summed` with the true minimum and maximum of `parts`, which do not add up."""
        return summed._replace(least=parts.least.min(0), most=parts.most.max(0))

    total = jax.tree.map(lambda leaf: leaf.sum(0, dtype=leaf.dtype), tally)
    total = total._replace(
        moment=with_extremes(total.moment, tally.moment),
        ductility=with_extremes(total.ductility, tally.ductility),
        usable_ductility=with_extremes(total.usable_ductility, tally.usable_ductility),
    )
    return joined([repeated(total, 1), empty_tally(count - 1)])


def entries(references: References, index: Array, in_spec: Array, result: SampleResult) -> Tally:
    """Return what one sample adds to each table of a tally. The index FILLER_INDEX adds nothing."""
    drawn = index != FILLER_INDEX
    outcome = jnp.where(in_spec, result.status, OUT_OF_SPEC)
    ok = drawn & (outcome == OK)
    yields = ok & (result.ductility > 0)
    sample_row, _ = row_and_replicate(index)
    octave = (32 - lax.clz(sample_row)).astype(jnp.int32)  # clz counts its leading zero bits

    def count(happened: Array, row: Array | None = None) -> TableEntry:
        return TableEntry(happened.astype(jnp.int64), row)

    return Tally(
        moment=streaming.entries(result.M_p / references.moment, ok),
        ductility=streaming.entries(result.ductility / references.ductility, yields),
        usable_ductility=streaming.entries(result.usable_ductility / references.ductility, yields),
        solved=count(ok, octave),
        exceeding=count(ok & (result.M_p > references.threshold), octave),
        outcomes=count(drawn & (outcome == np.arange(len(OUTCOMES)))),
        limits=count(ok & (result.limit == np.arange(len(LIMITS)))),
        adjustments=count(ok & jnp.stack([result.law_continued, result.hardening_cut, ~yields])),
    )
