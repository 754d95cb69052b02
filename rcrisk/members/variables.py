"""Builds a section's random variables from the `random` and `correlation` blocks of its config.

A variable takes the first of these that it has: the distribution that the config writes for it, one
from a calibration, or the preset's. A distribution that was written for another material is
replaced by the standard preset's, even if the config names no preset.
"""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import NamedTuple

from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.base.keys.words import fold, one_of
from rcrisk.base.language import say
from rcrisk.materials.concrete.settings import ConcreteSettings
from rcrisk.materials.steel.grades import GRADES
from rcrisk.members.presets import CORRELATIONS, preset_marginals
from rcrisk.members.scatter import (
    Distribution,
    MemberDistribution,
    Pair,
    known_variables,
    unaliased,
)
from rcrisk.members.settings import MemberSettings
from rcrisk.probability.marginals import Marginal
from rcrisk.probability.nataf import Variables

STEEL_VARIABLES = ("f_y", "f_su", "eps_su", "eps_sh", "f_yw")
MATERIAL_VARIABLES = (*STEEL_VARIABLES, "f_c")
# A mean divided by its nominal value that lies outside these bounds earns a warning.
_LEAST_BIAS = 0.4
_MOST_BIAS = 2.5
# The narrower bounds for f_y.
_LEAST_STEEL_BIAS = 0.999
_MOST_STEEL_BIAS = 2
# The mean of f_c earns a warning if it exceeds both of these limits.
_MOST_CONCRETE_BIAS = 1.5  # times f_ck
_MOST_CONCRETE_GAIN = 15  # MPa above f_ck

# The correlation of each pair of variables that has one.
Pairs = dict[tuple[str, str], float]


def _checked_marginal(
    name: str, distribution: Distribution, nominal: Mapping[str, float]
) -> Marginal:
    """Return the probability distribution of the variable `name`, from its block in a config.

    `nominal` has the section's nominal values. Raises KeyProblem if the section has no such
    variable, or if the mean or the spread is implausible.
    """
    key = f"random.{name}"
    if name not in nominal:
        names = ", ".join(known for known in known_variables() if known in nominal)
        advice = f"is not a variable of this section and concrete model. Use one of: {names}."
        raise KeyProblem(key, advice)
    if distribution.cov and distribution.cov > 1 and name != "axial":
        raise KeyProblem(
            f"{key}.cov", f"is above 1. If it is in %, write {distribution.cov / 100:g}."
        )
    try:
        marginal = distribution.marginal(nominal[name])
        mean, std = marginal.moments()
        known_variables()[name].read(mean)  # refuses a mean outside the quantity's range
    except ValueError as error:
        raise KeyProblem(key, str(error)) from None
    if name not in ("axial", "cover") and std > mean * (1 + 1e-9):
        raise KeyProblem(key, f"its std, {std:g}, is above its mean, {mean:g}. Check the units.")
    return marginal


def _is_for_this_member(
    name: str, distribution: MemberDistribution, settings: MemberSettings, nominal: float
) -> bool:
    """Return whether the config's distribution of the variable `name` applies to this member.

    It does unless it has an explicit mean or bounds, and its `given_for` names a grade of steel or
    a nominal value other than this member's. `nominal` is the member's value of the variable.
    """
    given_for = distribution.given_for
    if given_for in (None, "any") or not distribution.is_absolute:
        return True
    if not isinstance(given_for, str):
        return math.isclose(given_for, nominal)
    if name not in STEEL_VARIABLES:
        advice = (
            f"{given_for} is a steel grade, but this variable is not the steel's. Give a number "
            "or a class."
        )
        raise KeyProblem(f"random.{name}.given_for", advice)
    grade, steel = GRADES[given_for], settings.steel
    if name == "f_yw":
        return grade.f_yk == nominal
    if steel.grade and GRADES[steel.grade] != grade:
        return False
    return grade.f_yk == steel.f_yk


def _moved(name: str, distribution: MemberDistribution, nominal: float) -> MemberDistribution:
    """Return `distribution` moved from the nominal value in its `given_for` to `nominal`.

    `name` is its variable. An axial load of the same sign is scaled, so that it keeps its CoV.
    Anything else is shifted, so that a size keeps its tolerances.
    """
    given_for = float(distribution.given_for or 0)
    scale = 1.0
    if name == "axial" and given_for * nominal > 0:
        scale = nominal / given_for
    offset = nominal - scale * given_for

    # A lower bound of 0 only says that the variable cannot be negative, so it stays.
    keeps_lower = distribution.lower == 0 and distribution.dist not in ("uniform", "beta")
    changes = {}
    for key in distribution.given("mean", "lower", "upper", "shift"):
        if not (key == "lower" and keeps_lower):
            changes[key] = scale * getattr(distribution, key) + offset
    if distribution.std:
        changes["std"] = scale * distribution.std
    return distribution.model_copy(update=changes)


