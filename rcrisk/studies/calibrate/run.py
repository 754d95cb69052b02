"""A concrete law's coefficients, fitted to tests along with a model factor."""

from collections.abc import Iterator
from dataclasses import replace

import jax
import numpy as np

from rcrisk.base.arrays import Real
from rcrisk.base.document import to_yaml
from rcrisk.base.errors import InputError
from rcrisk.base.language import label, say
from rcrisk.base.storage import Content
from rcrisk.calibration import posterior
from rcrisk.calibration.held_out import cross_validate, fitted_predictions, model_factor
from rcrisk.calibration.likelihood import Prior, scatter_names, structure_of
from rcrisk.calibration.optimum import Fitter, Optimum
from rcrisk.calibration.predictions import KINDS, gather
from rcrisk.calibration.specimen import Specimen
from rcrisk.inputs.config.calibrated import CALIBRATED_KEYS
from rcrisk.inputs.config.loading import Config, Source, read_config
from rcrisk.inputs.tables.specimens import read_specimens
from rcrisk.mechanics.drift import PUBLISHED as HINGE
from rcrisk.members.hinge_section import drift_coefficients
from rcrisk.reporting.csv_files import records_csv
from rcrisk.reporting.netcdf import draws_file
from rcrisk.reporting.stored import plain
from rcrisk.reporting.summaries.common import Skipped
from rcrisk.reporting.summaries.measurements import (
    CalibrateSummary,
    Diagnostics,
    FittedCoefficient,
    PredictiveCheck,
)
from rcrisk.reporting.summaries.simulation import Record
from rcrisk.runtime.devices import choose_machine
from rcrisk.runtime.stopwatch import Stopwatch
from rcrisk.solving.monte_carlo import Progress
from rcrisk.studies.calibrate.priors import priors
from rcrisk.studies.result import Result, make_result
from rcrisk.studies.shared.agreement import stages, worsened
from rcrisk.studies.shared.drift_limits import code_limits, drift_limits
from rcrisk.studies.shared.engines import on_either_engine
from rcrisk.studies.validate.run import (
    coverage_warnings,
    curvature_warnings,
    details_of,
    traits,
)

# The data identify a coefficient if they shrink its log std to less than this share of the prior's.
_IDENTIFIED = 0.7
_PREDICTIVE_DRAWS = 100


def _predictive_check(
    fitter: Fitter, draws: np.ndarray, shown: np.ndarray, rng: np.random.Generator
) -> PredictiveCheck:
    """The scatter of measured / predicted in data sets that the fitted model would produce."""
    programme, series, measured = (
        fitter.data.programme[shown],
        fitter.model.series[shown],
        fitter.data.log_measured[shown],
    )
    places = [getattr(fitter.model, level)[series] for level in ("between", "within", "along")]
    replicas, spreads = [], []
    for parameters in draws[rng.choice(len(draws), _PREDICTIVE_DRAWS)]:
        centre = (fitter.linear(parameters).log + fitter.model.biased * parameters[fitter.count])[
            shown
        ]
        between, within, along = (np.exp(parameters[place]) for place in places)
        for _ in range(10):
            noise = (
                between * rng.standard_normal(programme.max() + 1)[programme]
                + within * rng.standard_normal(series.max() + 1)[series]
            )
            noise += fitter.model.is_curve[series] * along * rng.standard_normal(len(series))
            replicas.append(centre + noise)
            spreads.append((np.std(noise), np.nanstd(measured - centre)))
    low, high = np.nanpercentile(replicas, [5, 95], axis=0)
    replicated, observed = np.transpose(spreads)
    return {
        "coverage_90": np.mean((low <= measured) & (measured <= high)),
        "scatter_observed": observed.mean(),
        "scatter_replicated": np.percentile(replicated, [5, 50, 95]),
    }


def _sampled(
    fitter: Fitter, names: tuple[str, ...], chains: posterior.Chains
) -> tuple[Diagnostics, Content, list[str]]:
    labels = (*names, "median_model_factor", *scatter_names(fitter.data.kinds))
    draws = dict(zip(labels, np.moveaxis(np.exp(chains.parameters), -1, 0), strict=True))
    each, divergences = posterior.diagnostics(draws), int(chains.stats["diverging"].sum())
    r_hat = max(entry["r_hat"] for entry in each.values())
    ess, warnings = min(entry["ess"] for entry in each.values()), []
    if not (r_hat < 1.01 and ess > 400):
        text = label(
            "The chains have not mixed well (R-hat {:.3f}, ESS {:.0f}): raise calibration.draws."
        )
        warnings.append(say(text, r_hat, ess))
    if divergences:
        warnings.append(say("{} draws diverged, so the posterior may be incomplete.", divergences))
    found: Diagnostics = {
        "r_hat": r_hat,
        "ess": ess,
        "divergences": divergences,
        "parameters": each,
    }
    return found, draws_file({"posterior": draws, "sample_stats": chains.stats}), warnings


