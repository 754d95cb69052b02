"""Which coefficients a calibration fits, and what is believed of them before any data."""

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
_RANGE = 5.0
# Published hinge lengths differ far more than laws do.
_HINGE_RANGE, _HINGE_LOG_STD = 20.0, 1.0


def _row(concrete: ConcreteSettings, name: str, centre: float, belief: Belief) -> tuple[float, ...]:
    of_hinge = name in drift_coefficients(concrete)
    reach = _HINGE_RANGE if of_hinge else _RANGE
    lower, upper, below = belief.lower or centre / reach, belief.upper or centre * reach, math.inf
    if allowed := STRENGTH_FACTORS.get(name):
        lower, upper = max(lower, allowed.low), min(upper, allowed.high)
    elif name == "hinge_beyond":
        upper = min(upper, 1.0)
    elif not of_hinge:
        below = concrete.law.coefficients[name].below
    if not 0 < lower < upper < below:
        bound = f" < {below:g}" if math.isfinite(below) else ""
        raise KeyProblem(name, f"needs 0 < lower < upper{bound}. Correct its bounds.")
    default = of_hinge and "log_std" not in belief.model_fields_set
    log_std = _HINGE_LOG_STD if default else belief.log_std
    return np.log(np.clip(centre, lower, upper)), log_std, np.log(lower), np.log(upper)


def priors(config: Config, specimens: Sequence[Specimen]) -> tuple[tuple[str, ...], Prior]:
    concrete, chosen = config.settings.concrete, config.settings.calibration.coefficients
    published = concrete.law.published(0) | concrete.coefficients
    if not (published or chosen):
        laws = ", ".join(name for name, law in CONCRETE_LAWS.items() if law.coefficients)
        raise config.error(
            "concrete.model", f"{concrete.model} has no coefficients to fit. Use one of: {laws}."
        )
    hinge = drift_coefficients(concrete)
    known = published | {name: getattr(concrete, name) for name in STRENGTH_FACTORS} | hinge
    circular = {
        specimen.member.settings.section.circular
        for specimen in specimens
        if any(own.kind == "drift" for own in specimen.observations)
    }
    usual = [name for name, own in concrete.law.coefficients.items() if own.fitted]
    # A factor for circles needs drifts of both kinds of section.
    usual += [name for name in hinge if len(circular) > (name == "hinge_circle")]
    with located(config.document, "calibration.coefficients"):
        beliefs = known_keys(chosen, known) if chosen else dict.fromkeys(usual, Belief())
        for name in (name for name in beliefs if name in hinge and not circular):
            raise KeyProblem(name, "is fitted to drifts, and no test has one. Remove it.")
        rows = [_row(concrete, name, known[name], belief) for name, belief in beliefs.items()]
    return tuple(beliefs), Prior(*np.transpose(rows))
