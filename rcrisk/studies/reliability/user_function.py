"""A limit state that the user has written in Python: checking it, and the shares of its modes.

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
from rcrisk.base.user_functions import HOW_TO_TRACE, UNTRACEABLE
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
    """The variables as the user's function gets them. A wrong name raises a helpful error."""

    def __missing__(self, name: object) -> Any:
        raise InputError(f"limit_state: there is no variable {name!r}. {suggest(name, self)}")


# A function that the user has wrapped in `jax.jit` must be able to take it as an argument.
jax.tree_util.register_pytree_node(
    _Values,
    lambda values: (tuple(values.values()), tuple(values)),
    lambda names, leaves: _Values(zip(names, leaves, strict=True)),
)


def _margins_by_mode(returned: object) -> dict[str, Array]:
    """Return the margins in what the user's function returned, or refuse it.

    The modes of a mapping are named by its keys, and those of a list or an array "0", "1", ...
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
    """Return the margins of some samples, with a column for each mode.

    Raises InputError for a function that JAX cannot trace, or that flags failure with 0 and 1.
    """
    u = np.random.default_rng(0).standard_normal((_TRIAL_SAMPLES, len(variables.names)))
    try:
        margins = Surface(all_modes, variables, mapper).values(u)
    except UNTRACEABLE as error:
        advice = "For several ways to fail, return a list of margins."
        raise InputError(f"limit_state: {HOW_TO_TRACE} {advice}") from error
    is_flag = np.isin(margins, (0, 1)).all(0) & (margins == 0).any(0)
    if is_flag.any():
        raise InputError(
            f"limit_state: it returns only 0 or 1, and 0 would mean failure. {_RETURN_A_MARGIN}"
        )
    return margins


def _scale_of(margins: np.ndarray) -> float:
    """Return the unit in which a mode is compared with the others: the scatter of its margins.

    A margin with no scatter is measured by its size, and one with neither by 1.
    """
    known = margins[np.isfinite(margins)]
    if not len(known):
        return 1.0
    return np.std(known) or np.abs(known).max() or 1.0


def user_limit_state(
    function: Callable, variables: Variables, constants: dict[str, float], mapper: Mapper
) -> LimitStateFunction:
    """Return the user's function as a margin, or as a series system if it has several modes.

    It is traced afresh on each call, since the values that it closes over may have changed.
    """
    mode_names: list[str] = []  # filled in when the function is first traced

    def all_margins(values: Mapping[str, object]) -> Array:
        by_mode = _margins_by_mode(function(_Values(values)))
        mode_names[:] = by_mode
        return jnp.stack(list(by_mode.values()))

    def one_margin(values: Mapping[str, object], mode: Array) -> Array:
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
    """Return samples that fail, or None if the method kept none.

    Where failure is likelier than not, the method has aimed at survival, so plain ones are drawn.
    """
    if estimate.failures and estimate.probability and estimate.probability > 0.5:
        u = np.random.default_rng(seed).standard_normal((_SHARE_SAMPLES, surface.size))
        u = u[surface.values(u) <= 0]
        return Weighted(u=u, weights=np.ones(len(u)))
    return estimate.failures


def _share_by_form(of_mode: float | None, of_system: float | None) -> float | None:
    """Return a mode's share from FORM's probabilities, or None if it has no design point."""
    if not of_mode:
        return of_mode
    assert of_system is not None  # the mode's design points are among the system's
    return min(of_mode / of_system, 1)


def mode_shares(surface: Surface, answer: Answer, seed: int) -> list[ModeShare]:
    """Return the share of the failures in which each mode fails. Modes can fail together."""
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
