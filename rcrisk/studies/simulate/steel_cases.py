"""How far a simulation's answer moves with the steel, which is its weakest assumption.

There are up to three cases: only the steel that passes TS 708, and f_su / f_y at each end of the
range that TBDY 2018 allows. Each is found from the run's first samples, as a change that is then
added to the whole run's figures. So the noise of few samples cannot pass for the steel's effect.
"""

from typing import NamedTuple

import numpy as np

from rcrisk.codes import ts708
from rcrisk.mechanics.capacity import OK
from rcrisk.members.member import Member
from rcrisk.reporting.summaries.simulation import HARDENING_RATIOS, SampleStatistics, SteelCase
from rcrisk.runtime.machine import Machine
from rcrisk.solving.batches import rows, solve_samples
from rcrisk.solving.monte_carlo import StoredDraws

# One sample in this many is solved again with each of those, within these bounds.
_ONE_IN = 32
_FEWEST_SOLVED_AGAIN = 512
_MOST_SOLVED_AGAIN = 2048
# A quantile is given only if this many samples lie beyond it.
_FEWEST_BEYOND_QUANTILE = 10


class _Figures(NamedTuple):
    """What a set of samples says of M_p / M_r."""

    mean: float
    exceedance: float  # the probability that it is above the code's factor
    required_factor: float


class _Comparison(NamedTuple):
    """The M_p of some draws in kNm, as they were run and with the steel of a case."""

    as_run: np.ndarray
    changed: np.ndarray


def steel_cases(
    machine: Machine, member: Member, draws: StoredDraws, findings: SampleStatistics
) -> dict[str, SteelCase]:
    """Return the figures of M_p / M_r for each case that applies to the member, by name."""
    overstrength = findings["overstrength"]
    exceedance = findings["exceedance"]
    required_factor = findings["required_factor"]
    is_solved = draws.capacity.status == OK
    if not (overstrength and required_factor and draws.values and is_solved.any()):
        return {}
    solved_draws = rows(draws, np.asarray(is_solved))
    whole_run = _Figures(
        mean=overstrength["mean"],
        exceedance=exceedance["probability"] if exceedance else 0.0,
        required_factor=required_factor["value"],
    )

    cases = {}
    conforming = _with_conforming_steel(member, solved_draws)
    if conforming and len(conforming.changed):
        cases["conforming"] = _case(member, whole_run, conforming)
        cases["conforming"]["share"] = len(conforming.changed) / len(conforming.as_run)
    if member.model.layers.hardens.any():
        first_draws = rows(solved_draws, slice(_count_to_solve_again(member)))
        for name, ratio in HARDENING_RATIOS.items():
            comparison = _with_hardening(machine, member, first_draws, ratio)
            if len(comparison.changed):
                cases[name] = _case(member, whole_run, comparison)
    return cases


def _yield_strengths(member: Member, draws: StoredDraws) -> np.ndarray:
    """Return each draw's f_y, which is the nominal one if it is not random."""
    count = len(draws.capacity.status)
    return draws.values.get("f_y", np.full(count, member.model.nominal["f_y"]))


def _with_conforming_steel(member: Member, draws: StoredDraws) -> _Comparison | None:
    """Compare all the draws with those whose steel passes TS 708.

    Return None if that says nothing: the run has left the others out already, the nominal steel
    itself fails, or every draw passes.
    """
    settings, nominal = member.settings, member.model.nominal
    bounds = ts708.bounds_of(settings.steel.grade, settings.steel.f_yk)
    if settings.random.ts708:
        return None
    if not bounds.met_by(nominal["f_y"], nominal["f_su"], nominal["eps_su"]):
        return None
    f_y = _yield_strengths(member, draws)
    f_su = draws.values.get("f_su", f_y * nominal["f_su"] / nominal["f_y"])
    eps_su = draws.values.get("eps_su", nominal["eps_su"])
    passes = bounds.met_by(f_y, f_su, eps_su)
    if passes.all():
        return None
    M_p = np.asarray(draws.capacity.M_p)
    return _Comparison(as_run=M_p, changed=M_p[passes])


def _count_to_solve_again(member: Member) -> int:
    """Return how many draws are solved with another hardening: a power of 2, and few of the run."""
    wanted = max(member.settings.simulation.samples // _ONE_IN, _FEWEST_SOLVED_AGAIN)
    power_of_two = 2 ** (wanted.bit_length() - 1)
    return min(power_of_two, _MOST_SOLVED_AGAIN)


def _with_hardening(
    machine: Machine, member: Member, draws: StoredDraws, ratio: float
) -> _Comparison:
    """Solve the draws again with f_su = `ratio` f_y, and compare those that have a result."""
    values = draws.values | {"f_su": ratio * _yield_strengths(member, draws)}
    capacities, _ = solve_samples(machine, member.model, values)
    solved = capacities.status == OK
    return _Comparison(
        as_run=np.asarray(draws.capacity.M_p)[solved], changed=np.asarray(capacities.M_p)[solved]
    )


def _figures(member: Member, M_p: np.ndarray) -> _Figures:
    """Return the figures of M_p / M_r for some samples."""
    ratios = M_p.astype(float) / member.M_r
    exceeds = ratios > (member.factor or np.inf)
    return _Figures(
        mean=ratios.mean(),
        exceedance=exceeds.mean(),
        required_factor=np.quantile(ratios, 1 - member.settings.simulation.exceedance),
    )


def _case(member: Member, whole_run: _Figures, comparison: _Comparison) -> SteelCase:
    """Return the whole run's figures, moved as far as the case's steel moves those of the draws."""
    before = _figures(member, comparison.as_run)
    after = _figures(member, comparison.changed)
    exceedance = whole_run.exceedance + after.exceedance - before.exceedance
    factor = whole_run.required_factor + after.required_factor - before.required_factor
    count = len(comparison.changed)
    target = member.settings.simulation.exceedance
    has_quantile = count * min(target, 1 - target) >= _FEWEST_BEYOND_QUANTILE
    return SteelCase(
        samples=count,
        mean=whole_run.mean + after.mean - before.mean,
        exceedance=np.clip(exceedance, 0, 1) if member.factor else None,
        required_factor=factor if has_quantile else None,
    )
