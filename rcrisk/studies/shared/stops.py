"""Points along the solver's own path. Each is the end of a path that a lower limit has stopped."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from rcrisk.base.errors import InputError
from rcrisk.base.keys import quantities as q
from rcrisk.geometry.turning import about_axes
from rcrisk.mechanics.capacity import OK, Capacity
from rcrisk.mechanics.model import SectionModel, padded
from rcrisk.members.member import Member
from rcrisk.reporting.summaries.section import StateAt
from rcrisk.runtime.machine import Machine
from rcrisk.solving.batches import Solved, repeated, solve_batch

MAX_CURVATURES = 200
_CURVATURE = q.Quantity("curvature", 1e-5, 20)
# A curvature is closed in on by so many rounds of so many stops.
_ROUNDS, _STOPS = 4, 32
_LEAST_TOP = 1e-6


def top_strain(model: SectionModel, got: Capacity) -> np.ndarray:
    """At the ultimate point, with the bars at their drawn depth."""
    return np.asarray(1e-3 * got.curvature_ultimate * model.layers.depth[..., 0] - got.steel_strain)


def stopped(
    machine: Machine,
    models: SectionModel,
    values: Mapping[str, np.ndarray],
    top: np.ndarray,
    steel: np.ndarray | float = 0.0,
) -> Solved:
    """A row for each stop, at a strain of the compression face or of the bars; 0 is neither."""
    limits = models.limits._replace(
        top_strain=np.maximum(top, 0.0),
        steel_strain=np.where(np.asarray(steel) > 0, steel, models.limits.steel_strain),
        any_sense=np.ones(len(top)),
    )
    return solve_batch(machine, replace(models, limits=limits), values)


def read_curvatures(typed: str | float | Sequence[float | str]) -> list[float]:
    """In 1/m, from a list or from `0.01,0.05`. With decimal commas, semicolons part them."""
    items = typed.split(";" if ";" in typed else ",") if isinstance(typed, str) else typed
    given = [item for item in np.ravel(np.array(items, object)) if str(item).strip()]
    if not 0 < len(given) <= MAX_CURVATURES:
        raise InputError(f"--curvatures: give 1 to {MAX_CURVATURES} of them, as in 0.01,0.05.")
    try:
        return [_CURVATURE.read(item) for item in given]
    except ValueError as error:
        advice = "Give positive curvatures in 1/m, with decimal points, as in 0.01,0.05."
        raise InputError(f"--curvatures: {error} {advice}") from None


def _points(
    machine: Machine, model: SectionModel, strains: np.ndarray, by_top: np.ndarray
) -> np.ndarray:
    """The curvature, both moments, and the core's and the bars' strains. Zero before the start."""
    top, steel = (np.where(by_top[:, None] == kind, strains, 0.0).ravel() for kind in (1, 0))
    got = stopped(machine, repeated(padded(model), len(top)), {}, top, steel)[0]
    columns = got.curvature_ultimate, got.M_ultimate, got.M_across_ultimate, got.concrete_strain
    table = np.stack([*columns, got.steel_strain], -1) * (got.status == OK)[:, None]
    return table.reshape(*strains.shape, -1)


def _on_path(
    machine: Machine, model: SectionModel, got: Capacity, wanted: np.ndarray
) -> np.ndarray:
    # Under a tension the whole section is stretched at first, and only a bar can stop the path.
    last = float(top_strain(model, got))
    first = _points(machine, model, np.array([[_LEAST_TOP]]), np.ones(1))[0, 0]
    by_top = (wanted > first[0] * (model.nominal["axial"] < 0)) & (last > _LEAST_TOP)
    low, high = 0 * wanted + 1e-12, np.where(by_top, last, first[4] or got.steel_strain)
    each = np.arange(len(wanted))
    for _ in range(_ROUNDS):
        strains = np.linspace(low, high, _STOPS, axis=1)
        points = _points(machine, model, strains, by_top)
        reached = points[..., 0] >= wanted[:, None]
        index = np.where(reached.any(1), reached.argmax(1), _STOPS - 1).clip(1)
        low, high = strains[each, index - 1], strains[each, index]
    before, after = points[each, index - 1], points[each, index]
    span = np.maximum(after[:, 0] - before[:, 0], 1e-300)
    return before + ((wanted - before[:, 0]) / span).clip(0, 1)[:, None] * (after - before)


def states_at(
    machine: Machine, member: Member, got: Capacity, curvatures: Sequence[float]
) -> Iterator[StateAt]:
    """One that lies past the end of the curve has only its curvature."""
    wanted, end = np.array(curvatures), float(got.curvature_ultimate)
    points = _on_path(machine, member.model, got, np.minimum(wanted, end))
    for curvature, (_, moment, across, concrete, steel) in zip(
        curvatures, points.tolist(), strict=True
    ):
        M_x, M_y = about_axes(member.settings.load.direction, moment, across)
        top = 1e-3 * curvature * member.model.layers.depth[0] - steel
        found = {"moment": moment, "M_x": M_x, "M_y": M_y, "neutral_axis": 1e3 * top / curvature}
        found |= {"top_strain": top, "concrete_strain": concrete, "steel_strain": steel}
        yield {"curvature": curvature} | (
            found if curvature <= end * (1 + 1e-6) else dict.fromkeys(found)
        )
