"""The logarithm of what a law predicts for every observation, and its slopes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.tree_util import register_dataclass

from rcrisk.runtime.solver import like_groups
from rcrisk.sections.at_curvature import moment_at_curvature
from rcrisk.sections.build import build
from rcrisk.sections.capacity import Points, search
from rcrisk.sections.model import SectionModel
from rcrisk.tables.specimens import Specimen

KINDS = ("M_p", "moment_curve", "curvature_ultimate", "f_cc", "eps_cc", "stress_curve")
# The model factor multiplies these.
MOMENTS = ("M_p", "moment_curve")
CURVES = ("moment_curve", "stress_curve")


@register_dataclass
@dataclass(frozen=True)
class Batch:
    """Observations of one kind on like sections."""

    positions: Any
    models: SectionModel
    at: Any
    kind: str = field(metadata={"static": True})
    names: tuple[str, ...] = field(metadata={"static": True})


def _values(names: tuple[str, ...], logs: Array) -> dict[str, Array]:
    coefficients = {name: jnp.exp(logs[..., index]) for index, name in enumerate(names)}
    return {"model_factor": jnp.ones_like(logs[..., 0]), **coefficients}


def _log_predicted(
    kind: str, names: tuple[str, ...], logs: Array, model: SectionModel, at: Array, outcome: Any
) -> tuple[Array, Array]:
    """Twice: first safe to differentiate, and then NaN where there is no prediction."""
    section = build(model, values := _values(names, logs)).section
    core = section.zones[-1].curve
    if outcome is not None:
        value = getattr(Points(model, values, outcome), kind)
    elif kind == "moment_curve":
        value = moment_at_curvature(section, at / 1e3) / 1e6
    elif kind == "stress_curve":
        value = core.stress(at)
    else:
        value = core.peak_stress if kind == "f_cc" else core.peak_strain
    log = jnp.log(jnp.where(value > 0, value, 1.0))
    return log, jnp.where(value > 0, log, jnp.nan)


def predict(batches: Sequence[Batch], logs: Array, slopes: bool = True) -> tuple[Array, Array]:
    """`logs` has each observation's log coefficients. A prediction that does not exist is NaN."""
    log, jacobian = jnp.zeros(len(logs)), jnp.zeros_like(logs)
    for batch in batches:
        own, walks = logs[batch.positions], batch.kind in ("M_p", "curvature_ultimate")
        outcome = search(batch.models, _values(batch.names, own)) if walks else None
        one = partial(_log_predicted, batch.kind, batch.names)
        found = jax.vmap(jax.jacfwd(one, has_aux=True) if slopes else one)(
            own, batch.models, batch.at, outcome
        )
        log = log.at[batch.positions].set(found[1])
        jacobian = jacobian.at[batch.positions].set(found[0] if slopes else 0.0)
    return log, jacobian


@jax.custom_jvp
def shared_predictions(batches: Sequence[Batch], logs: Array) -> Array:
    """For one set of log coefficients. Its derivative costs one forward pass for each of them."""
    return predict(batches, _for_all(batches, logs), slopes=False)[0]


def _for_all(batches: Sequence[Batch], logs: Array) -> Array:
    return jnp.broadcast_to(logs, (sum(len(batch.positions) for batch in batches), len(logs)))


@shared_predictions.defjvp
def _shared_jvp(primals: tuple, tangents: tuple) -> tuple[Array, Array]:
    log, jacobian = predict(primals[0], _for_all(*primals))
    return log, jacobian @ tangents[1]


@dataclass(frozen=True)
class Data:
    """One entry for each observation. `kind`, `test` and `programme` are indices."""

    batches: list[Batch]
    kinds: tuple[str, ...]
    kind: np.ndarray
    test: np.ndarray
    programme: np.ndarray
    log_measured: np.ndarray
    published: np.ndarray  # log coefficients, which can depend on a test's strength


def gather(specimens: Sequence[Specimen], names: tuple[str, ...]) -> Data:
    entries = [
        (index, observation)
        for index, specimen in enumerate(specimens)
        for observation in specimen.observations
    ]
    kinds = tuple(
        kind for kind in KINDS if any(observation.kind == kind for _, observation in entries)
    )
    test, kind = np.array(
        [(index, kinds.index(observation.kind)) for index, observation in entries]
    ).T
    at, measured = np.array([observation[1:] for _, observation in entries]).T
    models, batches = [specimens[index].member.model for index in test], []
    for code, name in enumerate(kinds):
        chosen = np.flatnonzero(kind == code)
        batches += [
            Batch(chosen[group], batch, at[chosen[group]], name, names)
            for group, batch in like_groups([models[i] for i in chosen])
        ]
    programmes = np.unique([specimen.programme for specimen in specimens], return_inverse=True)[1]
    published = np.log(
        [[max(model.nominal.get(name, 1.0), 1e-12) for name in names] for model in models]
    )
    return Data(batches, kinds, kind, test, programmes[test], np.log(measured), published)