def _coefficients(
    names: tuple[str, ...],
    prior: Prior,
    centre: np.ndarray,
    std: np.ndarray,
    draws: np.ndarray | None,
) -> dict[str, FittedCoefficient]:
    found: dict[str, FittedCoefficient] = {}
    for i, name in enumerate(names):
        bounds = np.clip(
            centre[i] + 1.96 * std[i] * np.array([-1, 1]), prior.lower[i], prior.upper[i]
        )
        low, high = np.exp(bounds if draws is None else np.percentile(draws[:, i], [2.5, 97.5]))
        found[name] = {
            "value": np.exp(centre[i]),
            "se": np.exp(centre[i]) * std[i] if draws is None else np.exp(draws[:, i]).std(),
            "low": low,
            "high": high,
            "published": np.exp(prior.centre[i]),
            "prior_log_std": prior.std[i],
            "identified": bool(std[i] < _IDENTIFIED * prior.std[i]),
            "at_bound": bool(min(centre[i] - prior.lower[i], prior.upper[i] - centre[i]) < 0.01),
        }
    return found


def _of_a_drift(fitter: Fitter, specimens: list[Specimen], index: int) -> Record:
    limits = code_limits(fitter.machine, specimens[fitter.data.test[index]])
    return {"at_least": bool(fitter.data.at_least[index]), **limits}


def _doubts(findings: CalibrateSummary) -> Iterator[str]:
    for name, entry in findings["coefficients"].items():
        if not entry["identified"]:
            yield say("The data do not identify {}: its value is mostly the prior's.", name)
        if entry["at_bound"]:
            yield say("{} ended at its bound, so its standard error means little.", name)
    if not findings["converged"]:
        yield say("The search for the best fit did not settle; treat the coefficients with care.")
    if findings["programmes"] < 2:
        yield say(
            "With one programme there is no cross-validation, and the scatter between "
            "programmes is the prior's."
        )


def _coefficients_file(
    config: Config, findings: CalibrateSummary, centre: np.ndarray, covariance: np.ndarray
) -> str:
    concrete, fitted = config.settings.concrete, findings["coefficients"]
    of_law = [index for index, name in enumerate(fitted) if name not in HINGE]
    values = {name: entry["value"] for name, entry in fitted.items()}
    hinge = {name: values.pop(name, value) for name, value in drift_coefficients(concrete).items()}
    contents = {key: values.pop(key, getattr(concrete, key)) for key in CALIBRATED_KEYS}
    contents = {key: value for key, value in contents.items() if value is not None} | {
        "coefficients": concrete.coefficients | values,
        "model_factor": {key: findings["model_factor"][key] for key in ("mean", "cov")},
        "posterior": {
            "names": [name for name in fitted if name not in HINGE],
            "log_mean": centre[of_law],
            "log_covariance": covariance[np.ix_(of_law, of_law)],
        },
    }
    contents |= {"drift": hinge} if "drift_limits" in findings else {}
    return (
        f"# Fitted to {findings['count']} tests. Use it with `concrete: "
        f"{{coefficients: coefficients.yaml}}`.\n" + to_yaml(plain(contents))
    )


