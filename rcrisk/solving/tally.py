"""What a simulation counts and sums as it goes, in fixed memory. Each replicate has a column."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from rcrisk.base.arrays import Entry, Real
from rcrisk.mechanics.capacity import LIMITS, OK, STATUSES, SampleResult
from rcrisk.probability import streaming
from rcrisk.probability.samplers import REPLICATES, row_and_replicate
from rcrisk.runtime.pipelines import FILLER
from rcrisk.solving.batches import joined, repeated

# A sample whose steel fails TS 708 is no failure of the solver: it is outside the population.
OUTCOMES = (*STATUSES, "out_of_spec")
OUT_OF_SPEC = len(STATUSES)
ADJUSTMENTS = ("law_continued", "hardening_cut", "no_first_yield")
_OCTAVES = 32


class References(NamedTuple):
    """What results are measured against, always in float64."""

    moment: Real  # the nominal M_p, in kNm
    ductility: Real  # the nominal one
    threshold: Real  # the M_p that the code assumes


class Tally(NamedTuple):
    """Each leaf has a first axis for tallies that were filled apart, and a last for replicates."""

    moment: streaming.Stream
    ductility: streaming.Stream
    usable_ductility: streaming.Stream
    # These two have a row for each octave, which holds the rows that have so many binary digits.
    solved: Real
    exceeding: Real
    outcomes: Real
    limits: Real
    adjustments: Real


def empty_tally(count: int) -> Tally:
    sizes = _OCTAVES, _OCTAVES, len(OUTCOMES), len(LIMITS), len(ADJUSTMENTS)
    counters = (np.zeros((rows, REPLICATES), np.int64) for rows in sizes)
    stream = streaming.empty_stream()
    return repeated(Tally(stream, stream, stream, *counters), count)


def regrouped(tally: Tally, count: int) -> Tally:
    """A tally with any number of parts, as one with this many."""
    if len(tally.outcomes) == count:
        return tally
    total = jax.tree.map(lambda leaf: leaf.sum(0, dtype=leaf.dtype), tally)
    streams = (
        summed._replace(least=each.least.min(0), most=each.most.max(0))
        for summed, each in zip(total[:3], tally[:3], strict=True)
    )
    return joined([repeated(Tally(*streams, *total[3:]), 1), empty_tally(count - 1)])


def entries(references: References, index: Array, in_spec: Array, got: SampleResult) -> Tally:
    """What one sample adds to each table of a tally. With the index FILLER it adds nothing."""
    drawn, outcome = index != FILLER, jnp.where(in_spec, got.status, OUT_OF_SPEC)
    ok = drawn & (outcome == OK)
    yields = ok & (got.ductility > 0)
    octave = (32 - lax.clz(row_and_replicate(index)[0])).astype(jnp.int32)

    def count(happened: Array, row: Array | None = None) -> Entry:
        return Entry(happened.astype(jnp.int64), row)

    return Tally(
        moment=streaming.entries(got.M_p / references.moment, ok),
        ductility=streaming.entries(got.ductility / references.ductility, yields),
        usable_ductility=streaming.entries(got.usable_ductility / references.ductility, yields),
        solved=count(ok, octave),
        exceeding=count(ok & (got.M_p > references.threshold), octave),
        outcomes=count(drawn & (outcome == np.arange(len(OUTCOMES)))),
        limits=count(ok & (got.limit == np.arange(len(LIMITS)))),
        adjustments=count(ok & jnp.stack([got.law_continued, got.hardening_cut, ~yields])),
    )
