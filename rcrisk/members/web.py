"""The drawn properties of a member that the checks in shear need. Units are mm, MPa and kN."""

import math
from typing import NamedTuple

from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.codes.design_code import EDITIONS
from rcrisk.codes.detailing import HingeZone, HoopCage
from rcrisk.codes.joint_strength import EDITION_OF_ASSUMED_HOOPS, RealJoint
from rcrisk.codes.quantities import JointPanel, WallWeb, Web
from rcrisk.codes.wall_strength import RealWall
from rcrisk.geometry.layout import SIDE
from rcrisk.geometry.reinforcement import Group, Hoops
from rcrisk.geometry.shapes.wall import BOUNDARY, Wall
from rcrisk.members.code_detailing import hinge_zone, hoop_cage
from rcrisk.members.design_strength import beam_ratios, counted_bars
from rcrisk.members.member import Member
from rcrisk.members.revisions import HoopSet
from rcrisk.members.wall_web import wall_section

ROUND_DEPTH = 0.8  # a circle's effective depth, divided by its diameter
_EQUAL_SQUARE = math.sqrt(math.pi) / 2  # the side of a square of a circle's area, in diameters
# A beam confines the face of a joint if it is at least this share of that face's width.
_CONFINING_SHARE = 0.75


class _Depths(NamedTuple):
    """The sizes in mm of a beam's or a column's section that its shear strength depends on."""

    b_w: float  # the width of the web, at right angles to the shear
    h: float  # the whole depth, along the shear
    d: float  # the effective depth
    z: float  # between the bars of the two faces; in a circle, the outer diameter of the hoops


def _depths(member: Member) -> _Depths:
    """Return a member's b_w, h, d and z in mm, for a shear in the plane in which it is bent.

    Where the two faces differ, d is the lesser of theirs. In a circle, d is 0.8 of the diameter.
    Raises KeyProblem for a wall, a free-form section, an angle that is not along a side, or a
    member without both top and bottom bars.
    """
    layout = member.layout
    shape = member.settings.section
    load = member.settings.load
    if shape.free_form or shape.kind == "wall":
        advice = "a shear strength needs a web with hoops. Use rectangle, tee or circle."
        raise member.problem("section.shape", advice)
    if shape.circular:
        diameter = layout.height
        outside_hoops = diameter - 2 * shape.cover
        return _Depths(b_w=diameter, h=diameter, d=ROUND_DEPTH * diameter, z=outside_hoops)
    if load.direction % 90:
        raise member.problem("load.angle", "shear is checked along a side. Give 0, 90, 180 or 270.")
    if load.inclined:  # it is bent along its width
        outermost_bar = max(abs(x) for row in layout.web if row.area for x in row.xs)
        d = layout.width / 2 + outermost_bar - abs(layout.shift)
        return _Depths(b_w=layout.height, h=layout.width, d=d, z=2 * outermost_bar)

    hogging = beam_ratios(layout, hogging=True)
    sagging = beam_ratios(layout, hogging=False)
    if hogging is None or sagging is None:
        advice = "a member with two hinges needs both top and bottom bars. Add them."
        raise member.problem("section.bars", advice)
    return _Depths(
        b_w=layout.width,
        h=layout.height,
        d=min(hogging.effective_depth, sagging.effective_depth),
        z=hogging.effective_depth + sagging.effective_depth - layout.height,
    )


def web_of(member: Member) -> Web:
    """Return the drawn sizes, stirrups, strengths and load that a member's shear check needs.

    The shear acts in the plane of bending, and any slab is left out. Raises KeyProblem unless the
    section is a circle, or a rectangle or a tee that is bent along a side.
    """
    settings = member.settings
    shape = settings.section
    b_w, h, d, z = _depths(member)
    stirrups = 0.0
    if shape.ties:
        stirrups = HoopSet.of(member).stirrups(along_width=settings.load.inclined)
    if shape.circular:
        A_c = shape.gross_area
        A_web = math.pi / 4 * (z - 2 * shape.hoop_diameter) ** 2
    else:
        A_c = b_w * h
        A_web = b_w * d
    return Web(
        b_w=b_w,
        h=h,
        d=d,
        z=z,
        A_c=A_c,
        A_web=A_web,
        A_s=sum(row.area for row in member.layout.web),
        stirrups=stirrups,
        f_c=member.model.nominal["f_c"],
        f_yw=settings.steel.f_yw,
        axial=member.model.nominal["axial"],
        circular=float(shape.circular),
    )