@on_either_engine
def calibrate(
    config: Source,
    *,
    method: str | None = None,
    skip_bad: bool = False,
    seed: int | None = None,
    device: str = "auto",
    engine: str = "auto",
    progress: Progress | None = None,
) -> Result:
    """Fit the concrete law's coefficients and a model factor to the config's `tests`."""
    config = read_config(
        config, {"calibration.method": method} if method else None, "--method"
    ).sampled(None, seed)
    config = config if config.settings.calibration else config.changed({"calibration": {}})
    options, seed = config.settings.calibration, config.settings.simulation.seed
    progress = progress or (lambda *_: None)
    specimens = read_specimens(config, skip_bad)
    skipped = specimens.skipped + [
        Skipped(name=s.name, reason="no hoops, so no confinement")
        for s in specimens.usable
        if not s.member.model.confined
    ]
    usable = [specimen for specimen in specimens.usable if specimen.member.model.confined]

    names, prior = priors(config, usable)

    def check_count(count: int) -> None:
        if count < max(len(names), 2):
            raise InputError(
                f"{specimens.table.at}: {count} usable tests under it are too few for {len(names)} "
                "coefficients. Add tests, or fit fewer coefficients."
            )

    check_count(len(usable))
    data = gather(usable, names)
    fitter = Fitter(choose_machine(device, engine=engine), data, structure_of(data, prior))
    files: dict[str, Content] = {}
    with Stopwatch() as watch, jax.enable_x64(True):
        before = np.exp(fitter.predict(data.published)[0])
        solved = np.isfinite(before + fitter.linear(fitter.model.prior.centre).log)
        used = ~np.isin(data.test, data.test[~solved])
        skipped += [
            Skipped(name=usable[test].name, reason="the published law gives no prediction")
            for test in np.unique(data.test[~used])
        ]
        exact = used & ~data.at_least
        check_count(len(set(data.test[exact])))
        warnings = [*specimens.warnings, *coverage_warnings(config, usable, skipped)]
        warnings += curvature_warnings(fitter.machine, usable)
        optimum = fitter.fit(used)
        centre, covariance, draws = optimum.parameters, fitter.covariance(optimum, used), None
        unseen = cross_validate(fitter, optimum, used, options, seed, progress)
        shown = exact & (data.kind == data.kind[exact].min())
        if options.method == "nuts":
            chains = fitter.machine.recovering(
                lambda able: posterior.sample(
                    replace(fitter, machine=able), optimum, used, options, seed, progress
                )
            )
            draws = chains.parameters.reshape(-1, len(centre))
            centre, covariance = draws.mean(0), np.cov(draws.T)
            optimum = Optimum(centre, fitter.linear(centre), True)
            diagnostics, files["posterior.nc"], doubts = _sampled(fitter, names, chains)
            check = _predictive_check(fitter, draws, shown, np.random.default_rng(seed))
            warnings += doubts

    std, measured = np.sqrt(np.diag(covariance)), np.exp(data.log_measured)
    predicted: dict[str, Real] = {"before": before, "after": fitted_predictions(fitter, optimum)}
    predicted["cross_validated"] = unseen[0] if len(unseen) else None
    tests = [
        traits(usable[data.test[i]])
        | {"kind": data.kinds[data.kind[i]], "measured": measured[i]}
        | {stage: None if values is None else values[i] for stage, values in predicted.items()}
        | (_of_a_drift(fitter, usable, i) if data.kinds[data.kind[i]] == "drift" else {})
        for i in np.flatnonzero(used).tolist()
    ]
    by_kind = {kind: [test for test in tests if test["kind"] == kind] for kind in KINDS}
    quantities = {
        kind: found
        for code, kind in enumerate(data.kinds)
        if by_kind[kind] and (found := stages(by_kind[kind], unseen[:, used & (data.kind == code)]))
    }
    compared = data.kinds[data.kind[exact].min()]
    warnings += worsened(quantities)
    if recorded := sum(specimen.recording is not None for specimen in usable):
        warnings.append(say("Only `rcrisk validate` follows the {} histories.", recorded))
    findings: CalibrateSummary = {
        "method": options.method,
        "converged": optimum.converged,
        "programmes": len(set(data.programme[used])),
        "coefficients": _coefficients(names, prior, centre, std, draws),
        "model_factor": model_factor(fitter, centre, covariance[len(names), len(names)]),
        "compared": compared,
        **quantities[compared],
        "count": len(set(data.test[used])),
        "quantities": quantities,
        "tests": tests,
        "skipped": skipped,
        "table": specimens.table.findings(),
        "engine": fitter.machine.engine,
        "timing": watch.timing(),
    }
    if by_kind["drift"]:
        findings["drift_limits"] = drift_limits(by_kind["drift"])
    if options.method == "nuts":
        findings["diagnostics"], findings["predictive_check"] = diagnostics, check
    warnings += _doubts(findings)
    if lost := int((used & ~np.isfinite(unseen).all(0)).sum()):
        warnings.append(
            say(
                "{} held-out observations got no prediction, and are not in the cross-validation.",
                lost,
            )
        )
    files |= {
        "coefficients.yaml": _coefficients_file(config, findings, centre, covariance),
        "tests.csv": records_csv(plain(tests)),
    }
    details = details_of(config, "calibrate", skip_bad)
    return make_result("calibrate", config.resolved(), warnings, findings, details, files)
