"""A concrete law's coefficients, fitted to tests along with a model factor.

`used` is everywhere a mask of the observations that the fit rests on.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import jax
import numpy as np

from rcrisk.base.errors import InputError
from rcrisk.base.language import say
from rcrisk.base.storage import Content
from rcrisk.calibration.held_out import cross_validate, fitted_predictions, model_factor
from rcrisk.calibration.likelihood import structure_of
from rcrisk.calibration.optimum import Fitter, Optimum
from rcrisk.calibration.posterior import Chains, sample
from rcrisk.calibration.predictions import Observations, gather
from rcrisk.calibration.specimen import Specimen
from rcrisk.inputs.config.loading import Config, Source, read_config
from rcrisk.inputs.tables.specimens import read_specimens
from rcrisk.reporting.csv_files import records_csv
from rcrisk.reporting.netcdf import draws_file
from rcrisk.reporting.stored import plain
from rcrisk.reporting.summaries.common import Skipped
from rcrisk.reporting.summaries.measurements import StageAgreement
from rcrisk.reporting.summaries.simulation import Record
from rcrisk.runtime.devices import choose_machine
from rcrisk.runtime.machine import Machine
from rcrisk.runtime.stopwatch import Stopwatch
from rcrisk.solving.monte_carlo import Progress
from rcrisk.studies.calibrate import sampler_checks
from rcrisk.studies.calibrate.coefficients import (
    Posterior,
    coefficients_file,
    describe_coefficients,
)
from rcrisk.studies.calibrate.priors import priors
from rcrisk.studies.calibrate.summary import CalibrateSummary, Diagnostics, PredictiveCheck
from rcrisk.studies.result import Result, make_result
from rcrisk.studies.shared.agreement import agreement_by_stage, worsened_fit_warnings
from rcrisk.studies.shared.drift_limits import code_limits, drift_limits
from rcrisk.studies.shared.engines import on_either_engine
from rcrisk.studies.shared.specimens import (
    coverage_warnings,
    curvature_warnings,
    details_of,
    traits,
)


class _Sampling(NamedTuple):
    """What the method `nuts` gives besides the posterior."""

    diagnostics: Diagnostics
    predictive_check: PredictiveCheck
    netcdf_file: Content


class _Fit(NamedTuple):
    """The parameters that were found, and what they predict for each observation."""

    posterior: Posterior
    optimum: Optimum  # at the posterior's centre
    unseen: np.ndarray  # (split, observation), by fits that have not seen its programme
    sampling: _Sampling | None = None


def _no_progress(done: int, total: int) -> None:
    """Stand in for the caller's `progress`, if there is none."""


def _read(source: Source, method: str | None, seed: int | None) -> Config:
    """Return a config with the caller's method and seed, and with a `calibration` block."""
    changes = {"calibration.method": method} if method else None
    config = read_config(source, changes, "--method").sampled(None, seed)
    if not config.settings.calibration:
        return config.changed({"calibration": {}})
    return config


def _with_hoops(specimens: Sequence[Specimen]) -> tuple[list[Specimen], list[Skipped]]:
    """Return the tests that are confined, and the others as skipped."""
    confined, skipped = [], []
    for specimen in specimens:
        if specimen.member.model.confined:
            confined.append(specimen)
        else:
            skipped.append(Skipped(name=specimen.name, reason="no hoops, so no confinement"))
    return confined, skipped


def _check_enough_tests(tests: int, coefficients: int, table_name: str) -> None:
    """Raise InputError unless there are two tests, and one for each coefficient."""
    if tests < max(coefficients, 2):
        raise InputError(
            f"{table_name}: {tests} usable tests under it are too few for {coefficients} "
            "coefficients. Add tests, or fit fewer coefficients."
        )


def _usable_observations(fitter: Fitter, published: np.ndarray) -> np.ndarray:
    """Return the mask `used`, given the predictions of the published law.

    A test is left out whole if that law, or the centre of the prior, fails to predict any of it.
    """
    at_prior_centre = fitter.linear(fitter.model.prior.centre).log
    is_predicted = np.isfinite(published + at_prior_centre)
    return ~np.isin(fitter.data.test, fitter.data.test[~is_predicted])


