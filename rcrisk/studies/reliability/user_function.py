"""Checking and wrapping a user's Python limit state, and sharing its failures among its modes.

A mode is one way to fail. A function that returns several margins has a mode for each, and fails
when any of them does.
"""

from collections.abc import Callable, Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from rcrisk.base.errors import InputError, suggest
from rcrisk.base.user_functions import HOW_TO_TRACE, TRACING_ERRORS
from rcrisk.probability.form import form
from rcrisk.probability.nataf import Variables
from rcrisk.probability.surface import (
    Estimate,
    Function,
    LimitStateFunction,
    Mapper,
    SeriesSystem,
    Surface,
    Weighted,
)
from rcrisk.studies.reliability.methods import Answer
from rcrisk.studies.reliability.summary import ModeShare

MAX_MODES = 200
_TRIAL_SAMPLES = 4096  # on which a function is tried before it is used
_SHARE_SAMPLES = 5 * _TRIAL_SAMPLES  # for the modes' shares, where failure is common
_RETURN_A_MARGIN = "Return a margin that is at or below 0 on failure, such as resistance - load."


class _Values(dict):
    """The dict of variables that a user's function receives. An unknown name raises InputError."""

    def __missing__(self, name: object) -> Any:
        raise InputError(f"limit_state: there is no variable {name!r}. {suggest(name, self)}")


# Register `_Values` with JAX, so that it can be passed to a function wrapped in `jax.jit`.
jax.tree_util.register_pytree_node(
    _Values,
    lambda values: (tuple(values.values()), tuple(values)),
    lambda names, leaves: _Values(zip(names, leaves, strict=True)),
)


def _margins_by_mode(returned: object) -> dict[str, Array]:
    """Return the value that a user's function `returned` as a dict from mode name to margin.

    The modes of a mapping are named by its keys, and those of a number, a list or an array "0",
    "1", ... Raises InputError if the value is not from 1 to MAX_MODES real numbers.
    """
    if returned is None or isinstance(returned, str):
        raise InputError(f"limit_state: it returned {returned!r}. {_RETURN_A_MARGIN}")
    names = []
    if isinstance(returned, Mapping):
        names = [str(key) for key in returned]
        parts = list(returned.values())
    elif isinstance(returned, list | tuple):
        parts = list(returned)
    else:
        parts = [returned]
    arrays = [jnp.ravel(jnp.asarray(part)) for part in parts]
    if any(array.dtype.kind in "bc" for array in arrays):
        raise InputError(
            f"limit_state: it returned True or False, or a complex number. {_RETURN_A_MARGIN}"
        )
    count = sum(map(len, arrays))
    if not 0 < count <= MAX_MODES or (names and count != len(names)):
        raise InputError(
            f"limit_state: it returned {count} numbers. Return one margin, or a list or mapping "
            f"with one for each of up to {MAX_MODES} modes."
        )
    if not names:
        names = [str(index) for index in range(count)]
    return dict(zip(names, jnp.concatenate(arrays), strict=True))


def _trial_margins(all_modes: Function, variables: Variables, mapper: Mapper) -> np.ndarray:
    """Try a user's function on random samples, and return its margins with a column for each mode.

    Raises InputError for a function that JAX cannot trace, or that returns a flag of 0 or 1 in
    place of a margin.
    """
    u = np.random.default_rng(0).standard_normal((_TRIAL_SAMPLES, len(variables.names)))
    try:
        margins = Surface(all_modes, variables, mapper).values(u)
    except TRACING_ERRORS as error:
        advice = "For several ways to fail, return a list of margins."
        raise InputError(f"limit_state: {HOW_TO_TRACE} {advice}") from error
    is_flag = np.isin(margins, (0, 1)).all(0) & (margins == 0).any(0)
    if is_flag.any():
        raise InputError(
            f"limit_state: it returns only 0 or 1, and 0 would mean failure. {_RETURN_A_MARGIN}"
        )
    return margins


