"""Distributions and correlations from mill certificates, or from cylinder and core results."""

import contextlib
import itertools
import os
from pathlib import Path

import numpy as np

from rcrisk.base.document import to_yaml
from rcrisk.base.errors import listed
from rcrisk.base.keys.notation.materials import class_strength, same_class
from rcrisk.base.language import label, say
from rcrisk.calibration.distributions import candidates, outliers
from rcrisk.inputs.sheets.reading import InputTable
from rcrisk.inputs.tables.mill import read_results
from rcrisk.materials.steel.grades import grade_name
from rcrisk.members.presets import CORRELATIONS
from rcrisk.probability.marginals import Marginal
from rcrisk.probability.nataf import Variables
from rcrisk.reporting.summaries.common import Json
from rcrisk.reporting.summaries.measurements import (
    FitDetails,
    FitSummary,
    FittedVariable,
    QuantilePlot,
)
from rcrisk.studies.result import Result, make_result, repeat_on_table

_SMALL, _FEWEST_PAIRS = 30, 8
_PLOTTED = 200
# Measured on one bar, so that a row pairs them. Concrete and hoops are other specimens.
_ON_ONE_BAR = ("f_y", "f_su", "eps_su", "eps_sh")


def _variable(
    name: str, column: np.ndarray, table: InputTable
) -> tuple[FittedVariable, QuantilePlot, list[str]]:
    from scipy.special import ndtri

    known = np.flatnonzero(~np.isnan(column))
    values = column[known]
    fits, far = candidates(values), known[outliers(values)]
    rows = [str(table.rows[index].number) for index in far]
    warnings = []
    if len(values) < _SMALL:
        text = label(
            "{} has only {} results, so its spread is uncertain by about {:.0f} %, and its "
            "tails by more."
        )
        warnings.append(say(text, name, len(values), 100 / np.sqrt(2 * len(values) - 2)))
    if rows:
        warnings.append(
            say("{} has outliers in rows {}. They are kept: check them.", name, listed(rows))
        )
    if len(values) < len(column):
        warnings.append(say("{} is blank in {} rows.", name, len(column) - len(values)))
    if fits[0].anderson_darling > 2:
        warnings.append(
            say("No candidate fits {} well: are several grades or suppliers mixed?", name)
        )
    found: FittedVariable = {
        "count": len(values),
        "dist": fits[0].marginal.dist,
        "mean": values.mean(),
        "std": values.std(ddof=1),
        "cov": values.std(ddof=1) / values.mean(),
        "outliers": [
            {"row": int(row), "value": value} for row, value in zip(rows, column[far], strict=True)
        ],
        "candidates": [
            {
                "dist": fit.marginal.dist,
                "mean": fit.marginal.mean,
                "std": fit.marginal.std,
                "aic": fit.aic,
                "anderson_darling": fit.anderson_darling,
                "fractile_05": float(fit.marginal.at(ndtri(0.05))),
            }
            for fit in fits
        ],
    }
    # Even in z, so that both tails are plotted in full.
    z = ndtri((np.arange(len(values)) + 0.625) / (len(values) + 0.25))
    shown = np.unique(np.searchsorted(z, np.linspace(z[0], z[-1], _PLOTTED)).clip(max=len(z) - 1))
    plot: QuantilePlot = {
        "z": z[shown],
        "measured": np.sort(values)[shown],
        "fitted": {fit.marginal.dist: fit.marginal.at(z[shown]) for fit in fits},
    }
    return found, plot, warnings