def with_counted_slab(beam: Member) -> Member:
    """Return `beam` with as much of its slab in M_r as its code's capacity design counts.

    Some codes count the slab and its bars. A tee then gets its slab's whole width as its
    `code.flange_width`, unless the config gives one. Every check takes its beams from here, so the
    beam's shear, the columns' moments and the joint's shear all rest on the same bars.
    """
    code = beam.given.code
    slab = beam.settings.section.flange
    if not slab or code.flange_width or not code.edition.counts_slab_at_joints:
        return beam
    with_slab = code.model_copy(update={"flange_width": slab["width"]})
    return beam.with_settings(beam.given.model_copy(update={"code": with_slab}))


def yield_force(beam: Member) -> float:
    """Return A_s f_yk in kN: the yield force of the bars on a beam's tension side of mid-height.

    Side bars are left out, and a slab's bars count only within the beam's `code.flange_width`.
    A slab that lies about mid-height is beyond the neutral axis in both senses, so its bars count
    in both.
    """
    settings = beam.settings
    middle = beam.layout.height / 2
    slab_is_midway = 0.25 <= settings.section.slab_level() <= 0.75
    force = 0.0
    for row in counted_bars(beam.layout, settings.code.flange_width or 0.0):
        is_stretched = row.depth < middle if settings.load.hogging else row.depth > middle
        if row.part.in_slab and slab_is_midway:
            is_stretched = True
        if is_stretched and row.part != SIDE:
            force += row.area * (row.steel or settings.steel).f_yk
    return force / 1e3


def confines(b_w: float, face_width: float) -> bool:
    """Return whether a beam `b_w` wide confines a joint: it must cover 3/4 of `face_width`."""
    return b_w >= _CONFINING_SHARE * face_width - 1e-6


def is_confined_all_round(panel: JointPanel) -> bool:
    """Return whether wide beams meet all four faces of a joint, which then needs fewer hoops."""
    return bool(panel.interior and panel.confined_along and panel.confined_across)


def panel_of(
    column: Member,
    *,
    b_w: float,
    eccentricity: float,
    interior: bool,
    continuous: bool,
    confined_across: bool,
) -> JointPanel:
    """Return the beam-column joint on top of `column`, for a shear in the column's bending plane.

    `b_w` is the narrower beam's width, and `eccentricity` the offset of the beams' axis from the
    column's, in mm. `interior` means that there is a beam on both sides, `continuous` that there is
    a column above, and `confined_across` that wide beams meet the other two faces.

    A circle counts as a square of the same area. Raises KeyProblem if the beams' axis lies outside
    the column, or if the column's shape has no check in shear.
    """
    b_c, h_c, _, h_jc = _depths(column)
    if column.settings.section.circular:
        b_c = h_c = _EQUAL_SQUARE * h_c
        largest_bar = max(row.diameter for row in column.layout.rows)
        h_jc = h_c - 2 * column.layout.edge(largest_bar)
    if eccentricity >= b_c / 2:
        advice = f"puts the beams' axis outside the column, which is {b_c:.0f} mm wide. Reduce it."
        raise KeyProblem("eccentricity", advice)
    return JointPanel(
        b_c=b_c,
        h_c=h_c,
        h_jc=h_jc,
        b_w=b_w,
        eccentricity=eccentricity,
        f_c=column.model.nominal["f_c"],
        axial=column.model.nominal["axial"],
        interior=float(interior),
        continuous=float(continuous),
        confined_across=float(confined_across),
        confined_along=float(confines(b_w, b_c)),
    )


def joint_of(column: Member, panel: JointPanel, *, h_b: float, stirrups: float) -> RealJoint:
    """Return the joint `panel` on top of `column`, with all that its real strength depends on.

    `h_b` is the depth in mm of the deepest beam that shears the joint. `stirrups` is A_sh / s of
    the joint's hoops along the beams, in mm²/mm. They are of the steel of the column's hoops.
    """
    return RealJoint(panel=panel, h_b=h_b, stirrups=stirrups, f_yw=column.settings.steel.f_yw)


