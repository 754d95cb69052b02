"""Testing the functions that a user registers, and detecting when their behaviour changes.

JAX traces a function once, and the compiled program keeps the numbers that the function read from
outside itself at that time, such as a global variable. So each function is traced again before a
study, and one that has changed is refused. The comparison uses a *fingerprint*: a hash of the
traced operations and their constants.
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
TRACING_ERRORS = (
    jax.errors.TracerArrayConversionError,
    jax.errors.TracerIntegerConversionError,
    jax.errors.ConcretizationTypeError,
    jax.errors.NonConcreteBooleanIndexError,
)
HOW_TO_TRACE = (
    "JAX cannot trace this function. Use jax.numpy in place of numpy and math, jnp.minimum and "
    "jnp.maximum in place of min and max, and jnp.where in place of if."
)
# A trial is a test call of the user's functions. It passes its one argument as all their inputs.
Trial = Callable[[Array], object]


class _Watched(NamedTuple):
    """A user's law or limit state: a test call of it, and the hash of its trace when registered."""

    trial: Trial
    fingerprint: str


# The registered laws and limit states, by subject: the name that error messages give to each.
_watched: dict[str, _Watched] = {}


class Named(SimpleNamespace):
    """The named values that are passed to a user's function, which reads them as attributes."""

    def __getattr__(self, name: str) -> Real:
        """Raise InputError for a name that does not exist, and suggest the nearest valid name."""
        if name.startswith("_"):  # Python and JAX look for such names, and expect this error
            raise AttributeError(name)
        raise InputError(f"there is no '{name}' to read. {suggest(name, vars(self))}")


def numbers(returned: object, like: Array, what: str) -> Array:
    """Convert what a user's function `returned` to an array with the shape and dtype of `like`.

    The value must be one number, or a numeric array of that shape. Otherwise InputError is raised,
    saying that the function must return `what`.
    """
    if isinstance(returned, Array | np.ndarray | np.number | int | float):
        array = jnp.asarray(returned)
        is_float_or_integer = array.dtype.kind in "fi"
        if is_float_or_integer and array.shape in ((), like.shape):
            return jnp.broadcast_to(array, like.shape).astype(jnp.asarray(like).dtype)
    raise InputError(f"the function must return {what}.")


def _fingerprint(subject: str, trial: Trial) -> str:
    """Trace a test call of a user's functions, and return a hash of its operations and constants.

    Raises InputError, naming the law or limit state as `subject`, if `trial` fails or cannot be
    traced by JAX.
    """
    try:
        # Disabling jit, and tracing a new lambda each time, keeps JAX from reusing a cached trace.
        with jax.enable_x64(True), jax.disable_jit():
            traced = jax.make_jaxpr(lambda number: trial(number))(jax.ShapeDtypeStruct((), float))
    except TRACING_ERRORS as error:
        raise InputError(f"{subject}: {HOW_TO_TRACE}") from error
    except InputError as error:
        raise InputError(f"{subject}: {error}") from None
    except Exception as error:
        raise InputError(
            f"{subject}: a trial call raised {error!r}. Correct the function."
        ) from error
    digest = hashlib.sha256(traced.pretty_print(custom_pp_eqn_rules=False).encode())
    for constant in traced.consts:
        digest.update(np.asarray(constant).tobytes())
    return digest.hexdigest()


def watch(subject: str, trial: Trial) -> None:
    """Test a user's functions at registration, and record a hash of what they compute.

    `subject` names the law or limit state in messages, and `trial` makes a test call of its
    functions. Raises InputError if that call fails. `refuse_changed` checks the hash later.
    """
    fingerprint = _fingerprint(subject, trial)
    if subject in _watched and _watched[subject].fingerprint != fingerprint:
        jax.clear_caches()  # functions that the user has jitted cache the old values too
    _watched[subject] = _Watched(trial=trial, fingerprint=fingerprint)


def fingerprints() -> dict[str, str]:
    """Return the hash of each user's law or limit state at registration, by its name in messages.

    The hash covers the traced operations of the user's functions, and the constants that they read.
    """
    return {subject: watched.fingerprint for subject, watched in _watched.items()}


def refuse_changed() -> None:
    """Raise InputError if a user's function computes something else than when it was registered.

    That happens when the function reads an outside value, such as a global, that has since changed.
    """
    for subject, watched in _watched.items():
        if _fingerprint(subject, watched.trial) != watched.fingerprint:
            raise InputError(
                f"{subject}: the function reads an outside value, such as a global, that has "
                "changed since it was registered. Register it again."
            )
