"""The sentences on clauses and on shear strength that the reports of capacity design share."""

from rcrisk.base.language import say
from rcrisk.codes import biskinis, joint_strength, wall_strength
from rcrisk.reporting.page import number
from rcrisk.reporting.summaries.common import Json


def note_on_clause_marks() -> str:
    """Return the note that explains † and ‡, which mark clauses not read in the official text."""
    return say(
        "† was checked only in secondary sources, and ‡ is from memory: check them against the "
        "code's text."
    )


def factor_text(distribution: Json) -> str:
    """Return a model factor's distribution as text, such as "mean 1.02, CoV 0.26".

    `distribution` is its block in a stored config. A uniform distribution with both bounds is given
    as its range.
    """
    lower, upper = distribution.get("lower"), distribution.get("upper")
    if distribution["dist"] == "uniform" and lower is not None and upper is not None:
        return say("{:g} to {:g}", lower, upper)
    mean = distribution.get("mean") or distribution.get("bias") or 1.0
    cov = distribution.get("cov") or distribution.get("std", 0) / mean
    return say("mean {:g}, CoV {}", mean, number(cov, 2))


def joint_strength_text(factor: Json) -> str:
    """Return the sentence on the "tests" model of joints, whose stored model factor is `factor`."""
    return say(
        "A joint's shear strength follows {}, whatever the code, times a model factor ({}).",
        joint_strength.CLAUSE,
        factor_text(factor),
    )


def wall_strength_text(factor: Json, ductility: float) -> str:
    """Return the sentence on the "tests" model of walls, whose stored model factor is `factor`."""
    return say(
        "A wall's shear strength is the mean of two formulas, {}, whatever the code, at a "
        "ductility of {:g}, times a model factor ({}).",
        wall_strength.CLAUSE,
        ductility,
        factor_text(factor),
    )


def shear_strength(options: Json) -> list[str]:
    """Return, in a list, the report's sentence on the formula and model factor of shear strength.

    `options` are a config's `reliability` or `building` block. The list is empty if that has no
    `shear_model_factor`.
    """
    if "shear_model_factor" not in options:
        return []
    factor = factor_text(options["shear_model_factor"])
    if options.get("shear_model") == "tests":
        if options["limit_state"] == "joint_shear":
            return [joint_strength_text(options["shear_model_factor"])]
        return [wall_strength_text(options["shear_model_factor"], options["ductility_demand"])]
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
