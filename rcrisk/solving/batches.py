"""The section solver, compiled once for each kind of section and shared by every study.

A batch is a pytree that has a row for each sample in every leaf. Arrays go in and come out on the
host, whichever device does the work.
"""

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

# For each variable, its value in every sample.
Columns = Mapping[str, np.ndarray | Array]
Solved = tuple[Capacity, KeyPoints]
# float32 is too coarse if M_p is below this fraction of the axial load times the height.
_LEAST_ECCENTRICITY = 0.02
# It is also too coarse if the strain at M_p changes by less than this across the section.
_LEAST_STRAIN_ACROSS = 5e-4


@cache
def directional_derivative(output: str) -> Callable:
    """Return a kernel for a directional derivative of `output`, an attribute of Response.

    The kernel takes one sample's model, values and key points, and then one direction for each
    order of derivative. With no direction it gives the output itself. So a gradient takes one call
    for each variable. That compiles several times faster than reverse mode, and few gradients are
    needed.
    """

    def along(function: Callable, direction: Columns, values: Columns) -> Array:
        _, slope = jax.jvp(function, (values,), (direction,))
        return slope

    def derivative(
        model: SectionModel, values: Columns, outcome: KeyPoints, *directions: Columns
    ) -> Array:
        """Return the derivative for one sample, whose key points are `outcome`."""

        def function(values: Columns) -> Array:
            return getattr(model.method.response(model, values, outcome), output)

        for direction in directions:
            function = partial(along, function, direction)
        return function(values)

    return derivative


def rows(tree: T, index: int | slice | np.ndarray | Array) -> T:
    """Return the rows that `index` selects, from every array of the batch `tree`."""
    return jax.tree.map(lambda leaf: leaf[index], tree)


def stacked(trees: Sequence[T]) -> T:
    """Stack pytrees of the same structure into one batch, with a row for each."""
    return jax.tree.map(lambda *leaves: np.stack(leaves), *trees)


def joined(trees: Sequence[T]) -> T:
    """Concatenate the batches `trees` into one, in order."""
    if len(trees) == 1:
        return trees[0]
    return jax.tree.map(lambda *leaves: np.concatenate(leaves), *trees)


def repeated(tree: T, count: int) -> T:
    """Return a batch of `count` rows that each equal `tree`. Its arrays are read-only views."""
    return jax.tree.map(lambda leaf: np.broadcast_to(leaf, (count, *np.shape(leaf))), tree)


def solve_batch(machine: Machine, models: SectionModel, values: Columns) -> Solved:
    """Solve a batch of section models, and return each one's Capacity and key points.

    `models` is stacked, with a row for each sample. `values` has a column for each variable that
    differs from nominal.
    """
    wanted = np.ones(len(models.layers.depth), bool)
    return machine.map(solve, (), machine.cast((models, completed(models, values), wanted)))


def solve_samples(machine: Machine, model: SectionModel, values: Columns) -> Solved:
    """Return the capacities and key points of samples of one section.

    `values` has a column for each variable that differs from nominal. With none there is one
    sample.
    """
    count = max(map(len, values.values()), default=1)
    return solve_batch(machine, repeated(padded(model), count), values)


def response_output(
    machine: Machine, model: SectionModel, values: Columns, output: str, outcome: KeyPoints
) -> np.ndarray:
    """Return the attribute `output` of Response, such as `tension_peak`, for solved samples.

    `outcome` has the samples' key points, so no path is followed again. This serves the outputs
    that Capacity does not have.
    """
    model = padded(model)
    columns = completed(repeated(model, len(outcome.converged)), values)
    shared, per_sample = machine.cast(((model,), (columns, outcome)))
    return machine.map(directional_derivative(output), shared, per_sample)


def _indices_by_kind(models: Sequence[SectionModel]) -> list[list[int]]:
    """Return the indices of `models`, in groups that can each share one compiled program."""
    groups = defaultdict(list)
    for index, model in enumerate(models):
        groups[kind_of(model)].append(index)
    return list(groups.values())


def padded_alike(models: Sequence[SectionModel]) -> list[SectionModel]:
    """Return `models` padded with empty layers, so that similar sections share a program."""
    padded_models = list(models)
    for indices in _indices_by_kind(models):
        most_layers = max(len(models[index].layers.depth) for index in indices)
        for index in indices:
            padded_models[index] = padded(models[index], most_layers)
    return padded_models


