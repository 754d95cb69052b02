"""Compares the shear strengths of joints, walls or deep beams with a table of tests of them."""

from collections.abc import Iterator

import numpy as np

from rcrisk.base.errors import InputError, listed
from rcrisk.base.language import say
from rcrisk.inputs.tables.shear_specimens import ShearSpecimen, ShearSpecimens
from rcrisk.reporting.summaries.simulation import Record
from rcrisk.studies.validate import model_factor, strength_predictions
from rcrisk.studies.validate.strength_predictions import Prediction
from rcrisk.studies.validate.summary import GroupAgreement, StrengthAgreement

_PREDICTORS = {
    "joint": strength_predictions.of_joint,
    "wall": strength_predictions.of_wall,
    "beam": strength_predictions.of_beam,
}


def _record(specimen: ShearSpecimen, prediction: Prediction) -> Record:
    """Return one test's row of shear.csv, with the range in which it shows the model factor to lie.

    A failure in shear before yield gives the factor on the strength before yield. One after yield
    came at some unknown ductility, so the factor lies between those on the strengths before and
    after cycling. A failure in flexure shows only that the strength after cycling was enough, and
    then `factor_at_most` is None.
    """
    measured = specimen.numbers["V_measured"]
    in_shear = specimen.mode != "flexure"
    on_intact = measured / prediction.before_yield
    on_cycled = measured / prediction.after_cycles
    at_least, at_most = {
        "shear": (on_intact, on_intact),
        "flexure-shear": (on_intact, on_cycled),
        "flexure": (on_cycled, None),
    }[specimen.mode]
    return {
        "name": specimen.name,
        "programme": specimen.programme,
        "kind": "V",
        "group": prediction.group,
        "failure_mode": specimen.mode,
        "failed_in": "shear" if in_shear else "flexure",
        "measured": measured,
        "predicted": prediction.strength,
        "ratio": measured / prediction.strength if in_shear else None,
        "factor_at_least": at_least,
        "factor_at_most": at_most,
        **prediction.properties,
    }


def _programme_indices(tests: list[Record]) -> np.ndarray:
    """Return the index of each test's programme among those of `tests`."""
    _, indices = np.unique([test["programme"] for test in tests], return_inverse=True)
    return indices


def _agreement(tests: list[Record]) -> GroupAgreement:
    """Return the statistics of measured / predicted, and the model factor, of rows of shear.csv."""
    failed = [test for test in tests if test["ratio"]]
    ratios = np.array([test["ratio"] for test in failed])
    programme = _programme_indices(failed)
    at_least = np.array([test["factor_at_least"] for test in tests])
    at_most = np.array([test["factor_at_most"] or np.inf for test in tests])
    return GroupAgreement(
        ratio=model_factor.counted_statistics(ratios),
        programmes=len(set(programme.tolist())),
        unseen=model_factor.unseen_statistics(ratios, programme),
        correlation=model_factor.correlation_within_programmes(np.log(ratios), programme),
        lower_bounds=len(tests) - len(failed),
        factor=model_factor.censored_factor(at_least, at_most, _programme_indices(tests)),
    )


def compare_strengths(specimens: ShearSpecimens) -> StrengthAgreement:
    """Predict each test's strength, and return the statistics of them all and of each group.

    Raises InputError if no test failed in shear.
    """
    predict = _PREDICTORS[specimens.member]
    tests = [_record(specimen, predict(specimen.numbers)) for specimen in specimens.usable]
    if not any(test["ratio"] for test in tests):
        advice = "no test failed in shear, so every strength is only a lower bound. Add such tests."
        raise InputError(f"{specimens.table.at}: {advice}")
    groups = {}
    for group in sorted({test["group"] for test in tests}):
        groups[group] = _agreement([test for test in tests if test["group"] == group])
    return StrengthAgreement(
        member=specimens.member, **_agreement(tests), groups=groups, tests=tests
    )


def strength_warnings(specimens: ShearSpecimens, agreement: StrengthAgreement) -> Iterator[str]:
    """Yield warnings if there are too few tests for a model factor, or a wall's areas conflict."""
    if agreement["factor"] is None:
        yield say(
            "No model factor is fitted. That needs three measured strengths whichever programme "
            "is left out."
        )
    impossible = []
    for specimen in specimens.usable:
        numbers = specimen.numbers
        if specimens.member == "wall" and 2 * numbers["A_boundary"] > numbers["A_g"]:
            impossible.append(specimen.name)
    if impossible:
        yield say(
            "A_boundary is the area at one end, but is over half of A_g in these walls, which are "
            "taken to have no vertical bars between their ends: {}.",
            listed(impossible, 5),
        )
