"""Gathers the properties of a member that its code's detailing rules check, and applies them."""

from collections.abc import Iterator

from rcrisk.codes import ts500
from rcrisk.codes.detailing import BeamSteel, HingeZone, HoopCage, WallSizes
from rcrisk.geometry.layout import SIDE, Layout
from rcrisk.geometry.shape import DrawnCage
from rcrisk.geometry.shapes.wall import WEB, Wall
from rcrisk.materials.concrete.law import Cage
from rcrisk.members.design_strength import beam_ratios, has_beam_ratios
from rcrisk.members.section_model import cage_of
from rcrisk.members.settings import MemberSettings


def ratio_limits(settings: MemberSettings) -> ts500.RatioLimits:
    """Return TS 500's limits on a beam's steel ratios, using the configured stress block."""
    code = settings.code
    f_ck = settings.concrete.f_ck
    return ts500.ratio_limits(
        block=code.stress_block(f_ck),
        f_ctd=ts500.tensile_strength(f_ck) / code.gamma_c,
        f_yd=settings.steel.f_yk / code.gamma_s,
        modulus=settings.steel.modulus,
    )


def _beam_steel(settings: MemberSettings, layout: Layout) -> BeamSteel | None:
    """Return a beam's ratios of tension and compression steel, with TS 500's limits on them.

    The result is None unless the member is a rectangular beam or a tee, in sagging or hogging.
    """
    if settings.member != "beam" or not has_beam_ratios(settings):
        return None
    limits = ratio_limits(settings)
    ratios = beam_ratios(layout, settings.load.hogging)
    if ratios is None:
        return BeamSteel(rho=None, rho_compression=0.0, ts500_limits=limits)
    return BeamSteel(rho=ratios.rho, rho_compression=ratios.rho_compression, ts500_limits=limits)


def _wall_sizes(wall: Wall) -> WallSizes:
    """Return a straight wall's sizes, with the spacing and the diameter of its web's vertical bars.

    Several groups of bars are taken to alternate. Bars that are given by their count stand in two
    curtains, evenly spaced between the boundary zones.
    """
    groups = wall.groups_at(WEB)
    web_length = wall.length - 2 * wall.boundary.length
    spacing = None
    if not any(group.area or group.ratio for group in groups):
        counted_pairs = sum(group.count or 0 for group in groups) / 2
        per_mm = sum(1 / group.spacing for group in groups if group.spacing)
        if per_mm and web_length:
            spacing = min(1 / (per_mm + counted_pairs / web_length), web_length)
        else:
            spacing = web_length / (counted_pairs + 1)
    return WallSizes(
        l_w=wall.length,
        b_w=wall.thickness,
        boundary_length=wall.boundary.length,
        web_spacing=spacing,
        web_diameter=min((group.diameter for group in groups), default=None),
    )


def hinge_zone(settings: MemberSettings, layout: Layout) -> HingeZone:
    """Return the section's strengths, areas and axial load ratio, for the detailing rules."""
    shape = settings.section
    return HingeZone(
        kind=settings.member or "",
        f_ck=settings.concrete.f_ck,
        f_ywk=settings.steel.f_yw,
        gamma_c=settings.code.gamma_c,
        axial_ratio=settings.axial_ratio,
        gross_area=shape.gross_area,
        steel_area=sum(row.area for row in layout.rows),
        is_free_form=shape.free_form,
        beam_steel=_beam_steel(settings, layout),
        wall=_wall_sizes(shape) if isinstance(shape, Wall) else None,
    )


def _smallest_bar(settings: MemberSettings, layout: Layout, cage: Cage) -> float:
    """Return the diameter in mm of the thinnest bar that `cage` must restrain from buckling.

    A beam's side bars are left out. In a free-form section, only the corner bars count.
    """
    diameters = [cage.top_bar, cage.bottom_bar]
    if not settings.section.free_form:
        for row in layout.rows:
            is_side_of_beam = settings.member == "beam" and row.part == SIDE
            if row.area and row.part.tied and not is_side_of_beam:
                diameters.append(row.diameter)
    return min(diameters)


def _lesser_effective_depth(settings: MemberSettings, layout: Layout) -> float | None:
    """Return the lesser of the effective depths d in hogging and in sagging, in mm.

    The result is None for a free-form section, or if no bars would be in tension in either sense.
    """
    if settings.section.free_form:
        return None
    faces = [beam_ratios(layout, hogging) for hogging in (True, False)]
    return min((face.effective_depth for face in faces if face), default=None)


def hoop_cage(settings: MemberSettings, layout: Layout, drawn: DrawnCage) -> HoopCage:
    """Return the sizes, spacing and confinement ratio of the cage `drawn`, for detailing rules."""
    cage = cage_of(settings, drawn)
    width, height = drawn.sides
    smallest_bar = _smallest_bar(settings, layout, cage)
    depth_to_corner_bar = (height + cage.height - cage.hoop_diameter - smallest_bar) / 2
    return HoopCage(
        kind=settings.member or "",
        diameter=cage.hoop_diameter,
        spacing=cage.spacing,
        legs_vertical=cage.legs_vertical,
        legs_horizontal=cage.legs_horizontal,
        is_circular=cage.circular,
        is_spiral=bool(cage.spiral),
        core_width=cage.width,
        core_height=cage.height,
        width=width,
        height=height,
        effective_depth=_lesser_effective_depth(settings, layout) or depth_to_corner_bar,
        smallest_bar=smallest_bar,
        f_yk=settings.steel.f_yk,
        ratio=cage.rho_s if cage.circular else min(cage.rho_x, cage.rho_y),
    )


def code_warnings(settings: MemberSettings, layout: Layout) -> Iterator[str]:
    """Yield a warning for each detailing rule of the configured code that a member breaks."""
    detailing = settings.code.edition.detailing
    zone = hinge_zone(settings, layout)
    yield from detailing.section_warnings(zone)
    for drawn in settings.section.cages(layout):
        cage = hoop_cage(settings, layout, drawn)
        yield from detailing.spacing_warnings(cage)
        yield from detailing.cage_warnings(zone, cage)
