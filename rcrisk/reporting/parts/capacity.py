"""What every report of capacity design says about its sources and its shear strength."""

from rcrisk.base.language import say
from rcrisk.codes import biskinis
from rcrisk.reporting.page import number
from rcrisk.reporting.summaries.common import Json


def marks() -> str:
    """Return the note that explains the marks on clauses which were not read in the code itself."""
    return say(
        "† was seen only second-hand, and ‡ is from memory: check them against the code's text."
    )


def factor_text(distribution: Json) -> str:
    """Return a model factor's mean and CoV from its keys in a config, or a uniform one's range."""
    lower, upper = distribution.get("lower"), distribution.get("upper")
    if distribution["dist"] == "uniform" and lower is not None and upper is not None:
        return say("{:g} to {:g}", lower, upper)
    mean = distribution.get("mean") or distribution.get("bias") or 1.0
    cov = distribution.get("cov") or distribution.get("std", 0) / mean
    return say("mean {:g}, CoV {}", mean, number(cov, 2))


def shear_strength(options: Json) -> list[str]:
    """Return the sentence on what the real shear strength is taken to be, if a check has one.

    `options` are a config's `reliability` or `building` block.
    """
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
