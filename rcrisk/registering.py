"""Adding a law or a limit state from outside the package."""

import inspect
import math
import re
from collections.abc import Callable, Mapping, Sequence
from numbers import Real as Number

import jax
from jax import Array

from rcrisk.base.errors import InputError, shown, suggest
from rcrisk.base.keys.words import fold
from rcrisk.base.registry import Registry
from rcrisk.base.user_functions import Trial, numbers, watch
from rcrisk.limit_states.limit_state import LIMIT_STATES
from rcrisk.limit_states.user_state import user_state
from rcrisk.materials.concrete.law import CONCRETE_LAWS
from rcrisk.materials.concrete.user_law import CONCRETE_ATTRIBUTES, user_law
from rcrisk.materials.steel.law import STEEL_LAWS, TABLE_STEEL, BarProperties, SteelLaw
from rcrisk.materials.user_arithmetic import as_written
from rcrisk.members.scatter import RESERVED_NAMES, known_variables

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,39}")
# What adds the entry, once the trial of its functions has passed.
_Pending = tuple[Callable[[], object], Trial]


def _require(holds: object, problem: str) -> None:
    if not holds:
        raise InputError(problem)


def _within(value: object, low: float, high: float) -> bool:
    return isinstance(value, Number) and not isinstance(value, bool) and low <= float(value) <= high


def _check_name(name: object, taken: Sequence[str], alike: Sequence[str]) -> None:
    """A config may type a name in any letter case, so it must differ from others by more."""
    advice = "is no name. Use up to 40 letters, digits and underscores, beginning with a letter."
    _require(isinstance(name, str) and _NAME.fullmatch(name), f"{shown(name)} {advice}")
    for other in (*taken, *(other for other in alike if other != name)):
        _require(fold(other) != fold(name), f"the name '{other}' is taken. Choose another.")


def _steel(name: str, *, stress: Callable, source: str) -> _Pending:
    @jax.jit  # A law is called at some thirty strains, and is then traced only once.
    def checked(strain: Array, bar: BarProperties) -> Array:
        return as_written(lambda: numbers(stress(strain, bar), strain, "a stress for each strain"))

    def trial(one: Array) -> Array:
        return checked(one.reshape(1), BarProperties(*(one.reshape(1) + n for n in range(4))))

    return SteelLaw(name, source, checked).register, trial


def _concrete(
    name: str,
    *,
    cover: Callable,
    core: Callable | None = None,
    eps_spall: float,
    tested: Sequence[float],
    source: str,
    coefficients: Mapping[str, float] | None = None,
) -> _Pending:
    _require(_within(eps_spall, 0.002, 0.02), "eps_spall must be a strain from 0.002 to 0.02.")
    pair = isinstance(tested, list | tuple) and len(tested) == 2 and _within(tested[0], 0, 500)
    _require(
        pair and _within(tested[1], tested[0], 500),
        "tested must be the least and the greatest strength that the law rests on, in MPa.",
    )
    own = {} if coefficients is None else coefficients
    _require(isinstance(own, Mapping), "coefficients must map names to numbers.")
    of_laws = [
        key for law in CONCRETE_LAWS.values() if law.name != name for key in law.coefficients
    ]
    of_any = [key for law in CONCRETE_LAWS.values() for key in law.coefficients]
    taken = [key for key in known_variables() if key not in of_any]
    for key, value in own.items():
        _check_name(key, [*taken, *CONCRETE_ATTRIBUTES, *RESERVED_NAMES], [*of_laws, *own])
        _require(_within(value, 1e-12, 1e5), f"the coefficient {key} must be above 0, up to 1e5.")
    law, trial = user_law(name, source, cover, core, (tested[0], tested[1]), eps_spall, own)
    return law.register, trial


def _limit_state(name: str, *, g: Callable, event: str, factor: float | None = None) -> _Pending:
    _require(fold(name) != "python", "the name 'python' is taken. Choose another.")
    finite = factor is None or (_within(factor, -math.inf, math.inf) and math.isfinite(factor))
    _require(finite, "factor must be a number: the one that the design uses.")
    return user_state(name, g, event, None if factor is None else float(factor))


_KINDS: dict[str, tuple[Registry, Callable[..., _Pending]]] = {
    "concrete": (CONCRETE_LAWS, _concrete),
    "steel": (STEEL_LAWS, _steel),
    "limit_state": (LIMIT_STATES, _limit_state),
}


def register(kind: str, name: str, **parts: object) -> None:
    """Let configs name your own concrete law, steel law or limit state. See docs/python.md.

    register("steel", name, stress=, source=)
    register("concrete", name, cover=, core=None, eps_spall=, tested=, source=, coefficients=None)
    register("limit_state", name, g=, event=, factor=None)
    """
    known = isinstance(kind, str) and kind in _KINDS
    _require(known, f"register: there is no kind {shown(kind)}. {suggest(kind, _KINDS)}")
    (registry, make), subject = _KINDS[kind], f"{kind} {shown(name)}"
    try:
        _check_name(name, (*registry.built_in, TABLE_STEEL.name), list(registry))
        _, *wanted = inspect.signature(make).parameters.values()
        names = [part.name for part in wanted]
        for key, value in parts.items():
            _require(key in names, f"it takes no '{key}'. {suggest(key, names)}")
            if key in ("source", "event"):
                _require(isinstance(value, str) and value.strip(), f"{key} must be some text.")
        for part in wanted:
            given = part.name in parts or part.default is not part.empty
            _require(given, f"{part.name} is missing. Add it.")
        add, trial = make(name, **parts)
    except InputError as error:
        raise InputError(f"{subject}: {error}") from None
    watch(subject, trial)
    add()
