"""The check of each storey of a building's walls for shear failure before the base hinges.

The base is the storey in which the wall hinges. M_d and V_d are the moment and the shear from the
designer's analysis, and V_e is the code's design shear. Units are mm, kN and kNm.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import product
from typing import TypeGuard

from rcrisk.base.errors import listed
from rcrisk.base.language import say
from rcrisk.building import wall_hinges
from rcrisk.building.building import Building
from rcrisk.building.check import BuildingCheck, NotCheckable
from rcrisk.building.findings import Finding, Trial, severity
from rcrisk.building.sampling import identity
from rcrisk.building.sheets import walls
from rcrisk.building.sheets.records import CheckSheet
from rcrisk.building.sway import SENSES
from rcrisk.building.wall_hinges import WallHinge, shears_with
from rcrisk.building.wall_planes import WallPlane, planes_of
from rcrisk.building.wall_sways import WallSway, wall_sways
from rcrisk.checks import wall_shear
from rcrisk.codes.design_code import DesignCode
from rcrisk.frame.spans import IN_LINE_COSINE, Joint, Span, cosine
from rcrisk.members.design_strength import design_moment


def _require_inputs(wall: Span, planes: list[WallPlane]) -> None:
    """Raise NotCheckable if the storey `wall` lacks horizontal bars, or V_d in one of `planes`."""
    piece = wall.first_piece
    blank = []
    for plane in planes:
        if not any(forces.V_d for forces in plane.forces_by_case(wall).values()):
            blank.append(plane.column_of(wall, "V_d"))
    if not (piece.horizontal_bars or piece.horizontal_bars_problem):
        blank.append("horizontal_bars")
    if blank:
        raise NotCheckable(say("The wall has no {}. Fill that in.", listed(dict.fromkeys(blank))))


def _weakness_in_bending(building: Building, plane: WallPlane, hinge: WallHinge) -> Iterator[str]:
    """Yield a sentence if a load case's M_d is above the base's M_r under that case's axial load.

    Only the case with the largest M_d / M_r is reported. M_d has no sign, so a flanged wall has the
    M_r of its stronger sense.
    """
    angles = {plane.angle(hinge.base, sense) for sense in SENSES}
    sections = [building.sections.loaded(hinge.base.ends[0], angle).least for angle in angles]
    too_weak = []
    for case, M_d in hinge.moments.items():
        for load in wall_hinges.loads_in(hinge.base, case):
            M_r = max(design_moment(own.member.design, load.axial) or 0.0 for own in sections)
            if wall_shear.is_too_weak_in_bending(M_d=M_d, M_r=M_r):
                too_weak.append((M_r / M_d, M_r, load.axial))
    if too_weak:
        _, M_r, axial = min(too_weak)
        yield say(
            "At the wall's base, {}, M_d is above the M_r of {:.0f} kNm under its axial load of "
            "{:g} kN. Check the unit of M_d, or add bars.",
            hinge.base.label,
            M_r,
            axial,
        )


def _doubts_on_height(building: Building, plane: WallPlane, hinge: WallHinge) -> Iterator[str]:
    """Yield a sentence for each sign that a wall is taller than its storeys from `hinge` up.

    One is that it would be slender if it were measured from its lowest storey. The other is a lever
    arm M_d / V_d over 1.2 times its height in every load case. A given `wall_height` settles both.
    """
    base = hinge.base
    if base.first_piece.wall_height is not None:
        return
    if wall_hinges.is_squat_only_from(plane, base):
        yield say(
            "The wall's M_d is largest at {}, and the wall is squat only if its height is "
            "measured from there. Give its wall_height in that row.",
            base.label,
        )
    height = plane.whole.height_from(base)
    is_above = []
    for case, M_d in hinge.moments.items():
        for shear in shears_with(building, plane, base, base, case):
            V_d = shear.analysis.combined
            is_above.append(wall_shear.acts_above_the_top(M_d=M_d, V_d=V_d, wall_height=height))
    if is_above and all(is_above):
        yield say(
            "M_d / V_d is more than the {:.0f} mm that the wall's storeys add up to. If the wall "
            "continues upwards, give its wall_height; otherwise check the units of M_d and V_d.",
            height,
        )


def _missing_data(
    building: Building, wall: Span, plane: WallPlane, hinges: list[WallHinge]
) -> Iterator[str]:
    """Yield a sentence for each reason why the check of the wall storey `wall` is only provisional.

    `hinges` are the wall's bases in `plane`. The reasons are missing inputs, an M_d above M_r, and
    a height that is in question.
    """
    yield from wall.missing
    main_bases = wall_hinges.main_bases(plane)
    for hinge in hinges:
        yield from hinge.base.missing
        if not plane.borrows_lever_arm(hinge.base):
            yield from _weakness_in_bending(building, plane, hinge)
        if hinge.base in main_bases:
            yield from _doubts_on_height(building, plane, hinge)


def _meets_a_wall_across(building: Building, wall: Span) -> bool:
    """Return whether an end of the straight `wall` lies in a wall that is not in line with it."""
    piece = wall.first_piece
    if piece.legs or not wall.places:
        return False
    frame = building.frame
    for corner in wall.places:
        for other in frame.assembly.walls_at(corner._replace(z=corner.z - wall.length / 2)):
            heading = frame.spans_of[other][0].heading or 0.0
            if abs(cosine(heading, wall.heading or 0.0)) < IN_LINE_COSINE:
                return True
    return False


def _no_web() -> str:
    """Return the sentence on a wall's shear in a direction that is not checked."""
    return say(
        "The wall has a shear in a direction in which no leg is four times as long as it is thick. "
        "That direction is not checked."
    )


