"""Distributions and correlations from mill certificates, or from cylinder and core results."""

import itertools
import os
import shlex
from pathlib import Path
from typing import Any

import numpy as np

from rcrisk.calibration.distributions import candidates, outliers
from rcrisk.config.document import to_yaml
from rcrisk.config.presets import CORRELATIONS
from rcrisk.config.random_schema import VARIABLES
from rcrisk.config.text import fold
from rcrisk.language import say
from rcrisk.probability.marginals import Marginal
from rcrisk.probability.nataf import Variables
from rcrisk.results import Result, make_result
from rcrisk.tables import columns
from rcrisk.tables.reading import Table, read_table, refuse

MAX_ROWS = 200_000
_FEWEST, _SMALL, _FEWEST_PAIRS = 3, 30, 8
_PLOTTED = 200
# Measured on one bar, so that a row pairs them. Concrete and hoops are other specimens.
_ON_ONE_BAR = ("f_y", "f_su", "eps_su", "eps_sh")


def _samples(table: Table) -> tuple[dict[str, np.ndarray], list[str]]:
    """A column for each variable, with NaN for a blank."""
    sources = {name: name for name in columns.STRENGTHS if name in table.names}
    warnings, problems = [], [problem for row in table.rows for problem in row.problems]
    if "elongation" in table.names and "eps_su" not in sources:
        sources["eps_su"] = "elongation"
        warnings.append(
            say(
                "Elongation is taken as eps_su, the strain at f_su (Agt). Elongation at "
                "fracture (A5) is much larger: if it is that, remove eps_su from the result."
            )
        )
    samples: dict[str, np.ndarray] = {}
    for name, column in sources.items():
        values = np.array([row.values.get(column, np.nan) for row in table.rows], float)
        if name == "eps_su" and not (values < 1).any():
            values /= 100  # no steel stretches by 100 %, so these are percentages
        for row, value in zip(table.rows, values, strict=True):
            try:
                _ = np.isnan(value) or VARIABLES[name].read(float(value))
            except ValueError as error:
                problems.append(f"{row.place(column)}: {error}")
        known = values[~np.isnan(values)]
        if len(known) and not problems and (len(known) < _FEWEST or np.ptp(known) == 0):
            problems.append(
                f"{table.at}, column {column}: a distribution needs at least {_FEWEST} results "
                "that differ. Add some, or remove the column."
            )
        samples |= {name: values} if len(known) else {}
    refuse(problems or [f"{table.at}: the columns under it are empty. Fill them."] * (not samples))
    return samples, warnings


def _variable(
    name: str, column: np.ndarray, table: Table
) -> tuple[dict[str, Any], dict[str, Any], list[str]]:
    from scipy.special import ndtri

    known = np.flatnonzero(~np.isnan(column))
    values = column[known]
    fits, far = candidates(values), known[outliers(values)]
    rows = [str(table.rows[index].number) for index in far]
    warnings = [
        say(
            "{} has only {} results, so its spread is uncertain by about {:.0f} %, and its "
            "tails by more.",
            name,
            len(values),
            100 / np.sqrt(2 * len(values) - 2),
        )
    ] * (len(values) < _SMALL)
    warnings += [
        say("{} has outliers in rows {}. They are kept: check them.", name, ", ".join(rows[:20]))
    ] * bool(rows)
    warnings += [say("{} is blank in {} rows.", name, len(column) - len(values))] * (
        len(values) < len(column)
    )
    warnings += [say("No candidate fits {} well: are several grades or suppliers mixed?", name)] * (
        fits[0].anderson_darling > 2
    )
    found = {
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
    plot = {
        "z": z[shown],
        "measured": np.sort(values)[shown],
        "fitted": {fit.marginal.dist: fit.marginal.at(z[shown]) for fit in fits},
    }
    return found, plot, warnings


def _correlations(
    samples: dict[str, np.ndarray], marginals: dict[str, Marginal]
) -> tuple[list[list[Any]], list[str]]:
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
            Variables(everything, CORRELATIONS | pairs).joint()
            break
        except ValueError:
            continue
    warnings += [
        say("The preset's correlations contradict the measured ones, and are set to 0.")
    ] * bool(base)
    warnings += [
        say(
            "The measured correlations cannot all hold for these distributions, and are "
            "scaled by {:.2f}.",
            shrink,
        )
    ] * (shrink < 1)
    return [[*pair, value] for pair, value in pairs.items()], warnings


def fit(table: str | os.PathLike, *, sheet: str | None = None) -> Result:
    """Fit each material column of a CSV or Excel table. No result is left out."""
    found = read_table(Path(table), columns.MATERIAL, sheet, MAX_ROWS)
    found.require(*columns.STRENGTHS, "elongation", why="there is nothing to fit")
    samples, warnings = _samples(found)
    for column in ("steel", "concrete"):
        if len({fold(row.values[column]) for row in found.rows if column in row.values}) > 1:
            warnings.append(
                say(
                    "The {} column holds several classes, which are fitted as one. Split "
                    "the table.",
                    column,
                )
            )
    variables, plots, random = {}, {}, {}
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
    blocks = {"random": {"preset": "standard", **random}, "correlation": correlation}
    text = (
        "# Put these blocks in a config. The preset supplies the variables that were not "
        "measured.\n" + to_yaml(blocks)
    )
    repeat = shlex.join(["rcrisk", "fit", str(table), *(["--sheet", sheet] if sheet else [])])
    findings = {"count": len(found.rows), "variables": variables, **blocks}
    details = {"source": str(table), "plots": plots, "repeat": repeat}
    return make_result(
        "fit", {}, found.warnings + warnings + doubts, findings, details, {"random.yaml": text}
    )
