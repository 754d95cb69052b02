"""Predicting the hysteresis loops of a tested cantilever, under the drifts recorded in its test.

    drift = drift_per_curvature x curvature of the hinge + flexibility x moment at the base

The first factor is L_p (1 - L_p / 2 L_s). The flexibility represents all deformation outside the
hinge, and is chosen so that the drift at yield equals TBDY's yield rotation theta_y.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rcrisk.base.arrays import Real
from rcrisk.base.errors import listed
from rcrisk.base.language import say
from rcrisk.calibration.specimen import Recording, Specimen
from rcrisk.mechanics.capacity import OK, STATUSES, Capacity
from rcrisk.mechanics.cyclic.path import CyclicProblem
from rcrisk.mechanics.drift import Cantilever
from rcrisk.members.cycles import cycles_of
from rcrisk.members.hinge_section import HingeSection, cantilever_of
from rcrisk.reporting.summaries.common import CurvePoints
from rcrisk.reporting.summaries.measurements import Agreement
from rcrisk.reporting.summaries.simulation import Record
from rcrisk.runtime.machine import Machine
from rcrisk.solving.batches import rows
from rcrisk.solving.cycles import cycle_samples, draw_loops
from rcrisk.studies.shared.agreement import ratio_statistics
from rcrisk.studies.validate.summary import ValidateDetails, ValidateSummary

_MOST_DRAWN = 24  # the most histories that get a figure
_MOST_POINTS = 4000  # of one measured history, in its figure
# The curvatures at the reversals are corrected up to _ROUNDS times, until every error in drift is
# below _DRIFT_TOLERANCE times the largest drift.
_ROUNDS = 40
_DRIFT_TOLERANCE = 0.005
# A record probably has wrong units if its secant stiffness exceeds that at yield by this ratio.
_TOO_STIFF = 2.0


class _DriftModel(NamedTuple):
    """A cantilever's drift ratio, as a linear function of its hinge curvature and base moment."""

    drift_per_curvature: float  # L_p (1 - L_p / 2 L_s), in m
    flexibility: float  # the drift per kNm from deformation outside the hinge

    def drift(self, curvature: Real, moment: Real) -> np.ndarray:
        """Return the drift ratio at a hinge `curvature` in 1/m and a base `moment` in kNm."""
        return self.drift_per_curvature * curvature + self.flexibility * moment


def _cantilever(specimen: Specimen) -> Cantilever:
    """Return a specimen as a cantilever, which gives its drift per curvature and yield rotation."""
    return cantilever_of(specimen.member, HingeSection.of(specimen.member))


def _energy(drift: np.ndarray, moment: np.ndarray) -> float:
    """Return the work done along a history, in kNm: the integral of `moment` over `drift`."""
    return float(np.trapezoid(moment, drift))


def _match_drifts(
    machine: Machine, problem: CyclicProblem, drifts: np.ndarray, model: _DriftModel
) -> tuple[CyclicProblem, bool]:
    """Adjust a cyclic analysis's curvatures until the cantilever reverses at the recorded `drifts`.

    The solver is driven by curvature, but the test recorded drift, which depends on the moment too.
    Each round therefore solves `problem` and corrects its curvatures by a secant step.

    Returns the adjusted problem, and whether the drifts were matched within the tolerance.
    """
    for _ in range(_ROUNDS):
        curvatures = problem.reversals
        moments = cycle_samples(machine, problem, {}).moments[0]
        misses = np.nan_to_num(
            drifts - model.drift_per_curvature * curvatures - model.flexibility * moments
        )
        if np.abs(misses).max() < _DRIFT_TOLERANCE * np.abs(drifts).max():
            return problem, True
        # A branch's secant is steeper than its end, so no correction overshoots.
        moment_ranges = np.abs(np.diff(moments, prepend=0))
        curvature_ranges = np.abs(np.diff(curvatures, prepend=0))
        secants = np.nan_to_num(moment_ranges / np.maximum(curvature_ranges, 1e-9))
        corrections = misses / (model.drift_per_curvature + model.flexibility * secants)
        problem = problem._replace(reversals=curvatures + corrections)
    return problem, False


