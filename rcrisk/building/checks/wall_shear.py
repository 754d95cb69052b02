"""The check of each storey of a building's walls for shear failure before the base hinges.

The base is the storey in which the wall hinges. M_d and V_d are the moment and the shear from the
designer's analysis, and V_e is the code's design shear. Units are mm, kN and kNm.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeGuard

import numpy as np

from rcrisk.base.errors import listed
from rcrisk.base.language import say
from rcrisk.building import wall_hinges
from rcrisk.building.building import Building
from rcrisk.building.check import BuildingCheck, NotCheckable
from rcrisk.building.findings import Finding, Situation, Trial
from rcrisk.building.probabilities import demand_ratio
from rcrisk.building.sampling import identity
from rcrisk.building.sections import LoadedSection
from rcrisk.building.sway import SENSES
from rcrisk.building.wall_hinges import CaseShear, WallHinge, shears_with
from rcrisk.building.wall_planes import Case, WallPlane, planes_of
from rcrisk.checks import wall_envelope, wall_shear
from rcrisk.checks.wall_envelope import StoreyShear
from rcrisk.checks.wall_shear import WallBase, WallCheck, WallStrength
from rcrisk.codes import biskinis
from rcrisk.codes.design_code import DesignCode
from rcrisk.codes.quantities import AnalysedShears, HigherModes, WallSystem
from rcrisk.codes.wall_strength import RealWall
from rcrisk.frame.spans import IN_LINE_COSINE, Joint, Span, cosine
from rcrisk.geometry.reinforcement import Group
from rcrisk.members.as_built import AsBuilt
from rcrisk.members.design_strength import design_moment
from rcrisk.members.web import real_wall_of, wall_of


def horizontal_bars(building: Building, wall: Span) -> Group:
    """Return the horizontal bars in each curtain of the wall storey `wall`: as proposed, or drawn.

    Raises NotCheckable if no bars are proposed and the table's could not be read.
    """
    piece = wall.first_piece
    proposed = building.sections.change_of(wall.ends[0]).wall_bars
    if proposed:
        return proposed.as_group()
    if piece.horizontal_bars is None:
        raise NotCheckable(piece.horizontal_bars_problem)
    return piece.horizontal_bars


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


def _envelope(
    building: Building,
    plane: WallPlane,
    wall: Span,
    base: Span,
    case: Case,
    shear_of: Callable[[AnalysedShears], float],
) -> float:
    """Return the envelope of a wall's shear in its storey `wall` in kN, or 0 where it has none.

    The wall hinges at `base` under the load case `case`. `shear_of` turns a storey's analysed
    shears into the shear whose envelope is wanted. Raises NotCheckable if the base has no V_d.
    """
    whole = plane.whole
    levels = whole.levels_from(base)
    if wall is base or wall not in levels:
        return 0.0
    storeys = {}
    for storey, level in levels.items():
        shears = [
            shear_of(shear.analysis) for shear in shears_with(building, plane, storey, base, case)
        ]
        if shears:
            storeys[storey] = StoreyShear(foot=level.foot, top=level.top, shear=max(shears))
    if base not in storeys:
        raise NotCheckable(
            say(
                "The wall's base, {}, needs its V_d, which sets the least shear of the storeys "
                "above.",
                base.label,
            )
        )
    return wall_envelope.least_shear(
        foot=levels[wall].foot,
        top=levels[wall].top,
        wall_height=whole.height_from(base),
        V_base=storeys[base].shear,
        storeys=list(storeys.values()),
    )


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
    if _meets_a_wall_across(building, wall):
        yield say(
            "The wall ends in another, but its M_p counts no flange, so its shear may be far too "
            "low. If they are cast together, give them as one flanged wall."
        )


class WallSway(NamedTuple):
    """One storey of a wall in one sway and load case: all that its two checks rest on."""

    situation: Situation
    section: LoadedSection  # of the storey, under its least axial load
    bars: Group  # its horizontal bars
    forces: CaseShear  # its forces from the analysis
    system: WallSystem
    base: WallBase  # the base in the code's check, under the load of largest M_r
    real_base: LoadedSection  # the base in the samples, under the load of largest mean M_p
    least_V_e: float  # kN, the envelope of the code's design shear in this storey, or 0
    V_d: float  # kN, the shear from the analysis that the samples amplify, with its envelope
    modes: HigherModes  # the amplification in the samples
    drawn: RealWall  # the storey's nominal sizes, bars and strengths
    code: WallCheck

    def demand_ratio(self, building: Building) -> np.ndarray:
        """Return the storey's real shear over its strength in each sample, with no model factor.

        The shear is V_d times the base's M_p / M_d, amplified for higher modes.
        """
        M_p = building.samples.solved(self.real_base).M_p
        demand = wall_shear.demand(M_p=M_p, M_d=self.base.M_d, V_d=self.V_d, modes=self.modes)
        values = building.samples.values(self.section)
        as_built = AsBuilt.of(self.section.member).real_wall(self.drawn, values)
        assert building.edition.wall_shear
        formula = WallStrength(building.options.wall_shear_model, building.edition.wall_shear)
        strength = formula(as_built, float(self.system.coupled))
        return demand_ratio(demand, strength, carries_its_load=M_p > 0)


class _StateAfterYield(NamedTuple):
    """The shear span and the ductility of a wall's storey, on which its real strength depends."""

    shear_span: float  # mm, M / V
    ductility: float  # 1 in a storey that does not yield


