"""Choosing the coefficients that a calibration fits, and their prior distributions.

Each coefficient's logarithm is normal about that of its published value, within two bounds.
"""

import math
from collections.abc import Sequence

import numpy as np

from rcrisk.base.keys.blocks import KeyProblem, known_keys
from rcrisk.calibration.likelihood import Prior
from rcrisk.calibration.settings import Belief
from rcrisk.calibration.specimen import Specimen
from rcrisk.inputs.config.loading import Config, located
from rcrisk.materials.concrete.law import CONCRETE_LAWS
from rcrisk.materials.concrete.settings import STRENGTH_FACTORS, ConcreteSettings
from rcrisk.members.hinge_section import drift_coefficients

# The default bounds are the published value divided and multiplied by this.
_BOUND_FACTOR = 5.0
# The coefficients of the plastic hinge get wider priors, since published hinge lengths differ far
# more than concrete laws do.
_HINGE_RANGE = 20.0
_HINGE_LOG_STD = 1.0


def _prior_of(concrete: ConcreteSettings, name: str, published: float, belief: Belief) -> Prior:
    """Return the prior of the logarithm of the coefficient `name`: a normal between two bounds.

    It is centred on the `published` value, clipped to the bounds. `belief` has the config's bounds
    and spread, for which there are defaults. Raises KeyProblem for impossible bounds.
    """
    is_of_hinge = name in drift_coefficients(concrete)
    default_range = _HINGE_RANGE if is_of_hinge else _BOUND_FACTOR
    lower = belief.lower or published / default_range
    upper = belief.upper or published * default_range
    limit_of_law = math.inf
    if name in STRENGTH_FACTORS:
        lower = max(lower, STRENGTH_FACTORS[name].low)
        upper = min(upper, STRENGTH_FACTORS[name].high)
    elif name == "hinge_beyond":
        upper = min(upper, 1.0)
    elif not is_of_hinge:
        limit_of_law = concrete.law.coefficients[name].below
    if not 0 < lower < upper < limit_of_law:
        limit_text = f" < {limit_of_law:g}" if math.isfinite(limit_of_law) else ""
        raise KeyProblem(name, f"needs 0 < lower < upper{limit_text}. Correct its bounds.")

    log_std = belief.log_std
    if is_of_hinge and "log_std" not in belief.model_fields_set:
        log_std = _HINGE_LOG_STD
    centre = np.clip(published, lower, upper)
    return Prior(centre=np.log(centre), std=log_std, lower=np.log(lower), upper=np.log(upper))


def _with_drift(specimens: Sequence[Specimen]) -> list[Specimen]:
    """Return the tests on which a drift was measured."""
    tests = []
    for specimen in specimens:
        if any(observation.kind == "drift" for observation in specimen.observations):
            tests.append(specimen)
    return tests


def _usual_coefficients(concrete: ConcreteSettings, drift_tests: Sequence[Specimen]) -> list[str]:
    """Return the names of the coefficients that are fitted if the config names none.

    They are those that the concrete law marks as fitted, and also the plastic hinge's if there are
    any `drift_tests`, which are the tests with a measured drift.
    """
    names = [name for name, coefficient in concrete.law.coefficients.items() if coefficient.fitted]
    if not drift_tests:
        return names
    circular_or_not = {specimen.member.settings.section.circular for specimen in drift_tests}
    for name in drift_coefficients(concrete):
        # A factor for circles needs drifts of both kinds of section.
        if name != "hinge_circle" or len(circular_or_not) > 1:
            names.append(name)
    return names


def published_values(concrete: ConcreteSettings) -> dict[str, float]:
    """Return each coefficient that can be fitted, as the law publishes it or the config sets it."""
    of_law = concrete.law.published(0) | concrete.coefficients
    strength_factors = {name: getattr(concrete, name) for name in STRENGTH_FACTORS}
    return of_law | strength_factors | drift_coefficients(concrete)


def priors(config: Config, specimens: Sequence[Specimen]) -> tuple[tuple[str, ...], Prior]:
    """Return the names of the coefficients to fit, and the prior of their logarithms.

    Each field of the prior is an array in the order of the names. Raises InputError if the law has
    no coefficients, or if `calibration.coefficients` is invalid.
    """
    concrete = config.settings.concrete
    chosen = config.settings.calibration.coefficients
    if not (concrete.law.coefficients or chosen):
        laws = ", ".join(name for name, law in CONCRETE_LAWS.items() if law.coefficients)
        raise config.error(
            "concrete.model", f"{concrete.model} has no coefficients to fit. Use one of: {laws}."
        )
    of_hinge = drift_coefficients(concrete)
    published = published_values(concrete)
    drift_tests = _with_drift(specimens)

    with located(config.document, "calibration.coefficients"):
        if chosen:
            beliefs = known_keys(chosen, published)
        else:
            beliefs = dict.fromkeys(_usual_coefficients(concrete, drift_tests), Belief())
        for name in beliefs:
            if name in of_hinge and not drift_tests:
                raise KeyProblem(name, "is fitted to drifts, and no test has one. Remove it.")
        rows = [
            _prior_of(concrete, name, published[name], belief) for name, belief in beliefs.items()
        ]
    return tuple(beliefs), Prior._make(np.transpose(rows))