class _Written(NamedTuple):
    """The distributions in a config's `random` block, after they are adapted to one member."""

    distributions: dict[str, MemberDistribution]
    # The variables whose distributions are left out, since they were given for another material.
    for_other_materials: list[str]
    warnings: list[str]


def _written_distributions(settings: MemberSettings, nominal: Mapping[str, float]) -> _Written:
    """Return the config's distributions, adapted to a member with these `nominal` values.

    If a distribution's `given_for` does not match the member, that of a material's property is left
    out, and any other is moved to the member's nominal value. Both earn a warning.
    """
    distributions, for_other_materials, warnings = {}, [], []
    for name, distribution in settings.random.distributions.items():
        if name not in nominal or _is_for_this_member(name, distribution, settings, nominal[name]):
            distributions[name] = distribution
        elif name in MATERIAL_VARIABLES:
            for_other_materials.append(name)
        else:
            distributions[name] = _moved(name, distribution, nominal[name])
            warnings.append(
                say(
                    "The distribution of {} was given for another nominal value, and is moved to "
                    "this member's nominal value. To keep it as given, add `given_for: any` to it.",
                    name,
                )
            )
    if for_other_materials:
        warnings.append(
            say(
                "The distributions of {} were given for another grade or strength, so the assumed "
                "scatter of this member's own material is used. To use them anyway, add "
                "`given_for: any`.",
                ", ".join(for_other_materials),
            )
        )
    return _Written(distributions, for_other_materials, warnings)


def _calibrated(
    concrete: ConcreteSettings, nominal: Mapping[str, float]
) -> tuple[dict[str, Marginal], Pairs]:
    """Return the distributions and correlations from a calibration that the config has loaded.

    They are those of the model factor and of the law's coefficients, and are all lognormal.
    """
    marginals: dict[str, Marginal] = {}
    pairs: Pairs = {}
    factor = concrete.model_factor
    if factor and factor.cov:
        marginals["model_factor"] = Marginal("lognormal", factor.mean, factor.mean * factor.cov)
    posterior = concrete.posterior
    if not posterior:
        return marginals, pairs

    # The posterior is a normal distribution of the coefficients' logarithms.
    log_covariance = posterior.log_covariance
    used = [(i, name) for i, name in enumerate(posterior.names) if name in nominal]
    for i, name in used:
        mean = math.exp(posterior.log_mean[i] + log_covariance[i][i] / 2)
        cov_squared = math.expm1(log_covariance[i][i])
        marginals[name] = Marginal("lognormal", mean, mean * cov_squared**0.5)
        for j, earlier_name in used:
            covs_squared = cov_squared * math.expm1(log_covariance[j][j])
            if j < i and covs_squared > 0:
                pairs[earlier_name, name] = math.expm1(log_covariance[i][j]) / covs_squared**0.5
    return marginals, pairs


def _known_name(written: str, known: Collection[str]) -> str:
    """Return the variable among `known` that the name `written` means, allowing other spellings.

    For example, `fck` gives `f_c`. Raises ValueError if there is no match, or more than one.
    """
    if written in known:
        return written
    for spelling in (written, unaliased(written)):
        alike = [name for name in known if fold(name) == fold(spelling)]
        if len(alike) > 1:
            raise ValueError(f"'{written}' could be {' or '.join(alike)}. Write it exactly.")
        if alike:
            return alike[0]
    return one_of(written, known)


def listed_pairs(
    correlation: Iterable[Pair], names: tuple[str, ...], known: Collection[str]
) -> Pairs:
    """Return the coefficients of a `correlation` block by pair of names, in the order of `names`.

    `names` are the random variables. `known` also has those that are not random, so that the error
    for such a variable differs from that for a misspelling. Raises KeyProblem for either, and for a
    repeated pair.
    """
    pairs: Pairs = {}
    for index, (*written, value) in enumerate(correlation):
        key = f"correlation.{index}"
        try:
            pair = [_known_name(name, known) for name in written]
        except ValueError as error:
            raise KeyProblem(key, str(error)) from None
        for name in pair:
            if name not in names:
                raise KeyProblem(
                    key, f"{name} is not random. Give it a distribution, or drop the pair."
                )
        first, second = sorted(pair, key=names.index)
        if first == second or (first, second) in pairs:
            raise KeyProblem(key, f"the pair of {first} and {second} is given twice. Remove one.")
        pairs[first, second] = value
    return pairs


