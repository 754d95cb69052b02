"""The check of each storey of a building's walls for shear failure before the base hinges.

The base is the storey in which the wall hinges. M_d and V_d are the moment and the shear from the
designer's analysis, and V_e is the code's design shear. Units are mm, kN and kNm.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import TypeGuard

from rcrisk.base.errors import listed
from rcrisk.base.language import say
from rcrisk.building import wall_hinges
from rcrisk.building.building import Building
from rcrisk.building.check import BuildingCheck, NotCheckable
from rcrisk.building.findings import Finding, Situation, Trial
from rcrisk.building.probabilities import demand_ratio
from rcrisk.building.sampling import identity
from rcrisk.building.sections import SAGGING
from rcrisk.building.sway import SENSES
from rcrisk.building.wall_hinges import Case, WallHinge, shears_with
from rcrisk.checks import wall_envelope, wall_shear
from rcrisk.checks.wall_envelope import StoreyShear
from rcrisk.checks.wall_shear import WallBase
from rcrisk.codes.design_code import DesignCode
from rcrisk.codes.quantities import AnalysedShears
from rcrisk.frame.spans import Joint, Span
from rcrisk.frame.walls import WholeWall
from rcrisk.geometry.reinforcement import Group
from rcrisk.members.as_built import AsBuilt
from rcrisk.members.design_strength import design_moment
from rcrisk.members.web import wall_of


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


def _require_inputs(wall: Span) -> None:
    """Raise NotCheckable if the wall storey `wall` has no V_d, or no horizontal bars."""
    piece = wall.first_piece
    blank = []
    if not piece.forces.V_d:
        blank.append("V_d")
    if not (piece.horizontal_bars or piece.horizontal_bars_problem):
        blank.append("horizontal_bars")
    if blank:
        raise NotCheckable(say("The wall has no {}. Fill that in.", listed(blank)))


def _weakness_in_bending(building: Building, hinge: WallHinge) -> Iterator[str]:
    """Yield a sentence if a load case's M_d is above the base's M_r under that case's axial load.

    Only the case with the largest M_d / M_r is reported.
    """
    section = building.sections.member(hinge.base.ends[0]).design
    too_weak = []
    for case, M_d in hinge.moments.items():
        for load in wall_hinges.loads_in(hinge.base, case):
            M_r = design_moment(section, load.axial) or 0.0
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


def _doubts_on_height(building: Building, whole: WholeWall, hinge: WallHinge) -> Iterator[str]:
    """Yield a sentence for each sign that a wall is taller than its storeys from `hinge` up.

    One is that it would be slender if it were measured from its lowest storey. The other is a lever
    arm M_d / V_d over 1.2 times its height in every load case. A given `wall_height` settles both.
    """
    base = hinge.base
    if base.first_piece.wall_height is not None:
        return
    if wall_hinges.is_squat_only_from(whole, base):
        yield say(
            "The wall's M_d is largest at {}, and the wall is squat only if its height is "
            "measured from there. Give its wall_height in that row.",
            base.label,
        )
    height = whole.height_from(base)
    is_above = []
    for case, M_d in hinge.moments.items():
        for shear in shears_with(building, base, base, case):
            V_d = shear.analysis.combined
            is_above.append(wall_shear.acts_above_the_top(M_d=M_d, V_d=V_d, wall_height=height))
    if is_above and all(is_above):
        yield say(
            "M_d / V_d is more than the {:.0f} mm that the wall's storeys add up to. If the wall "
            "continues upwards, give its wall_height; otherwise check the units of M_d and V_d.",
            height,
        )


def _missing_data(
    building: Building, wall: Span, whole: WholeWall, hinges: list[WallHinge]
) -> Iterator[str]:
    """Yield a sentence for each reason why the check of the wall storey `wall` is only provisional.

    `whole` is the wall that the storey belongs to, and `hinges` are its bases. The reasons are
    missing inputs, an M_d above M_r, and a height that is in question.
    """
    yield from wall.missing
    main_bases = wall_hinges.main_bases(whole)
    for hinge in hinges:
        yield from hinge.base.missing
        yield from _weakness_in_bending(building, hinge)
        if hinge.base in main_bases:
            yield from _doubts_on_height(building, whole, hinge)


def _envelope(
    building: Building,
    wall: Span,
    base: Span,
    case: Case,
    shear_of: Callable[[AnalysedShears], float],
) -> float:
    """Return the envelope of a wall's shear in its storey `wall` in kN, or 0 where it has none.

    The wall hinges at `base` under the load case `case`. `shear_of` turns a storey's analysed
    shears into the shear whose envelope is wanted. Raises NotCheckable if the base has no V_d.
    """
    whole = building.frame.whole_walls[wall]
    levels = whole.levels_from(base)
    if wall is base or wall not in levels:
        return 0.0
    storeys = {}
    for storey, level in levels.items():
        shears = [shear_of(shear.analysis) for shear in shears_with(building, storey, base, case)]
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


def _trials(
    building: Building, wall: Span, hinge: WallHinge, warnings: tuple[str, ...]
) -> Iterator[Trial]:
    """Yield the shear checks of the wall storey `wall`, for each load case that forms `hinge`.

    The demand in a sample is V_d times the base's M_p / M_d, amplified for higher modes. Where the
    code has an envelope, it bounds both that V_d and the code's V_e from below.

    The code's check has the base under the axial load that gives it the largest M_r. The samples
    have it under the load that gives it the largest mean M_p. The storey's strength is that under
    its least axial load. `warnings` are added to those of each check.
    """
    whole = building.frame.whole_walls[wall]
    rules = building.rules(building.edition.wall_shear)
    system = building.options.system(len(whole.storeys_from(hinge.base)))

    # The storey that is checked.
    section = building.sections.loaded(wall.ends[0], SAGGING).least
    bars = horizontal_bars(building, wall)
    drawn = wall_of(section.member, bars, whole.height_from(hinge.base))
    values = building.samples.values(section)
    factor_normals = building.samples.model_factor_normals("wall", identity(wall.first_piece))

    # The base.
    under_each_load = building.sections.from_strongest_load_up(hinge.base.ends[0], SAGGING)
    strongest = under_each_load[0]
    base_web = drawn._replace(l_w=strongest.member.layout.height)
    modes = building.options.modes(rules, base_web, system)
    solved = building.samples.solved
    real_base = max(under_each_load, key=lambda loaded: solved(loaded).mean_M_p)
    M_p = solved(real_base).M_p

    for case, base_M_d in hinge.moments.items():
        code_factor = strongest.member.factor or 0.0
        base = WallBase(web=base_web, M_r=strongest.M_r, code_factor=code_factor, M_d=base_M_d)
        least_V_e = least_V_d = 0.0
        if rules.has_shear_envelope(base_web, system):
            V_e_of = partial(base.design_shear, rules, system)
            least_V_e = _envelope(building, wall, hinge.base, case, V_e_of)
            least_V_d = _envelope(building, wall, hinge.base, case, lambda shears: shears.combined)

        for shear in shears_with(building, wall, hinge.base, case):
            code, web = wall_shear.code_check(
                rules,
                drawn,
                bars=bars,
                base=base,
                system=system,
                M_d=shear.M_d or base_M_d,
                analysis=shear.analysis,
                least_V_e=least_V_e,
            )
            code = replace(code, input_warnings=(*code.input_warnings, *warnings))
            V_d = max(shear.analysis.combined, least_V_d)
            demand = wall_shear.demand(M_p=M_p, M_d=base_M_d, V_d=V_d, modes=modes)
            as_built = AsBuilt.of(section.member).wall(web, values)
            strength = wall_shear.strength(type(rules), as_built, float(system.coupled))
            ratio = demand_ratio(demand, strength, carries_its_load=M_p > 0)
            failures = building.wall_factor.failures(ratio, factor_normals)
            for sense in SENSES:
                situation = Situation(
                    direction=(wall.heading or 0.0) % 180,
                    sense=sense,
                    case=shear.case,
                    axial=real_base.load.axial,
                )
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

        A straight wall is the same in both senses of sway, so both get the same result. Raises
        NotCheckable if an input is missing.

        The base may lie outside `neighbourhood(owner)`. The cached finding is still valid, since no
        proposal changes a wall's strength in bending.
        """
        _require_inputs(owner)
        whole = building.frame.whole_walls[owner]
        hinges = wall_hinges.hinges_of(whole)
        warnings = tuple(wall_hinges.reading_warnings(whole, hinges))
        trials: list[Trial] = []
        for hinge in hinges:
            trials += _trials(building, owner, hinge, warnings)
        return Finding.of(self.name, owner, trials, _missing_data(building, owner, whole, hinges))
