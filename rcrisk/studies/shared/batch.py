"""Many members at once, each boiled down to one row of a table."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rcrisk.base.errors import InputError
from rcrisk.base.language import say
from rcrisk.mechanics.capacity import OK, STATUSES, Capacity
from rcrisk.mechanics.model import SectionModel
from rcrisk.members.member import Member
from rcrisk.reporting.summaries.simulation import Record, SampleStatistics
from rcrisk.runtime.machine import Machine
from rcrisk.solving import monte_carlo
from rcrisk.solving.audit import Audit
from rcrisk.solving.batches import like_models
from rcrisk.solving.monte_carlo import Progress
from rcrisk.studies.shared.brittleness import sudden_losses
from rcrisk.studies.shared.further import Further
from rcrisk.studies.shared.nominal import nominal_warnings, solve_members
from rcrisk.studies.shared.sampling import (
    Statistics,
    audit_warnings,
    machine_for,
    problem_of,
    sampling_warnings,
)

_NOMINAL = (
    "M_r",
    "M_p",
    "overstrength",
    "M_r_flanged",
    "overstrength_flanged",
    "M_confined_design",
    "M_yield",
    "curvature_yield",
    "M_ultimate",
    "curvature_ultimate",
    "ductility",
    "usable_ductility",
    "limit",
    "M_x_ultimate",
    "M_y_ultimate",
    "M_cracking",
)
_MOST_WARNINGS = 12


class Analysed(NamedTuple):
    row: Record
    warnings: list[str]
    audit: Audit = Audit()


def _simulated(found: SampleStatistics, unsolved: int) -> Record:
    moment, ratio = found["M_p"], found["overstrength"]
    chance, factor = found["exceedance"], found["required_factor"]
    return {
        "samples": found["samples"],
        "unsolved": unsolved,
        "M_p_mean": moment and moment["mean"],
        "overstrength_mean": ratio and ratio["mean"],
        "overstrength_cov": ratio and ratio["cov"],
        "overstrength_q05": ratio and ratio["quantiles"]["0.05"],
        "overstrength_q95": ratio and ratio["quantiles"]["0.95"],
        "exceedance": chance and chance["probability"],
        "exceedance_low": chance and chance["low"],
        "exceedance_high": chance and chance["high"],
        "required_factor": factor and factor["value"],
        "required_factor_low": factor and factor["low"],
        "required_factor_high": factor and factor["high"],
    }


def check_owners(members: Sequence[Member]) -> None:
    """One mean cannot be that of members with different nominal values."""
    first: dict[tuple[str, float], float] = {}
    for member in members:
        for name, nominal in member.placed.items():
            other = first.setdefault((name, member.variables.marginals[name].mean), nominal)
            if other != nominal:
                raise InputError(
                    f"random.{name}: one mean is given for members whose nominal {name} is "
                    f"{other:g} and {nominal:g}. Say whose it is, as in `given_for: {other:g}`, "
                    "or `given_for: any` if it is everyone's, or give a bias in place of the mean."
                )


def _solved(
    machine: Machine, member: Member, got: Capacity, to_sample: SectionModel | None
) -> Analysed:
    """What follows from a nominal section that has a result."""
    machine, notes = machine_for(machine, member, got)
    further, simulation = Further(machine, member), member.settings.simulation
    further.solve_for_row(got)
    if to_sample is None:
        return Analysed(further.row(None), further.warnings)
    problem = problem_of(member, got)
    problem = problem._replace(population=problem.population._replace(model=to_sample))
    keep = further.needs_draws * min(simulation.samples, simulation.stored_draws)
    tally, draws, audit = monte_carlo.run(machine, problem, simulation.samples, keep)
    statistics = Statistics(member, problem, tally)
    sampled = statistics.findings()
    row = _simulated(sampled, statistics.unsolved) | further.row(draws)
    warnings = sampling_warnings(member, sampled) + audit_warnings(audit)
    return Analysed(row, warnings + notes + further.warnings, audit)


def analyse_members(
    machine: Machine, members: Sequence[Member], simulated: bool, progress: Progress | None = None
) -> Iterator[Analysed]:
    """In order. Like members share their compiled programs, so only numbers change between them."""
    if simulated:
        check_owners(members)
    nominal, models = solve_members(machine.cpu, members), like_models([m.model for m in members])
    sudden = sudden_losses(machine.cpu, members, [got for _, got in nominal])
    for index, (member, (findings, got)) in enumerate(zip(members, nominal, strict=True)):
        row: Record = {"status": STATUSES[got.status]}
        row |= {key: findings.get(key) for key in _NOMINAL if key in findings}
        row["code_factor"] = member.factor
        row |= {"demand_ratio": member.demand.ratio} if member.demand else {}
        warnings, audit = nominal_warnings(member, got) + sudden[index], Audit()
        if got.status != OK:
            warnings.append(say("The nominal section has no result: {}.", STATUSES[got.status]))
        else:
            more = _solved(machine, member, got, models[index] if simulated else None)
            row, warnings, audit = row | more.row, warnings + more.warnings, more.audit
        if progress:
            progress(index + 1, len(members))
        yield Analysed(row, warnings, audit)


def gathered_warnings(each: Sequence[Sequence[str]]) -> list[str]:
    """The commonest warnings of many rows. The table's own column has them all."""
    counts = Counter(warning for warnings in each for warning in warnings)
    common = [warning for warning, _ in counts.most_common(_MOST_WARNINGS)]
    if warned := sum(map(bool, each)):
        common.insert(
            0,
            say(
                "{} of the {} rows have warnings, which the CSV file lists. The commonest follow.",
                warned,
                len(each),
            ),
        )
    return common
