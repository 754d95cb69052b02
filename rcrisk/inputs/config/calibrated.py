"""A calibration in a config: reading its file, and what goes with it when it is changed."""

import os
from collections.abc import Container, Mapping
from dataclasses import replace

from rcrisk.base.document import Document, read
from rcrisk.base.errors import InputError
from rcrisk.base.keys.words import fold
from rcrisk.inputs.config.editing import get, with_keys

# The keys of `concrete` that a calibration's coefficients only make sense with.
CALIBRATED_KEYS = (
    "model",
    "pressures",
    "strength_factor",
    "cover_strength_factor",
    "eps_co",
    "eps_spall",
)
# The keys of `concrete` that hold what a calibration found.
FITTED_KEYS = ("coefficients", "model_factor", "posterior", "drift")


def names_calibration_file(data: object) -> bool:
    """Return whether `concrete.coefficients` is the name of a file, and not its contents."""
    return isinstance(get(data, "concrete.coefficients"), str | os.PathLike)


def without_posterior_of(
    document: Document, set_by_hand: Container[str]
) -> tuple[Document, list[str]]:
    """Take values that are set by hand out of the posterior, so that they are no longer drawn.

    `set_by_hand` are folded names. Returns the document, and the names that were taken out.
    """
    names = get(document.data, "concrete.posterior.names")
    log_mean = get(document.data, "concrete.posterior.log_mean")
    log_covariance = get(document.data, "concrete.posterior.log_covariance")
    try:
        kept = [index for index, name in enumerate(names) if fold(name) not in set_by_hand]
        # The marginal of a joint normal distribution has the rows and columns that are kept.
        kept_covariance = []
        for row in kept:
            kept_covariance.append([log_covariance[row][column] for column in kept])
        posterior = {
            "names": [names[index] for index in kept],
            "log_mean": [log_mean[index] for index in kept],
            "log_covariance": kept_covariance,
        }
    except (TypeError, LookupError):  # there is none, or the schema will say what is wrong with it
        return document, []

    removed = [name for name in names if fold(name) in set_by_hand]
    if not removed:
        return document, []
    return with_keys(document, {"concrete.posterior": posterior if kept else None}), removed


def _read_calibration(document: Document) -> Document:
    """Read the file that a config names, and refuses one that was fitted for another law."""
    name = get(document.data, "concrete.coefficients")
    try:
        calibration = read(document.folder / name)
    except InputError as error:
        raise document.error("concrete.coefficients", str(error)) from None
    if not isinstance(get(calibration.data, "coefficients"), Mapping):
        advice = "missing. Name a file that `rcrisk calibrate` wrote."
        raise calibration.error("coefficients", advice)
    fitted_law, chosen_law = get(calibration.data, "model"), get(document.data, "concrete.model")
    if fitted_law and chosen_law and fold(fitted_law) != fold(chosen_law):
        advice = f"{name} was fitted for {fitted_law}. Use that model."
        raise document.error("concrete.model", advice)
    return calibration


def with_calibration(document: Document) -> Document:
    """Return a document with the contents of its coefficients file in place of the file's name.

    A key that the config sets itself keeps its value.
    """
    if not names_calibration_file(document.data):
        return document
    calibration = _read_calibration(document)
    concrete = get(document.data, "concrete")

    changes = {}
    for key in (*CALIBRATED_KEYS, *FITTED_KEYS):
        value = get(calibration.data, key)
        if key == "coefficients" or (value and get(concrete, key) is None):
            changes[f"concrete.{key}"] = value
    document = with_keys(document, changes, calibration.name)
    document = replace(document, calibrated=tuple(changes))

    set_by_hand = {fold(key) for key in CALIBRATED_KEYS if get(concrete, key) is not None}
    document, _ = without_posterior_of(document, set_by_hand)
    return document