def _has_unresisted_shear(wall: Span, planes: Iterable[WallPlane]) -> bool:
    """Return whether the storey `wall` has a V_d in a direction in which it has no web."""
    piece = wall.first_piece
    checked = {plane.is_along_width(wall) for plane in planes}
    if piece.forces.V_d_width and True not in checked:
        return True
    # A section with webs along its width alone may give its forces under V_d.
    return (
        bool(piece.forces.V_d_width and (piece.forces.V_d or piece.forces.V_d_height))
        and False not in checked
    )


def _input_warnings(
    building: Building, wall: Span, planes: Mapping[WallPlane, list[WallHinge]]
) -> Iterator[str]:
    """Yield a warning for each guess about the storey `wall`, given its hinges in its `planes`."""
    for plane, hinges in planes.items():
        yield from wall_hinges.reading_warnings(plane, hinges)
        if any(plane.borrows_lever_arm(hinge.base) for hinge in hinges):
            yield say(
                "The wall has no M_d_width, so sway along its width is assumed to have the same "
                "lever arm M_d / V_d as along its height, and the same V_d unless V_d_width is "
                "given. Give both."
            )
    if _has_unresisted_shear(wall, planes):
        yield _no_web()
    if _meets_a_wall_across(building, wall):
        yield say(
            "The wall ends in another, but its M_p counts no flange, so its shear may be far too "
            "low. If they are cast together, give them as one flanged wall."
        )


def _senses(plane: WallPlane) -> tuple[int, ...]:
    """Return the senses of sway to work out. A straight wall is the same in both, and needs one."""
    return SENSES[:1] if plane.axis is None else SENSES


def _trials(
    building: Building, plane: WallPlane, wall: Span, hinge: WallHinge, warnings: list[str]
) -> Iterator[Trial]:
    """Yield the checks of the storey `wall` in both senses, for each load case that forms `hinge`.

    `warnings` are added to those of each check.
    """
    factor_normals = building.samples.model_factor_normals("wall", identity(wall.first_piece))
    for sense in _senses(plane):
        for sway in wall_sways(building, plane, wall, hinge, sense):
            all_warnings = [*sway.code.input_warnings, *warnings]
            if building.options.wall_shear_model == "tests":
                all_warnings += wall_shear.untested_warnings(sway.drawn)
            code = replace(sway.code, input_warnings=tuple(all_warnings))
            failures = building.wall_factor.failures(sway.demand_ratio(building), factor_normals)
            for reported in SENSES if plane.axis is None else [sense]:
                situation = sway.situation._replace(sense=reported)
                yield Trial(situation=situation, code=code, failures=failures)


class WallShear(BuildingCheck[Span]):
    """The check of one storey of a wall for its shear when the wall's base reaches M_p."""

    name = "wall_shear"

    def applies_to(self, owner: Span | Joint) -> TypeGuard[Span]:
        """Return whether `owner` is a storey of a wall, since each storey is checked in shear."""
        return isinstance(owner, Span) and owner.kind == "wall"

    def clauses(self, edition: DesignCode) -> Mapping[str, str] | None:
        """Return the clauses of `edition` on wall shear by quantity, or None if it has no rule."""
        return edition.wall_shear.clauses if edition.wall_shear else None

    def find(self, building: Building, owner: Span) -> Finding:
        """Check the wall storey `owner` in shear, under each pair of its V_d and the base's M_d.

        A flanged wall is checked along each axis of its section on which it has a web. Raises
        NotCheckable if an input is missing.

        The base may lie outside `neighbourhood(owner)`. The cached finding is still valid, since no
        proposal changes a wall's strength in bending.
        """
        planes = planes_of(building, owner)
        _require_inputs(owner, planes)
        hinges_in = {plane: wall_hinges.hinges_of(plane) for plane in planes}
        warnings = list(dict.fromkeys(_input_warnings(building, owner, hinges_in)))
        trials: list[Trial] = []
        reasons: list[str] = []
        for plane, hinges in hinges_in.items():
            for hinge in hinges:
                trials += _trials(building, plane, owner, hinge, warnings)
            reasons += _missing_data(building, owner, plane, hinges)
        finding = Finding.of(self.name, owner, trials, reasons)
        if _has_unresisted_shear(owner, planes) and not finding.needs_change(building.target):
            finding.reasons.append(_no_web())  # such a wall may fail, but never counts as safe
        return finding

    def sheet(self, building: Building, owner: Span, finding: Finding) -> CheckSheet:
        """Return the calculations of the worst code check and the likeliest failure of `owner`."""
        sways: list[WallSway] = []
        for plane in planes_of(building, owner):
            for hinge, sense in product(wall_hinges.hinges_of(plane), _senses(plane)):
                sways += wall_sways(building, plane, owner, hinge, sense)
        worst = max(sways, key=lambda sway: severity(sway.code))
        likeliest = max(
            sways, key=lambda sway: building.wall_factor.probability(sway.demand_ratio(building))
        )
        return CheckSheet(
            ends=[worst.section.end, worst.design_base.end],
            code=walls.code_working(building, worst),
            real=walls.real_working(building, likeliest),
        )