def _compared_kind(data: Observations, used: np.ndarray) -> int:
    """Return the index of the kind that leads the report: the first with an exact measurement."""
    return data.kind[used & ~data.at_least].min()


def _check_chains(
    fitter: Fitter, names: tuple[str, ...], chains: Chains, used: np.ndarray, seed: int
) -> _Sampling:
    """Return the checks on the sampler's draws, and the file that holds them."""
    data = fitter.data
    by_name = sampler_checks.draws_by_name(fitter, names, chains)
    draws = chains.parameters.reshape(-1, chains.parameters.shape[-1])
    checked = used & ~data.at_least & (data.kind == _compared_kind(data, used))
    rng = np.random.default_rng(seed)
    return _Sampling(
        diagnostics=sampler_checks.diagnose(by_name, chains),
        predictive_check=sampler_checks.predictive_check(fitter, draws, checked, rng),
        netcdf_file=draws_file({"posterior": by_name, "sample_stats": chains.stats}),
    )


def _fit(
    config: Config, fitter: Fitter, names: tuple[str, ...], used: np.ndarray, progress: Progress
) -> _Fit:
    """Find the most probable parameters and cross-validate them. For `nuts`, then sample them."""
    options, seed = config.settings.calibration, config.settings.simulation.seed
    optimum = fitter.fit(used)
    posterior = Posterior(centre=optimum.parameters, covariance=fitter.covariance(optimum, used))
    unseen = cross_validate(fitter, optimum, used, options, seed, progress)
    if options.method != "nuts":
        return _Fit(posterior=posterior, optimum=optimum, unseen=unseen)

    def sample_on(machine: Machine) -> Chains:
        return sample(replace(fitter, machine=machine), optimum, used, options, seed, progress)

    chains = fitter.machine.recovering(sample_on)
    draws = chains.parameters.reshape(-1, len(optimum.parameters))
    mean = draws.mean(0)
    return _Fit(
        posterior=Posterior(centre=mean, covariance=np.cov(draws.T), draws=draws),
        optimum=Optimum(parameters=mean, linear=fitter.linear(mean), converged=True),
        unseen=unseen,
        sampling=_check_chains(fitter, names, chains, used, seed),
    )


def _records(
    fitter: Fitter,
    specimens: Sequence[Specimen],
    used: np.ndarray,
    published: np.ndarray,
    fit: _Fit,
) -> list[Record]:
    """Return the rows of tests.csv: each measurement, with its prediction at each stage."""
    data = fitter.data
    measured = np.exp(data.log_measured)
    fitted = fitted_predictions(fitter, fit.optimum)
    records = []
    for index in np.flatnonzero(used).tolist():
        specimen = specimens[data.test[index]]
        record = traits(specimen) | {
            "kind": data.kinds[data.kind[index]],
            "measured": measured[index],
            "before": published[index],
            "after": fitted[index],
            "cross_validated": fit.unseen[0, index] if len(fit.unseen) else None,
        }
        if record["kind"] == "drift":
            record["at_least"] = bool(data.at_least[index])
            record |= code_limits(fitter.machine, specimen)
        records.append(record)
    return records


def _agreement_by_kind(
    data: Observations, used: np.ndarray, records: Sequence[Record], unseen: np.ndarray
) -> dict[str, StageAgreement]:
    """Return the agreement at each stage, for each kind that has an exact measurement."""
    quantities = {}
    for index, kind in enumerate(data.kinds):
        of_kind = [record for record in records if record["kind"] == kind]
        if not of_kind:
            continue
        agreement = agreement_by_stage(of_kind, unseen[:, used & (data.kind == index)])
        if agreement:
            quantities[kind] = agreement
    return quantities


