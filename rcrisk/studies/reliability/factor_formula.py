"""Fitting a formula for the required factor to the members of a sweep. For each steel grade:

    factor = constant + per_share rho'/rho + per_log_ratio ln(100 rho)

rho and rho' are the ratios of the tension and the compression steel.
"""

from collections.abc import Sequence

import numpy as np

from rcrisk.reporting.summaries.simulation import Record
from rcrisk.studies.reliability.summary import FactorFormula, GradeFormula

# The tolerance within which a term counts as a linear combination of the earlier terms. Such a
# term is left out of the fit.
_RANK_TOLERANCE = 1e-4


def _fit_grade(
    points: Sequence[Record], weights: Sequence[float]
) -> tuple[GradeFormula, list[float]]:
    """Fit one steel grade's formula by weighted least squares, and return it with its residuals.

    `points` are the rows of family.csv with that grade. Each residual is the required factor minus
    the formula's, so a positive residual means that the formula is unsafe for that member.
    """
    rho = np.array([point["rho"] for point in points])
    share = np.array([point["rho_compression"] for point in points]) / rho
    factors = np.array([point["required_factor"] for point in points])
    terms = np.column_stack([np.ones(len(rho)), share, np.log(100 * rho)])

    used = [0]
    for term in (1, 2):
        if np.linalg.matrix_rank(terms[:, [*used, term]], tol=_RANK_TOLERANCE) > len(used):
            used.append(term)
    root_weights = np.array(weights) ** 0.5
    weighted_terms = terms[:, used] * root_weights[:, None]
    coefficients = np.zeros(3)
    coefficients[used] = np.linalg.lstsq(weighted_terms, factors * root_weights)[0]

    constant, per_share, per_log_ratio = coefficients
    formula = GradeFormula(
        constant=constant,
        per_share=per_share,
        per_log_ratio=per_log_ratio,
        rho=[rho.min(), rho.max()],
        share=[share.min(), share.max()],
    )
    return formula, (factors - terms @ coefficients).tolist()


def fit_formula(points: Sequence[Record]) -> FactorFormula | None:
    """Fit a formula for the required factor to the rows of family.csv, for each steel grade.

    Only `points` with a weight, a steel ratio rho and a required factor are used, and None is
    returned if there are none. A term whose ratio does not vary within a grade gets a coefficient
    of 0.
    """
    points_by_grade: dict[str, list[Record]] = {}
    for point in points:
        if point["weight"] and point["rho"] and point["required_factor"] is not None:
            points_by_grade.setdefault(point["grade"], []).append(point)
    if not points_by_grade:
        return None

    grades = {}
    shortfalls = []
    for grade, of_grade in points_by_grade.items():
        weights = [point["weight"] for point in of_grade]
        grades[grade], grade_shortfalls = _fit_grade(of_grade, weights)
        shortfalls += grade_shortfalls
    return FactorFormula(
        grades=grades,
        points=len(shortfalls),
        rms_error=np.sqrt(np.mean(np.square(shortfalls))),
        most_unsafe=max(*shortfalls, 0.0),
    )
