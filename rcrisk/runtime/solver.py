"""The section solver, compiled once for each kind of section and shared by every study."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from rcrisk.arrays import stored
from rcrisk.runtime.devices import Machine
from rcrisk.sections.build import completed
from rcrisk.sections.capacity import NOT_CONVERGED, OK, Capacity, Points, report, search
from rcrisk.sections.model import SectionModel, padded
from rcrisk.sections.path import Outcome

Columns = Mapping[str, Any]
Solved = tuple[Capacity, Outcome]
_GRADIENT_BATCH = 64
# For float32: M_p over the axial load times the height, and its curvature times the height.
_LEAST_ECCENTRICITY, _LEAST_TURN = 0.02, 5e-4


@cache
def solving_program(machine: Machine) -> Callable:
    """(models, values, wanted) to (Capacity, Outcome). Every leaf has a row for each sample.

    The rows of samples that are not wanted mean nothing.
    """
    size, chunks = machine.chunk, machine.chunks

    def at_once(
        models: SectionModel, values: Columns, wanted: Array, stragglers: Array | int = 0
    ) -> Solved:
        outcome = search(models, values, wanted, stragglers)
        return jax.vmap(report)(models, values, outcome), outcome

    def in_chunks(models: SectionModel, values: Columns, asked: Array) -> Solved:
        """A chunk's samples all wait for its slowest. So each chunk leaves its last few behind,
        and one more chunk gathers those and starts them again."""

        def one_chunk(left: Array, index: Array) -> tuple[Array, tuple[Solved, Array]]:
            last, start = index == chunks, index * size
            places = lax.cond(
                last,
                lambda: jnp.flatnonzero(left, size=size, fill_value=len(left)).astype(jnp.int32),
                lambda: start + every[:size],
            )

            def taken(leaf: Array) -> Array:
                return leaf.at[places].get(mode="clip")

            wanted = taken(asked) & (places < len(left))
            stragglers = jnp.where(last, 0, size // chunks)

            def solve() -> Solved:
                own_models, own_values = jax.tree.map(taken, (models, values))
                return at_once(own_models, own_values, wanted, stragglers)

            solved = stored(wanted, solve)
            return lax.dynamic_update_slice(left, solved[1].unfinished, (start,)), (solved, places)

        nobody = jnp.zeros(size * chunks, bool)
        every = jnp.arange(size * (chunks + 1), dtype=jnp.int32)
        solved, places = lax.scan(one_chunk, nobody, every[: chunks + 1])[1]
        source = every[:-size].at[places[-1]].set(every[-size:], mode="drop")
        return jax.tree.map(
            lambda leaf: leaf.ravel().at[source].get(mode="promise_in_bounds"), solved
        )

    return machine.spread(in_chunks if chunks > 1 else at_once, name="solve")


@cache
def derivative_program(machine: Machine, output: str = "M_p", order: int = 1) -> Callable:
    """An output's gradient or Hessian by all the variables, in the order of their sorted names.

    Forward mode, which compiles several times faster than reverse mode.
    """

    def one(model: SectionModel, values: Columns, outcome: Outcome) -> Array:
        names = sorted(values)

        def function(vector: Array) -> Array:
            return getattr(Points(model, dict(zip(names, vector, strict=True)), outcome), output)

        derivative: Callable = function
        for _ in range(order):
            derivative = jax.jacfwd(derivative)
        return derivative(jnp.stack([values[name] for name in names]))

    return machine.compile(jax.vmap(one), name=f"derivative {order} of {output}", brief=True)


def rows(tree: Any, index: Any) -> Any:
    return jax.tree.map(lambda leaf: leaf[index], tree)


def stacked(trees: Sequence[Any]) -> Any:
    return jax.tree.map(lambda *leaves: np.stack(leaves), *trees)


def joined(trees: Sequence[Any]) -> Any:
    return jax.tree.map(lambda *leaves: np.concatenate(leaves), *trees)


def repeated(tree: Any, count: int) -> Any:
    return jax.tree.map(lambda leaf: np.broadcast_to(leaf, (count, *np.shape(leaf))), tree)


def _placed(places: np.ndarray, size: int, leaf: np.ndarray) -> np.ndarray:
    """`leaf`'s rows at `places` among `size`. The others are zero, which no section can be."""
    whole = np.zeros((size, *leaf.shape[1:]), leaf.dtype)
    whole[places] = leaf
    return whole


