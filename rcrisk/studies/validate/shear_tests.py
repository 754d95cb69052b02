"""Testing Biskinis's shear formula against measured strengths and observed modes of failure."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from rcrisk.base.errors import listed
from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.base.language import say
from rcrisk.calibration.specimen import Specimen
from rcrisk.checks.options import MEASURED_FACTOR
from rcrisk.codes import biskinis
from rcrisk.inputs.config.lookup import setting_at
from rcrisk.mechanics.capacity import OK
from rcrisk.members.web import web_of
from rcrisk.reporting.summaries.common import Skipped
from rcrisk.reporting.summaries.simulation import Record
from rcrisk.runtime.machine import Machine
from rcrisk.solving.batches import groups_by_program, solve_batch
from rcrisk.studies.shared.specimens import specimen_properties
from rcrisk.studies.validate.model_factor import (
    correlation_within_programmes,
    counted_statistics,
    unseen_statistics,
)
from rcrisk.studies.validate.summary import ShearAgreement

# The edges of the bands into which tests are sorted by their predicted probability of a shear
# failure.
_BAND_EDGES = (0.0, 0.01, 0.1, 0.5, 1.0)


class ShearComparison(NamedTuple):
    """The comparison of Biskinis's shear strength with the tests whose mode of failure is given."""

    agreement: ShearAgreement | None  # None if no test could be compared
    skipped: list[Skipped]
    warnings: list[str]


def _solve_hinges(machine: Machine, specimens: Sequence[Specimen]) -> tuple[np.ndarray, np.ndarray]:
    """Return two arrays: each specimen's M_p (kNm), and its neutral axis depth at yield (mm).

    M_p is 0 where the section was not solved. The depth is that at first yield, or 0 if there is
    none.
    """
    M_p = np.zeros(len(specimens))
    neutral_axis = np.zeros(len(specimens))
    for indices, models in groups_by_program([specimen.member.model for specimen in specimens]):
        capacity, points = solve_batch(machine, models, {})
        curvature = np.where(capacity.curvature_yield > 0, points.first_yield.curvature, np.inf)
        M_p[indices] = capacity.M_p * (capacity.status == OK)
        neutral_axis[indices] = points.first_yield.top_strain / curvature
    return M_p, neutral_axis


def _record(specimen: Specimen, M_p: float, neutral_axis: float) -> Record:
    """Return one test's row of shear.csv, with its predicted strength and chance of shear failure.

    `M_p` is in kNm, and `neutral_axis` is the depth at first yield in mm. The strength is predicted
    at the measured ductility, if there is one. The probability uses the default ductility, since
    the measured value would reveal how the test ended:

        P = Phi((ln(V_at_M_p / V_R) - mu) / sigma)

    V_at_M_p is M_p over the shear span, and V_R is Biskinis's strength with the further factor
    of a squat member. mu and sigma are the mean and standard deviation of the model factor's
    logarithm. Raises KeyProblem if the section has no M_p, or no shear strength can be found.
    """
    if not M_p:
        raise KeyProblem("load.axial", "the section has no moment capacity under this load.")
    test, member = specimen.shear, specimen.member
    assert test
    web = web_of(member)
    shear_span = setting_at(member.settings, "hinge.shear_span")
    ductility = test.ductility or biskinis.DUCTILITY
    from_load, from_concrete, from_stirrups = biskinis.V_R_terms(
        web, shear_span, neutral_axis, ductility
    )
    V_tension = from_load + from_concrete + from_stirrups
    strength = biskinis.V_R(web, shear_span, neutral_axis, ductility, squat_bias=1.0)

    # It fails in shear if the lognormal model factor is below V_at_M_p / V_R.
    V_at_M_p = 1e3 * M_p / shear_span
    V_R = biskinis.V_R(web, shear_span, neutral_axis, biskinis.DUCTILITY)
    log_mean, log_std = MEASURED_FACTOR.marginal(None).log_parameters
    probability = ndtr((np.log(V_at_M_p / V_R) - log_mean) / log_std)
    return specimen_properties(specimen) | {
        "kind": "V",
        "failed_in": "shear" if test.in_shear else "flexure",
        "measured": test.V,
        "predicted": float(strength),
        "ratio": test.V / float(strength) if test.V and test.in_shear else None,
        "ductility": ductility,
        "stirrups_share": float(from_stirrups / V_tension),
        "span_ratio": shear_span / web.h,
        "V_tension": float(V_tension),
        "V_crushing": float(biskinis.V_crushing(web, shear_span, ductility)),
        "V_at_M_p": V_at_M_p,
        "probability": float(probability),
    }