def _state_after_yield(
    building: Building,
    plane: WallPlane,
    wall: Span,
    hinge: WallHinge,
    case: Case,
    base: WallBase,
    modes: HigherModes,
) -> _StateAfterYield:
    """Return the state of the storey `wall`, once the wall has formed `hinge` in a load `case`.

    The shear span is the base's M / V, and at most the height of wall above the storey's foot. The
    storey yields if it starts under the critical height of TBDY 7.6.2.2:

        H_cr = max(l_w, H_w / 6), and at most 2 l_w
    """
    levels = plane.whole.levels_from(hinge.base)
    foot = levels[wall].foot if wall in levels else 0.0  # a basement counts as the base
    l_w, H_w = base.web.l_w, base.web.H_w
    shear_span = max(H_w - foot, wall.length)
    at_base = shears_with(building, plane, hinge.base, hinge.base, case)
    if at_base:
        V_d = min(shear.analysis.combined for shear in at_base)  # a longer span is weaker
        of_base = wall_shear.shear_span(M_r=base.M_r, M_d=base.M_d, V_d=V_d, modes=modes)
        shear_span = min(shear_span, of_base)
    ductility = 1.0
    if foot < min(max(l_w, H_w / 6), 2 * l_w):
        ductility = building.options.ductility_demand or biskinis.DUCTILITY
    return _StateAfterYield(shear_span=shear_span, ductility=ductility)


def wall_sways(
    building: Building, plane: WallPlane, wall: Span, hinge: WallHinge, sense: int
) -> Iterator[WallSway]:
    """Yield the storey `wall` in one `sense` of sway, for each load case that forms `hinge`.

    Where the code has an envelope, it bounds both the samples' V_d and the code's V_e from below.
    The base's moments are those of its whole section, and the strength is that of the storey's webs
    along the sway.
    """
    whole = plane.whole
    rules = building.rules(building.edition.wall_shear)
    system = building.options.system(len(whole.storeys_from(hinge.base)))

    # The storey that is checked.
    section = building.sections.loaded(wall.ends[0], plane.angle(wall, sense)).least
    bars = horizontal_bars(building, wall)
    drawn_web = wall_of(section.member, bars, whole.height_from(hinge.base))

    # The base.
    base_angle = plane.angle(hinge.base, sense)
    under_each_load = building.sections.from_strongest_load_up(hinge.base.ends[0], base_angle)
    strongest = under_each_load[0]
    base_web = drawn_web._replace(l_w=plane.length_of(hinge.base))
    modes = building.options.modes(rules, base_web, system)
    real_base = max(under_each_load, key=lambda loaded: building.samples.solved(loaded).mean_M_p)

    for case, base_M_d in hinge.moments.items():
        code_factor = strongest.member.factor or 0.0
        base = WallBase(web=base_web, M_r=strongest.M_r, code_factor=code_factor, M_d=base_M_d)
        least_V_e = least_V_d = 0.0
        if rules.has_shear_envelope(base_web, system):
            envelope_of = partial(_envelope, building, plane, wall, hinge.base, case)
            least_V_e = envelope_of(partial(base.design_shear, rules, system))
            least_V_d = envelope_of(lambda shears: shears.combined)
        state = _state_after_yield(building, plane, wall, hinge, case, base, modes)

        for forces in shears_with(building, plane, wall, hinge.base, case):
            code, web = wall_shear.code_check(
                rules,
                drawn_web,
                bars=bars,
                base=base,
                system=system,
                M_d=forces.M_d or base_M_d,
                analysis=forces.analysis,
                least_V_e=least_V_e,
            )
            yield WallSway(
                situation=Situation(
                    direction=plane.direction_of(wall),
                    sense=sense,
                    case=forces.case,
                    axial=real_base.load.axial,
                ),
                section=section,
                bars=bars,
                forces=forces,
                system=system,
                base=base,
                real_base=real_base,
                least_V_e=least_V_e,
                V_d=max(forces.analysis.combined, least_V_d),
                modes=modes,
                drawn=real_wall_of(section.member, web, **state._asdict()),
                code=code,
            )


def _trials(
    building: Building, plane: WallPlane, wall: Span, hinge: WallHinge, warnings: list[str]
) -> Iterator[Trial]:
    """Yield the checks of the storey `wall` in both senses, for each load case that forms `hinge`.

    `warnings` are added to those of each check.
    """
    factor_normals = building.samples.model_factor_normals("wall", identity(wall.first_piece))
    # A straight wall is the same in both senses, so one is worked out for both.
    is_straight = plane.axis is None
    for sense in SENSES[:1] if is_straight else SENSES:
        for sway in wall_sways(building, plane, wall, hinge, sense):
            all_warnings = [*sway.code.input_warnings, *warnings]
            if building.options.wall_shear_model == "tests":
                all_warnings += wall_shear.untested_warnings(sway.drawn)
            code = replace(sway.code, input_warnings=tuple(all_warnings))
            failures = building.wall_factor.failures(sway.demand_ratio(building), factor_normals)
            for reported in SENSES if is_straight else [sense]:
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
        return Finding.of(self.name, owner, trials, reasons)