def _fit_warnings(
    summary: CalibrateSummary, specimens: Sequence[Specimen], fit: _Fit, used: np.ndarray
) -> Iterator[str]:
    """Yield the warnings about the fit itself, and about what it could not use."""
    if fit.sampling:
        yield from sampler_checks.sampler_warnings(fit.sampling.diagnostics)
    yield from worsened_fit_warnings(summary["quantities"])
    histories = sum(specimen.recording is not None for specimen in specimens)
    if histories:
        yield say("Only `rcrisk validate` follows the {} histories.", histories)
    for name, coefficient in summary["coefficients"].items():
        if not coefficient["identified"]:
            yield say("The data do not identify {}: its value is mostly the prior's.", name)
        if coefficient["at_bound"]:
            yield say("{} ended at its bound, so its standard error means little.", name)
    if not summary["converged"]:
        yield say("The search for the best fit did not settle; treat the coefficients with care.")
    if summary["programmes"] < 2:
        yield say(
            "With one programme there is no cross-validation, and the scatter between "
            "programmes is the prior's."
        )
    unpredicted = int((used & ~np.isfinite(fit.unseen).all(0)).sum())
    if unpredicted:
        yield say(
            "{} held-out observations got no prediction, and are not in the cross-validation.",
            unpredicted,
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
    """Fit the concrete law's coefficients and a model factor to the config's `tests`.

    `method` replaces the config's `calibration.method`. Bad rows are an error that lists them all,
    unless `skip_bad` leaves them out.
    """
    config = _read(config, method, seed)
    specimens = read_specimens(config, skip_bad)
    table = specimens.table
    confined, unconfined = _with_hoops(specimens.usable)
    skipped = specimens.skipped + unconfined
    names, prior = priors(config, confined)
    _check_enough_tests(len(confined), len(names), table.at)
    data = gather(confined, names)
    fitter = Fitter(choose_machine(device, engine=engine), data, structure_of(data, prior))

    with Stopwatch() as watch, jax.enable_x64(True):
        log_published, _ = fitter.predict(data.published)
        published = np.exp(log_published)
        used = _usable_observations(fitter, published)
        for test in np.unique(data.test[~used]):
            reason = "the published law gives no prediction"
            skipped.append(Skipped(name=confined[test].name, reason=reason))
        tests_with_exact_value = set(data.test[used & ~data.at_least])
        _check_enough_tests(len(tests_with_exact_value), len(names), table.at)
        warnings = [
            *specimens.warnings,
            *coverage_warnings(config, confined, skipped),
            *curvature_warnings(fitter.machine, confined),
        ]
        fit = _fit(config, fitter, names, used, progress or _no_progress)

    records = _records(fitter, confined, used, published, fit)
    quantities = _agreement_by_kind(data, used, records, fit.unseen)
    compared = data.kinds[_compared_kind(data, used)]
    bias_variance = fit.posterior.covariance[fitter.count, fitter.count]
    summary: CalibrateSummary = {
        "method": config.settings.calibration.method,
        "converged": fit.optimum.converged,
        "programmes": len(set(data.programme[used])),
        "coefficients": describe_coefficients(names, prior, fit.posterior),
        "model_factor": model_factor(fitter, fit.posterior.centre, bias_variance),
        "compared": compared,
        **quantities[compared],
        "count": len(set(data.test[used])),
        "quantities": quantities,
        "tests": records,
        "skipped": skipped,
        "table": table.findings(),
        "engine": fitter.machine.engine,
        "timing": watch.timing(),
    }
    drift_records = [record for record in records if record["kind"] == "drift"]
    if drift_records:
        summary["drift_limits"] = drift_limits(drift_records)
    files: dict[str, Content] = {}
    if fit.sampling:
        summary["diagnostics"] = fit.sampling.diagnostics
        summary["predictive_check"] = fit.sampling.predictive_check
        files["posterior.nc"] = fit.sampling.netcdf_file
    files["coefficients.yaml"] = coefficients_file(config.settings.concrete, summary, fit.posterior)
    files["tests.csv"] = records_csv(plain(records))
    warnings += _fit_warnings(summary, confined, fit, used)
    details = details_of(config, "calibrate", skip_bad)
    return make_result("calibrate", config.resolved_as_base(), warnings, summary, details, files)
