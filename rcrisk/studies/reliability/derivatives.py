"""How FORM's beta changes with distribution parameters and with design values.

The design point stays put to first order, so d beta = d g / |grad g| with u held there.
"""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from rcrisk.base.errors import InputError
from rcrisk.geometry.layout import LAYERS
from rcrisk.geometry.reinforcement import Group
from rcrisk.inputs.config.loading import Config
from rcrisk.members.section_model import drawn_cages
from rcrisk.probability.design_points import DesignPoint
from rcrisk.probability.surface import Surface, to_physical
from rcrisk.studies.reliability.problem import ReliabilityProblem

_STEP = 2e-3


def importance_vector(surface: Surface, point: DesignPoint) -> dict[str, float]:
    """FORM's alpha. For correlated variables it is Der Kiureghian's gamma, which has no order."""
    slopes = -np.linalg.solve(surface.nataf.cholesky.T, point.gradient)
    return dict(zip(surface.variables.names, slopes / np.linalg.norm(slopes) + 0.0, strict=True))


def by_parameter(surface: Surface, point: DesignPoint) -> dict[str, dict[str, float | None]]:
    """By each variable's mean and std before truncation, with everything else held."""
    variables, u = surface.variables, point.u[None]
    slopes = surface.state.derivatives(surface.physical(u), 1)[0] / np.linalg.norm(point.gradient)

    def moved(name: str, parameter: str, step: float) -> np.ndarray:
        marginal = variables.marginals[name]
        free: dict[str, Any] = (
            {"lower": -np.inf, "upper": np.inf} if marginal.dist == "uniform" else {}
        )
        marginal = replace(marginal, **{parameter: getattr(marginal, parameter) + step}, **free)
        nataf = replace(variables, marginals={**variables.marginals, name: marginal}).nataf()
        return to_physical(nataf, u, surface.mapper)[0]

    found: dict[str, dict[str, float | None]] = {}
    for name, marginal in variables.marginals.items():
        found[name], step = {"mean": None, "std": None}, _STEP * marginal.std
        for parameter in found[name] if step else ():
            with contextlib.suppress(ValueError):  # at the edge of what the distribution allows
                change = moved(name, parameter, step) - moved(name, parameter, -step)
                found[name][parameter] = float(slopes @ change / (2 * step))
    return found


def _design_values(
    config: Config,
) -> Iterator[tuple[str, float, Callable[[float], dict[str, Any]]]]:
    """Each value's name and size, and the changes that scale it."""
    member, shape = config.member, config.settings.section
    own = {cage.spacing for cage in drawn_cages(member.settings, member.layout)}
    if shape.at(shape.hoops_key) and len(own) == 1:
        key, spacing = f"section.{shape.hoops_key}.spacing", own.pop()
        yield key, spacing, lambda scale: {key: scale * spacing}
    for place, part, groups in shape.groups():
        area = sum(row.area for row in member.layout.of(part)) / part.copies
        if not (area and part.tied) or part == LAYERS:
            continue

        def scaled(
            scale: float, place: str = place, groups: list[Group] = groups
        ) -> dict[str, Any]:
            changed = []
            for group in groups:
                amount = (
                    {"area": group.area_of(0)}
                    if group.count is not None
                    else {group.amount: getattr(group, group.amount)}
                )
                rest = group.model_dump(exclude_none=True, include={"diameter", "steel"})
                changed.append(rest | {key: scale * value for key, value in amount.items()})
            return {f"section.{place}": changed}

        yield f"section.{place}.area", area, scaled


def by_design_value(
    config: Config, pose: Callable[[Config], ReliabilityProblem], point: DesignPoint
) -> dict[str, float | None]:
    """The whole problem is rebuilt on either side, so M_r and code-sized stirrups follow."""
    found: dict[str, float | None] = {}
    for name, size, scaled in _design_values(config):
        try:
            sides = [pose(config.changed(scaled(1 + step))) for step in (_STEP, -_STEP)]
        except InputError:
            found[name] = None
            continue
        more, less = (side.surface().values(point.u[None])[0] for side in sides)
        found[name] = float((more - less) / (2 * _STEP * size) / np.linalg.norm(point.gradient))
    return found
