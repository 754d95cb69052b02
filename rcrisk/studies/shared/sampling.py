"""The set-up of a member's Monte Carlo run, and the statistics and warnings that come from it."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rcrisk.base.language import label, say
from rcrisk.codes import ts708
from rcrisk.mechanics.capacity import LIMITS, STATUSES, Capacity
from rcrisk.members.member import Member
from rcrisk.probability import intervals
from rcrisk.probability.listed import ListedSamples
from rcrisk.probability.samplers import make_sampler
from rcrisk.probability.streaming import StreamedSamples
from rcrisk.reporting.summaries.simulation import (
    Exceedance,
    Histogram,
    SafeFactor,
    SampleStatistics,
    Spread,
)
from rcrisk.runtime.hosts import agree_on
from rcrisk.runtime.machine import Machine
from rcrisk.solving.audit import Audit
from rcrisk.solving.batches import needs_float64
from rcrisk.solving.effort import cycling_seconds, solving_seconds
from rcrisk.solving.monte_carlo import SamplingProblem
from rcrisk.solving.population import Population
from rcrisk.solving.tally import ADJUSTMENTS, OUTCOMES, References, Tally

QUANTILE_LEVELS = (0.001, 0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99, 0.999)
_FAILURES = tuple(status for status in STATUSES if status != "ok")

# A histogram spans the samples between these quantiles. For n samples it has about √n bins.
_FIRST_EDGE = 0.0002
_LAST_EDGE = 0.9998
_FEWEST_BINS = 8
_MOST_BINS = 70
# The least width of a histogram divided by its last edge, so that equal samples can still be drawn.
_NARROWEST_HISTOGRAM = 1e-3
_SAMPLES_BEYOND_TAIL = 3  # the curve of exceedance ends where this many samples are left

# For each way in which a sample can fail or be adjusted, the warning that counts those samples.
_COUNTED_WARNINGS = {
    "axial_overload": label("{} samples cannot carry their axial load."),
    "invalid_input": label(
        "{} samples are not physical, such as a negative strength: truncate their distribution."
    ),
    "not_converged": label("{} samples did not converge."),
    "out_of_spec": label(
        "{} samples fail TS 708 and are left out; the results are those of steel that passes."
    ),
    "law_continued": label("{} samples needed the concrete law to be extended past its range."),
    "hardening_cut": label(
        "{} samples have f_su below f_y, and so no hardening, or eps_su within the plateau."
    ),
    "no_first_yield": label("{} samples have no first yield in bending, and so no ductility."),
}


def sampling_problem(member: Member, nominal: Capacity) -> SamplingProblem:
    """Return the input of a member's Monte Carlo run: its population and its reference values.

    The population is the section, its random variables and the sampler. The references are the M_p
    and the ductility of `nominal`, by which the samples' results are divided, and the threshold
    whose exceedance is counted. That is the code's factor times M_r, or infinity without either.

    In a run on several hosts, raise RunError unless they all have the same problem.
    """
    settings = member.settings
    simulation = settings.simulation
    dimensions = len(member.nataf.names)
    population = Population(
        model=member.model,
        nataf=member.nataf,
        sampler=make_sampler(simulation.sampler, simulation.seed, dimensions, simulation.samples),
        ts708=settings.random.ts708,
        bounds=ts708.bounds_of(settings.steel.grade, settings.steel.f_yk),
    )
    threshold = np.inf  # the M_p that the code assumes
    if member.factor and member.M_r:
        threshold = member.factor * member.M_r
    references = References(
        moment=abs(float(nominal.M_p)) or 1.0,
        ductility=float(nominal.ductility) or 1.0,
        threshold=threshold,
    )
    agree_on(
        section=population.model,
        distributions=(population.nataf, population.ts708),
        sampler=population.sampler,
        code=(member.M_r, references.threshold),
    )
    return SamplingProblem(population=population, references=references)


def simulation_seconds(members: Iterable[Member], precision: str) -> float:
    """Return roughly how many seconds one CPU core would take to simulate `members`.

    `choose_machine` uses the estimate to decide whether a run is long enough for a GPU.
    """
    total = 0.0
    for member in members:
        simulation = member.settings.simulation
        total += solving_seconds(member.model, simulation.samples, precision)
        if member.settings.cyclic:
            total += cycling_seconds(min(simulation.samples, simulation.stored_draws))
    return total


def machine_for_samples(
    machine: Machine, member: Member, nominal: Capacity
) -> tuple[Machine, list[str]]:
    """Return the machine on which to solve a member's samples, and a list of warnings.

    This is `machine` with no warnings, unless float32 is too coarse for the section whose result is
    `nominal`. The machine is then changed to float64, and a warning says so.
    """
    agree_on(precision=machine.precision)
    if not needs_float64(machine, member.model, nominal):
        return machine, []
    warning = say("M_p is too small beside the axial load for float32, so float64 was used.")
    return machine.in_precision("float64"), [warning]


def spread(samples: StreamedSamples | ListedSamples | None, independent: bool) -> Spread | None:
    """Return the mean, the scatter and the quantiles of `samples`, or None if there are none.

    `independent` says that the samples were drawn at random, and not spread evenly by a sampler. It
    decides how the mean's standard error is estimated.
    """
    if samples is None or not samples.count:
        return None
    return Spread(
        mean=samples.mean,
        mean_se=intervals.mean_error(samples, independent),
        std=samples.std,
        cov=samples.std / abs(samples.mean) if samples.mean else None,
        quantiles={f"{level:g}": samples.quantile(level) for level in QUANTILE_LEVELS},
    )


def histogram(samples: StreamedSamples | ListedSamples) -> Histogram:
    """Return the histogram of `samples`, and their exceedance curve, for a report's figures.

    The curve, `tail`, gives the value ("factor") that is exceeded with each "probability".
    """
    low = samples.quantile(_FIRST_EDGE)
    high = samples.quantile(_LAST_EDGE)
    margin = max(_NARROWEST_HISTOGRAM * (abs(high) or 1) - (high - low), 0)
    bins = int(np.clip(samples.count**0.5, _FEWEST_BINS, _MOST_BINS))
    edges = np.linspace(low - margin, high + margin, bins + 1)
    # The tail is drawn on a logarithmic axis, so below 10 % its points are spaced by ratio.
    rarest = min(_SAMPLES_BEYOND_TAIL / samples.count, 0.08)
    probabilities = np.r_[np.linspace(1, 0.1, 46), np.geomspace(0.09, rarest, 50)]
    factors = [samples.quantile(1 - probability) for probability in probabilities]
    return Histogram(
        edges=edges,
        density=np.diff(samples.cumulative(edges)) / np.diff(edges),
        tail={"factor": factors, "probability": probabilities},
    )


def as_exceedance(interval: intervals.Interval) -> Exceedance:
    """Return an estimated probability and its bounds as an `Exceedance`, the form that is stored.

    A missing lower bound becomes 0, and a missing upper bound 1.
    """
    return Exceedance(
        probability=interval.value, low=interval.low or 0.0, high=interval.high or 1.0
    )


def required_factor(
    ratios: StreamedSamples | ListedSamples, target: float, independent: bool, unsolved: int
) -> SafeFactor:
    """Return the factor that M_p / M_r exceeds with the probability `target`, with a 95 % interval.

    It is the 1 - `target` quantile of `ratios`, the samples of M_p / M_r. `independent` says that
    they were drawn at random. The interval allows for `unsolved` further samples with no result,
    which may lie on either side.
    """
    quantile = intervals.quantile(ratios, 1 - target, independent, unsolved)
    return SafeFactor(value=quantile.value, low=quantile.low, high=quantile.high, exceedance=target)


def count_with_share(count: int, total: int) -> str:
    """Return a count and its share of a total, such as "1,200 (12 %)" or "35 (0.35 %)"."""
    percent = 100 * count / total
    if percent < 10:
        return f"{count:,} ({percent:.2g} %)"
    return f"{count:,} ({percent:.0f} %)"


def _totals(names: tuple[str, ...], counts: np.ndarray) -> dict[str, int]:
    """Return a simulation's total count for each of `names`, such as the samples' statuses.

    `counts` is a table of a `Tally`. Its axes are the separately filled part, the name and the
    replicate, and it is summed over the first and the last.
    """
    return dict(zip(names, counts.sum((0, 2)).tolist(), strict=True))


@dataclass(frozen=True)
class Statistics:
    """The statistics of a member's finished Monte Carlo run, computed from its counts and sums."""

    member: Member
    problem: SamplingProblem  # what was sampled
    tally: Tally  # the counts and sums over all the samples

    @cached_property
    def status(self) -> dict[str, int]:
        """The number of samples with each status, such as "ok" or "axial_overload".

        "out_of_spec" is included only if the run rejects steel that fails TS 708.
        """
        counts = _totals(OUTCOMES, self.tally.outcomes)
        if self.problem.population.ts708:
            return counts
        return {status: counts[status] for status in STATUSES}

    @property
    def unsolved(self) -> int:
        """The number of samples with no result, not counting those rejected under TS 708."""
        return sum(self.status[failure] for failure in _FAILURES)

    @property
    def independent(self) -> bool:
        """Whether the samples were drawn at random, and so are independent of one another."""
        return self.problem.population.sampler.kind == "random"

    @cached_property
    def overstrength(self) -> StreamedSamples | None:
        """The samples of M_p / M_r, or None if there is no M_r or no sample was solved."""
        if not (self.member.M_r and self.status["ok"]):
            return None
        # The tally holds each M_p divided by the nominal one.
        return StreamedSamples(self.tally.moment, self.problem.references.moment / self.member.M_r)

    def _exceedance(self, octaves: slice = slice(None)) -> intervals.Interval:
        """Return the probability that M_p exceeds the code's factor times M_r, with its interval.

        The tally counts the samples in successive blocks, called octaves, each of which doubles the
        total. `octaves` selects some of them, for the estimate at an earlier point of the run. The
        selection is assumed to have the same proportion of unsolved samples as the whole run.
        """
        exceeding = self.tally.exceeding[:, octaves].sum((0, 1))
        solved = self.tally.solved[:, octaves].sum((0, 1))
        unsolved = round(self.unsolved * solved.sum() / self.status["ok"])
        return intervals.proportion(exceeding, solved, self.independent, unsolved)

    def convergence(self) -> list[tuple[int, float, float | None, float | None]]:
        """Return the estimate of the exceedance probability each time the run's samples doubled.

        Each tuple is the number of solved samples so far, the probability that M_p exceeds the
        code's factor times M_r, and its lower and upper 95 % bounds. The first part of a Latin
        hypercube is not itself a hypercube, but its estimate is still unbiased.
        """
        solved_by_octave = self.tally.solved.sum((0, 2))
        estimates = []
        for octave in np.flatnonzero(solved_by_octave):
            so_far = slice(octave + 1)
            samples = int(solved_by_octave[so_far].sum())
            exceedance = self._exceedance(so_far)
            estimates.append((samples, exceedance.value, exceedance.low, exceedance.high))
        return estimates

    def findings(self) -> SampleStatistics:
        """Return the run's distributions, exceedance, required factor and counts, for storing."""
        member, tally, references = self.member, self.tally, self.problem.references
        exceedance = factor = None
        if self.overstrength:
            if member.factor:
                exceedance = as_exceedance(self._exceedance())
            target = member.settings.simulation.exceedance
            factor = required_factor(self.overstrength, target, self.independent, self.unsolved)
        adjustments = _totals(ADJUSTMENTS, tally.adjustments)
        if not member.model.method.has_curve:
            adjustments["no_first_yield"] = 0  # such a method does not look for one
        M_p = StreamedSamples(tally.moment, references.moment)
        ductility = StreamedSamples(tally.ductility, references.ductility)
        usable_ductility = StreamedSamples(tally.usable_ductility, references.ductility)
        return SampleStatistics(
            samples=sum(self.status.values()),
            status=self.status,
            overstrength=spread(self.overstrength, self.independent),
            M_p=spread(M_p, self.independent),
            ductility=spread(ductility, self.independent),
            usable_ductility=spread(usable_ductility, self.independent),
            code_factor=member.factor,
            exceedance=exceedance,
            required_factor=factor,
            limits=_totals(LIMITS, tally.limits),
            adjusted=adjustments,
        )


