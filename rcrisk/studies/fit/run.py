"""Distributions and correlations from mill certificates, or from cylinder and core results."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from rcrisk.base.document import to_yaml
from rcrisk.base.errors import listed
from rcrisk.base.keys.notation.materials import class_strength, same_class
from rcrisk.base.language import say
from rcrisk.calibration.distributions import Candidate, candidates, outliers
from rcrisk.inputs.sheets.data_frames import TableArgument, table_source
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
from rcrisk.studies.result import Result, keeps_its_inputs, make_result, repeat_on_table

_FEW_RESULTS = 30  # a variable with fewer results than this gets a warning
_POOR_FIT = 2  # a chosen distribution with an Anderson-Darling A² above this gets a warning
_PLOTTED_POINTS = 200


def _describe_candidate(candidate: Candidate) -> CandidateFit:
    """Return a fitted distribution's moments, 5 % fractile and goodness of fit, for storing."""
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
    """Return the points of a Q-Q plot of the measured `values` against each of the `fits`.

    At most 200 results are shown. They are about evenly spaced in the standard normal quantile z,
    so that both tails are shown in full.
    """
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
    """Fit distributions to one column of test results, and return its statistics and its Q-Q plot.

    `column` has a value for each row of `table`, with NaN for a blank cell. The table gives the row
    numbers of any outliers.
    """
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
    """Yield warnings that a variable has few results, outliers, blank cells or a poor fit.

    `rows` is the number of rows in the table.
    """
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
    """Return the standard name of the grade or class in a cell's `text`, or None if it is unknown.

    `material` is "steel" or "concrete". The names are such as S420 and C30.
    """
    try:
        if material == "steel":
            return grade_name(text)
        return f"C{class_strength(text):g}"
    except ValueError:
        return None


def _classes_tested(table: InputTable) -> tuple[dict[str, str], list[str]]:
    """Return the grade or class on which each variable was measured, and a list of warnings.

    They are read from the table's `steel` and `concrete` columns, if it has them. A column that
    mixes several grades or classes gives a warning in place of a name.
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
    """Return a variable's chosen distribution as a config's `dist`, `mean` and `std`, rounded."""
    chosen = variable["candidates"][0]
    return {
        "dist": chosen["dist"],
        "mean": float(f"{chosen['mean']:.5g}"),
        "std": float(f"{chosen['std']:.4g}"),
    }


def _random_block(distributions: Mapping[str, Json], classes: Mapping[str, str]) -> Json:
    """Return a config's `random` block: the standard preset, with the fitted `distributions`.

    `classes` has the grade or class on which each variable was measured, for its `given_for`.
    """
    block: Json = {"preset": "standard"}
    for name, distribution in distributions.items():
        block[name] = dict(distribution)
        if name in classes:
            block[name]["given_for"] = classes[name]
    return block


def _random_file(summary: FitSummary) -> str:
    """Return the text of random.yaml, with the fitted `random` and `correlation` blocks."""
    heading = (
        "# Put these blocks in a config. The preset supplies the variables that were not "
        "measured.\n"
    )
    correlation = [list(entry) for entry in summary["correlation"]]
    return heading + to_yaml({"random": summary["random"], "correlation": correlation})


@keeps_its_inputs
def fit(table: TableArgument, *, sheet: str | None = None, skip_bad: bool = False) -> Result:
    """Fit distributions and correlations to the material test results in a file or a DataFrame.

    `sheet` names the sheet to read from a workbook. Outliers are reported, but stay in the fit. Bad
    rows raise an InputError that lists them all, unless `skip_bad` leaves them out. Saving the
    result writes random.yaml, whose blocks can be copied into a config.
    """
    source = table_source(table)
    results_table, samples, skipped = read_results(source, sheet, skip_bad)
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
    repeat = repeat_on_table(["fit", str(source)], sheet, skip_bad)
    details = FitDetails(source=str(source), plots=plots, repeat=repeat)
    return make_result(
        "fit", {}, warnings, summary, details, {"random.yaml": _random_file(summary)}
    )
