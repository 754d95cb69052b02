"""Drawing, solving and tallying samples, batch after batch, without leaving the devices."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.sharding import PartitionSpec

from rcrisk.arrays import Real
from rcrisk.probability import streaming
from rcrisk.probability.nataf import Joint
from rcrisk.probability.samplers import REPLICATES, Sampler, standard_normals
from rcrisk.runtime.checkpoint import Checkpoint
from rcrisk.runtime.devices import SAMPLES, Machine
from rcrisk.runtime.hosts import agree_on, gather
from rcrisk.runtime.solver import joined, repeated, rows, solving_program
from rcrisk.sections.build import completed
from rcrisk.sections.capacity import LIMITS, OK, STATUSES, Capacity
from rcrisk.sections.model import SectionModel, padded

# A sample whose steel fails TS 708 is no failure of the solver: it is outside the population.
OUTCOMES = (*STATUSES, "out_of_spec")
OUT_OF_SPEC = len(STATUSES)
ADJUSTMENTS = ("law_continued", "hardening_cut", "no_first_yield")
_OCTAVES = 32
_EVERYWHERE = PartitionSpec()

Progress = Callable[[int, int], None]


class Problem(NamedTuple):
    """What is sampled, and what the results are measured against."""

    model: SectionModel
    joint: Joint
    sampler: Sampler
    ts708: Real
    moment: Real  # references for the two streams
    ductility: Real
    threshold: Real  # a moment


class Tally(NamedTuple):
    moment: streaming.Stream
    ductility: streaming.Stream
    # (octave, replicate), where an octave holds the rows that have so many binary digits.
    solved: Real
    exceeding: Real
    outcomes: Real
    limits: Real
    adjustments: Real


class Draws(NamedTuple):
    values: dict[str, np.ndarray]
    capacity: Capacity  # its status is an index into OUTCOMES


def empty_tally(devices: int) -> Tally:
    octaves = np.zeros((_OCTAVES, REPLICATES), np.int64)
    counters = (np.zeros(len(names), np.int64) for names in (OUTCOMES, LIMITS, ADJUSTMENTS))
    stream = streaming.empty_stream()
    return repeated(Tally(stream, stream, octaves, octaves, *counters), devices)


def _regrouped(tally: Tally, devices: int) -> Tally:
    """A tally of any number of devices, for this many."""
    if len(tally.outcomes) == devices:
        return tally
    total = jax.tree.map(lambda leaf: leaf.sum(0, dtype=leaf.dtype), tally)
    streams = (
        summed._replace(least=each.least.min(0), most=each.most.max(0))
        for summed, each in zip(total[:2], tally[:2], strict=True)
    )
    return joined([repeated(Tally(*streams, *total[2:]), 1), empty_tally(devices - 1)])


def _rows(machine: Machine, span: Array) -> Array:
    return span[0, 0] // REPLICATES + jnp.arange(machine.per_device // REPLICATES)


@cache
def repeating_program(machine: Machine) -> Callable:
    """A model to one for each sample. That takes far longer on the host."""

    def repeat(model: SectionModel) -> SectionModel:
        return jax.tree.map(lambda a: jnp.broadcast_to(a, (machine.per_device, *a.shape)), model)

    return machine.spread(repeat, _EVERYWHERE, name="repeat", brief=True)


@cache
def drawing_program(machine: Machine) -> Callable:
    """A device's span is its first sample and how many it takes."""

    def draw(problem: Problem, span: Array) -> tuple[dict[str, Array], Array]:
        u = standard_normals(problem.sampler, _rows(machine, span), machine.dtype)
        values = {
            name: jnp.broadcast_to(value, machine.per_device).astype(machine.dtype)
            for name, value in completed(problem.model, problem.joint.values(u)).items()
        }
        f_y, hardening = values["f_y"], values["f_su"] / values["f_y"]
        passes = (
            (f_y <= 1.3 * problem.model.nominal["f_y"]) & (hardening >= 1.15) & (hardening < 1.35)
        )
        return values, (jnp.arange(machine.per_device) < span[0, 1]) & (passes | ~problem.ts708)

    return machine.spread(draw, (_EVERYWHERE, SAMPLES), name="draw")


