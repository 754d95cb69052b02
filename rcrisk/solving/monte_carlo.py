"""Drawing, solving and tallying samples, batch after batch, without leaving the devices."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from rcrisk.arrays import Entry, Real
from rcrisk.codes.ts708 import Bounds
from rcrisk.mechanics.build import completed
from rcrisk.mechanics.capacity import LIMITS, OK, STATUSES, Capacity, solve
from rcrisk.mechanics.model import SectionModel, padded
from rcrisk.mechanics.monotonic.path import KeyPoints
from rcrisk.probability import streaming
from rcrisk.probability.nataf import NatafTransform
from rcrisk.probability.samplers import REPLICATES, Sampler, row_and_replicate, standard_normals
from rcrisk.runtime.checkpoint import Checkpoint
from rcrisk.runtime.hosts import agree_on, gather
from rcrisk.runtime.machine import FILLER, Machine, Pipeline, Stages
from rcrisk.solving.batches import joined, repeated

# A sample whose steel fails TS 708 is no failure of the solver: it is outside the population.
OUTCOMES = (*STATUSES, "out_of_spec")
OUT_OF_SPEC = len(STATUSES)
ADJUSTMENTS = ("law_continued", "hardening_cut", "no_first_yield")
_OCTAVES = 32

Progress = Callable[[int, int], None]


class SamplingProblem(NamedTuple):
    """What is sampled, and what the results are measured against."""

    model: SectionModel
    nataf: NatafTransform
    sampler: Sampler
    ts708: Real  # whether only steel within the bounds is kept
    bounds: Bounds
    moment: Real  # references for the streams
    ductility: Real
    threshold: Real  # a moment


class Tally(NamedTuple):
    moment: streaming.Stream
    ductility: streaming.Stream
    usable_ductility: streaming.Stream
    # (octave, replicate), where an octave holds the rows that have so many binary digits.
    solved: Real
    exceeding: Real
    outcomes: Real
    limits: Real
    adjustments: Real


class Draws(NamedTuple):
    values: dict[str, np.ndarray]
    capacity: Capacity  # its status is an index into OUTCOMES
    outcome: KeyPoints


def empty_tally(count: int) -> Tally:
    octaves = np.zeros((_OCTAVES, REPLICATES), np.int64)
    counters = (np.zeros(len(names), np.int64) for names in (OUTCOMES, LIMITS, ADJUSTMENTS))
    stream = streaming.empty_stream()
    return repeated(Tally(stream, stream, stream, octaves, octaves, *counters), count)


def _regrouped(tally: Tally, count: int) -> Tally:
    """A tally with any number of rows, as one with this many."""
    if len(tally.outcomes) == count:
        return tally
    total = jax.tree.map(lambda leaf: leaf.sum(0, dtype=leaf.dtype), tally)
    streams = (
        summed._replace(least=each.least.min(0), most=each.most.max(0))
        for summed, each in zip(total[:3], tally[:3], strict=True)
    )
    return joined([repeated(Tally(*streams, *total[3:]), 1), empty_tally(count - 1)])


def draw(
    model: SectionModel,
    nataf: NatafTransform,
    sampler: Sampler,
    ts708: Array,
    bounds: Bounds,
    index: Array,
) -> tuple[dict[str, Array], Array]:
    """A sample's values, and whether to solve it."""
    dtype = model.layers.depth.dtype
    values = completed(model, nataf.values(standard_normals(sampler, index, dtype)))
    passes = bounds.met_by(values["f_y"], values["f_su"], values["eps_su"])
    return values, (index != FILLER) & (passes | ~ts708)


def entries(
    moment: Array, ductility: Array, threshold: Array, index: Array, wanted: Array, got: Capacity
) -> Tally:
    """What one sample adds to each table of a tally."""
    (row, replicate), drawn = row_and_replicate(index), index != FILLER
    outcome = jnp.where(wanted, got.status, OUT_OF_SPEC)
    ok, yields = drawn & (outcome == OK), got.ductility > 0
    in_octave = (32 - lax.clz(row)) * REPLICATES + replicate

    def one_more(cell: Real, counted: Array) -> Entry:
        return Entry(jnp.asarray(cell, jnp.int32), counted.astype(jnp.int64))

    adjusted = ok & jnp.stack([got.law_continued, got.hardening_cut, ~yields])
    return Tally(
        moment=streaming.entries(got.M_p / moment, ok, replicate),
        ductility=streaming.entries(got.ductility / ductility, ok & yields, replicate),
        usable_ductility=streaming.entries(
            got.usable_ductility / ductility, ok & yields, replicate
        ),
        solved=one_more(in_octave, ok),
        exceeding=one_more(in_octave, ok & (got.M_p > threshold)),
        outcomes=one_more(outcome, drawn),
        limits=one_more(jnp.where(ok, got.limit, 0), ok),
        adjustments=one_more(np.arange(len(ADJUSTMENTS)), adjusted),
    )


def _step(stages: Stages, problem: SamplingProblem, index: Array) -> tuple:
    values, wanted = stages.call(draw, problem[:5], (index,))
    got, outcome = stages.call(solve, (problem.model,), (values, wanted))
    stages.accumulate(entries, problem[5:], (index, wanted, got))
    return {name: values[name] for name in problem.nataf.names}, wanted, got, outcome


def _run(
    machine: Machine,
    problem: SamplingProblem,
    samples: int,
    keep: int,
    progress: Progress,
    saved: Checkpoint,
) -> tuple[Tally, Draws | None]:
    hosts, model = jax.process_count(), problem.model
    size, empty = machine.batch(-(-samples // hosts)), empty_tally(machine.table_rows)
    agree_on(model.nominal, model.layers, problem.sampler.key, samples, keep, size)
    # The references stay in float64, as the sums do.
    shared = SamplingProblem(
        *machine.cast((padded(model), *problem[1:5])), *np.array(problem[5:], float)
    )
    kept = []

    def batches(pipeline: Pipeline, start: int, stop: int) -> Iterator[int]:
        """Runs them, and gives how many samples are then done. All hosts get equal shares."""
        for first in range(start, stop, size * hosts):
            span = range(first, min(first + size * hosts, stop))
            share = -(-len(span) // hosts)
            own = span[share * jax.process_index() :][:share]
            results = pipeline.run(own, len(own[: max(keep - own.start, 0)]))
            if first < keep:
                values, wanted, got, outcome = gather(results)
                status = np.where(wanted, got.status, OUT_OF_SPEC)
                kept.append(Draws(values, got._replace(status=status), outcome))
            yield span.stop

    resumed, tally = saved.load(empty)
    if again := min(keep, resumed):
        # Draws are not checkpointed: their seed gives them again.
        list(batches(machine.pipeline(_step, shared, empty, size), 0, again))
    pipeline = machine.pipeline(_step, shared, _regrouped(tally, machine.table_rows), size)
    for done in batches(pipeline, resumed, samples):
        if done < samples and saved.due():
            saved.save(done, gather(pipeline.tables()))
        progress(done, samples)
    return gather(pipeline.tables()), joined(kept) if kept else None


def run(
    machine: Machine,
    problem: SamplingProblem,
    samples: int,
    keep: int = 0,
    progress: Progress | None = None,
    checkpoint: Checkpoint | None = None,
) -> tuple[Tally, Any]:
    """Tally `samples` samples, and return the first `keep` of them as Draws."""
    arguments = (problem, samples, keep, progress or (lambda *_: None), checkpoint or Checkpoint())
    with jax.enable_x64(True):
        return machine.shrinking(lambda machine: _run(machine, *arguments))