def _modes(probability: np.ndarray, in_shear: np.ndarray) -> dict[str, dict[str, int]]:
    """Return, for "shear" and "flexure", the "count" of such failures and how many were "right".

    `probability` is each test's predicted probability of a shear failure, and `in_shear` is whether
    it did fail in shear. Shear is the predicted mode where the probability is at least 0.5.
    """
    is_right = (probability >= 0.5) == in_shear
    modes = {}
    for mode, failed_so in (("shear", in_shear), ("flexure", ~in_shear)):
        modes[mode] = {"count": int(failed_so.sum()), "right": int((failed_so & is_right).sum())}
    return modes


def _bands(probability: np.ndarray, in_shear: np.ndarray) -> list[dict[str, float]]:
    """Return, for each band of predicted probability, its number of tests and of shear failures.

    `probability` is each test's predicted probability of a shear failure, and `in_shear` is whether
    it did fail in shear.
    """
    band_of_test = np.searchsorted(_BAND_EDGES[1:-1], probability, "right")
    bands = []
    for band, (low, high) in enumerate(pairwise(_BAND_EDGES)):
        inside = band_of_test == band
        bands.append(
            {"low": low, "high": high, "count": inside.sum(), "shear": in_shear[inside].sum()}
        )
    return bands


def _agreement(tests: list[Record]) -> ShearAgreement:
    """Return the statistics of predicted against observed shear strength and mode of failure.

    `tests` are the rows of shear.csv. The statistics of strength use only the tests that failed in
    shear at a measured force.
    """
    failed = [test for test in tests if test["ratio"]]
    ratios = np.array([test["ratio"] for test in failed])
    stirrups_shares = np.array([test["stirrups_share"] for test in failed])
    names, programme = np.unique([test["programme"] for test in failed], return_inverse=True)

    probability = np.array([test["probability"] for test in tests])
    in_shear = np.array([test["failed_in"] == "shear" for test in tests])
    is_squat = np.array([test["span_ratio"] < biskinis.SQUAT_SHEAR_SPAN_RATIO for test in tests])
    return ShearAgreement(
        ratio=counted_statistics(ratios),
        programmes=len(names),
        unseen=unseen_statistics(ratios, programme),
        correlation=correlation_within_programmes(np.log(ratios), programme),
        mostly_stirrups=counted_statistics(ratios[stirrups_shares > 0.5]),
        modes=_modes(probability, in_shear),
        bands=_bands(probability, in_shear),
        squat={
            "count": int(is_squat.sum()),
            "expected": float(probability[is_squat].sum()),
            "shear": int(in_shear[is_squat].sum()),
        },
        tests=tests,
    )


def _warnings(specimens: Sequence[Specimen], without_ductility: int) -> Iterator[str]:
    """Yield warnings about assumed ductilities, and about shear failures also compared in flexure.

    `without_ductility` is the number of shear failures that have no measured ductility.
    """
    if without_ductility:
        yield say(
            "{} tests in shear give no ductility_measured, which is taken as {:g}.",
            without_ductility,
            biskinis.DUCTILITY,
        )
    also_in_flexure = []
    for specimen in specimens:
        if specimen.shear and specimen.shear.in_shear and specimen.observations:
            also_in_flexure.append(specimen.name)
    if also_in_flexure:
        yield say(
            "These tests failed in shear, perhaps before their M_p, but count in the other "
            "comparisons too: {}.",
            listed(also_in_flexure, 5),
        )


def compare_in_shear(machine: Machine, specimens: Sequence[Specimen]) -> ShearComparison:
    """Compare Biskinis's shear strength with `specimens`, which must all have a mode of failure.

    A specimen for which no strength can be predicted is listed as skipped.
    """
    moments, neutral_axes = _solve_hinges(machine, specimens)
    tests, skipped = [], []
    without_ductility = 0
    for specimen, M_p, neutral_axis in zip(specimens, moments, neutral_axes, strict=True):
        try:
            record = _record(specimen, float(M_p), float(neutral_axis))
        except KeyProblem as problem:
            skipped.append(Skipped(name=specimen.name, reason=f"no shear strength: {problem}"))
            continue
        tests.append(record)
        if record["ratio"] and specimen.shear and not specimen.shear.ductility:
            without_ductility += 1
    return ShearComparison(
        agreement=_agreement(tests) if tests else None,
        skipped=skipped,
        warnings=list(_warnings(specimens, without_ductility)),
    )