def _correlations(
    settings: MemberSettings, names: tuple[str, ...], calibrated: Pairs, left_out: list[str]
) -> Pairs:
    """Return the correlation coefficient of each correlated pair of the random variables `names`.

    The config's `correlation` block overrides the preset's values and the `calibrated` ones. Its
    pairs with a variable in `left_out`, whose distribution was for another material, are ignored.
    """
    assumed = dict(calibrated)
    if settings.random.preset != "none":
        assumed |= CORRELATIONS
    pairs: Pairs = {}
    for pair, value in assumed.items():
        if set(pair) <= set(names):
            first, second = sorted(pair, key=names.index)
            pairs[first, second] = value
    listed = listed_pairs(settings.correlation, (*names, *left_out), known_variables())
    for pair, value in listed.items():
        if set(pair) <= set(names):
            pairs[pair] = value
    return pairs


def resolve_variables(
    settings: MemberSettings, nominal: Mapping[str, float]
) -> tuple[Variables, list[str]]:
    """Return the random variables of a section with these `nominal` values, and any warnings.

    Raises KeyProblem for a distribution or a pair that is not valid. Whether the correlations can
    all hold together is checked later, by `Variables.nataf`.
    """
    written, for_other_materials, warnings = _written_distributions(settings, nominal)
    from_config = {}
    for name, distribution in written.items():
        if distribution.dist != "fixed":
            from_config[name] = _checked_marginal(name, distribution, nominal)

    # A preset's f_su follows the config's f_y.
    mean_f_y = None
    if "f_y" in from_config:
        mean_f_y, _ = from_config["f_y"].moments()
    elif "f_y" in written:
        mean_f_y = nominal["f_y"]

    # Each of these sources overrides those before it.
    standard = preset_marginals("standard", nominal, mean_f_y)
    assumed = {name: standard[name] for name in for_other_materials if name in standard}
    assumed |= preset_marginals(settings.random.preset, nominal, mean_f_y)
    calibrated, calibrated_pairs = _calibrated(settings.concrete, nominal)
    assumed |= calibrated
    marginals = {name: marginal for name, marginal in assumed.items() if name not in written}
    marginals |= from_config

    names = tuple(name for name in known_variables() if name in marginals)
    pairs = _correlations(settings, names, calibrated_pairs, for_other_materials)
    forgotten = [name for name in ("f_y", "f_c") if name not in names and name not in written]
    if from_config and forgotten:
        warnings.append(
            say(
                "The random block names no preset, so it leaves {} at the nominal value. Add "
                "`preset: standard` to it, or write `fixed` for each.",
                ", ".join(forgotten),
            )
        )
    variables = Variables({name: marginals[name] for name in names}, pairs)
    for name, marginal in variables.marginals.items():
        warnings += _plausibility_warnings(name, marginal, nominal[name])
    return variables, warnings


def _plausibility_warnings(name: str, marginal: Marginal, nominal: float) -> Iterator[str]:
    """Yield warnings if the distribution of `name` is valid, but looks like an input mistake.

    Its mean may be far from the `nominal` value, or its std so small that a CoV was probably meant.
    """
    mean, std = marginal.moments()
    if nominal and not _LEAST_BIAS <= mean / nominal <= _MOST_BIAS:
        yield say(
            "The mean of {} is {:g}, far from its nominal {:g}: check its unit.",
            name,
            mean,
            nominal,
        )
    elif name == "f_y" and not _LEAST_STEEL_BIAS <= mean / nominal <= _MOST_STEEL_BIAS:
        yield say(
            "The mean of f_y is {:g} MPa, and f_yk is {:g}: is the distribution that of "
            "this grade?",
            mean,
            nominal,
        )
    elif name == "f_c" and mean > max(_MOST_CONCRETE_BIAS * nominal, nominal + _MOST_CONCRETE_GAIN):
        yield say(
            "The mean of f_c is {:g} MPa, and f_ck is {:g}: is the distribution that of "
            "this class?",
            mean,
            nominal,
        )
    std_looks_like_cov = 0 < std < 0.5 and mean > 10
    if std_looks_like_cov and known_variables()[name].kind != "ratio":
        yield say("The std of {} is only {:g}: was that meant as its cov?", name, std)
