"""Moment-curvature curves, their bilinear idealisation, and the materials' stress-strain curves.

Moments are in kNm, curvatures in 1/m and stresses in MPa.
"""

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
from rcrisk.studies.shared.path_points import solve_up_to_strain, ultimate_top_strain

# A curve's points, by column: curvature, moment, concrete_strain and steel_strain.
Curve = dict[str, np.ndarray]

# A curve's points are found by stopping the solver at a series of strains, called stops. These rise
# as this power, so that the points are closest together early on, where the curve bends most.
_CROWDING_POWER = 2.5
_NOMINAL_STOPS = 200
_BAND_POINTS = 120
_BAND_LEVELS = (0.05, 0.5, 0.95)
_MATERIAL_POINTS = 241
_ROUNDING = 1e-6  # the relative tolerance on a curvature or a strain


def nominal_curve(machine: Machine, model: SectionModel, capacity: Capacity) -> Curve:
    """Return the points of the nominal section's moment-curvature curve, in kNm and 1/m.

    `capacity` is the solver's result for `model`, which gives the curve's yield, peak and end.
    """
    (curve,) = trace(machine, model, {}, repeated(capacity, 1), stops=_NOMINAL_STOPS)
    return curve


def trace(
    machine: Machine,
    model: SectionModel,
    values: Mapping[str, np.ndarray],
    capacities: Capacity,
    stops: int,
) -> list[Curve]:
    """Return the points of each sample's moment-curvature curve, in kNm and 1/m.

    `values` has an array for each random variable, with an element for each sample. `capacities`
    are the solver's results for those samples, which give each curve's yield, peak and end.

    The other points come from solving each sample again, up to `stops` strains of the compression
    face and `stops` strains of the tension bars. Both are needed, since either strain may hardly
    change along a part of the curve.
    """
    sample_count = len(capacities.status)
    stops_per_sample = 2 * stops
    shares = np.linspace(0, 1, stops + 1)[1:] ** _CROWDING_POWER
    top_strains = np.outer(ultimate_top_strain(model, capacities), shares)
    steel_strains = np.outer(capacities.steel_strain, shares)
    no_stops = np.zeros_like(top_strains)
    ends, _ = solve_up_to_strain(
        machine,
        repeated(padded(model), sample_count * stops_per_sample),
        {name: np.repeat(column, stops_per_sample) for name, column in values.items()},
        top_strain=np.c_[top_strains, no_stops].ravel(),
        steel_strain=np.c_[no_stops, steel_strains].ravel(),
    )
    stopped_points = _ultimate_points(ends).reshape(sample_count, stops_per_sample, -1)
    is_solved = (ends.status == OK).reshape(sample_count, stops_per_sample)
    last_points = _ultimate_points(capacities)
    unknown_strains = np.full((sample_count, 2), np.nan)  # the solver gives them at the end only
    peaks = np.c_[capacities.curvature_peak, capacities.M_p, unknown_strains]
    first_yields = np.c_[capacities.curvature_yield, capacities.M_yield, unknown_strains]
    starts_unstrained = model.nominal["axial"] == 0 and "axial" not in values

    curves = []
    for sample in range(sample_count):
        points = stopped_points[sample]
        is_before_end = points[:, 0] < capacities.curvature_ultimate[sample] * (1 - _ROUNDING)
        on_the_way = points[is_solved[sample] & is_before_end]
        table = np.vstack([on_the_way, last_points[sample], peaks[sample], first_yields[sample]])
        curves.append(_as_curve(table, starts_unstrained))
    return curves


def _ultimate_points(capacities: Capacity) -> np.ndarray:
    """Return each sample's ultimate point as a row of curvature, moment and two strains.

    The units are 1/m and kNm. The strains are those of the concrete and then the steel.
    """
    return np.c_[
        capacities.curvature_ultimate,
        capacities.M_ultimate,
        capacities.concrete_strain,
        capacities.steel_strain,
    ]


def _as_curve(points: np.ndarray, starts_unstrained: bool) -> Curve:
    """Return unordered points as a `Curve`, with each positive curvature once, in rising order.

    Each row of `points` is a curvature, a moment, a concrete strain and a steel strain. A strain
    that is NaN is interpolated between its neighbours. `starts_unstrained` adds a first point at
    the origin, for a section with no axial load.
    """
    points = points[points[:, 0] > 0]
    _, in_order = np.unique(points[:, 0].round(9), return_index=True)
    points = points[in_order]
    if starts_unstrained:
        points = np.vstack([np.zeros(points.shape[1]), points])
    curvature, moment, concrete_strain, steel_strain = points.T

    def filled_in(strain: np.ndarray) -> np.ndarray:
        """Return a column of strains with each NaN interpolated along the curvature."""
        known = np.isfinite(strain)
        return np.interp(curvature, curvature[known], strain[known])

    return {
        "curvature": curvature,
        "moment": moment,
        "concrete_strain": filled_in(concrete_strain),
        "steel_strain": filled_in(steel_strain),
    }