def zone_and_cage_under_joint(column: Member) -> tuple[HingeZone, HoopCage]:
    """Return the properties of `column` from which a code finds the hoops in the joint over it.

    A column that is drawn with no hoops has the core that hoops of 8 mm would give it.
    """
    shape = column.settings.section
    if not shape.ties:
        legs = None if shape.circular else 2
        thinnest = Hoops.model_construct(
            diameter=8.0, spacing=100.0, legs_vertical=legs, legs_horizontal=legs
        )
        column = column.with_section(shape.model_copy(update={"hoops": thinnest}))
    settings, layout = column.settings, column.layout
    zone = hinge_zone(settings, layout)._replace(kind="column")
    return zone, hoop_cage(settings, layout, settings.section.cages(layout)[0])


def least_joint_stirrups(column: Member, *, is_confined: bool) -> float:
    """Return the least A_sh / s in mm²/mm that TBDY 7.5.2.3 asks for in the joint over `column`.

    It is for the legs that lie in the column's plane of bending, and does not depend on the
    member's own code. `is_confined` says that wide beams meet all four of the joint's faces.
    """
    zone, cage = zone_and_cage_under_joint(column)
    limits = EDITIONS[EDITION_OF_ASSUMED_HOOPS].detailing.joint_hoops(zone, cage, is_confined)
    assert limits

    one_leg = math.pi / 4 * limits.least_diameter**2 / limits.widest_spacing
    if cage.is_circular:  # rho_s is 4 A / (D s), and a round hoop counts as pi / 2 legs
        return math.pi / 2 * max(limits.least_ratio * cage.core_width / 4, one_leg)
    core_across = cage.core_height if column.settings.load.inclined else cage.core_width
    return max(limits.least_ratio * core_across, 2 * one_leg)


def wall_of(member: Member, horizontal_bars: Group, height: float) -> WallWeb:
    """Return the drawn properties of a wall's web, for a shear in the direction of its load.

    `height` is that of the whole wall, in mm. `horizontal_bars` have a spacing, in each of the two
    curtains of each web, or else a ratio. The section is a `wall` that is bent in its plane, or is
    flanged or free-form. Raises KeyProblem for any other.
    """
    settings = member.settings
    shape = settings.section
    if not (isinstance(shape, Wall) or shape.free_form):
        advice = "wall_shear is for a wall. Use `shape: wall`, a flanged shape or a polygon."
        raise member.problem("section.shape", advice)
    if isinstance(shape, Wall) and settings.load.inclined:
        raise member.problem("load.angle", "a wall's shear is checked in its plane. Remove it.")

    section = wall_section(member)
    d = section.d
    if isinstance(shape, Wall):
        # The two boundary zones are alike, so d is the length less the middle of the first's bars.
        first_zone = [row.depth for row in member.layout.of(BOUNDARY) if not row.position]
        d = shape.length - min(first_zone) / 2 - max(first_zone) / 2
    rho_h = horizontal_bars.ratio
    if horizontal_bars.spacing:
        curtains = 2 * section.webs
        rho_h = curtains * horizontal_bars.bar_area / (horizontal_bars.spacing * section.b_w)
    f_yw = horizontal_bars.steel.f_yk if horizontal_bars.steel else settings.steel.f_yw
    return WallWeb(
        l_w=section.l_w,
        b_w=section.b_w,
        d=d,
        rho_h=rho_h,
        f_c=settings.concrete.f_ck,
        f_yw=f_yw,
        H_w=height,
        axial=member.model.nominal["axial"],
    )


def real_wall_of(member: Member, web: WallWeb, *, shear_span: float, ductility: float) -> RealWall:
    """Return the wall `member`, whose web is `web`, with all that its real strength depends on.

    `shear_span` is M / V in mm. `ductility` is the rotation divided by that at yield, and is 1 in a
    storey that does not yield.
    """
    section = wall_section(member)
    return RealWall(
        web=web,
        A_g=section.A_g,
        A_flange=section.A_flange,
        A_s=section.A_s,
        A_s_end=section.A_s_end,
        f_y=section.f_yk,
        shear_span=shear_span,
        ductility=ductility,
    )
