"""The section solver, compiled once for each kind of section and shared by every study."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial

import jax
import numpy as np
from jax import Array

from rcrisk.base.arrays import T
from rcrisk.mechanics.build import completed
from rcrisk.mechanics.capacity import NOT_CONVERGED, OK, Capacity, solve
from rcrisk.mechanics.model import SectionModel, kind_of, padded
from rcrisk.mechanics.monotonic.path import KeyPoints
from rcrisk.runtime.machine import Machine

Columns = Mapping[str, np.ndarray | Array]
Solved = tuple[Capacity, KeyPoints]
# For float32: M_p over the axial load times the height, and its curvature times the height.
_LEAST_ECCENTRICITY, _LEAST_TURN = 0.02, 5e-4


@cache
def directional_derivative(output: str) -> Callable:
    """Of an output, along each of the directions in turn.

    A gradient is one such sample for each variable. That compiles several times faster than
    reverse mode, and few gradients are needed.
    """

    def along(function: Callable, direction: Columns, values: Columns) -> Array:
        return jax.jvp(function, (values,), (direction,))[1]

    def derivative(
        model: SectionModel, values: Columns, outcome: KeyPoints, *directions: Columns
    ) -> Array:
        def function(values: Columns) -> Array:
            return getattr(model.method.response(model, values, outcome), output)

        for direction in directions:
            function = partial(along, function, direction)
        return function(values)

    return derivative


def rows(tree: T, index: int | slice | np.ndarray | Array) -> T:
    return jax.tree.map(lambda leaf: leaf[index], tree)


def stacked(trees: Sequence[T]) -> T:
    return jax.tree.map(lambda *leaves: np.stack(leaves), *trees)


def joined(trees: Sequence[T]) -> T:
    if len(trees) == 1:
        return trees[0]
    return jax.tree.map(lambda *leaves: np.concatenate(leaves), *trees)


def repeated(tree: T, count: int) -> T:
    return jax.tree.map(lambda leaf: np.broadcast_to(leaf, (count, *np.shape(leaf))), tree)


def solve_batch(machine: Machine, models: SectionModel, values: Columns) -> Solved:
    """Host arrays in and out, with a row for each sample in every leaf."""
    wanted = np.ones(len(models.layers.depth), bool)
    return machine.map(solve, (), machine.cast((models, completed(models, values), wanted)))


def solve_samples(machine: Machine, model: SectionModel, values: Columns) -> Solved:
    """One section, with a column of values for each variable that differs from nominal."""
    count = max(map(len, values.values()), default=1)
    return solve_batch(machine, repeated(padded(model), count), values)


def further_output(
    machine: Machine, model: SectionModel, values: Columns, output: str, outcome: KeyPoints
) -> np.ndarray:
    """One that Capacity does not hold, for samples that have been solved."""
    model = padded(model)
    points = completed(repeated(model, len(outcome.converged)), values), outcome
    return machine.map(directional_derivative(output), *machine.cast(((model,), points)))


def _grouped(models: Sequence[SectionModel], key: Callable) -> list[list[int]]:
    groups = defaultdict(list)
    for index, model in enumerate(models):
        groups[key(model)].append(index)
    return list(groups.values())


def like_models(models: Sequence[SectionModel]) -> list[SectionModel]:
    """The models padded so that all those of one shape and law share a compiled program."""
    result = list(models)
    for indices in _grouped(models, kind_of):
        most = max(len(models[index].layers.depth) for index in indices)
        for index in indices:
            result[index] = padded(models[index], most)
    return result


def like_groups(models: Sequence[SectionModel]) -> list[tuple[list[int], SectionModel]]:
    """For each shape and law: the positions of its models, and them as one batch."""
    models = like_models(models)
    return [(group, stacked([models[i] for i in group])) for group in _grouped(models, kind_of)]


def needs_float64(machine: Machine, model: SectionModel, got: Capacity) -> Array:
    """Whether float32's rounding of the axial forces would show in the nominal M_p."""
    height = 1e-3 * model.outline[0].bottom
    small = np.abs(got.M_p) < _LEAST_ECCENTRICITY * np.abs(model.nominal["axial"]) * height
    flat = got.curvature_peak * height < _LEAST_TURN
    coarse = (got.status == NOT_CONVERGED) | ((got.status == OK) & (small | flat))
    return coarse & (machine.precision == "float32")


def solve_nominals(machine: Machine, models: SectionModel) -> Capacity:
    """A batch of like sections. Those too fine for float32 are solved again in float64."""
    got = solve_batch(machine, models, {})[0]
    if len(again := np.flatnonzero(needs_float64(machine, models, got))):
        finer = solve_batch(machine.in_precision("float64"), rows(models, again), {})[0]
        for field, values in zip(got, finer, strict=True):
            field[again] = values
    return got


def solve_models(machine: Machine, models: Sequence[SectionModel]) -> Capacity:
    """The nominal capacities of any mix of sections."""
    groups = like_groups(models)
    solved = joined([solve_nominals(machine, batch) for _, batch in groups])
    return rows(solved, np.argsort(np.concatenate([indices for indices, _ in groups])))


def capacity_derivatives(
    machine: Machine,
    model: SectionModel,
    values: Columns,
    output: str = "M_p",
    order: int = 1,
    outcome: KeyPoints | None = None,
) -> np.ndarray:
    """For each sample, by `values` in their order. Unless it is among them, f_su moves with f_y.

    `outcome` spares the search, if the samples have been solved.
    """
    model, outcome = padded(model), outcome or solve_samples(machine, model, values)[1]
    count, units = len(outcome.converged), dict(zip(values, np.eye(len(values)), strict=True))
    moves = {name: units.get(name, np.zeros(len(values))) for name in model.nominal}
    if "f_su" not in values:
        moves["f_su"] = moves["f_y"] * model.nominal["f_su"] / model.nominal["f_y"]
    # Each set of variables once, whatever their order.
    sets, places = np.unique(
        np.sort(list(np.ndindex((len(values),) * order))), axis=0, return_inverse=True
    )
    points = rows(
        (completed(repeated(model, count), values), outcome), np.arange(count).repeat(len(sets))
    )
    directions = [rows(moves, np.tile(column, count)) for column in sets.T]
    arguments = machine.cast(((model,), (*points, *directions)))
    found = machine.map(directional_derivative(output), *arguments).reshape(count, len(sets))
    return found[:, places.ravel()].reshape(count, *[len(values)] * order).astype(float)
