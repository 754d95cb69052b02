"""Functions that the user has registered: trying them out, and noticing when they change.

JAX traces a function once, and the compiled program keeps the numbers that the function read from
outside itself at that time, such as a global variable. So each function is traced again before a
study, and one that has changed is refused.
"""

import hashlib
from collections.abc import Callable
from types import SimpleNamespace
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from rcrisk.base.arrays import Real
from rcrisk.base.errors import InputError, suggest

# What JAX raises when a function treats a traced value as an ordinary number.
UNTRACEABLE = (
    jax.errors.TracerArrayConversionError,
    jax.errors.TracerIntegerConversionError,
    jax.errors.ConcretizationTypeError,
    jax.errors.NonConcreteBooleanIndexError,
)
HOW_TO_TRACE = (
    "JAX cannot trace this function. Use jax.numpy in place of numpy and math, jnp.minimum and "
    "jnp.maximum in place of min and max, and jnp.where in place of if."
)
# A trial calls the user's functions, with its argument standing for every number that they take.
Trial = Callable[[Array], object]


class _Watched(NamedTuple):
    """A registered law or limit state: how to try it, and its fingerprint at registration."""

    trial: Trial
    fingerprint: str


# By subject, which is what error messages call the law or the limit state.
_watched: dict[str, _Watched] = {}


class Named(SimpleNamespace):
    """Numbers that a user's function reads as attributes."""

    def __getattr__(self, name: str) -> Real:
        """Refuse a name that is not among the numbers, and suggest one that is."""
        if name.startswith("_"):  # Python and JAX look for such names, and expect this error
            raise AttributeError(name)
        raise InputError(f"there is no '{name}' to read. {suggest(name, vars(self))}")


def numbers(returned: object, like: Array, what: str) -> Array:
    """Return what a user's function gave, as an array with the shape and precision of `like`.

    It must be one number, or one for each in `like`. `what` describes that for the error.
    """
    if isinstance(returned, Array | np.ndarray | np.number | int | float):
        array = jnp.asarray(returned)
        is_float_or_integer = array.dtype.kind in "fi"
        if is_float_or_integer and array.shape in ((), like.shape):
            return jnp.broadcast_to(array, like.shape).astype(jnp.asarray(like).dtype)
    raise InputError(f"the function must return {what}.")


def _fingerprint(subject: str, trial: Trial) -> str:
    """Trace a trial, and return a digest of its operations and of the numbers that they read."""
    try:
        # With no jit, and a new function each time, or JAX would answer from memory.
        with jax.enable_x64(True), jax.disable_jit():
            traced = jax.make_jaxpr(lambda number: trial(number))(jax.ShapeDtypeStruct((), float))
    except UNTRACEABLE as error:
        raise InputError(f"{subject}: {HOW_TO_TRACE}") from error
    except InputError as error:
        raise InputError(f"{subject}: {error}") from None
    except Exception as error:
        raise InputError(f"{subject}: a trial call raised {error!r}. Mend the function.") from error
    digest = hashlib.sha256(traced.pretty_print(custom_pp_eqn_rules=False).encode())
    for constant in traced.consts:
        digest.update(np.asarray(constant).tobytes())
    return digest.hexdigest()


def watch(subject: str, trial: Trial) -> None:
    """Try a user's functions as they are registered, and remember what they compute."""
    fingerprint = _fingerprint(subject, trial)
    if subject in _watched and _watched[subject].fingerprint != fingerprint:
        jax.clear_caches()  # the user's own jitted functions hold the old values too
    _watched[subject] = _Watched(trial=trial, fingerprint=fingerprint)


def fingerprints() -> dict[str, str]:
    """Return the fingerprint that each subject had when it was registered."""
    return {subject: watched.fingerprint for subject, watched in _watched.items()}


def refuse_changed() -> None:
    """Raise an error if a registered function no longer computes what it did."""
    for subject, watched in _watched.items():
        if _fingerprint(subject, watched.trial) != watched.fingerprint:
            raise InputError(
                f"{subject}: a value that it reads from outside has changed since it was "
                "registered. Register it again."
            )
