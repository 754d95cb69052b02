"""A member as a report shows it: its drawing, the forces behind M_r, and its variables."""

from typing import Any

import numpy as np

from rcrisk.config.loading import Config
from rcrisk.config.member import Member
from rcrisk.materials import CONCRETE_LAWS
from rcrisk.materials.grades import ASSUMED_F_SU, GRADES
from rcrisk.probability.nataf import Variables
from rcrisk.sections import shapes


def _drawing(member: Member) -> dict[str, Any]:
    layout, section, detail = member.layout, member.layout.section, member.model.detail
    size = shapes.Size(layout.width, layout.height, section.cover)
    cores = shapes.cores(section.shape, size, detail, outside_hoops=False) if section.ties else ()
    return {
        "shape": section.shape,
        "width": layout.width,
        "height": layout.height,
        "slab": section.slab and {"width": section.slab.width, "thickness": section.slab.thickness},
        "hoops": [(core.top, core.bottom) for core in cores],
        "hoop_width": shapes.hoop_sides(section.shape, size, detail)[0],
        "hoop_diameter": detail.hoop_diameter,
        "hoop_spacing": member.model.nominal.get("hoop_spacing"),
        "legs": (detail.legs_vertical, detail.legs_horizontal),
        "bars": [(x, row.depth, row.diameter) for row in layout.rows if row.area for x in row.xs],
    }


def _hand_check(member: Member) -> dict[str, Any] | None:
    design = member.design
    state = design.balance(1e3 * member.settings.load.axial)
    if state is None:
        return None
    layers: dict[tuple[float, ...], float] = {}
    for *layer, area in zip(
        design.depths, design.f_yd, state.strains, state.stresses, design.areas, strict=True
    ):
        layers[tuple(layer)] = layers.get(tuple(layer), 0) + area
    names = ("depth", "f_yd", "strain", "stress", "area")
    return {
        "block": design.block._asdict(),
        "centroid": design.centroid,
        "neutral_axis": state.neutral_axis,
        "block_depth": state.block_depth,
        "concrete_force": state.concrete_force / 1e3,
        "concrete_depth": state.concrete_depth,
        "layers": [
            dict(zip(names, (*key, area), strict=True)) for key, area in sorted(layers.items())
        ],
    }


def describe_variables(variables: Variables) -> list[dict[str, Any]]:
    return [
        {
            "name": name,
            "dist": marginal.dist,
            **dict(zip(("mean", "std"), marginal.moments(), strict=True)),
            **dict(
                zip(("low", "high"), marginal.at(np.array([-1.6448536, 1.6448536])), strict=True)
            ),
            "lower": marginal.lower,
            "upper": marginal.upper,
            "form": marginal.form,
        }
        for name, marginal in variables.marginals.items()
    ]


def describe(config: Config) -> dict[str, Any]:
    member, steel = config.member, config.settings.steel
    own = config.settings.random.given(*member.variables.names)
    return {
        "source": config.document.name,
        "drawing": _drawing(member),
        "hand_check": _hand_check(member),
        "law_source": CONCRETE_LAWS[member.model.law].source,
        "confined": member.model.confined,
        "f_su_assumed": steel.grade is None
        or (steel.grade in ASSUMED_F_SU and steel.f_su == GRADES[steel.grade].f_su),
        "variables": [
            row | {"nominal": member.model.nominal[row["name"]], "own": row["name"] in own}
            for row in describe_variables(member.variables)
        ],
    }
