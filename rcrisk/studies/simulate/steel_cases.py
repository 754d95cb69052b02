"""The change in a simulation's results under other assumptions about the steel.

The steel's properties are the least certain input. There are up to three cases: only the steel that
passes TS 708, and f_su / f_y at each end of the range that TBDY 2018 allows.

Each case is evaluated on the run's first samples, with and without the change, and the difference
is added to the whole run's statistics. So the sampling noise of those few samples is not mistaken
for the steel's effect.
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

# For each ratio f_su / f_y, about 1 in _ONE_IN of the run's samples is solved again. The next two
# constants bound that number.
_ONE_IN = 32
_FEWEST_SOLVED_AGAIN = 512
_MOST_SOLVED_AGAIN = 2048
# A quantile is given only if this many samples lie beyond it.
_FEWEST_BEYOND_QUANTILE = 10


class _RatioStatistics(NamedTuple):
    """The three statistics of M_p / M_r that are compared between assumptions about the steel."""

    mean: float
    exceedance: float  # the probability that M_p / M_r is above the code's factor
    required_factor: float  # that M_p / M_r exceeds with the config's target probability


class _Comparison(NamedTuple):
    """Samples of M_p in kNm, with the run's steel and under another assumption about the steel."""

    as_run: np.ndarray
    changed: np.ndarray  # for conforming steel, only those of `as_run` that pass TS 708


def steel_cases(
    machine: Machine, member: Member, draws: StoredDraws, findings: SampleStatistics
) -> dict[str, SteelCase]:
    """Return the statistics of M_p / M_r under each other assumption about the steel, by name.

    "conforming" keeps only the steel that passes TS 708. "least_hardening" and "most_hardening" set
    f_su / f_y to the ends of TBDY 2018's range. A case that does not apply is left out. `draws` are
    the run's stored samples, and `findings` are the whole run's statistics.
    """
    overstrength = findings["overstrength"]
    exceedance = findings["exceedance"]
    required_factor = findings["required_factor"]
    is_solved = draws.capacity.status == OK
    if not (overstrength and required_factor and draws.values and is_solved.any()):
        return {}
    solved_draws = rows(draws, np.asarray(is_solved))
    whole_run = _RatioStatistics(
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
    """Return each stored sample's f_y in MPa, which is the nominal value if f_y is not random."""
    count = len(draws.capacity.status)
    return draws.values.get("f_y", np.full(count, member.model.nominal["f_y"]))


def _with_conforming_steel(member: Member, draws: StoredDraws) -> _Comparison | None:
    """Return the M_p of all the `draws`, and of only those whose steel passes TS 708.

    Return None if the comparison would show nothing: the run already rejects failing steel, the
    nominal steel itself fails, or every draw passes.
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
    """Return how many samples to solve again for each other ratio f_su / f_y.

    It is 1/32 of the run's samples, rounded down to a power of 2, and from 512 to 2,048.
    """
    wanted = max(member.settings.simulation.samples // _ONE_IN, _FEWEST_SOLVED_AGAIN)
    power_of_two = 2 ** (wanted.bit_length() - 1)
    return min(power_of_two, _MOST_SOLVED_AGAIN)


def _with_hardening(
    machine: Machine, member: Member, draws: StoredDraws, ratio: float
) -> _Comparison:
    """Return the M_p of the `draws` as they were run, and solved again with f_su = `ratio` f_y.

    A draw that then has no result is left out of both.
    """
    values = draws.values | {"f_su": ratio * _yield_strengths(member, draws)}
    capacities, _ = solve_samples(machine, member.model, values)
    solved = capacities.status == OK
    return _Comparison(
        as_run=np.asarray(draws.capacity.M_p)[solved], changed=np.asarray(capacities.M_p)[solved]
    )


def _ratio_statistics(member: Member, M_p: np.ndarray) -> _RatioStatistics:
    """Return three statistics of M_p / M_r, from samples of M_p in kNm.

    They are its mean, the probability that it exceeds the code's factor, and the required factor,
    which it exceeds with the config's target probability.
    """
    ratios = M_p.astype(float) / member.M_r
    exceeds = ratios > (member.factor or np.inf)
    return _RatioStatistics(
        mean=ratios.mean(),
        exceedance=exceeds.mean(),
        required_factor=np.quantile(ratios, 1 - member.settings.simulation.exceedance),
    )


def _case(member: Member, whole_run: _RatioStatistics, comparison: _Comparison) -> SteelCase:
    """Return the statistics of M_p / M_r that the whole run would have with a different steel.

    Each is its value in `whole_run`, plus the change that the steel makes to it among the samples
    of `comparison`. The required factor is None if fewer than 10 samples lie beyond that quantile.
    """
    before = _ratio_statistics(member, comparison.as_run)
    after = _ratio_statistics(member, comparison.changed)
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
