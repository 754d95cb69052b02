"""From the `random` and `correlation` blocks to the variables of one section."""

import math
from collections.abc import Collection, Mapping

from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.base.keys.words import fold, one_of
from rcrisk.base.language import say
from rcrisk.materials.concrete.settings import ConcreteSettings
from rcrisk.materials.steel.grades import GRADES
from rcrisk.members.presets import CORRELATIONS, preset_marginals
from rcrisk.members.scatter import Distribution, MemberDistribution, known_variables, unaliased
from rcrisk.members.settings import MemberSettings
from rcrisk.probability.marginals import Marginal
from rcrisk.probability.nataf import Variables

STEEL_VARIABLES = ("f_y", "f_su", "eps_su", "eps_sh", "f_yw")
MATERIAL_VARIABLES = (*STEEL_VARIABLES, "f_c")
Pairs = dict[tuple[str, str], float]


def _given(name: str, spec: Distribution, nominal: Mapping[str, float]) -> Marginal:
    key = f"random.{name}"
    if name not in nominal:
        has = ", ".join(known for known in known_variables() if known in nominal)
        raise KeyProblem(key, f"does not enter this section and concrete model. Use one of: {has}.")
    if spec.cov and spec.cov > 1 and name != "axial":
        raise KeyProblem(f"{key}.cov", f"is above 1. If it is in %, write {spec.cov / 100:g}.")
    try:
        marginal = spec.marginal(nominal[name])
        mean, std = marginal.moments()
        known_variables()[name].read(mean)
    except ValueError as error:
        raise KeyProblem(key, str(error)) from None
    if name not in ("axial", "cover") and std > mean * (1 + 1e-9):
        raise KeyProblem(key, f"its std, {std:g}, is above its mean, {mean:g}. Check the units.")
    return marginal


def _belongs(name: str, spec: MemberDistribution, settings: MemberSettings, nominal: float) -> bool:
    owner, steel = spec.given_for, settings.steel
    if owner in (None, "any") or not spec.is_absolute:
        return True
    if not isinstance(owner, str):
        return math.isclose(owner, nominal)
    if name not in STEEL_VARIABLES:
        raise KeyProblem(
            f"random.{name}.given_for", f"{owner} is a steel. Give a number or a class."
        )
    if name == "f_yw" or not steel.grade:
        return GRADES[owner].f_yk == (nominal if name == "f_yw" else steel.f_yk)
    return GRADES[owner] == GRADES[steel.grade] and steel.f_yk == GRADES[owner].f_yk


def _moved(name: str, spec: MemberDistribution, nominal: float) -> MemberDistribution:
    """A load keeps its proportions, and a size its tolerances."""
    given_for = float(spec.given_for or 0)
    scale = nominal / given_for if name == "axial" and given_for * nominal > 0 else 1.0
    offset = nominal - scale * given_for
    places = {key: getattr(spec, key) for key in spec.given("mean", "lower", "upper", "shift")}
    # A lower bound of 0 only says that the variable cannot be negative.
    if spec.dist not in ("uniform", "beta") and places.get("lower") == 0:
        del places["lower"]
    moved = {key: scale * value + offset for key, value in places.items()}
    return spec.model_copy(update=moved | ({"std": scale * spec.std} if spec.std else {}))


def _own_specs(
    settings: MemberSettings, nominal: Mapping[str, float]
) -> tuple[dict[str, MemberDistribution], list[str], list[str]]:
    """The distributions for this member, the names of those that are another's, and warnings."""
    specs, foreign, warnings = {}, [], []
    for name, spec in settings.random.distributions.items():
        if name not in nominal or _belongs(name, spec, settings, nominal[name]):
            specs[name] = spec
        elif name in MATERIAL_VARIABLES:
            foreign.append(name)
        else:
            specs[name] = _moved(name, spec, nominal[name])
            warnings.append(
                say(
                    "The distribution of {} was given for another nominal value, and is moved to "
                    "this member's. To hold it in place, add `given_for: any` to it.",
                    name,
                )
            )
    if foreign:
        warnings.append(
            say(
                "The distributions of {} were given for another grade or strength, so the assumed "
                "scatter of this member's own is used. To use them anyway, add `given_for: any`.",
                ", ".join(foreign),
            )
        )
    return specs, foreign, warnings


def _calibrated(
    concrete: ConcreteSettings, nominal: Mapping[str, float]
) -> tuple[dict[str, Marginal], Pairs]:
    """The model factor and the coefficients' posterior, where the config has loaded them."""
    marginals: dict[str, Marginal] = {}
    pairs: Pairs = {}
    if (factor := concrete.model_factor) and factor.cov:
        marginals["model_factor"] = Marginal("lognormal", factor.mean, factor.mean * factor.cov)
    if posterior := concrete.posterior:
        used = [(i, name) for i, name in enumerate(posterior.names) if name in nominal]
        spread = posterior.log_covariance
        for i, name in used:
            mean = math.exp(posterior.log_mean[i] + spread[i][i] / 2)
            marginals[name] = Marginal("lognormal", mean, mean * math.expm1(spread[i][i]) ** 0.5)
            for j, other in used:
                both = math.expm1(spread[i][i]) * math.expm1(spread[j][j])
                if j < i and both > 0:
                    pairs[other, name] = math.expm1(spread[i][j]) / both**0.5
    return marginals, pairs


