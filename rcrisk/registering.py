"""`rcrisk.register`, which adds a user's material law or limit state to those a config can name.

Registering has three steps. The arguments are checked. JAX then traces the user's functions in a
trial call, so that a function which cannot work is refused at once, and not in the middle of a
study. Only then is the law or limit state added to its registry.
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
    """A user's law or limit state whose arguments are valid, but which is not yet registered."""

    add: Callable[[], object]  # adds it to its registry
    trial: Trial  # calls the user's functions for JAX to trace, and must succeed before `add`


def _is_number_within(value: object, low: float, high: float) -> bool:
    """Return whether `value` is a number from `low` to `high` inclusive. A bool is not a number."""
    return isinstance(value, Number) and not isinstance(value, bool) and low <= float(value) <= high


def _check_name(name: object, taken: Sequence[str], reusable: Sequence[str]) -> None:
    """Raise InputError if a new name is malformed, or could be mistaken for an existing name.

    A config may type a name in any letter case, so `name` must differ by more than case from every
    name in `taken`. It may repeat a name in `reusable`, as when a law is registered again, but only
    with exactly the same spelling.
    """
    if not (isinstance(name, str) and _NAME.fullmatch(name)):
        raise InputError(
            f"{shown(name)} is not a valid name. Use up to 40 letters, digits and underscores, "
            "beginning with a letter."
        )
    rivals = list(taken) + [existing for existing in reusable if existing != name]
    for rival in rivals:
        if fold(rival) == fold(name):
            raise InputError(f"the name '{rival}' is taken. Choose another.")


def _prepare_steel(name: str, *, stress: Callable, source: str) -> _Pending:
    """Build a user's steel law from the arguments of `register`, without registering it yet.

    `stress(strain, bar)` gives the stress in MPa on the hardening branch, from eps_sh to eps_su.
    `source` is the text that reports cite for the law.
    """

    @jax.jit  # A law is called at some thirty strains, and is then traced only once.
    def checked(strain: Array, bar: BarProperties) -> Array:
        """Return the user's stress, after checking that there is one number for each strain."""
        return as_written(lambda: numbers(stress(strain, bar), strain, "a stress for each strain"))

    def trial(number: Array) -> Array:
        """Call the law with one-element arrays, with a different array for each bar property."""
        strain = number.reshape(1)
        properties = [number.reshape(1) + offset for offset in range(len(BarProperties._fields))]
        return checked(strain, BarProperties._make(properties))

    law = SteelLaw(name=name, source=source, stress=checked)
    return _Pending(add=law.register, trial=trial)


def _is_range_of_strengths(tested: object) -> bool:
    """Return whether `tested` is a pair of concrete strengths in MPa, with the lower first."""
    if not (isinstance(tested, list | tuple) and len(tested) == 2):
        return False
    least, greatest = tested
    if not _is_number_within(least, 0, _STRONGEST_CONCRETE):
        return False
    return _is_number_within(greatest, least, _STRONGEST_CONCRETE)


def _check_coefficients(law_name: str, coefficients: Mapping[str, float]) -> None:
    """Raise InputError if a coefficient of a user's concrete law has a bad value or name.

    A config makes a coefficient random by naming it, so its name must not be that of another
    variable or a reserved word. Several laws may have a coefficient of the same name.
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
    """Build a user's concrete law from the arguments of `register`, without registering it yet.

    `cover` and `core` return the stress-strain curves of unconfined and confined concrete. Without
    `core` the law has no confinement. `eps_spall` is the default strain at which the cover spalls.
    `tested` is the range of strengths for which the law is valid, in MPa, and `source` is the text
    that reports cite. `coefficients` are named constants that a config can set, sample or
    calibrate. Raise InputError if a number or a coefficient's name is invalid.
    """
    if not _is_number_within(eps_spall, 0.002, 0.02):
        raise InputError("eps_spall must be a strain from 0.002 to 0.02.")
    if not _is_range_of_strengths(tested):
        raise InputError(
            "tested must be the least and the greatest strength in the tests behind the law, in "
            "MPa."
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
    """Build a user's limit state from the arguments of `register`, without registering it yet.

    `g` is the safety margin, and failure is g <= 0. `event` completes the report's sentence "The
    probability that ...". `factor` is the value that the design uses for a safety factor. If it is
    given, `g` takes the factor as a third argument.
    """
    if fold(name) == "python":
        raise InputError("the name 'python' is taken. Choose another.")
    if factor is not None:
        if not (_is_number_within(factor, -math.inf, math.inf) and math.isfinite(factor)):
            raise InputError("factor must be a number: the one that the design uses.")
        factor = float(factor)
    add, trial = user_state(name, g, event, factor)
    return _Pending(add=add, trial=trial)


class _Kind(NamedTuple):
    """How `register` handles one kind of entry: a concrete law, a steel law or a limit state."""

    registry: Registry  # to which an entry of this kind is added
    # Checks and builds an entry. Its keyword arguments are those that `register` accepts.
    prepare: Callable[..., _Pending]


_KINDS = {
    "concrete": _Kind(registry=CONCRETE_LAWS, prepare=_prepare_concrete),
    "steel": _Kind(registry=STEEL_LAWS, prepare=_prepare_steel),
    "limit_state": _Kind(registry=LIMIT_STATES, prepare=_prepare_limit_state),
}


def _check_parts(parts: Mapping[str, object], prepare: Callable) -> None:
    """Raise InputError if a keyword argument of `register` is unknown, missing or blank text.

    `parts` are the arguments that the user gave. They are compared with the keyword-only parameters
    of `prepare`, the function that builds this kind of entry.
    """
    parameters = inspect.signature(prepare).parameters.values()
    keywords = [parameter for parameter in parameters if parameter.kind is parameter.KEYWORD_ONLY]
    names = [keyword.name for keyword in keywords]
    for key, value in parts.items():
        if key not in names:
            raise InputError(f"there is no argument '{key}'. {suggest(key, names)}")
        if key in _TEXT_PARTS and not (isinstance(value, str) and value.strip()):
            raise InputError(f"{key} must be some text.")
    for keyword in keywords:
        if keyword.default is keyword.empty and keyword.name not in parts:
            raise InputError(f"{keyword.name} is missing. Add it.")


def register(kind: str, name: str, **parts: object) -> None:
    """Add your own concrete law, steel law or limit state, so that configs can use it by `name`.

    The keyword arguments depend on `kind`, and docs/python.md explains each of them:

        register("steel", name, stress=, source=)
        register("concrete", name, cover=, core=None, eps_spall=, tested=, source=,
                 coefficients=None)
        register("limit_state", name, g=, event=, factor=None)

    Registering a name again replaces the earlier entry. Raise InputError if an argument is invalid,
    or if JAX cannot trace one of the functions.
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
