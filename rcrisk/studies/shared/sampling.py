"""One member's Monte Carlo run, and the statistics that every simulated study reports."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rcrisk.base.language import say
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

LEVELS = (0.001, 0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99, 0.999)


def problem_of(member: Member, nominal: Capacity) -> SamplingProblem:
    simulation = member.settings.simulation
    dimensions = len(member.nataf.names)
    population = Population(
        model=member.model,
        nataf=member.nataf,
        sampler=make_sampler(simulation.sampler, simulation.seed, dimensions, simulation.samples),
        ts708=member.settings.random.ts708,
        bounds=ts708.bounds_of(member.settings.steel.grade, member.settings.steel.f_yk),
    )
    references = References(
        moment=abs(float(nominal.M_p)) or 1.0,
        ductility=float(nominal.ductility) or 1.0,
        threshold=member.factor * member.M_r if member.factor and member.M_r else np.inf,
    )
    agree_on(
        section=population.model,
        distributions=(population.nataf, population.ts708),
        sampler=population.sampler,
        code=(member.M_r, references.threshold),
    )
    return SamplingProblem(population, references)


def simulation_seconds(members: Iterable[Member], precision: str) -> float:
    """Roughly how long one core would take to simulate these members."""
    total = 0.0
    for member in members:
        simulation = member.settings.simulation
        total += solving_seconds(member.model, simulation.samples, precision)
        if member.settings.cyclic:
            total += cycling_seconds(min(simulation.samples, simulation.stored_draws))
    return total


def machine_for(machine: Machine, member: Member, nominal: Capacity) -> tuple[Machine, list[str]]:
    """`machine`, or else the same in float64, with the reason."""
    agree_on(precision=machine.precision)
    if not needs_float64(machine, member.model, nominal):
        return machine, []
    reason = say("M_p is too small beside the axial load for float32, so float64 was used.")
    return machine.in_precision("float64"), [reason]


def spread(sampled: StreamedSamples | ListedSamples | None, independent: bool) -> Spread | None:
    if sampled is None or not sampled.count:
        return None
    return {
        "mean": sampled.mean,
        "mean_se": intervals.mean_error(sampled, independent),
        "std": sampled.std,
        "cov": sampled.std / abs(sampled.mean) if sampled.mean else None,
        "quantiles": {f"{level:g}": sampled.quantile(level) for level in LEVELS},
    }


def distribution(ratio: StreamedSamples | ListedSamples) -> Histogram:
    low, high = ratio.quantile(0.0002), ratio.quantile(0.9998)
    margin = max(1e-3 * (abs(high) or 1) - (high - low), 0)
    edges = np.linspace(low - margin, high + margin, int(np.clip(ratio.count**0.5, 8, 70)) + 1)
    levels = np.r_[np.linspace(1, 0.1, 46), np.geomspace(0.09, min(3 / ratio.count, 0.08), 50)]
    return {
        "edges": edges,
        "density": np.diff(ratio.cumulative(edges)) / np.diff(edges),
        "tail": {"factor": [ratio.quantile(1 - level) for level in levels], "probability": levels},
    }


def chance_of(interval: intervals.Interval) -> Exceedance:
    return Exceedance(
        probability=interval.value, low=interval.low or 0.0, high=interval.high or 1.0
    )


def safe_factor(
    ratio: StreamedSamples | ListedSamples, target: float, independent: bool, unsolved: int
) -> SafeFactor:
    value, low, high = intervals.quantile(ratio, 1 - target, independent, unsolved)
    return SafeFactor(value=value, low=low, high=high, exceedance=target)


def share_of(count: int, total: int) -> str:
    percent = 100 * count / total
    return f"{count:,} ({percent:{'.2g' if percent < 10 else '.0f'}} %)"


@dataclass(frozen=True)
class Statistics:
    member: Member
    problem: SamplingProblem
    tally: Tally

    def _counts(self, names: tuple[str, ...], counts: np.ndarray) -> dict[str, int]:
        return dict(zip(names, counts.sum((0, 2)).tolist(), strict=True))

    @cached_property
    def status(self) -> dict[str, int]:
        counts = self._counts(OUTCOMES, self.tally.outcomes)
        return (
            counts if self.problem.population.ts708 else {name: counts[name] for name in STATUSES}
        )

    @property
    def unsolved(self) -> int:
        return sum(self.status[name] for name in STATUSES[1:])

    @property
    def independent(self) -> bool:
        return self.problem.population.sampler.kind == "random"

    @cached_property
    def overstrength(self) -> StreamedSamples | None:
        if not (self.member.M_r and self.status["ok"]):
            return None
        return StreamedSamples(self.tally.moment, self.problem.references.moment / self.member.M_r)

    def _exceedance(self, octaves: slice = slice(None)) -> intervals.Interval:
        hits, sizes = (
            part[:, octaves].sum((0, 1)) for part in (self.tally.exceeding, self.tally.solved)
        )
        unknown = round(self.unsolved * sizes.sum() / self.status["ok"])
        return intervals.proportion(hits, sizes, self.independent, unknown)

    def convergence(self) -> list[tuple[int, float, float | None, float | None]]:
        """(samples, probability, low, high) each time the sample count had doubled."""
        solved = self.tally.solved.sum((0, 2))
        # The first part of a Latin hypercube is no hypercube, but it is still unbiased.
        return [
            (int(solved[: end + 1].sum()), *self._exceedance(slice(end + 1)))
            for end in np.flatnonzero(solved)
        ]

    def findings(self) -> SampleStatistics:
        member, ratio, references = self.member, self.overstrength, self.problem.references
        target = member.settings.simulation.exceedance
        exceedance = required = None
        if ratio and member.factor:
            exceedance = chance_of(self._exceedance())
        if ratio:
            required = safe_factor(ratio, target, self.independent, self.unsolved)
        adjustments = self._counts(ADJUSTMENTS, self.tally.adjustments)
        if not member.model.method.has_curve:
            adjustments["no_first_yield"] = 0
        return {
            "samples": sum(self.status.values()),
            "status": self.status,
            "overstrength": spread(ratio, self.independent),
            "M_p": spread(StreamedSamples(self.tally.moment, references.moment), self.independent),
            "ductility": spread(
                StreamedSamples(self.tally.ductility, references.ductility), self.independent
            ),
            "usable_ductility": spread(
                StreamedSamples(self.tally.usable_ductility, references.ductility), self.independent
            ),
            "code_factor": member.factor,
            "exceedance": exceedance,
            "required_factor": required,
            "limits": self._counts(LIMITS, self.tally.limits),
            "adjusted": adjustments,
        }


def audit_warnings(audit: Audit) -> list[str]:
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
    counts, total = findings["status"] | findings["adjusted"], findings["samples"]

    def share(name: str) -> str:
        return share_of(counts.get(name, 0), total)

    sentences = {
        "axial_overload": say("{} samples cannot carry their axial load.", share("axial_overload")),
        "invalid_input": say(
            "{} samples are not physical, such as a negative strength: truncate their "
            "distribution.",
            share("invalid_input"),
        ),
        "not_converged": say("{} samples did not converge.", share("not_converged")),
        "out_of_spec": say(
            "{} samples fail TS 708 and are left out; the results are those of steel that passes.",
            share("out_of_spec"),
        ),
        "law_continued": say(
            "{} samples needed the concrete law continued past its range.", share("law_continued")
        ),
        "hardening_cut": say(
            "{} samples have f_su below f_y, and so no hardening, or eps_su within the plateau.",
            share("hardening_cut"),
        ),
        "no_first_yield": say(
            "{} samples have no first yield in bending, and so no ductility.",
            share("no_first_yield"),
        ),
    }
    warnings = [sentence for name, sentence in sentences.items() if counts.get(name)]
    if counts["invalid_input"] and (laws := " / ".join(member.user_laws)):
        text = say("Among them are any for which the law {} gives no usable curve.", laws)
        warnings.insert(warnings.index(sentences["invalid_input"]) + 1, text)
    if any(counts[name] for name in STATUSES[1:]):
        warnings.append(
            say(
                "The statistics describe the solved samples. The intervals allow for the "
                "others falling on either side."
            )
        )
    if findings["required_factor"] and findings["required_factor"]["high"] is None:
        warnings.append(say("Too few samples were solved to bound the required factor from above."))
    return warnings
