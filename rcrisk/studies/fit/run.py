"""Distributions and correlations from mill certificates, or from cylinder and core results."""

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from rcrisk.base.document import to_yaml
from rcrisk.base.errors import listed
from rcrisk.base.keys.notation.materials import class_strength, same_class
from rcrisk.base.language import say
from rcrisk.calibration.distributions import Candidate, candidates, outliers
from rcrisk.inputs.sheets.table import InputTable
from rcrisk.inputs.tables.mill import read_results
from rcrisk.materials.steel.grades import grade_name
from rcrisk.probability.marginals import Marginal
from rcrisk.reporting.summaries.common import Json
from rcrisk.studies.fit.correlations import ON_ONE_BAR, fit_correlations
from rcrisk.studies.fit.summary import (
    CandidateFit,
    FitDetails,
    FitSummary,
    FittedVariable,
    QuantilePlot,
)
from rcrisk.studies.result import Result, make_result, repeat_on_table

_FEW_RESULTS = 30  # fewer than this get a warning
_POOR_FIT = 2  # so does an Anderson-Darling A² above this
_PLOTTED_POINTS = 200


def _describe_candidate(candidate: Candidate) -> CandidateFit:
    """Return a fitted distribution as the results store it."""
    from scipy.special import ndtri

    marginal = candidate.marginal
    return CandidateFit(
        dist=marginal.dist,
        mean=marginal.mean,
        std=marginal.std,
        aic=candidate.aic,
        anderson_darling=candidate.anderson_darling,
        fractile_05=float(marginal.at(ndtri(0.05))),
    )


def _quantile_plot(values: np.ndarray, fits: Sequence[Candidate]) -> QuantilePlot:
    """Return the points of a Q-Q plot. They are even in z, so that both tails are shown in full."""
    from scipy.special import ndtri

    # Blom's plotting position of the i-th smallest of n values is (i - 3/8) / (n + 1/4).
    z = ndtri((np.arange(len(values)) + 0.625) / (len(values) + 0.25))
    even_z = np.linspace(z[0], z[-1], _PLOTTED_POINTS)
    shown = np.unique(np.searchsorted(z, even_z).clip(max=len(z) - 1))
    return QuantilePlot(
        z=z[shown],
        measured=np.sort(values)[shown],
        fitted={fit.marginal.dist: fit.marginal.at(z[shown]) for fit in fits},
    )


def _fit_column(column: np.ndarray, table: InputTable) -> tuple[FittedVariable, QuantilePlot]:
    """Return the distributions of a column of results, in which a blank cell is NaN."""
    filled = np.flatnonzero(~np.isnan(column))
    values = column[filled]
    fits = candidates(values)
    variable = FittedVariable(
        count=len(values),
        dist=fits[0].marginal.dist,
        mean=values.mean(),
        std=values.std(ddof=1),
        cov=values.std(ddof=1) / values.mean(),
        outliers=[
            {"row": table.rows[index].number, "value": column[index]}
            for index in filled[outliers(values)]
        ],
        candidates=[_describe_candidate(fit) for fit in fits],
    )
    return variable, _quantile_plot(values, fits)


def _column_warnings(name: str, variable: FittedVariable, rows: int) -> Iterator[str]:
    """Yield the warnings about one variable's test results. `rows` is the table's length."""
    count = variable["count"]
    if count < _FEW_RESULTS:
        yield say(
            "{} has only {} results, so its spread is uncertain by about {:.0f} %, and its "
            "tails by more.",
            name,
            count,
            100 / np.sqrt(2 * count - 2),  # the CoV of a normal sample's std
        )
    if variable["outliers"]:
        outlier_rows = listed([str(outlier["row"]) for outlier in variable["outliers"]])
        yield say("{} has outliers in rows {}. They are kept: check them.", name, outlier_rows)
    if count < rows:
        yield say("{} is blank in {} rows.", name, rows - count)
    if variable["candidates"][0]["anderson_darling"] > _POOR_FIT:
        yield say("No candidate fits {} well: are several grades or suppliers mixed?", name)


def _class_name(material: str, text: str) -> str | None:
    """Return the usual name of a steel's grade or a concrete's class, or None if it is unknown."""
    try:
        if material == "steel":
            return grade_name(text)
        return f"C{class_strength(text):g}"
    except ValueError:
        return None


def _classes_tested(table: InputTable) -> tuple[dict[str, str], list[str]]:
    """Return the grade or class that each variable was measured on, where the table names one.

    With that comes a warning for each material of which the table mixes several.
    """
    classes: dict[str, str] = {}
    warnings = []
    for material, variables in (("steel", ON_ONE_BAR), ("concrete", ("f_c",))):
        cells = [row.values[material] for row in table.rows if material in row.values]
        if not cells:
            continue
        if not all(same_class(text, cells[0]) for text in dict.fromkeys(cells)):
            warnings.append(
                say(
                    "The {} column holds several classes, which are fitted as one. Split "
                    "the table.",
                    material,
                )
            )
            continue
        name = _class_name(material, cells[0])
        if name is not None:
            classes |= dict.fromkeys(variables, name)
    return classes, warnings


def _chosen_distribution(variable: FittedVariable) -> Json:
    """Return a variable's chosen distribution, with the keys and the digits of a config."""
    chosen = variable["candidates"][0]
    return {
        "dist": chosen["dist"],
        "mean": float(f"{chosen['mean']:.5g}"),
        "std": float(f"{chosen['std']:.4g}"),
    }


def _random_block(distributions: Mapping[str, Json], classes: Mapping[str, str]) -> Json:
    """Return a config's `random` block, which says for which class each distribution is."""
    block: Json = {"preset": "standard"}
    for name, distribution in distributions.items():
        block[name] = dict(distribution)
        if name in classes:
            block[name]["given_for"] = classes[name]
    return block


def _random_file(summary: FitSummary) -> str:
    """Return the text of random.yaml."""
    heading = (
        "# Put these blocks in a config. The preset supplies the variables that were not "
        "measured.\n"
    )
    correlation = [list(entry) for entry in summary["correlation"]]
    return heading + to_yaml({"random": summary["random"], "correlation": correlation})


def fit(table: str | os.PathLike, *, sheet: str | None = None, skip_bad: bool = False) -> Result:
    """Fit a distribution to each material column of a CSV or Excel table. Outliers are kept.

    Bad rows are an error that lists them all, unless `skip_bad` leaves them out.
    """
    results_table, samples, skipped = read_results(Path(table), sheet, skip_bad)
    classes, class_warnings = _classes_tested(results_table)
    results_table.verdict_warnings.extend(class_warnings)  # so that the verdict repeats them
    warnings = results_table.warnings + class_warnings

    variables, plots = {}, {}
    for name, column in samples.items():
        variables[name], plots[name] = _fit_column(column, results_table)
        warnings += _column_warnings(name, variables[name], rows=len(column))
    distributions = {name: _chosen_distribution(variable) for name, variable in variables.items()}
    marginals = {name: Marginal(**distribution) for name, distribution in distributions.items()}
    correlation, correlation_warnings = fit_correlations(samples, marginals)
    warnings += correlation_warnings

    summary = FitSummary(
        count=len(results_table.rows),
        variables=variables,
        random=_random_block(distributions, classes),
        correlation=correlation,
        skipped=skipped,
        table=results_table.findings(),
    )
    repeat = repeat_on_table(["fit", str(table)], sheet, skip_bad)
    details = FitDetails(source=str(table), plots=plots, repeat=repeat)
    return make_result(
        "fit", {}, warnings, summary, details, {"random.yaml": _random_file(summary)}
    )