def audit_warnings(audit: Audit) -> list[str]:
    """Return a warning if the short cut, the fast approximate solver, failed its `audit`.

    The full solver has then solved every sample again. The list is empty if the audit passed.
    """
    if not audit.failed:
        return []
    warning = say(
        "The short cut failed its audit, by up to {:.2g} % in M_p and {:.2g} % in ductility. The "
        "full solver then solved every sample again, and these are its results.",
        100 * audit.worst_error,
        100 * audit.worst_ductility_error,
    )
    return [warning]


def sampling_warnings(member: Member, findings: SampleStatistics) -> list[str]:
    """Return warnings that count a simulation's failed and adjusted samples, and give their effect.

    An adjusted sample has a result but needed special handling, such as a concrete law continued
    past its range.
    """
    counts = findings["status"] | findings["adjusted"]
    warnings = []
    for name, template in _COUNTED_WARNINGS.items():
        if not counts.get(name):
            continue
        warnings.append(say(template, count_with_share(counts[name], findings["samples"])))
        if name == "invalid_input" and member.user_laws:
            laws = " / ".join(member.user_laws)
            warnings.append(
                say("Those samples include any for which the law {} gives no usable curve.", laws)
            )
    if any(counts[failure] for failure in _FAILURES):
        warnings.append(
            say(
                "The statistics describe the solved samples. The intervals allow for the unsolved "
                "samples falling on either side."
            )
        )
    if findings["required_factor"] and findings["required_factor"]["high"] is None:
        warnings.append(say("Too few samples were solved to bound the required factor from above."))
    return warnings
