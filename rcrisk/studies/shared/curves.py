"""Moment-curvature curves, material curves and the bilinear idealisation."""

from collections.abc import Mapping

import jax.numpy as jnp
import numpy as np
from jax import Array

from rcrisk.mechanics.build import build
from rcrisk.mechanics.capacity import OK, Capacity
from rcrisk.mechanics.model import SectionModel, padded
from rcrisk.reporting.summaries.common import CurvePoints
from rcrisk.reporting.summaries.section import Band, Bilinear
from rcrisk.runtime.machine import Machine
from rcrisk.solving.batches import repeated, rows
from rcrisk.studies.shared.stops import stopped, top_strain

CURVE_COLUMNS = ("curvature", "moment", "concrete_strain", "steel_strain")
# Stops crowd towards the origin, where the curve bends most.
_CROWDING = 2.5


def trace(
    machine: Machine,
    model: SectionModel,
    values: Mapping[str, np.ndarray],
    ends: Capacity,
    stops: int,
) -> list[dict[str, np.ndarray]]:
    """One curve for each row of `ends`, which are the solved samples of `values`.

    Each point is the end of the solver's own path, stopped early by a lower strain limit. The
    curve is therefore the very one on which M_p was found.
    """
    count, shares = len(ends.status), np.linspace(0, 1, stops + 1)[1:] ** _CROWDING
    models = repeated(padded(model), count * 2 * stops)
    top, steel = (np.outer(end, shares) for end in (top_strain(model, ends), ends.steel_strain))
    top, steel = np.c_[top, 0 * steel].ravel(), np.c_[0 * top, steel].ravel()
    columns = {name: np.repeat(column, 2 * stops) for name, column in values.items()}
    points = stopped(machine, models, columns, top, steel)[0]
    reached, final = (
        np.c_[got.curvature_ultimate, got.M_ultimate, got.concrete_strain, got.steel_strain]
        for got in (points, ends)
    )
    early = reached[:, 0] < np.repeat(final[:, 0], 2 * stops) * (1 - 1e-6)
    reached[~early | (points.status != OK)] = 0
    blank = np.full((count, 2), np.nan)
    landmarks = np.c_[
        ends.curvature_peak, ends.M_p, blank, ends.curvature_yield, ends.M_yield, blank
    ]
    curves = []
    for table in np.c_[reached.reshape(count, -1), final, landmarks].reshape(count, -1, 4):
        table = table[table[:, 0] > 0]
        table = table[np.unique(table[:, 0].round(9), return_index=True)[1]]
        if model.nominal["axial"] == 0 and "axial" not in values:
            table = np.concatenate([np.zeros((1, 4)), table])
        for column in table.T[2:]:
            known = np.isfinite(column)
            column[:] = np.interp(table[:, 0], table[known, 0], column[known])
        curves.append(dict(zip(CURVE_COLUMNS, table.T, strict=True)))
    return curves


def nominal_curve(machine: Machine, model: SectionModel, got: Capacity) -> dict[str, np.ndarray]:
    return trace(machine, model, {}, repeated(got, 1), stops=200)[0]


def band(curves: list[dict[str, np.ndarray]]) -> Band:
    """Percentiles of the moment among the curves that reach each curvature, while half do."""
    reach = np.median([curve["curvature"][-1] for curve in curves])
    grid = reach * np.linspace(0.02, 1, 120) ** 2
    moments = [
        np.interp(
            grid, np.append(0, curve["curvature"]), np.append(0, curve["moment"]), right=np.nan
        )
        for curve in curves
    ]
    reached = [column[np.isfinite(column)] for column in np.sort(moments, axis=0).T]
    low, median, high = np.transpose(
        [np.interp([0.05, 0.5, 0.95], np.linspace(0, 1, len(own)), own) for own in reached]
    )
    return {"curvature": grid, "low": low, "median": median, "high": high, "curves": len(curves)}


def bilinear(curve: Mapping[str, np.ndarray], got: Capacity, gross: float) -> Bilinear | None:
    """Elastic through first yield, then level, with the area of the usable part of the curve.

    Stiffness is in kNm².
    """
    if not (got.usable_ductility > 1 and got.M_yield > 0):
        return None
    stiffness, end = float(got.M_yield / got.curvature_yield), float(got.curvature_usable)
    every = curve["curvature"]
    beyond = (every >= got.curvature_yield * (1 - 1e-6)) & (every < end)
    curvature = np.r_[every[beyond], end]
    moment = np.r_[curve["moment"][beyond], np.interp(end, every, curve["moment"])]
    area = (
        got.M_yield * got.curvature_yield / 2 + np.diff(curvature) @ (moment[1:] + moment[:-1]) / 2
    )
    if end**2 < 2 * area / stiffness:
        return None
    knee = end - float(np.sqrt(end**2 - 2 * area / stiffness))
    return {
        "M_plastic": stiffness * knee,
        "curvature_yield": knee,
        "ductility": end / knee,
        "EI_effective": stiffness,
        "stiffness_ratio": stiffness / gross,
    }


def _material_points(
    model: SectionModel, top_layer: Array, eps_cu: Array, share: Array
) -> dict[str, CurvePoints]:
    """Each material at a share of its last strain. The core is the one that has `eps_cu`."""
    section = build(model, {}).section
    cores, end = section.core_count, section.cover.last_strain * (1 + 1e-6)
    points: dict[str, CurvePoints] = {
        "cover": {"strain": end * share, "stress": section.cover.stress(end * share)}
    }
    if model.confined:
        stresses = section.zones[-1].curve.stress(eps_cu * share).reshape(-1)
        misses = jnp.abs(section.limits.strain[:cores] - eps_cu)
        stress = jnp.where(misses == misses.min(), stresses, 0.0).max()
        points["core"] = {"strain": eps_cu * share, "stress": stress}
    steel, end = rows(section.bars.steel, 0), -section.limits.strain[cores]
    points["steel"] = {"strain": end * share, "stress": -steel.stress(-end * share)}
    if model.buckling:
        end = jnp.minimum(section.limits.strain[cores + len(section.bars.depth) + top_layer], end)
        steel = rows(section.bars.steel, top_layer)
        points["buckling"] = {"strain": end * share, "stress": steel.stress(end * share)}
    return points


def material_curves(machine: Machine, model: SectionModel, got: Capacity) -> dict[str, CurvePoints]:
    shared = machine.cast((padded(model), np.argmin(model.layers.depth), got.eps_cu))
    return machine.map(_material_points, shared, machine.cast((np.linspace(0, 1, 241) ** 2,)))
