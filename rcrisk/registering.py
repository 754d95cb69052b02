"""Adding a law or a limit state from outside the package.

What the user gives is checked first. Then a trial has JAX trace the user's functions, so that one
which cannot work is refused here, and not in the middle of a study. Only then is the entry added.
"""

import inspect
import math
import re
from collections.abc import Callable, Mapping, Sequence
from numbers import Real as Number
from typing import NamedTuple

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
_STRONGEST_CONCRETE = 500  # MPa
# The arguments of `register` that are words for a report.
_TEXT_PARTS = ("source", "event")


class _Pending(NamedTuple):
    """An entry that is to be added once the trial of its functions has passed."""

    add: Callable[[], object]
    trial: Trial


def _is_number_within(value: object, low: float, high: float) -> bool:
    """Return whether a value is a number, and not True or False, from `low` to `high`."""
    return isinstance(value, Number) and not isinstance(value, bool) and low <= float(value) <= high


def _check_name(name: object, taken: Sequence[str], reusable: Sequence[str]) -> None:
    """Refuse what is no name, or could be mistaken for another.

    A config may type a name in any letter case, so it must differ from others by more than that. It
    may be one of the `reusable` names, but only letter for letter.
    """
    if not (isinstance(name, str) and _NAME.fullmatch(name)):
        raise InputError(
            f"{shown(name)} is no name. Use up to 40 letters, digits and underscores, beginning "
            "with a letter."
        )
    rivals = list(taken) + [existing for existing in reusable if existing != name]
    for rival in rivals:
        if fold(rival) == fold(name):
            raise InputError(f"the name '{rival}' is taken. Choose another.")


def _prepare_steel(name: str, *, stress: Callable, source: str) -> _Pending:
    """Prepare a steel law, from its stress as a function of the strain and the bar."""

    @jax.jit  # A law is called at some thirty strains, and is then traced only once.
    def checked(strain: Array, bar: BarProperties) -> Array:
        return as_written(lambda: numbers(stress(strain, bar), strain, "a stress for each strain"))

    def trial(number: Array) -> Array:
        """Call the law on arrays of one element, with a different one for each property."""
        strain = number.reshape(1)
        properties = [number.reshape(1) + offset for offset in range(len(BarProperties._fields))]
        return checked(strain, BarProperties._make(properties))

    law = SteelLaw(name=name, source=source, stress=checked)
    return _Pending(add=law.register, trial=trial)


def _is_range_of_strengths(tested: object) -> bool:
    """Return whether a value is two strengths of concrete, with the lower one first."""
    if not (isinstance(tested, list | tuple) and len(tested) == 2):
        return False
    least, greatest = tested
    if not _is_number_within(least, 0, _STRONGEST_CONCRETE):
        return False
    return _is_number_within(greatest, least, _STRONGEST_CONCRETE)


def _check_coefficients(law_name: str, coefficients: Mapping[str, float]) -> None:
    """Refuse a concrete law's coefficients if one has a bad value, or the name of something else.

    A coefficient can be made random by its name. Several laws may have one of the same name.
    """
    if not isinstance(coefficients, Mapping):
        raise InputError("coefficients must map names to numbers.")
    of_any_law: list[str] = []
    of_other_laws: list[str] = []
    for law in CONCRETE_LAWS.values():
        of_any_law.extend(law.coefficients)
        if law.name != law_name:
            of_other_laws.extend(law.coefficients)
    other_variables = [variable for variable in known_variables() if variable not in of_any_law]
    taken = [*other_variables, *CONCRETE_ATTRIBUTES, *RESERVED_NAMES]
    for key, value in coefficients.items():
        _check_name(key, taken, reusable=[*of_other_laws, *coefficients])
        if not _is_number_within(value, 1e-12, 1e5):
            raise InputError(f"the coefficient {key} must be above 0, up to 1e5.")


def _prepare_concrete(
    name: str,
    *,
    cover: Callable,
    core: Callable | None = None,
    eps_spall: float,
    tested: Sequence[float],
    source: str,
    coefficients: Mapping[str, float] | None = None,
) -> _Pending:
    """Prepare a concrete law, from the curves of its cover and of its confined core."""
    if not _is_number_within(eps_spall, 0.002, 0.02):
        raise InputError("eps_spall must be a strain from 0.002 to 0.02.")
    if not _is_range_of_strengths(tested):
        raise InputError(
            "tested must be the least and the greatest strength that the law rests on, in MPa."
        )
    if coefficients is None:
        coefficients = {}
    _check_coefficients(name, coefficients)
    least, greatest = tested
    law, trial = user_law(name, source, cover, core, (least, greatest), eps_spall, coefficients)
    return _Pending(add=law.register, trial=trial)


def _prepare_limit_state(
    name: str, *, g: Callable, event: str, factor: float | None = None
) -> _Pending:
    """Prepare a limit state, from its margin `g` and the words for its failure."""
    if fold(name) == "python":
        raise InputError("the name 'python' is taken. Choose another.")
    if factor is not None:
        if not (_is_number_within(factor, -math.inf, math.inf) and math.isfinite(factor)):
            raise InputError("factor must be a number: the one that the design uses.")
        factor = float(factor)
    add, trial = user_state(name, g, event, factor)
    return _Pending(add=add, trial=trial)


class _Kind(NamedTuple):
    """One kind of thing that can be registered."""

    registry: Registry
    prepare: Callable[..., _Pending]  # its keywords are the parts that `register` takes


_KINDS = {
    "concrete": _Kind(registry=CONCRETE_LAWS, prepare=_prepare_concrete),
    "steel": _Kind(registry=STEEL_LAWS, prepare=_prepare_steel),
    "limit_state": _Kind(registry=LIMIT_STATES, prepare=_prepare_limit_state),
}


def _check_parts(parts: Mapping[str, object], prepare: Callable) -> None:
    """Refuse parts that `prepare` has no keyword for, blank text, and a part that is missing."""
    parameters = inspect.signature(prepare).parameters.values()
    keywords = [parameter for parameter in parameters if parameter.kind is parameter.KEYWORD_ONLY]
    names = [keyword.name for keyword in keywords]
    for key, value in parts.items():
        if key not in names:
            raise InputError(f"it takes no '{key}'. {suggest(key, names)}")
        if key in _TEXT_PARTS and not (isinstance(value, str) and value.strip()):
            raise InputError(f"{key} must be some text.")
    for keyword in keywords:
        if keyword.default is keyword.empty and keyword.name not in parts:
            raise InputError(f"{keyword.name} is missing. Add it.")


def register(kind: str, name: str, **parts: object) -> None:
    """Let configs name your own concrete law, steel law or limit state. See docs/python.md.

    register("steel", name, stress=, source=)
    register("concrete", name, cover=, core=None, eps_spall=, tested=, source=, coefficients=None)
    register("limit_state", name, g=, event=, factor=None)
    """
    if not (isinstance(kind, str) and kind in _KINDS):
        raise InputError(f"register: there is no kind {shown(kind)}. {suggest(kind, _KINDS)}")
    registry, prepare = _KINDS[kind]
    subject = f"{kind} {shown(name)}"
    try:
        _check_name(name, taken=[*registry.built_in, TABLE_STEEL.name], reusable=list(registry))
        _check_parts(parts, prepare)
        pending = prepare(name, **parts)
    except InputError as error:
        raise InputError(f"{subject}: {error}") from None
    watch(subject, pending.trial)
    pending.add()