def _in_batches(run: Callable, arguments: Any, size: int, devices: int = 1) -> Any:
    """Call `run(arguments, wanted)` on batches of one size, each dealt evenly to the devices."""
    count, parts = len(jax.tree.leaves(arguments)[0]), []
    for start in range(0, count, size):
        taken = min(count - start, size)
        each = -(-taken // devices)
        places = np.arange(taken) // each * (size // devices) + np.arange(taken) % each
        own = (rows(arguments, slice(start, start + taken)), np.ones(taken, bool))
        parts.append(rows(run(*jax.tree.map(partial(_placed, places, size), own)), places))
    return joined(parts)


def solve_batch(machine: Machine, models: SectionModel, values: Columns) -> Solved:
    """Host arrays in and out, with a row for each sample in every leaf."""

    def solve_on(machine: Machine) -> Any:
        def run(arguments: tuple, wanted: np.ndarray) -> Any:
            return jax.device_get(solving_program(machine)(*machine.put((*arguments, wanted))))

        arguments = machine.cast((models, completed(models, values)))
        return _in_batches(run, arguments, machine.batch, len(machine.devices))

    with jax.enable_x64(True):
        return machine.shrinking(solve_on)


def solve_samples(machine: Machine, model: SectionModel, values: Columns) -> Solved:
    """One section, with a column of values for each variable that differs from nominal."""
    count = max(map(len, values.values()), default=1)
    return solve_batch(machine, repeated(padded(model), count), values)


def _grouped(models: Sequence[SectionModel], key: Callable) -> list[list[int]]:
    groups = defaultdict(list)
    for index, model in enumerate(models):
        groups[key(model)].append(index)
    return list(groups.values())


def like_models(models: Sequence[SectionModel]) -> list[SectionModel]:
    """The models padded so that all those of one shape and law share a compiled program."""
    result = list(models)
    for indices in _grouped(models, jax.tree.structure):
        most = max(len(models[index].layers.depth) for index in indices)
        for index in indices:
            result[index] = padded(models[index], most)
    return result


def like_groups(models: Sequence[SectionModel]) -> list[tuple[list[int], SectionModel]]:
    """For each shape and law: the positions of its models, and them as one batch."""
    models = like_models(models)
    return [
        (group, stacked([models[i] for i in group]))
        for group in _grouped(models, jax.tree.structure)
    ]


def needs_float64(machine: Machine, model: SectionModel, got: Capacity) -> Any:
    """Whether float32's rounding of the axial forces would show in the nominal M_p."""
    height = 1e-3 * model.nominal["diameter" if model.shape == "circle" else "height"]
    small = np.abs(got.M_p) < _LEAST_ECCENTRICITY * np.abs(model.nominal["axial"]) * height
    flat = got.curvature_peak * height < _LEAST_TURN
    coarse = (got.status == NOT_CONVERGED) | ((got.status == OK) & (small | flat))
    return coarse & (machine.precision == "float32")


def solve_nominals(machine: Machine, models: SectionModel) -> Capacity:
    """A batch of like sections. Those too fine for float32 are solved again in float64."""
    got = solve_batch(machine, models, {})[0]
    if len(again := np.flatnonzero(needs_float64(machine, models, got))):
        finer = solve_batch(replace(machine, precision="float64"), rows(models, again), {})[0]
        for field, values in zip(got, finer, strict=True):
            field[again] = values
    return got


def solve_models(machine: Machine, models: Sequence[SectionModel]) -> Capacity:
    """The nominal capacities of any mix of sections."""
    groups = like_groups(models)
    solved = joined([solve_nominals(machine, batch) for _, batch in groups])
    return rows(solved, np.argsort(np.concatenate([indices for indices, _ in groups])))


def capacity_derivatives(
    machine: Machine, model: SectionModel, values: Columns, output: str = "M_p", order: int = 1
) -> np.ndarray:
    """For each sample, by `values` in their order. Unless it is among them, f_su moves with f_y."""
    outcome = solve_samples(machine, model, values)[1]
    models = repeated(padded(model), len(outcome.converged))
    arguments = machine.cast((models, completed(models, values), outcome))
    program = derivative_program(machine, output, order)
    with jax.enable_x64(True), jax.default_device(machine.devices[0]):
        size = _GRADIENT_BATCH if order == 1 else 1
        result = _in_batches(lambda batch, _: jax.device_get(program(*batch)), arguments, size)
    names = sorted(model.nominal)
    chain = np.array([[float(name == given) for given in values] for name in names])
    if "f_su" not in values:
        chain[names.index("f_su")] = (
            chain[names.index("f_y")] * model.nominal["f_su"] / model.nominal["f_y"]
        )
    for _ in range(order):
        result = np.tensordot(result, chain, (1, 0))
    return result
