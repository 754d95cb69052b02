"""The logarithm of what a law predicts for every observation, and its slopes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.tree_util import register_dataclass

from rcrisk.calibration.specimen import Specimen
from rcrisk.mechanics.at_curvature import moment_at_curvature
from rcrisk.mechanics.build import build
from rcrisk.mechanics.capacity import search
from rcrisk.mechanics.drift import PUBLISHED as HINGE
from rcrisk.mechanics.drift import Cantilever
from rcrisk.mechanics.model import SectionModel, Values
from rcrisk.members.hinge_section import HingeSection, cantilever_of, drift_coefficients
from rcrisk.runtime.machine import Machine
from rcrisk.runtime.xla_programs import EVERYWHERE
from rcrisk.solving.batches import like_groups, stacked

CURVATURES = ("curvature_ultimate", "curvature_usable")
KINDS = ("M_p", "moment_curve", *CURVATURES, "drift", "f_cc", "eps_cc", "stress_curve")
# The model factor multiplies these.
MOMENTS = ("M_p", "moment_curve")
CURVES = ("moment_curve", "stress_curve")


@register_dataclass
@dataclass(frozen=True)
class Batch:
    """Observations of one kind on like sections."""

    positions: np.ndarray
    models: SectionModel
    at: np.ndarray | Cantilever
    kind: str = field(metadata={"static": True})
    names: tuple[str, ...] = field(metadata={"static": True})


@cache
def _predictor(kind: str, names: tuple[str, ...]) -> Callable:
    """One observation's log prediction, and its slopes by the log coefficients."""
    # Only a drift knows the coefficients of the hinge.
    felt = np.eye(len(names))[[kind == "drift" or name not in HINGE for name in names]]

    def split(logs: Array) -> tuple[Values, Values]:
        both = dict(zip(names, jnp.exp(logs), strict=True))
        law = {name: value for name, value in both.items() if name not in HINGE}
        hinge = {name: value for name, value in both.items() if name in HINGE}
        return {"model_factor": jnp.ones((), logs.dtype), **law}, hinge

    def predicted(logs: Array, model: SectionModel, at: Any) -> tuple[Array, Array]:
        follows_path = kind in ("M_p", *CURVATURES, "drift")
        outcome = search(model, split(logs)[0]) if follows_path else None

        def logarithm(logs: Array) -> tuple[Array, Array]:
            """Twice: first safe to differentiate, and then NaN where there is no prediction."""
            values, hinge = split(logs)
            own = at._replace(coefficients=at.coefficients | hinge) if kind == "drift" else at
            value = _measurable(kind, model, values, own, outcome)
            log = jnp.log(jnp.where(value > 0, value, 1.0))
            return log, jnp.where(value > 0, log, jnp.nan)

        def along(direction: Array) -> tuple[Array, Array]:
            _, slope, log = jax.jvp(logarithm, (logs,), (direction,), has_aux=True)
            return log, slope

        if not len(felt):
            return logarithm(logs)[1], jnp.zeros_like(logs)
        log, slopes = lax.map(along, felt)
        return log[0], (slopes[:, None] * felt).sum(0)

    return predicted


def _measurable(kind: str, model: SectionModel, values: Values, at: Any, outcome: Any) -> Array:
    if outcome is not None:
        response = model.method.response(model, values, outcome)
        return at.drift(response) if kind == "drift" else getattr(response, kind)
    section = build(model, values).section
    core = section.core
    if kind == "moment_curve":
        return moment_at_curvature(section, at / 1e3) / 1e6
    if kind == "stress_curve":
        return core.stress(at)
    return core.peak_stress if kind == "f_cc" else core.peak_strain


def predict(machine: Machine, batches: Sequence[Batch], logs: Array) -> tuple[Array, Array]:
    """`logs` has each observation's log coefficients. A prediction that does not exist is NaN."""
    log, jacobian = jnp.zeros(len(logs)), jnp.zeros_like(logs)
    for batch in batches:
        columns = logs[batch.positions], batch.models, batch.at
        own, slopes = machine.traced_call(_predictor(batch.kind, batch.names), (), columns)
        log, jacobian = log.at[batch.positions].set(own), jacobian.at[batch.positions].set(slopes)
    return log, jacobian


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def shared_predictions(machine: Machine, batches: Sequence[Batch], logs: Array) -> Array:
    """For one set of log coefficients. Its derivative costs one forward pass for each of them."""
    return predict(machine, batches, _for_all(batches, logs))[0]


def _for_all(batches: Sequence[Batch], logs: Array) -> Array:
    return jnp.broadcast_to(logs, (sum(len(batch.positions) for batch in batches), len(logs)))


@shared_predictions.defjvp
def _shared_jvp(machine: Machine, primals: tuple, tangents: tuple) -> tuple[Array, Array]:
    log, jacobian = predict(machine, primals[0], _for_all(*primals))
    return log, jacobian @ tangents[1]


@dataclass(frozen=True)
class Observations:
    """One entry for each observation. `kind`, `test` and `programme` are indices."""

    batches: list[Batch]
    kinds: tuple[str, ...]
    kind: np.ndarray
    test: np.ndarray
    programme: np.ndarray
    log_measured: np.ndarray
    at_least: np.ndarray  # whether that is only a lower bound
    published: np.ndarray  # log coefficients, which can depend on a test's strength


def gather(specimens: Sequence[Specimen], names: tuple[str, ...]) -> Observations:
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
    measured, at_least = np.array([observation[2:] for _, observation in entries]).T
    members = [specimens[index].member for index in test]
    at = [
        cantilever_of(member, HingeSection.of(member)) if own.kind == "drift" else own.at
        for member, (_, own) in zip(members, entries, strict=True)
    ]
    models, batches = [member.model for member in members], []
    for code, name in enumerate(kinds):
        chosen = np.flatnonzero(kind == code)
        batches += [
            Batch(chosen[group], batch, stacked([at[i] for i in chosen[group]]), name, names)
            for group, batch in like_groups([models[i] for i in chosen])
        ]
    programmes = np.unique([specimen.programme for specimen in specimens], return_inverse=True)[1]
    known = (drift_coefficients(own.settings.concrete) | own.model.nominal for own in members)
    published = np.log([[max(own.get(name, 1.0), 1e-12) for name in names] for own in known])
    found = np.log(measured), at_least > 0, published
    return Observations(batches, kinds, kind, test, programmes[test], *found)


def predictor(machine: Machine, data: Observations) -> Callable:
    """`predict` for these observations, compiled. It takes and gives arrays on the host."""

    @cache
    def compiled_for(able: Machine) -> Callable:
        for batch in data.batches:
            columns = data.published[batch.positions], batch.models, batch.at
            able.vouch_for(_predictor(batch.kind, batch.names), (), columns)
        program = able.spread(partial(predict, able), EVERYWHERE)
        return partial(program, able.put(data.batches, EVERYWHERE))

    def predicted(logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return machine.recovering(lambda able: jax.device_get(compiled_for(able.first(1))(logs)))

    return predicted
