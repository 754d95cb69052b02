"""Functions that the user has registered: trying them out, and noticing when they change.

A compiled program keeps the numbers that a function read from outside itself when it was traced.
So each is traced again before a study, and one that has changed is refused.
"""

import hashlib
from collections.abc import Callable
from types import SimpleNamespace

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from rcrisk.arrays import Real
from rcrisk.errors import InputError, suggest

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
# Calls the user's functions, with its argument standing for every number that they are given.
Trial = Callable[[Array], object]
_watched: dict[str, tuple[Trial, str]] = {}


class Named(SimpleNamespace):
    """Numbers that a user's function reads as attributes."""

    def __getattr__(self, name: str) -> Real:
        if name.startswith("_"):
            raise AttributeError(name)
        raise InputError(f"there is no '{name}' to read. {suggest(name, vars(self))}")


def numbers(returned: object, like: Array, what: str) -> Array:
    """What a user's function returned, which must be a number for each in `like`."""
    if isinstance(returned, Array | np.ndarray | np.number | int | float):
        array = jnp.asarray(returned)
        if array.dtype.kind in "fi" and array.shape in ((), like.shape):
            return jnp.broadcast_to(array, like.shape).astype(jnp.asarray(like).dtype)
    raise InputError(f"the function must return {what}.")


def _fingerprint(subject: str, trial: Trial) -> str:
    try:
        # With no jit, and a new function each time, or JAX would answer from memory.
        with jax.enable_x64(True), jax.disable_jit():
            traced = jax.make_jaxpr(lambda one: trial(one))(jax.ShapeDtypeStruct((), float))
    except UNTRACEABLE as error:
        raise InputError(f"{subject}: {HOW_TO_TRACE}") from error
    except InputError as error:
        raise InputError(f"{subject}: {error}") from None
    except Exception as error:
        raise InputError(f"{subject}: a trial call raised {error!r}. Mend the function.") from error
    text = traced.pretty_print(custom_pp_eqn_rules=False).encode()
    return hashlib.sha256(
        text + b"".join(np.asarray(x).tobytes() for x in traced.consts)
    ).hexdigest()


def watch(subject: str, trial: Trial) -> None:
    fingerprint = _fingerprint(subject, trial)
    if subject in _watched and _watched[subject][1] != fingerprint:
        jax.clear_caches()  # the user's own jitted functions hold the old values too
    _watched[subject] = trial, fingerprint


def fingerprints() -> dict[str, str]:
    return {subject: known for subject, (_, known) in _watched.items()}


def refuse_changed() -> None:
    for subject, (trial, known) in _watched.items():
        if _fingerprint(subject, trial) != known:
            raise InputError(
                f"{subject}: a value that it reads from outside has changed since it was "
                "registered. Register it again."
            )
