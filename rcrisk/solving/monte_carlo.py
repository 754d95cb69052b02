"""Drawing, solving and tallying samples, batch after batch, without leaving the devices."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import jax
import numpy as np
from jax import Array

from rcrisk.base.arrays import TABLE_COLUMNS, where
from rcrisk.base.errors import RunError
from rcrisk.mechanics.capacity import SampleResult, solve
from rcrisk.mechanics.model import padded
from rcrisk.runtime.checkpoint import Checkpoint
from rcrisk.runtime.hosts import agree_on, gather
from rcrisk.runtime.machine import Machine
from rcrisk.runtime.pipelines import Stages, in_columns
from rcrisk.solving.audit import Audit
from rcrisk.solving.batches import joined, rows
from rcrisk.solving.pilot import plan_short_cut
from rcrisk.solving.population import Population, draw
from rcrisk.solving.short_cut import Attempt, ShortCut, attempt
from rcrisk.solving.tally import OUT_OF_SPEC, References, Tally, empty_tally, entries, regrouped

Progress = Callable[[int, int], None]


class SamplingProblem(NamedTuple):
    """What is sampled, and what the results are measured against."""

    population: Population
    references: References


class Draws(NamedTuple):
    """The first samples of a run: their random variables, and their results."""

    values: dict[str, np.ndarray]
    capacity: SampleResult  # its status is an index into OUTCOMES


class Run(NamedTuple):
    """What a run found. If its audit has failed, every result is the full solver's."""

    tally: Tally
    draws: Draws | None
    audit: Audit  # of no samples, if the short cut was not taken


def _by_full_solver(stages: Stages, problem: SamplingProblem, index: Array) -> tuple:
    values, in_spec = stages.call(draw, (problem.population,), (index,))
    capacity, _ = stages.call(solve, (problem.population.model,), (values, in_spec))
    result = SampleResult.of(capacity)
    stages.accumulate(entries, (problem.references,), (index, in_spec, result))
    return (in_spec, result), None


def _by_short_cut(stages: Stages, shared: tuple[SamplingProblem, ShortCut], index: Array) -> tuple:
    problem, short_cut = shared
    tried = stages.call(attempt, (problem.population, short_cut), (index,))
    columns = tried.tallied_as, tried.in_spec, tried.result
    stages.accumulate(entries, (problem.references,), columns)
    return (index, tried), tried.handed_on


def _with_outcomes(in_spec: np.ndarray, result: SampleResult) -> SampleResult:
    return result._replace(status=where(in_spec, result.status, OUT_OF_SPEC))


