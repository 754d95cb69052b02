"""Biskinis's shear strength beside tests, and how well it tells which of them failed in shear."""

from collections.abc import Sequence
from itertools import pairwise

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
from rcrisk.reporting.summaries.measurements import Agreement, ShearAgreement
from rcrisk.reporting.summaries.simulation import Record
from rcrisk.runtime.machine import Machine
from rcrisk.solving.batches import like_groups, solve_batch
from rcrisk.studies.shared.agreement import ratio_statistics

_BANDS = (0.0, 0.01, 0.1, 0.5, 1.0)


def _hinges(machine: Machine, specimens: Sequence[Specimen]) -> np.ndarray:
    """Each one's M_p and its neutral axis at first yield, with 0 for none."""
    found = np.zeros((len(specimens), 2))
    for places, models in like_groups([specimen.member.model for specimen in specimens]):
        got, points = solve_batch(machine, models, {})
        curvature = np.where(got.curvature_yield > 0, points.first_yield.curvature, np.inf)
        found[places] = np.c_[
            got.M_p * (got.status == OK), points.first_yield.top_strain / curvature
        ]
    return found


def _compared(specimen: Specimen, M_p: float, x: float) -> Record:
    """The mode is predicted at the default ductility, since the test's own would give it away."""
    assert specimen.shear
    (in_shear, V, ductility), member = specimen.shear, specimen.member
    web, span = web_of(member), member.settings.at("hinge.shear_span")
    terms = biskinis.V_R_terms(web, span, x, ductility or biskinis.DUCTILITY)
    at_M_p, degraded = 1e3 * M_p / span, biskinis.V_R(web, span, x, biskinis.DUCTILITY)
    centre, spread = MEASURED_FACTOR.marginal(None).log_parameters
    return {
        "kind": "V",
        "failed_in": "shear" if in_shear else "flexure",
        "measured": V,
        "predicted": float(sum(terms)),
        "ratio": V / float(sum(terms)) if V and in_shear else None,
        "ductility": ductility or biskinis.DUCTILITY,
        "stirrups_share": float(terms[2] / sum(terms)),
        "V_at_M_p": at_M_p,
        "probability": float(ndtr((np.log(at_M_p / degraded) - centre) / spread)),
    }


def _statistics(ratios: np.ndarray) -> Agreement | None:
    return {"count": len(ratios), **ratio_statistics(ratios)} if len(ratios) else None


def _correlation(logs: np.ndarray, programme: np.ndarray) -> float | None:
    """The share of the variance that lies between programmes, by a one-way analysis of it."""
    sizes = np.bincount(programme)
    if not 1 < len(sizes) < len(logs) or not np.ptp(logs):
        return None
    means = np.bincount(programme, logs) / sizes
    within = ((logs - means[programme]) ** 2).sum() / (len(logs) - len(sizes))
    among = sizes @ (means - logs.mean()) ** 2 / (len(sizes) - 1)
    between = max(among - within, 0) * (len(sizes) - 1) / (len(logs) - sizes @ sizes / len(logs))
    return float(between / (between + within))


def _agreement(tests: list[Record]) -> ShearAgreement:
    failed = [test for test in tests if test["ratio"]]
    ratios, shares = (
        np.array([test[key] for test in failed]) for key in ("ratio", "stirrups_share")
    )
    names, programme = np.unique([test["programme"] for test in failed], return_inverse=True)
    others = [ratios[programme != own].mean() for own in programme] if len(names) > 1 else []
    chance = np.array([test["probability"] for test in tests])
    in_shear = np.array([test["failed_in"] == "shear" for test in tests])
    band = np.searchsorted(_BANDS[1:-1], chance, "right")
    return ShearAgreement(
        ratio=_statistics(ratios),
        programmes=len(names),
        unseen=_statistics(ratios / others) if others else None,
        correlation=_correlation(np.log(ratios), programme) if failed else None,
        mostly_stirrups=_statistics(ratios[shares > 0.5]),
        modes={
            mode: {
                "count": int(own.sum()),
                "right": int((own & ((chance >= 0.5) == in_shear)).sum()),
            }
            for mode, own in (("shear", in_shear), ("flexure", ~in_shear))
        },
        bands=[
            {
                "low": low,
                "high": high,
                "count": (band == i).sum(),
                "shear": in_shear[band == i].sum(),
            }
            for i, (low, high) in enumerate(pairwise(_BANDS))
        ],
        tests=tests,
    )


def shear_agreement(
    machine: Machine,
    specimens: Sequence[Specimen],
    traits: Sequence[Record],
    skipped: list[Skipped],
) -> tuple[ShearAgreement | None, list[str]]:
    """With warnings. A test that cannot be compared is added to `skipped`."""
    tests, assumed = [], 0
    for specimen, own, (M_p, x) in zip(specimens, traits, _hinges(machine, specimens), strict=True):
        try:
            if not M_p:
                raise KeyProblem("load.axial", "the section has no moment under it.")
            tests.append(own | _compared(specimen, float(M_p), float(x)))
        except KeyProblem as problem:
            skipped.append(Skipped(name=specimen.name, reason=f"no shear strength: {problem}"))
            continue
        assumed += bool(tests[-1]["ratio"] and specimen.shear and not specimen.shear.ductility)
    early = [own.name for own in specimens if own.shear and own.shear.in_shear and own.observations]
    doubts = {
        say(
            "{} tests in shear give no ductility_measured, which is taken as {:g}.",
            assumed,
            biskinis.DUCTILITY,
        ): assumed,
        say(
            "These tests failed in shear, perhaps before their M_p, but count in the other "
            "comparisons too: {}.",
            listed(early, 5),
        ): early,
    }
    return _agreement(tests) if tests else None, [line for line, holds in doubts.items() if holds]
