"""How far a simulation's answer moves with the steel, which is its weakest assumption."""

import numpy as np

from rcrisk.codes import ts708
from rcrisk.mechanics.capacity import OK
from rcrisk.members.member import Member
from rcrisk.reporting.summaries.simulation import SampleStatistics, SteelCase
from rcrisk.runtime.machine import Machine
from rcrisk.solving.batches import rows, solve_samples
from rcrisk.solving.monte_carlo import Draws

# The ends of the range of f_su / f_y that TBDY 2018 allows.
HARDENING = {"least_hardening": 1.15, "most_hardening": 1.35}
# The samples that are solved again: powers of 2, and a small part of the run.
_FEWEST, _MOST, _PART = 512, 2048, 32
# A quantile is given if so many samples lie beyond it.
_BEYOND = 10


def _figures(member: Member, moments: np.ndarray) -> np.ndarray:
    """The mean, the exceedance and the required factor."""
    ratios, level = moments.astype(float) / member.M_r, member.settings.simulation.exceedance
    exceeding = ratios > (member.factor or np.inf)
    return np.array([ratios.mean(), exceeding.mean(), np.quantile(ratios, 1 - level)])


def _case(member: Member, whole: np.ndarray, plain: np.ndarray, other: np.ndarray) -> SteelCase:
    """The whole run's figures, moved as those of its first samples are by the other steel.

    So the noise of few samples cannot pass for an effect of the steel.
    """
    own, level = _figures(member, other), member.settings.simulation.exceedance
    mean, exceedance, factor = whole + own - _figures(member, plain)
    enough = len(other) * min(level, 1 - level) >= _BEYOND
    return {
        "samples": len(other),
        "mean": mean,
        "exceedance": np.clip(exceedance, 0, 1) if member.factor else None,
        "required_factor": factor if enough else None,
    }


def steel_cases(
    machine: Machine, member: Member, draws: Draws, findings: SampleStatistics
) -> dict[str, SteelCase]:
    """M_p/M_r among the draws that pass TS 708, and with f_su / f_y at each end of its range."""
    settings, nominal = member.settings, member.model.nominal
    solved = draws.capacity.status == OK
    spread, chance, required = (
        findings["overstrength"],
        findings["exceedance"],
        findings["required_factor"],
    )
    if not (spread and required and draws.values and solved.any()):
        return {}
    f_y = draws.values.get("f_y", np.full(len(solved), nominal["f_y"]))
    f_su = draws.values.get("f_su", f_y * nominal["f_su"] / nominal["f_y"])
    plain, moments = np.asarray(draws.capacity.M_p)[solved], {}
    bounds = ts708.bounds_of(settings.steel.grade, settings.steel.f_yk)
    if not settings.random.ts708 and bounds.met_by(
        *(nominal[name] for name in ("f_y", "f_su", "eps_su"))
    ):
        passes = bounds.met_by(f_y, f_su, draws.values.get("eps_su", nominal["eps_su"]))[solved]
        moments = {} if passes.all() else {"conforming": (plain, plain[passes])}
    if member.model.layers.hardens.any():
        share = max(settings.simulation.samples // _PART, _FEWEST)
        first = slice(min(1 << share.bit_length() - 1, _MOST))
        chosen = np.flatnonzero(solved)[first]
        for name, ratio in HARDENING.items():
            values = rows(draws.values, chosen) | {"f_su": ratio * f_y[chosen]}
            got = solve_samples(machine, member.model, values)[0]
            moments[name] = plain[first][got.status == OK], np.asarray(got.M_p)[got.status == OK]
    whole = np.array([spread["mean"], chance["probability"] if chance else 0.0, required["value"]])
    cases = {name: _case(member, whole, *both) for name, both in moments.items() if len(both[1])}
    if "conforming" in cases:
        cases["conforming"]["share"] = cases["conforming"]["samples"] / len(plain)
    return cases
