"""What every report of capacity design says about its sources."""

from rcrisk.base.language import say
from rcrisk.codes import biskinis
from rcrisk.reporting.page import number
from rcrisk.reporting.summaries.common import Json


def marks() -> str:
    return say(
        "† was seen only second-hand, and ‡ is from memory: check them against the code's text."
    )


def factor_text(spec: Json) -> str:
    """A model factor's mean and CoV."""
    bounds = spec.get("lower"), spec.get("upper")
    if spec["dist"] == "uniform" and None not in bounds:
        return say("{:g} to {:g}", *bounds)
    mean = spec.get("mean") or spec.get("bias") or 1.0
    return say("mean {:g}, CoV {}", mean, number(spec.get("cov") or spec.get("std", 0) / mean, 2))


def shear_strength(options: Json) -> list[str]:
    """What the real strength is taken to be, if these settings have one."""
    if "shear_model_factor" not in options:
        return []
    factor = factor_text(options["shear_model_factor"])
    if options.get("shear_model") != "biskinis":
        return [
            say("The shear strength is the code's, times an assumed model factor ({}).", factor)
        ]
    return [
        say(
            "The shear strength is Biskinis's, {}, at a ductility of {:g}, times a model factor "
            "({}).",
            biskinis.CLAUSE,
            options["ductility_demand"],
            factor,
        )
    ]
