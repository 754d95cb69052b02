"""Biskinis's shear strength beside tests, and how well it tells which of them failed in shear."""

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
from rcrisk.mechanics.capacity import OK
from rcrisk.members.web import web_of
from rcrisk.reporting.summaries.common import Skipped
from rcrisk.reporting.summaries.measurements import Agreement
from rcrisk.reporting.summaries.simulation import Record
from rcrisk.runtime.machine import Machine
from rcrisk.solving.batches import like_groups, solve_batch
from rcrisk.studies.shared.agreement import ratio_statistics
from rcrisk.studies.shared.specimens import traits
from rcrisk.studies.validate.summary import ShearAgreement

# The tests are counted between these probabilities of a failure in shear.
_BAND_EDGES = (0.0, 0.01, 0.1, 0.5, 1.0)


class ShearComparison(NamedTuple):
    """What was found from the tests that say how they failed."""

    agreement: ShearAgreement | None  # None if no test could be compared
    skipped: list[Skipped]
    warnings: list[str]


def _solve_hinges(machine: Machine, specimens: Sequence[Specimen]) -> tuple[np.ndarray, np.ndarray]:
    """Return each test's M_p in kNm, and the depth of its neutral axis at first yield in mm.

    Either is 0 where there is none.
    """
    M_p = np.zeros(len(specimens))
    neutral_axis = np.zeros(len(specimens))
    for indices, models in like_groups([specimen.member.model for specimen in specimens]):
        capacity, points = solve_batch(machine, models, {})
        curvature = np.where(capacity.curvature_yield > 0, points.first_yield.curvature, np.inf)
        M_p[indices] = capacity.M_p * (capacity.status == OK)
        neutral_axis[indices] = points.first_yield.top_strain / curvature
    return M_p, neutral_axis


def _record(specimen: Specimen, M_p: float, neutral_axis: float) -> Record:
    """Return a test's row of shear.csv. Raises KeyProblem if it has no shear strength.

    Its strength is predicted at its measured ductility. Its probability of failing in shear is
    predicted at the default ductility, since the test's own would give the answer away.
    """
    if not M_p:
        raise KeyProblem("load.axial", "the section has no moment under it.")
    test, member = specimen.shear, specimen.member
    assert test
    web = web_of(member)
    shear_span = member.settings.at("hinge.shear_span")
    ductility = test.ductility or biskinis.DUCTILITY
    from_load, from_concrete, from_stirrups = biskinis.V_R_terms(
        web, shear_span, neutral_axis, ductility
    )
    strength = from_load + from_concrete + from_stirrups

    # It fails in shear if the lognormal model factor is below V_at_M_p / V_R.
    V_at_M_p = 1e3 * M_p / shear_span
    V_R = biskinis.V_R(web, shear_span, neutral_axis, biskinis.DUCTILITY)
    log_mean, log_std = MEASURED_FACTOR.marginal(None).log_parameters
    probability = ndtr((np.log(V_at_M_p / V_R) - log_mean) / log_std)
    return traits(specimen) | {
        "kind": "V",
        "failed_in": "shear" if test.in_shear else "flexure",
        "measured": test.V,
        "predicted": float(strength),
        "ratio": test.V / float(strength) if test.V and test.in_shear else None,
        "ductility": ductility,
        "stirrups_share": float(from_stirrups / strength),
        "V_at_M_p": V_at_M_p,
        "probability": float(probability),
    }


def _statistics(ratios: np.ndarray) -> Agreement | None:
    """Return the count, mean and CoV of some ratios, or None if there is none."""
    if not len(ratios):
        return None
    return {"count": len(ratios), **ratio_statistics(ratios)}


def _correlation_within_programmes(log_ratios: np.ndarray, programme: np.ndarray) -> float | None:
    """Return the share of the variance that lies between programmes, by a one-way analysis of it.

    `programme` has the index of each test's. It is None if the tests cannot tell that share.
    """
    sizes = np.bincount(programme)
    programmes, tests = len(sizes), len(log_ratios)
    if not 1 < programmes < tests or not np.ptp(log_ratios):
        return None
    means = np.bincount(programme, log_ratios) / sizes
    variance_within = ((log_ratios - means[programme]) ** 2).sum() / (tests - programmes)
    mean_square_between = sizes @ (means - log_ratios.mean()) ** 2 / (programmes - 1)
    excess = max(mean_square_between - variance_within, 0)
    variance_between = excess * (programmes - 1) / (tests - sizes @ sizes / tests)
    return float(variance_between / (variance_between + variance_within))


def _modes(probability: np.ndarray, in_shear: np.ndarray) -> dict[str, dict[str, int]]:
    """Return how many tests failed in each way, and how many of those were predicted to."""
    is_right = (probability >= 0.5) == in_shear
    modes = {}
    for mode, failed_so in (("shear", in_shear), ("flexure", ~in_shear)):
        modes[mode] = {"count": int(failed_so.sum()), "right": int((failed_so & is_right).sum())}
    return modes


def _bands(probability: np.ndarray, in_shear: np.ndarray) -> list[dict[str, float]]:
    """Return how many tests lie in each band of probability, and how many failed in shear."""
    band_of_test = np.searchsorted(_BAND_EDGES[1:-1], probability, "right")
    bands = []
    for band, (low, high) in enumerate(pairwise(_BAND_EDGES)):
        inside = band_of_test == band
        bands.append(
            {"low": low, "high": high, "count": inside.sum(), "shear": in_shear[inside].sum()}
        )
    return bands


def _agreement(tests: list[Record]) -> ShearAgreement:
    """Return the statistics of the strengths, and of the predicted ways of failure."""
    failed = [test for test in tests if test["ratio"]]
    ratios = np.array([test["ratio"] for test in failed])
    stirrups_shares = np.array([test["stirrups_share"] for test in failed])
    names, programme = np.unique([test["programme"] for test in failed], return_inverse=True)
    unseen = correlation = None
    if len(names) > 1:
        means_of_others = [ratios[programme != index].mean() for index in programme]
        unseen = _statistics(ratios / means_of_others)
        correlation = _correlation_within_programmes(np.log(ratios), programme)

    probability = np.array([test["probability"] for test in tests])
    in_shear = np.array([test["failed_in"] == "shear" for test in tests])
    return ShearAgreement(
        ratio=_statistics(ratios),
        programmes=len(names),
        unseen=unseen,
        correlation=correlation,
        mostly_stirrups=_statistics(ratios[stirrups_shares > 0.5]),
        modes=_modes(probability, in_shear),
        bands=_bands(probability, in_shear),
        tests=tests,
    )


def _warnings(specimens: Sequence[Specimen], without_ductility: int) -> Iterator[str]:
    """Yield warnings of assumed ductilities, and of failures in shear that count in flexure too."""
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
    """Compare Biskinis's strength with some tests, which must all say how they failed."""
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
