"""A limit state that the user has written in Python: checking it, and the shares of its modes."""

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
_TRIAL_SAMPLES = 4096
_MARGIN = "Return a margin that is at or below 0 on failure, such as resistance - load."


class _Values(dict):
    def __missing__(self, name: object) -> Any:
        raise InputError(f"limit_state: there is no variable {name!r}. {suggest(name, self)}")


jax.tree_util.register_pytree_node(
    _Values,
    lambda values: (tuple(values.values()), tuple(values)),
    lambda names, leaves: _Values(zip(names, leaves, strict=True)),
)


def _margins(returned: object) -> dict[str, Array]:
    """By the name of each mode."""
    if returned is None or isinstance(returned, str):
        raise InputError(f"limit_state: it returned {returned!r}. {_MARGIN}")
    if isinstance(returned, Mapping):
        names, parts = list(map(str, returned)), list(returned.values())
    else:
        names, parts = [], list(returned) if isinstance(returned, list | tuple) else [returned]
    parts = [jnp.ravel(jnp.asarray(part)) for part in parts]
    if any(part.dtype.kind in "bc" for part in parts):
        raise InputError(f"limit_state: it returned True or False, or a complex number. {_MARGIN}")
    count = sum(map(len, parts))
    if not 0 < count <= MAX_MODES or (names and count != len(names)):
        raise InputError(
            f"limit_state: it returned {count} numbers. Return one margin, or a list or mapping "
            f"with one for each of up to {MAX_MODES} modes."
        )
    return dict(zip(names or map(str, range(count)), jnp.concatenate(parts), strict=True))


def own_state(
    function: Callable, variables: Variables, constants: dict[str, float], mapper: Mapper
) -> LimitStateFunction:
    """It is traced afresh, since the values that it closes over may have changed."""
    modes: list[str] = []

    def margins(values: Mapping[str, object]) -> Array:
        found = _margins(function(_Values(values)))
        modes[:] = found
        return jnp.stack(list(found.values()))

    def margin(values: Mapping[str, object], mode: Array) -> Array:
        return margins(values)[mode]

    every = Function(margins, variables.names, constants=constants)
    u = np.random.default_rng(0).standard_normal((_TRIAL_SAMPLES, len(variables.names)))
    try:
        trial = Surface(every, variables, mapper).values(u)
    except UNTRACEABLE as error:
        advice = "For several ways to fail, return a list of margins."
        raise InputError(f"limit_state: {HOW_TO_TRACE} {advice}") from error
    if (np.isin(trial, (0, 1)).all(0) & (trial == 0).any(0)).any():
        raise InputError(
            f"limit_state: it returns only 0 or 1, and 0 would mean failure. {_MARGIN}"
        )
    each = {
        name: Function(margin, variables.names, (index,), constants)
        for index, name in enumerate(modes)
    }
    if len(modes) == 1:
        return each[modes[0]]
    known = (column[np.isfinite(column)] for column in trial.T)
    units = [(np.std(own) or np.abs(own).max() if len(own) else 0) or 1.0 for own in known]
    return SeriesSystem(every, each, np.array(units))


def mode_shares(surface: Surface, found: Answer, seed: int) -> list[ModeShare]:
    """In what share of the failures each mode fails. Modes can fail together."""
    state = surface.state
    assert isinstance(state, SeriesSystem)
    whole, failures = found.estimate.probability, found.estimate.failures
    if failures and whole and whole > 0.5:
        u = np.random.default_rng(seed).standard_normal((5 * _TRIAL_SAMPLES, surface.size))
        u = u[surface.values(u) <= 0]
        failures = Weighted(u, np.ones(len(u)))
    planes = {mode: form([p for p in found.points if p.mode == mode]) for mode in state.modes}
    if failures and len(failures.u):
        failed = state.margins.values(surface.physical(failures.u)) <= 0
        shares = list(failures.weights @ failed / failures.weights.sum())
    else:
        first = form(found.points).probability
        shares = [own.probability and min(own.probability / first, 1) for own in planes.values()]  # type: ignore[operator]
    return [
        {
            "mode": mode,
            "share": share,
            "probability": None if share is None or whole is None else share * whole,
            "form_beta": plane.beta,
        }
        for (mode, plane), share in zip(planes.items(), shares, strict=True)
    ]