def band(curves: list[Curve]) -> Band:
    """Return the 5, 50 and 95 % quantiles of the moment along sampled moment-curvature curves.

    At each curvature the quantiles are taken over the curves that reach it. The band ends at the
    median of the curves' last curvatures.
    """
    median_end = np.median([curve["curvature"][-1] for curve in curves])
    curvatures = median_end * np.linspace(0.02, 1, _BAND_POINTS) ** 2
    moments = []  # a row for each curve, with NaN past its end
    for curve in curves:
        from_origin = np.append(0, curve["curvature"])
        moments.append(
            np.interp(curvatures, from_origin, np.append(0, curve["moment"]), right=np.nan)
        )
    quantiles = []
    for at_curvature in np.sort(moments, axis=0).T:
        reached = at_curvature[np.isfinite(at_curvature)]
        quantiles.append(np.interp(_BAND_LEVELS, np.linspace(0, 1, len(reached)), reached))
    low, median, high = np.transpose(quantiles)
    return Band(curvature=curvatures, low=low, median=median, high=high, curves=len(curves))


def bilinear(curve: Curve, capacity: Capacity, gross_stiffness: float) -> Bilinear | None:
    """Return the elastic-perfectly-plastic idealisation of a moment-curvature curve, by equal area.

    It spans the usable part of `curve`, which ends at φ_u, where the strength is lost or the curve
    ends. The area takes the curve as straight up to first yield. The first line has the secant
    stiffness EI of first yield, and the second is level. With the knee at φ_k, their area is EI φ_k
    (φ_u - φ_k / 2), so that

        φ_k = φ_u - √(φ_u² - 2 area / EI).

    `capacity` gives first yield and φ_u. `gross_stiffness` is E_c I_g, in kNm² as EI is. Return
    None if the usable part ends before first yield, or if no knee gives its area.
    """
    if not (capacity.usable_ductility > 1 and capacity.M_yield > 0):
        return None
    stiffness = float(capacity.M_yield / capacity.curvature_yield)
    end = float(capacity.curvature_usable)
    has_yielded = curve["curvature"] >= capacity.curvature_yield * (1 - _ROUNDING)
    is_plastic = has_yielded & (curve["curvature"] < end)
    last_moment = np.interp(end, curve["curvature"], curve["moment"])
    curvature = np.r_[curve["curvature"][is_plastic], end]
    moment = np.r_[curve["moment"][is_plastic], last_moment]
    elastic_area = capacity.M_yield * capacity.curvature_yield / 2
    plastic_area = np.diff(curvature) @ (moment[1:] + moment[:-1]) / 2
    area = elastic_area + plastic_area
    if end**2 < 2 * area / stiffness:
        return None
    knee = end - float(np.sqrt(end**2 - 2 * area / stiffness))
    return Bilinear(
        M_plastic=stiffness * knee,
        curvature_yield=knee,
        ductility=end / knee,
        EI_effective=stiffness,
        stiffness_ratio=stiffness / gross_stiffness,
    )


def material_curves(
    machine: Machine, model: SectionModel, capacity: Capacity
) -> dict[str, CurvePoints]:
    """Return the nominal stress-strain curves of a section's materials, for a report's figures.

    The keys are "cover", "core" if the section is confined, and "steel" for the bars in tension. If
    the bars can buckle, "buckling" is the curve in compression of the layer nearest to the
    compression face. Strains and stresses (MPa) are positive in all of them.
    """
    top_layer = np.argmin(model.layers.depth)
    shared = machine.cast((padded(model), top_layer, capacity.eps_cu))
    shares = np.linspace(0, 1, _MATERIAL_POINTS) ** 2
    return machine.map(_material_points, shared, machine.cast((shares,)))


def _material_points(
    model: SectionModel, top_layer: Array, eps_cu: Array, share: Array
) -> dict[str, CurvePoints]:
    """Return one point, a strain and a stress, on the curve of each of a section's materials.

    This kernel is mapped over `share`, the fraction from 0 to 1 of each curve's last strain.
    `top_layer` is the index of the bars nearest to the compression face. Of several cores, the
    governing one is shown, whose strain limit is `eps_cu`.
    """
    section = build(model, {}).section
    # The strain limits are those of each core, of each layer in tension, and then in compression.
    limits = section.limits.strain
    core_count = section.core_count

    cover_end = section.cover.last_strain * (1 + _ROUNDING)  # just past it, to show any drop
    points: dict[str, CurvePoints] = {
        "cover": {"strain": cover_end * share, "stress": section.cover.stress(cover_end * share)}
    }
    if model.confined:
        core_stresses = section.zones[-1].curve.stress(eps_cu * share).reshape(-1)
        distances = jnp.abs(limits[:core_count] - eps_cu)
        core_stress = jnp.where(distances == distances.min(), core_stresses, 0.0).max()
        points["core"] = {"strain": eps_cu * share, "stress": core_stress}

    tension_steel = rows(section.bars.steel, 0)
    tension_end = -limits[core_count]
    points["steel"] = {
        "strain": tension_end * share,
        "stress": -tension_steel.stress(-tension_end * share),
    }
    if model.buckling:
        buckling_limit = limits[core_count + len(section.bars.depth) + top_layer]
        compression_end = jnp.minimum(buckling_limit, tension_end)
        compression_steel = rows(section.bars.steel, top_layer)
        points["buckling"] = {
            "strain": compression_end * share,
            "stress": compression_steel.stress(compression_end * share),
        }
    return points