def _correlations(
    samples: dict[str, np.ndarray], marginals: dict[str, Marginal]
) -> tuple[list[tuple[str, str, float]], list[str]]:
    """Pairs that can stand beside the standard preset's own."""
    measured, warnings = {}, []
    for first, second in itertools.combinations(
        [name for name in _ON_ONE_BAR if name in samples], 2
    ):
        both = ~np.isnan(samples[first] + samples[second])
        if both.sum() >= _FEWEST_PAIRS and np.ptp(samples[first][both]) * np.ptp(
            samples[second][both]
        ):
            measured[first, second] = float(
                np.corrcoef(samples[first][both], samples[second][both])[0, 1]
            )
        else:
            warnings.append(
                say(
                    "Too few rows have both {} and {} to estimate their correlation.", first, second
                )
            )
    everything = {
        name: Marginal("normal", 1, 0.1) for pair in CORRELATIONS for name in pair
    } | marginals
    cleared = {pair: 0.0 for pair in CORRELATIONS if set(pair) & set(marginals)}
    for shrink, base in [(1.0, {}), *((scale / 50, cleared) for scale in range(50, -1, -1))]:
        pairs = base | {pair: round(shrink * value, 3) for pair, value in measured.items()}
        try:
            Variables(everything, CORRELATIONS | pairs).nataf()
            break
        except ValueError:
            continue
    if base:
        warnings.append(
            say("The preset's correlations contradict the measured ones, and are set to 0.")
        )
    if shrink < 1:
        text = label(
            "The measured correlations cannot all hold for these distributions, and are "
            "scaled by {:.2f}."
        )
        warnings.append(say(text, shrink))
    return [(one, other, value) for (one, other), value in pairs.items()], warnings


def _owners(table: InputTable) -> tuple[dict[str, str], list[str]]:
    """The grade or class that each variable was measured on, where the table names one."""
    owners: dict[str, str] = {}
    warnings = []
    for column, names in (("steel", _ON_ONE_BAR), ("concrete", ("f_c",))):
        typed = list(
            dict.fromkeys(row.values[column] for row in table.rows if column in row.values)
        )
        if not all(same_class(text, typed[0]) for text in typed):
            warnings.append(
                say(
                    "The {} column holds several classes, which are fitted as one. Split "
                    "the table.",
                    column,
                )
            )
        elif typed:
            text = typed[0]
            with contextlib.suppress(ValueError):
                owner = grade_name(text) if column == "steel" else f"C{class_strength(text):g}"
                owners |= dict.fromkeys(names, owner)
    return owners, warnings


def fit(table: str | os.PathLike, *, sheet: str | None = None, skip_bad: bool = False) -> Result:
    """Fit each material column of a CSV or Excel table. Outliers are kept.

    Bad rows are an error that lists them all, unless `skip_bad` leaves them out.
    """
    found, samples, skipped = read_results(Path(table), sheet, skip_bad)
    owners, mixed = _owners(found)
    found.doubts.extend(mixed)
    warnings = list(mixed)
    variables, plots = {}, {}
    random: Json = {}
    for name, values in samples.items():
        variables[name], plots[name], doubts = _variable(name, values, found)
        best = variables[name]["candidates"][0]
        random[name] = {
            "dist": best["dist"],
            "mean": float(f"{best['mean']:.5g}"),
            "std": float(f"{best['std']:.4g}"),
        }
        warnings += doubts
    correlation, doubts = _correlations(
        samples, {name: Marginal(**spec) for name, spec in random.items()}
    )
    random = {"preset": "standard"} | {
        name: spec | ({"given_for": owners[name]} if name in owners else {})
        for name, spec in random.items()
    }
    blocks = {"random": random, "correlation": list(map(list, correlation))}
    text = (
        "# Put these blocks in a config. The preset supplies the variables that were not "
        "measured.\n" + to_yaml(blocks)
    )
    repeat = repeat_on_table(["fit", str(table)], sheet, skip_bad)
    findings: FitSummary = {
        "count": len(found.rows),
        "variables": variables,
        "random": random,
        "correlation": correlation,
        "skipped": skipped,
        "table": found.findings(),
    }
    details: FitDetails = {"source": str(table), "plots": plots, "repeat": repeat}
    return make_result(
        "fit", {}, found.warnings + warnings + doubts, findings, details, {"random.yaml": text}
    )