def _named(written: str, known: Collection[str]) -> str:
    """The name as it is written, or else the only one that it can be another spelling of."""
    if written in known:
        return written
    for spelling in (written, unaliased(written)):
        alike = [name for name in known if fold(name) == fold(spelling)]
        if len(alike) > 1:
            raise ValueError(f"'{written}' could be {' or '.join(alike)}. Write it exactly.")
        if alike:
            return alike[0]
    return one_of(written, known)


def listed_pairs(correlation: list, names: tuple[str, ...], known: Collection[str]) -> Pairs:
    pairs: Pairs = {}
    for index, (*written, value) in enumerate(correlation):
        key = f"correlation.{index}"
        try:
            pair = [_named(name, known) for name in written]
        except ValueError as error:
            raise KeyProblem(key, str(error)) from None
        for name in pair:
            if name not in names:
                raise KeyProblem(
                    key, f"{name} is not random. Give it a distribution, or drop the pair."
                )
        first, second = sorted(pair, key=names.index)
        if first == second or (first, second) in pairs:
            raise KeyProblem(key, f"{first} with {second} is a repeat. Remove it.")
        pairs[first, second] = value
    return pairs


def resolve_variables(
    settings: MemberSettings, nominal: Mapping[str, float]
) -> tuple[Variables, list[str]]:
    """Raises KeyProblem. Whether the correlations can all hold is left to `Variables.nataf`."""
    random = settings.random
    specs, foreign, warnings = _own_specs(settings, nominal)
    given = {n: _given(n, spec, nominal) for n, spec in specs.items() if spec.dist != "fixed"}
    mean_f_y = given["f_y"].moments()[0] if "f_y" in given else None
    if "f_y" in specs and mean_f_y is None:
        mean_f_y = nominal["f_y"]
    calibrated, implied = _calibrated(settings.concrete, nominal)
    assumed = preset_marginals(random.preset, nominal, mean_f_y) | calibrated
    standard = preset_marginals("standard", nominal, mean_f_y)
    assumed = {name: standard[name] for name in foreign if name in standard} | assumed
    chosen = {name: marginal for name, marginal in assumed.items() if name not in specs} | given
    names = tuple(name for name in known_variables() if name in chosen)

    implied |= CORRELATIONS if random.preset != "none" else {}
    pairs = {
        (min(pair, key=names.index), max(pair, key=names.index)): value
        for pair, value in implied.items()
        if set(pair) <= set(names)
    }
    listed = listed_pairs(settings.correlation, (*names, *foreign), known_variables())
    pairs |= {pair: value for pair, value in listed.items() if set(pair) <= set(names)}
    if given and (fixed := [name for name in ("f_y", "f_c") if name not in (*names, *specs)]):
        warnings.append(
            say(
                "The random block names no preset, so it leaves {} at the nominal value. Add "
                "`preset: standard` to it, or write `fixed` for each.",
                ", ".join(fixed),
            )
        )
    variables = Variables({name: chosen[name] for name in names}, pairs)
    return variables, warnings + _doubts(variables, nominal)


def _doubts(variables: Variables, nominal: Mapping[str, float]) -> list[str]:
    """Warnings for distributions that are possible, but more likely a slip."""
    found = []
    for name, marginal in variables.marginals.items():
        mean, std = marginal.moments()
        if nominal[name] and not 0.4 <= mean / nominal[name] <= 2.5:
            found.append(
                say(
                    "The mean of {} is {:g}, far from its nominal {:g}: check its unit.",
                    name,
                    mean,
                    nominal[name],
                )
            )
        elif name == "f_y" and not 0.999 <= mean / nominal[name] <= 2:
            found.append(
                say(
                    "The mean of f_y is {:g} MPa, and f_yk is {:g}: is the distribution that of "
                    "this grade?",
                    mean,
                    nominal[name],
                )
            )
        elif name == "f_c" and mean > max(1.5 * nominal[name], nominal[name] + 15):
            found.append(
                say(
                    "The mean of f_c is {:g} MPa, and f_ck is {:g}: is the distribution that of "
                    "this class?",
                    mean,
                    nominal[name],
                )
            )
        if 0 < std < 0.5 and mean > 10 and known_variables()[name].kind != "ratio":
            found.append(say("The std of {} is only {:g}: was that meant as its cov?", name, std))
    return found