def _scale_of(margins: np.ndarray) -> float:
    """Return the scale that makes one mode's margin comparable with those of other modes.

    The scale is the standard deviation of the trial `margins`. If that is 0, it is their largest
    magnitude, and failing that 1.
    """
    known = margins[np.isfinite(margins)]
    if not len(known):
        return 1.0
    return np.std(known) or np.abs(known).max() or 1.0


def user_limit_state(
    function: Callable, variables: Variables, constants: dict[str, float], mapper: Mapper
) -> LimitStateFunction:
    """Return the user's `function` wrapped as a margin, or as a series system of several modes.

    `constants` are its inputs that have no scatter. The function is traced by JAX again at each
    call of this one, since the values that it closes over may have changed. Raises InputError if it
    does not return usable margins.
    """
    mode_names: list[str] = []  # filled in when the function is first traced

    def all_margins(values: Mapping[str, object]) -> Array:
        """Return one sample's margins as a vector, with an entry for each mode."""
        by_mode = _margins_by_mode(function(_Values(values)))
        mode_names[:] = by_mode
        return jnp.stack(list(by_mode.values()))

    def one_margin(values: Mapping[str, object], mode: Array) -> Array:
        """Return one sample's margin in the mode whose index is `mode`."""
        return all_margins(values)[mode]

    all_modes = Function(all_margins, variables.names, constants=constants)
    trial = _trial_margins(all_modes, variables, mapper)
    modes = {}
    for index, name in enumerate(mode_names):
        modes[name] = Function(one_margin, variables.names, (index,), constants)
    if len(modes) == 1:
        return modes[mode_names[0]]
    units = np.array([_scale_of(margins) for margins in trial.T])
    return SeriesSystem(margins=all_modes, modes=modes, units=units)


def _failed_samples(surface: Surface, estimate: Estimate, seed: int) -> Weighted | None:
    """Return weighted failing samples for finding the modes' shares, or None if there are none.

    They are normally those that the sampling method stored in `estimate`. Where failure is likelier
    than survival, the method has sampled around survival instead, so crude Monte Carlo samples are
    drawn.
    """
    if estimate.failures and estimate.probability and estimate.probability > 0.5:
        u = np.random.default_rng(seed).standard_normal((_SHARE_SAMPLES, surface.size))
        u = u[surface.values(u) <= 0]
        return Weighted(u=u, weights=np.ones(len(u)))
    return estimate.failures


def _share_by_form(of_mode: float | None, of_system: float | None) -> float | None:
    """Return a mode's share of the failures by FORM: min(`of_mode` / `of_system`, 1).

    The arguments are FORM's probabilities of failure of the mode and of the whole system. Returns
    None if the mode has no design point.
    """
    if not of_mode:
        return of_mode
    assert of_system is not None  # the mode's design points are among the system's
    return min(of_mode / of_system, 1)


def mode_shares(surface: Surface, answer: Answer, seed: int) -> list[ModeShare]:
    """Return, for each mode of a series system, the fraction of all failures in which it fails.

    The fractions come from failing samples if there are any, and otherwise from FORM. Modes can
    fail together, so the fractions may add up to more than 1.
    """
    system = surface.state
    assert isinstance(system, SeriesSystem)
    failures = _failed_samples(surface, answer.estimate, seed)
    by_form = {}
    for mode in system.modes:
        by_form[mode] = form([point for point in answer.points if point.mode == mode])

    if failures and len(failures.u):
        has_failed = system.margins.values(surface.physical(failures.u)) <= 0
        shares = list(failures.weights @ has_failed / failures.weights.sum())
    else:
        of_system = form(answer.points).probability
        shares = [_share_by_form(by_form[mode].probability, of_system) for mode in system.modes]

    records = []
    for mode, share in zip(system.modes, shares, strict=True):
        probability = None
        if share is not None and answer.estimate.probability is not None:
            probability = share * answer.estimate.probability
        records.append(
            ModeShare(mode=mode, share=share, probability=probability, form_beta=by_form[mode].beta)
        )
    return records