def groups_by_program(models: Sequence[SectionModel]) -> list[tuple[list[int], SectionModel]]:
    """Group `models` into batches that can each be solved by one compiled program.

    Each group is a pair: the indices of its models, and those models padded and stacked.
    """
    models = padded_alike(models)
    groups = []
    for indices in _indices_by_kind(models):
        groups.append((indices, stacked([models[index] for index in indices])))
    return groups


def needs_float64(machine: Machine, model: SectionModel, capacity: Capacity) -> Array:
    """Return whether a section that was solved in float32 must be solved again in float64.

    That is so if its nominal `capacity` did not converge, or if M_p or its curvature is so small
    that the rounding of the axial forces would show. It is false unless `machine` is set to
    float32.
    """
    height = 1e-3 * model.outline[0].bottom  # m
    small = np.abs(capacity.M_p) < _LEAST_ECCENTRICITY * np.abs(model.nominal["axial"]) * height
    flat = capacity.curvature_peak * height < _LEAST_STRAIN_ACROSS
    coarse = (capacity.status == NOT_CONVERGED) | ((capacity.status == OK) & (small | flat))
    return coarse & (machine.precision == "float32")


def solve_nominals(machine: Machine, models: SectionModel) -> Capacity:
    """Return the nominal Capacity of each of the stacked `models`.

    Any for which float32 is too coarse are solved again in float64.
    """
    capacity, _ = solve_batch(machine, models, {})
    again = np.flatnonzero(needs_float64(machine, models, capacity))
    if len(again):
        finer, _ = solve_batch(machine.in_precision("float64"), rows(models, again), {})
        for column, finer_column in zip(capacity, finer, strict=True):
            column[again] = finer_column
    return capacity


def solve_models(machine: Machine, models: Sequence[SectionModel]) -> Capacity:
    """Return the nominal capacities of any mix of sections, in their order."""
    groups = groups_by_program(models)
    solved = joined([solve_nominals(machine, batch) for _, batch in groups])
    order_solved = np.concatenate([indices for indices, _ in groups])
    return rows(solved, np.argsort(order_solved))


def _unit_changes(model: SectionModel, names: Sequence[str]) -> dict[str, np.ndarray]:
    """Return the directions in which to differentiate with respect to the variables `names`.

    Each of the model's variables gets an array, with its change when each of `names` grows by 1.
    Unless f_su is among `names`, it keeps its nominal ratio to f_y.
    """
    unit_vectors = dict(zip(names, np.eye(len(names)), strict=True))
    changes = {name: unit_vectors.get(name, np.zeros(len(names))) for name in model.nominal}
    if "f_su" not in names:
        changes["f_su"] = changes["f_y"] * model.nominal["f_su"] / model.nominal["f_y"]
    return changes


def capacity_derivatives(
    machine: Machine,
    model: SectionModel,
    values: Columns,
    output: str = "M_p",
    order: int = 1,
    outcome: KeyPoints | None = None,
) -> np.ndarray:
    """Return each sample's gradient of `output`, or its Hessian if `order` is 2.

    The result has the shape (samples, variables), or (samples, variables, variables), for the
    variables of `values` in their order. Unless it is among them, f_su keeps its nominal ratio to
    f_y. If the samples have been solved, passing their key points as `outcome` saves the search.
    """
    if outcome is None:
        _, outcome = solve_samples(machine, model, values)
    model = padded(model)
    sample_count = len(outcome.converged)
    shape = (len(values),) * order

    # Mixed derivatives commute, so each set of variables is taken once, whatever their order.
    index_of_each_entry = np.sort(list(np.ndindex(shape)))
    sets, set_of_each_entry = np.unique(index_of_each_entry, axis=0, return_inverse=True)

    # The kernel gets a row for each sample and each set.
    columns = completed(repeated(model, sample_count), values)
    columns, outcomes = rows((columns, outcome), np.arange(sample_count).repeat(len(sets)))
    changes = _unit_changes(model, list(values))
    directions = [rows(changes, np.tile(variables, sample_count)) for variables in sets.T]
    shared, per_row = machine.cast(((model,), (columns, outcomes, *directions)))
    derivatives = machine.map(directional_derivative(output), shared, per_row)

    by_set = derivatives.reshape(sample_count, len(sets))
    return by_set[:, set_of_each_entry.ravel()].reshape(sample_count, *shape).astype(float)
