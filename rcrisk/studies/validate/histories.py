"""A tested cantilever, taken through the drifts that were recorded on it.

Its drift is the hinge's curvature times a lever, plus the base moment times the flexibility of all
the rest. That flexibility makes up TBDY's yield rotation.
"""

from collections.abc import Sequence

import numpy as np

from rcrisk.base.errors import listed
from rcrisk.base.language import label, say
from rcrisk.calibration.specimen import Recording, Specimen
from rcrisk.mechanics.capacity import OK, STATUSES, Capacity
from rcrisk.mechanics.cyclic.path import CyclicProblem
from rcrisk.mechanics.drift import Cantilever
from rcrisk.members.cycles import cycles_of
from rcrisk.members.hinge_section import HingeSection, cantilever_of
from rcrisk.reporting.summaries.common import CurvePoints
from rcrisk.reporting.summaries.measurements import ValidateDetails, ValidateSummary
from rcrisk.reporting.summaries.simulation import Record
from rcrisk.runtime.machine import Machine
from rcrisk.solving.batches import rows
from rcrisk.solving.cycles import cycle_samples, draw_loops
from rcrisk.studies.shared.agreement import ratio_statistics

_MOST_DRAWN, _MOST_POINTS = 24, 4000
# The curvatures are corrected so often, until no drift is missed by this share of the largest.
_ROUNDS, _MISS = 40, 0.005
# A record whose secant stiffness is so many times that at yield has a slip in its units.
_TOO_STIFF = 2.0


def _cantilever(specimen: Specimen) -> Cantilever:
    return cantilever_of(specimen.member, HingeSection.of(specimen.member))


def _energy(drift: np.ndarray, moment: np.ndarray) -> float:
    """kNm."""
    return float(np.trapezoid(moment, drift))


def _matched(
    machine: Machine, problem: CyclicProblem, drifts: np.ndarray, lever: float, flexibility: float
) -> tuple[CyclicProblem, bool]:
    """With the curvatures that give those drifts, and whether they were found."""
    for _ in range(_ROUNDS):
        curvatures, moments = problem.reversals, cycle_samples(machine, problem, {}).moments[0]
        misses = np.nan_to_num(drifts - lever * curvatures - flexibility * moments)
        if np.abs(misses).max() < _MISS * np.abs(drifts).max():
            return problem, True
        # A branch's secant is steeper than its end, so no correction overshoots.
        rises, turns = (np.abs(np.diff(own, prepend=0)) for own in (moments, curvatures))
        secants = np.nan_to_num(rises / np.maximum(turns, 1e-9))
        problem = problem._replace(reversals=curvatures + misses / (lever + flexibility * secants))
    return problem, False


def _followed(
    machine: Machine, specimen: Specimen, recording: Recording, got: Capacity
) -> tuple[Record, CurvePoints]:
    member, drifts = specimen.member, recording.reversals
    cantilever = _cantilever(specimen)
    phi_y, lever = float(got.curvature_yield * got.M_p / got.M_yield), cantilever.lever / 1e3
    theta_y = cantilever.theta_y(phi_y / 1e3)
    flexibility = max(theta_y - phi_y * lever, 0.0) / float(got.M_p)
    guess = (drifts - flexibility * got.M_p * np.clip(drifts / theta_y, -1, 1)) / lever
    problem, met = _matched(machine, cycles_of(member, guess).problem, drifts, lever, flexibility)
    cycled, loops = rows(cycle_samples(machine, problem, {}).got, 0), draw_loops(machine, problem)
    drift = lever * loops.curvature + flexibility * loops.moment
    record = {
        "name": specimen.name,
        "programme": specimen.programme,
        "status": STATUSES[cycled.status] if met else "not_converged",
        "reversals": len(drifts),
        "M_measured": np.abs(recording.moment).max(),
        "M_monotonic": float(got.M_p),
        "M_cyclic": float(max(cycled.M_p, cycled.M_p_reverse)),
        "energy_measured": _energy(recording.drift, recording.moment),
        "energy_predicted": _energy(drift, loops.moment),
    }
    return record, {"drift": drift, "moment": loops.moment}


def add_histories(
    machine: Machine,
    specimens: Sequence[Specimen],
    solved: Capacity,
    findings: ValidateSummary,
    details: ValidateDetails,
) -> list[str]:
    """Of the specimens that have a recording. Gives the warnings."""
    loops: list[dict[str, CurvePoints]] = []
    records, unfollowed, too_stiff = [], [], []
    for index, specimen in enumerate(specimens):
        if (recording := specimen.recording) is None:
            continue
        if not ((got := rows(solved, index)).status == OK and got.M_yield > 0):
            unfollowed.append(specimen.name)
            continue
        reach = np.abs(recording.drift).max() / _cantilever(specimen).theta_y(
            got.curvature_yield / 1e3
        )
        if np.abs(recording.moment).max() / got.M_yield > _TOO_STIFF * reach:
            too_stiff.append(specimen.name)
        record, predicted = _followed(machine, specimen, recording, got)
        every = slice(None, None, -(-len(recording.drift) // _MOST_POINTS))
        measured = {"drift": recording.drift[every], "moment": recording.moment[every]}
        records.append(record)
        loops += (
            [{"measured": measured, "predicted": predicted}] if len(loops) < _MOST_DRAWN else []
        )
    whole = [record for record in records if record["status"] == "ok"]
    unfollowed += [record["name"] for record in records if record["status"] != "ok"]
    if records:
        findings["histories"], details["loops"] = records, loops
    if whole:
        pairs = {
            "monotonic": ("M_measured", "M_monotonic"),
            "cyclic": ("M_measured", "M_cyclic"),
            "energy": ("energy_measured", "energy_predicted"),
        }
        findings["cycling"] = {
            name: {"count": len(whole), **ratio_statistics([own[a] / own[b] for own in whole])}
            for name, (a, b) in pairs.items()
        }
    named = {
        label(
            "These histories could not be followed to their end, and are not in their statistics: "
            "{}."
        ): unfollowed,
        label(
            "These histories are far stiffer than their members. Put the units in their headings: "
            "{}."
        ): too_stiff,
    }
    return [say(text, listed(names)) for text, names in named.items() if names]