@cache
def tallying_program(machine: Machine) -> Callable:
    def count(tally: Tally, references: Array, span: Array, wanted: Array, got: Capacity) -> Tally:
        tally = rows(tally, 0)
        drawn = jnp.arange(machine.per_device) < span[0, 1]
        outcome = jnp.where(wanted, got.status, OUT_OF_SPEC)
        ok = drawn & (outcome == OK)

        def table(column: Array) -> Array:
            return column.reshape(-1, REPLICATES)

        def counts(*masks: Array) -> Array:
            return jnp.stack([mask.sum(dtype=jnp.int32) for mask in masks])

        octave = 32 - jax.lax.clz(_rows(machine, span).astype(jnp.int32))
        yields = got.ductility > 0
        updated = Tally(
            streaming.add(tally.moment, table(got.M_p / references[0]), table(ok)),
            streaming.add(
                tally.ductility, table(got.ductility / references[1]), table(ok & yields)
            ),
            tally.solved.at[octave].add(table(ok)),
            tally.exceeding.at[octave].add(table(ok & (got.M_p > references[2]))),
            tally.outcomes + counts(*(drawn & (outcome == i) for i in range(len(OUTCOMES)))),
            tally.limits + counts(*(ok & (got.limit == i) for i in range(len(LIMITS)))),
            tally.adjustments
            + counts(ok & got.law_continued, ok & got.hardening_cut, ok & ~yields),
        )
        return rows(updated, None)

    specs = (SAMPLES, _EVERYWHERE, SAMPLES, SAMPLES, SAMPLES)
    return machine.spread(count, specs, name="tally", donate_argnums=0)


class _Batch(NamedTuple):
    spans: np.ndarray  # of every host's devices
    own_spans: Array
    values: dict[str, Array]
    wanted: Array
    got: Capacity


@dataclass
class _Run:
    machine: Machine
    problem: Problem

    def __post_init__(self) -> None:
        machine, problem = self.machine, self.problem._replace(model=padded(self.problem.model))
        self.references = machine.put(np.array(problem[-3:], float), _EVERYWHERE)
        self.on_device = machine.put(machine.cast(problem), _EVERYWHERE)
        self.models = repeating_program(machine)(self.on_device.model)

    def batches(self, start: int, stop: int) -> Iterator[_Batch]:
        """The devices of all hosts get equal shares of each batch, even of a short one."""
        machine, devices = self.machine, len(self.machine.devices) * jax.process_count()
        for first in range(start, stop, machine.per_device * devices):
            taken = min(stop - first, machine.per_device * devices)
            share = -(-taken // (devices * REPLICATES)) * REPLICATES
            offsets = share * np.arange(devices)
            spans = np.c_[first + offsets, np.clip(taken - offsets, 0, share)]
            own = machine.put(np.split(spans, jax.process_count())[jax.process_index()])
            values, wanted = drawing_program(machine)(self.on_device, own)
            yield _Batch(
                spans, own, values, wanted, solving_program(machine)(self.models, values, wanted)[0]
            )

    def draws(self, batch: _Batch) -> Draws:
        random = {name: batch.values[name] for name in self.problem.joint.names}
        random, wanted, got = gather((random, batch.wanted, batch.got))
        drawn = (np.arange(self.machine.per_device) < batch.spans[:, 1:]).ravel()
        got = got._replace(status=np.where(wanted, got.status, OUT_OF_SPEC))
        return rows(Draws(random, got), drawn)


def _run(
    machine: Machine,
    problem: Problem,
    samples: int,
    keep: int,
    progress: Progress,
    saved: Checkpoint,
) -> tuple[Tally, Draws | None]:
    run, devices = _Run(machine, problem), len(machine.devices)
    agree_on(
        problem.model.nominal,
        problem.model.layers,
        problem.sampler.key,
        samples,
        keep,
        machine.batch,
    )
    done, tally = saved.load(empty_tally(devices))
    tally = machine.put(_regrouped(tally, devices))
    # Draws are not checkpointed: their seed gives them again.
    kept = [run.draws(batch) for batch in run.batches(0, min(keep, done))]

    def collect(batch: _Batch | None) -> None:
        if batch and jax.block_until_ready(batch).spans[0, 0] < keep:
            kept.append(run.draws(batch))

    previous = None
    for batch in run.batches(done, samples):
        tally = tallying_program(machine)(
            tally, run.references, batch.own_spans, batch.wanted, batch.got
        )
        # Waiting for the batch before this one keeps the devices busy and the queue short.
        collect(previous)
        previous, done = batch, done + int(batch.spans[:, 1].sum())
        if done < samples and saved.due():
            saved.save(done, gather(tally))
        progress(done, samples)
    collect(previous)
    return gather(tally), rows(joined(kept), slice(keep)) if kept else None


def run(
    machine: Machine,
    problem: Problem,
    samples: int,
    keep: int = 0,
    progress: Progress | None = None,
    checkpoint: Checkpoint | None = None,
) -> tuple[Tally, Any]:
    """Tally `samples` samples, and return the first `keep` of them as Draws."""
    arguments = (problem, samples, keep, progress or (lambda *_: None), checkpoint or Checkpoint())
    with jax.enable_x64(True):
        return machine.shrinking(lambda machine: _run(machine, *arguments))
