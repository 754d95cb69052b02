"""The sensitivity of FORM's beta to the distributions' parameters, and to design values.

To first order, d beta = d g / |grad g|. Here grad g is the gradient in standard normal space, and d
g is the change in the margin with the design point u fixed in that space. Changes are found by
central differences.
"""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from rcrisk.base.errors import InputError
from rcrisk.geometry.layout import LAYERS
from rcrisk.geometry.reinforcement import Group
from rcrisk.inputs.config.loading import Config
from rcrisk.members.section_model import drawn_cages
from rcrisk.probability.design_points import DesignPoint
from rcrisk.probability.surface import Surface, to_physical
from rcrisk.runtime.machine import Machine
from rcrisk.studies.reliability.problem import pose

# The step of the differences, as a share of a variable's std or of a design value.
_STEP = 2e-3


def importance_vector(surface: Surface, point: DesignPoint) -> dict[str, float]:
    """Return FORM's alpha for each variable. It is positive where a higher value is less safe.

    For correlated variables it is Der Kiureghian's gamma, which does not depend on their order.
    """
    slopes = -np.linalg.solve(surface.nataf.cholesky.T, point.gradient)
    alpha = slopes / np.linalg.norm(slopes) + 0.0  # the sum turns -0.0 into 0.0
    return dict(zip(surface.variables.names, alpha, strict=True))


def _moved_point(
    surface: Surface, point: DesignPoint, name: str, parameter: str, step: float
) -> np.ndarray:
    """Return the physical values at a design point, after a change to one variable's distribution.

    `step` is added to the `parameter`, "mean" or "std", of the variable `name`. The point stays
    fixed in standard normal space. Raises ValueError if the distribution does not allow the new
    value.
    """
    marginal = surface.variables.marginals[name]
    changes = {parameter: getattr(marginal, parameter) + step}
    if marginal.dist == "uniform":  # its ends follow from its mean and std, and must move too
        changes |= {"lower": -np.inf, "upper": np.inf}
    marginals = {**surface.variables.marginals, name: replace(marginal, **changes)}
    nataf = replace(surface.variables, marginals=marginals).nataf()
    return to_physical(nataf, point.u[None], surface.mapper)[0]


def by_parameter(surface: Surface, point: DesignPoint) -> dict[str, dict[str, float | None]]:
    """Return d beta / d mean and d beta / d std for each variable, at a design point.

    The result has the form {"f_y": {"mean": ..., "std": ...}}. The mean and std are those before
    truncation, and each is varied with all other parameters fixed. A derivative is None for a
    variable that has no scatter, or that is at the edge of what its distribution allows.
    """
    dg_dx = surface.state.derivatives(surface.physical(point.u[None]), 1)[0]
    dbeta_dx = dg_dx / np.linalg.norm(point.gradient)
    derivatives: dict[str, dict[str, float | None]] = {}
    for name, marginal in surface.variables.marginals.items():
        derivatives[name] = {"mean": None, "std": None}
        step = _STEP * marginal.std
        if not step:
            continue
        for parameter in ("mean", "std"):
            with contextlib.suppress(ValueError):
                x_above = _moved_point(surface, point, name, parameter, step)
                x_below = _moved_point(surface, point, name, parameter, -step)
                derivatives[name][parameter] = float(dbeta_dx @ (x_above - x_below) / (2 * step))
    return derivatives


class _DesignValue(NamedTuple):
    """A hoop spacing or a bar area, with respect to which beta is differentiated."""

    name: str  # its config key
    size: float  # its value as designed, in mm or mm²
    scaled: Callable[[float], dict[str, Any]]  # from a multiplier on it to the config's changes


def _scaled_spacing(key: str, spacing: float, scale: float) -> dict[str, Any]:
    """Return the config change that sets the hoop spacing at `key` to `scale` times `spacing`."""
    return {key: scale * spacing}


def _scaled_bars(key: str, groups: list[Group], scale: float) -> dict[str, Any]:
    """Return the config change that multiplies the area of the bar `groups` at `key` by `scale`.

    The bars keep their diameter, and so their position. A count must be whole, so a group that is
    given by its count is rewritten as an area.
    """
    scaled_groups = []
    for group in groups:
        keys = group.model_dump(exclude_none=True, include={"diameter", "steel"})
        if group.count is not None:
            keys["area"] = scale * group.area_of(0)
        else:
            keys[group.amount] = scale * getattr(group, group.amount)
        scaled_groups.append(keys)
    return {key: scaled_groups}


def _design_values(config: Config) -> Iterator[_DesignValue]:
    """Yield the section's hoop spacing and bar areas, for which derivatives of beta are reported.

    The spacing is yielded only if all the hoop cages have the same spacing.
    """
    member, section = config.member, config.settings.section
    spacings = {cage.spacing for cage in drawn_cages(member.settings, member.layout)}
    if section.hoop_settings and len(spacings) == 1:
        key = f"section.{section.hoops_key}.spacing"
        spacing = spacings.pop()
        yield _DesignValue(name=key, size=spacing, scaled=partial(_scaled_spacing, key, spacing))
    for place, part, groups in section.groups():
        area = sum(row.area for row in member.layout.of(part)) / part.copies
        if area and part.tied and part != LAYERS:
            scaled = partial(_scaled_bars, f"section.{place}", groups)
            yield _DesignValue(name=f"section.{place}.area", size=area, scaled=scaled)


def by_design_value(
    config: Config, machine: Machine, point: DesignPoint
) -> dict[str, float | None]:
    """Return d beta per mm of hoop spacing and per mm² of each set of bars, by config key.

    The whole problem is rebuilt with each value slightly larger and slightly smaller, so M_r and
    any code-sized stirrups change with it. The margins are compared at the design point `point`. A
    derivative is None if either changed config is invalid.
    """
    derivatives: dict[str, float | None] = {}
    for value in _design_values(config):
        try:
            larger = pose(config.changed(value.scaled(1 + _STEP)), machine)
            smaller = pose(config.changed(value.scaled(1 - _STEP)), machine)
        except InputError:
            derivatives[value.name] = None
            continue
        g_larger = larger.surface().values(point.u[None])[0]
        g_smaller = smaller.surface().values(point.u[None])[0]
        slope = (g_larger - g_smaller) / (2 * _STEP * value.size)
        derivatives[value.name] = float(slope / np.linalg.norm(point.gradient))
    return derivatives
