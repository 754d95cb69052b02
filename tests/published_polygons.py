"""Sections of any outline, against OpenSees and structuralcodes."""

import json

import numpy as np

import rcrisk
from rcrisk.members.design_contour import design_moments
from rcrisk.studies.shared.nominal import solve_members
from tests.helpers import cpu
from tests.published import REFERENCE, Check, column, error


def polygon_cases():
    return json.loads((REFERENCE / "opensees_polygons.json").read_text())


def opensees_polygons(cases=None):
    cases = cases or polygon_cases()
    members = [rcrisk.load(case["config"]).member for case in cases]
    got, expected = (
        [own for own, _ in solve_members(cpu(), members)],
        [c["expected"] for c in cases],
    )
    allowed = {"M_r": 0.001, "M_p": 0.002, "M_yield": 0.005, "M_ultimate": 0.005}
    allowed |= dict.fromkeys(
        ("M_x_ultimate", "M_y_ultimate", "curvature_yield", "curvature_ultimate"), 0.01
    )
    wrong = np.mean([a["limit"] != b["limit"] for a, b in zip(got, expected, strict=True)])
    checks = []
    for key, most in allowed.items():
        ours, theirs = (np.array([row[key] for row in rows]) for rows in (got, expected))
        scale = column(expected, "M_p") if key.startswith("M") and key != "M_r" else None
        checks.append(error(key, ours, theirs, most, scale=scale))
    return [*checks, Check("limit, share that differ", len(cases), float(wrong), 0.0)]


def design_contours(cases=None, angles=range(0, 360, 25)):
    """structuralcodes integrates the same block over the reference file's outlines."""
    import shapely
    from structuralcodes.geometry import SurfaceGeometry, add_reinforcement
    from structuralcodes.materials.basic import GenericMaterial
    from structuralcodes.materials.constitutive_laws import ElasticPlastic, UserDefined
    from structuralcodes.sections import BeamSection

    misses = []
    for config in (case["config"] for case in cases or polygon_cases()):
        member, given, f_ck = (
            rcrisk.load(config).member,
            config["section"],
            config["concrete"]["f_ck"],
        )
        start = 0.003 * (1 - np.clip(0.85 - 0.006 * (f_ck - 25), 0.7, 0.85))
        strains, stress = [-0.0031, -start - 1e-9, -start, 0, 10], -0.85 * f_ck / 1.5
        block = UserDefined(strains, [stress, stress, 0, 0, 0], eps_u=(-0.003, 10))
        steel = ElasticPlastic(200_000, config["steel"]["f_yk"] / 1.15, eps_su=5)
        if "outline" in given:
            outline = shapely.Polygon(given["outline"], given.get("holes"))
        else:
            outline = shapely.box(-given["width"] / 2, -given["height"], given["width"] / 2, 0)
        centre = np.array(outline.centroid.coords[0])
        outline = shapely.transform(outline, lambda points, by=centre: points - by)
        geometry = SurfaceGeometry(outline, GenericMaterial(2400, block), concrete=True)
        for bar in member.settings.section.plan(member.layout).bars:
            place, diameter = tuple(bar.place[:, 0] - centre), 2 * np.sqrt(bar.area / np.pi)
            geometry = add_reinforcement(geometry, place, diameter, GenericMaterial(7850, steel))
        calculator = BeamSection(geometry).section_calculator
        moments = design_moments(member.settings, member.layout)
        for angle in angles:
            peer = calculator.calculate_bending_strength(
                -np.radians(angle), -1e3 * config["load"]["axial"], tol=1.0
            )
            theirs = np.array([-peer.m_y, peer.m_z]) / 1e6
            misses.append(np.hypot(*(moments(angle)[1:] - theirs)) / np.hypot(*theirs))
    return [Check("design M_x and M_y together, max", len(misses), max(misses), 0.005)]


POLYGON_SOURCES = {"OpenSees, any section": opensees_polygons, "structuralcodes": design_contours}