class _Batches:
    """Takes batches of samples into one tally, by the short cut if there is one."""

    def __init__(
        self,
        machine: Machine,
        problem: SamplingProblem,
        short_cut: ShortCut | None,
        tally: Tally,
        size: int,
    ) -> None:
        self._pipeline = machine.pipeline(regrouped(tally, machine.table_rows), size)
        self._size, self.audit = size, Audit()
        references = References(*np.array(problem.references, float))
        self._for_full_solver = SamplingProblem(machine.cast(problem.population), references)
        self._for_short_cut = None
        if short_cut:
            single = machine.in_precision("float32")
            in_float32 = SamplingProblem(single.cast(problem.population), references)
            self._for_short_cut = in_float32, single.cast(short_cut)

    def _in_full(self, samples: range | np.ndarray, keep: int) -> SampleResult:
        found = self._pipeline.run(_by_full_solver, self._for_full_solver, samples, keep)
        return _with_outcomes(*found)

    def _solve_again(self, index: np.ndarray, tried: Attempt) -> SampleResult:
        """The full solver takes the samples that were handed on, and audits the sure ones."""
        batch, places = in_columns(index)
        full = rows(self._in_full(batch, len(batch)), places)
        self.audit = Audit.total([self.audit, Audit.of(*rows((tried.result, full), tried.sure))])
        return full

    def _one(self, samples: range, keep: int) -> SampleResult:
        """Returns the results of the first `keep` samples."""
        if self._for_short_cut is None:
            return self._in_full(samples, keep)
        index, tried = self._pipeline.run(_by_short_cut, self._for_short_cut, samples, keep)
        results = _with_outcomes(tried.in_spec, tried.result)
        if len(handed_on := np.flatnonzero(tried.handed_on)):
            full = self._solve_again(*rows((index, tried), handed_on))
            for column, again in zip(results, full, strict=True):
                column[handed_on] = again
        return rows(results, slice(keep))

    def run(self, samples: range, keep: int, kept: list[SampleResult]) -> Iterator[int]:
        """Gives how many samples are done after each batch. All hosts get equal shares.

        The results of the samples whose index is below `keep` are added to `kept`.
        """
        hosts = jax.process_count()
        for first in range(samples.start, samples.stop, self._size * hosts):
            span = range(first, min(first + self._size * hosts, samples.stop))
            share = -(-len(span) // (hosts * TABLE_COLUMNS)) * TABLE_COLUMNS
            own = span[share * jax.process_index() :][:share]
            results = self._one(own, len(own[: max(keep - own.start, 0)]))
            if first < keep:
                kept.append(gather(results))
            yield span.stop

    def tally(self) -> Tally:
        return gather(self._pipeline.tables())


def _of_all_hosts(*audits: Audit) -> Audit:
    return Audit.total(gather(np.array(audits)))


def _draws(machine: Machine, population: Population, kept: list[SampleResult]) -> Draws | None:
    if not kept:
        return None
    results = joined(kept)
    index = np.arange(len(results.status))
    values = machine.cpu.map(draw, machine.cast((population,)), (index,))[0]
    return Draws({name: np.asarray(values[name]) for name in population.nataf.names}, results)


def _run(
    machine: Machine,
    problem: SamplingProblem,
    short_cut: ShortCut | None,
    samples: int,
    keep: int,
    progress: Progress,
    saved: Checkpoint,
) -> Run:
    """From the latest checkpoint on. That holds a failed audit only with a full solver's tally."""
    population, hosts = problem.population, jax.process_count()
    size, empty = machine.batch(-(-samples // hosts)), empty_tally(machine.table_rows)
    model = population.model
    agree_on(model.nominal, model.layers, population.sampler.key, samples, keep, size)
    resumed, (tally, stored_audit) = saved.load((empty, np.array(Audit())))
    earlier = Audit.total(stored_audit[None])
    if _of_all_hosts(earlier).failed:
        short_cut = None

    kept: list[SampleResult] = []
    if again := min(keep, resumed):
        # Draws are not checkpointed: their seed gives them again.
        list(_Batches(machine, problem, short_cut, empty, size).run(range(again), keep, kept))
    batches = _Batches(machine, problem, short_cut, tally, size)
    audit = _of_all_hosts(earlier)
    for done in batches.run(range(resumed, samples), keep, kept):
        is_due = done < samples and saved.due()
        # Several hosts learn of each other's audits only when they meet in any case.
        if is_due or done == samples or hosts == 1:
            audit = _of_all_hosts(earlier, batches.audit)
        if short_cut and audit.failed:
            saved.save(0, (empty, np.array(audit)))
            return _run(machine, problem, None, samples, keep, progress, saved)
        if is_due:
            saved.save(done, (batches.tally(), np.array(audit)))
        progress(done, samples)
    tally = batches.tally()
    if (counted := tally.outcomes.sum()) != samples:
        raise RunError(
            f"{counted:,} samples were counted, where {samples:,} were drawn, so there is no "
            "result. Try --device cpu --precision float64, and please report this."
        )
    return Run(tally, _draws(machine, population, kept), audit)


def run(
    machine: Machine,
    problem: SamplingProblem,
    samples: int,
    keep: int = 0,
    progress: Progress | None = None,
    checkpoint: Checkpoint | None = None,
) -> Run:
    """Tally `samples` samples, and keep the first `keep` of them as Draws."""
    population = problem.population._replace(model=padded(problem.population.model))
    problem, saved = problem._replace(population=population), checkpoint or Checkpoint()
    progress = progress or (lambda *_: None)
    with jax.enable_x64(True):
        short_cut = plan_short_cut(machine.cpu, population, samples)
        return machine.recovering(
            lambda able: _run(able, problem, short_cut, samples, keep, progress, saved)
        )