def _follow(
    machine: Machine, specimen: Specimen, recording: Recording, monotonic: Capacity
) -> tuple[Record, CurvePoints]:
    """Analyse a specimen under its recorded drifts, and return (row of histories.csv, loops).

    The loops are the predicted "drift" and "moment" (kNm) along the history. `monotonic` is the
    specimen's result under monotonic loading, which sets its yield curvature and M_p.
    """
    cantilever = _cantilever(specimen)
    drift_per_curvature = cantilever.drift_per_curvature / 1e3
    # The line through first yield reaches M_p at this curvature, in 1/m.
    phi_y = float(monotonic.curvature_yield * monotonic.M_p / monotonic.M_yield)
    theta_y = cantilever.theta_y(phi_y / 1e3)
    flexibility = max(theta_y - phi_y * drift_per_curvature, 0.0) / float(monotonic.M_p)
    model = _DriftModel(drift_per_curvature=drift_per_curvature, flexibility=flexibility)

    # The first guess takes the member as elastic up to theta_y, and then perfectly plastic at M_p.
    drifts = recording.reversals
    outside_hinge = flexibility * monotonic.M_p * np.clip(drifts / theta_y, -1, 1)
    guess = cycles_of(specimen.member, (drifts - outside_hinge) / drift_per_curvature).problem
    problem, is_matched = _match_drifts(machine, guess, drifts, model)

    cyclic = rows(cycle_samples(machine, problem, {}).response, 0)
    loops = draw_loops(machine, problem)
    drift = model.drift(loops.curvature, loops.moment)
    record = {
        "name": specimen.name,
        "programme": specimen.programme,
        "status": STATUSES[cyclic.status] if is_matched else "not_converged",
        "reversals": len(drifts),
        "M_measured": np.abs(recording.moment).max(),
        "M_monotonic": float(monotonic.M_p),
        "M_cyclic": float(max(cyclic.M_p, cyclic.M_p_reverse)),
        "energy_measured": _energy(recording.drift, recording.moment),
        "energy_predicted": _energy(drift, loops.moment),
    }
    return record, {"drift": drift, "moment": loops.moment}


def _is_too_stiff(specimen: Specimen, recording: Recording, monotonic: Capacity) -> bool:
    """Return whether a `recording` is implausibly stiff, which suggests that its units are wrong.

    The test is whether its largest moment over its largest drift exceeds `_TOO_STIFF` times the
    secant stiffness at first yield, which comes from the `monotonic` analysis.
    """
    yield_drift = _cantilever(specimen).theta_y(monotonic.curvature_yield / 1e3)
    drift_over_yield = np.abs(recording.drift).max() / yield_drift
    moment_over_yield = np.abs(recording.moment).max() / monotonic.M_yield
    return moment_over_yield > _TOO_STIFF * drift_over_yield


def _thinned(recording: Recording) -> CurvePoints:
    """Return every n-th drift and moment of a `recording`, so that few enough remain to plot."""
    step = math.ceil(len(recording.drift) / _MOST_POINTS)
    return {"drift": recording.drift[::step], "moment": recording.moment[::step]}


def _agreement(records: Sequence[Record], measured: str, predicted: str) -> Agreement:
    """Return the count, mean and CoV of the ratio of two columns of histories.csv.

    `records` are the rows, and `measured` and `predicted` name the numerator's and the
    denominator's columns.
    """
    ratios = [record[measured] / record[predicted] for record in records]
    return {"count": len(records), **ratio_statistics(ratios)}


def add_histories(
    machine: Machine,
    specimens: Sequence[Specimen],
    capacities: Capacity,
    summary: ValidateSummary,
    details: ValidateDetails,
) -> list[str]:
    """Predict the loops of each specimen that has a recorded history, and return any warnings.

    The results are added to `summary`, as "histories" and "cycling", and to `details`, as "loops".
    `capacities` are the monotonic results, with an entry for each specimen.
    """
    loops: list[dict[str, CurvePoints]] = []
    records, not_followed, too_stiff = [], [], []
    for index, specimen in enumerate(specimens):
        recording = specimen.recording
        if recording is None:
            continue
        monotonic = rows(capacities, index)
        if not (monotonic.status == OK and monotonic.M_yield > 0):
            not_followed.append(specimen.name)
            continue
        if _is_too_stiff(specimen, recording, monotonic):
            too_stiff.append(specimen.name)
        record, predicted = _follow(machine, specimen, recording, monotonic)
        records.append(record)
        if len(loops) < _MOST_DRAWN:
            loops.append({"measured": _thinned(recording), "predicted": predicted})

    complete = [record for record in records if record["status"] == "ok"]
    not_followed += [record["name"] for record in records if record["status"] != "ok"]
    if records:
        summary["histories"] = records
        details["loops"] = loops
    if complete:
        summary["cycling"] = {
            "monotonic": _agreement(complete, "M_measured", "M_monotonic"),
            "cyclic": _agreement(complete, "M_measured", "M_cyclic"),
            "energy": _agreement(complete, "energy_measured", "energy_predicted"),
        }

    warnings = []
    if not_followed:
        warnings.append(
            say(
                "These histories could not be analysed to their end, and are left out of the "
                "histories' statistics: {}.",
                listed(not_followed),
            )
        )
    if too_stiff:
        warnings.append(
            say(
                "These histories are far stiffer than their members. Put the units in their "
                "headings: {}.",
                listed(too_stiff),
            )
        )
    return warnings
