"""The check of each storey of a building's walls for shear failure before the base hinges.

The base is the storey in which the wall hinges. M_d and V_d are the moment and the shear from the
designer's analysis, and V_e is the code's design shear. Units are mm, kN and kNm.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple, TypeGuard

from rcrisk.base.errors import listed
from rcrisk.base.language import say
from rcrisk.building.building import Building
from rcrisk.building.check import BuildingCheck, NotCheckable
from rcrisk.building.findings import Finding, Situation, Trial
from rcrisk.building.probabilities import demand_ratio
from rcrisk.building.sampling import identity
from rcrisk.building.sections import SAGGING
from rcrisk.building.sway import SENSES
from rcrisk.checks import wall_shear
from rcrisk.checks.wall_shear import WallBase
from rcrisk.codes.design_code import DesignCode
from rcrisk.codes.quantities import AnalysedShears
from rcrisk.frame.spans import Joint, Span
from rcrisk.frame.walls import WholeWall
from rcrisk.geometry.reinforcement import Group
from rcrisk.members.as_built import AsBuilt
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


def _require_forces(wall: Span, whole: WholeWall) -> None:
    """Raise NotCheckable if an input for the shear check of the wall storey `wall` is missing.

    The storey needs its V_d and its horizontal bars. The base of `whole`, the wall that the storey
    belongs to, needs a readable section and its M_d.
    """
    piece = wall.first_piece
    blank = []
    if not piece.forces.V_d:
        blank.append("V_d")
    if not (piece.horizontal_bars or piece.horizontal_bars_problem):
        blank.append("horizontal_bars")
    if blank:
        raise NotCheckable(say("The wall has no {}. Fill that in.", listed(blank)))
    if whole.base.problem or not whole.base.first_piece.forces.M_d:
        raise NotCheckable(
            say("The wall's base, {}, needs its bars and its M_d.", whole.base.label)
        )


class _LoadCase(NamedTuple):
    """The analysed forces for one check of a wall's storey: its shears, and the base's moment."""

    base_M_d: float  # kNm, the moment at the wall's base
    M_d: float  # kNm, the moment in this storey, or the base's if the table does not give it
    analysis: AnalysedShears  # kN, the shears in this storey


def _load_cases(building: Building, wall: Span, base: Span) -> dict[_LoadCase, str | None]:
    """Return the pairs of a shear V_d in the storey `wall` and a moment M_d at its `base` to check.

    Each pair maps to the name of the shear's load case, or to None if that case has no name.

    The design shear grows with V_d / M_d, so pairing the largest V_d with the largest M_d would be
    unsafe. A shear is therefore paired with the moment of the same load case. A shear whose case
    has no moment is paired with every moment, and a moment whose case has no shear with every
    shear.
    """
    largest = building.analysed_shears(wall, 0)
    at_base = base.first_piece.forces_by_case
    moments = {case: forces.M_d for case, forces in at_base.items() if forces.M_d}
    shears = {
        case: forces for case, forces in wall.first_piece.forces_by_case.items() if forces.V_d
    }
    cases = {}
    for moment_case, base_M_d in moments.items():
        for shear_case, forces in shears.items():
            both_have_partners = moment_case in shears and shear_case in moments
            if both_have_partners and moment_case != shear_case:
                continue
            V_E = forces.V_E if largest.V_E and forces.V_E else None
            case = _LoadCase(
                base_M_d=base_M_d,
                M_d=forces.M_d or base_M_d,
                analysis=largest._replace(V_d=forces.V_d, V_E=V_E),
            )
            cases[case] = shear_case if isinstance(shear_case, str) else None
    return cases


def _seems_taller(building: Building, whole: WholeWall) -> bool:
    """Return whether the base forces of the wall `whole` suggest that it is taller than given.

    That is so if the lever arm M_d / V_d is over 1.2 times the wall's height in every load case.
    The result is False if the base has no V_d or no M_d.
    """
    cases = _load_cases(building, whole.base, whole.base)
    return bool(cases) and all(
        wall_shear.acts_above_the_top(
            M_d=case.base_M_d, V_d=case.analysis.combined, wall_height=whole.height
        )
        for case in cases
    )


def _missing_data(
    building: Building, wall: Span, whole: WholeWall, M_r: float, l_w: float
) -> Iterator[str]:
    """Yield a sentence for each reason why the check of the wall storey `wall` is only provisional.

    `whole` is the wall that the storey belongs to. `M_r` is the base's design moment in kNm, and
    `l_w` is the base's length in plan in mm. The reasons are missing inputs, an M_d above M_r, and
    a height that is in question where the table gives no `wall_height`.
    """
    yield from wall.missing
    yield from whole.base.missing
    base = whole.base.first_piece
    if wall_shear.is_too_weak_in_bending(M_d=base.forces.M_d or 0.0, M_r=M_r):
        yield say(
            "At the wall's base, M_d is above the M_r of {:.0f} kNm. Check the unit of M_d, or "
            "add bars.",
            M_r,
        )
    if base.wall_height is not None:
        return
    if whole.height <= wall_shear.SQUAT_ASPECT_RATIO * l_w < whole.height + whole.height_below:
        yield say(
            "The wall's M_d is largest at {}, and the wall is squat only if its height is "
            "measured from there. Give its wall_height in that row.",
            whole.base.label,
        )
    if _seems_taller(building, whole):
        yield say(
            "M_d / V_d is more than the {:.0f} mm that the wall's storeys add up to. If the wall "
            "continues upwards, give its wall_height; otherwise check the units of M_d and V_d.",
            whole.height,
        )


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

        The demand in a sample is V_d times the base's M_p / M_d, amplified for higher modes. The
        code's check has the base under the axial load that gives it the largest M_r. The samples
        have it under the load that gives it the largest mean M_p.

        A straight wall is the same in both senses of sway, so both get the same result. Raises
        NotCheckable if an input is missing.

        The base may lie outside `neighbourhood(owner)`. The cached finding is still valid, since no
        proposal changes a wall's strength in bending.
        """
        whole = building.frame.whole_walls[owner]
        _require_forces(owner, whole)
        rules = building.rules(building.edition.wall_shear)
        section = building.sections.loaded(owner.ends[0], SAGGING).strongest
        base_under_each_load = building.sections.from_strongest_load_up(whole.base.ends[0], SAGGING)
        base = base_under_each_load[0]
        drawn = wall_of(section.member, horizontal_bars(building, owner), whole.height)
        base_web = drawn._replace(l_w=base.member.layout.height)
        system = building.options.system(whole.storeys)
        modes = building.options.modes(rules, base_web, system)
        solved = building.samples.solved
        real_base = max(base_under_each_load, key=lambda loaded: solved(loaded).mean_M_p)
        M_p = solved(real_base).M_p
        values = building.samples.values(section)
        factor_normals = building.samples.model_factor_normals("wall", identity(owner.first_piece))

        trials = []
        for case, case_name in _load_cases(building, owner, whole.base).items():
            code_factor = base.member.factor or 0.0
            code, web = wall_shear.code_check(
                rules,
                drawn,
                base=WallBase(
                    web=base_web, M_r=base.M_r, code_factor=code_factor, M_d=case.base_M_d
                ),
                system=system,
                M_d=case.M_d,
                analysis=case.analysis,
            )
            V_d = case.analysis.combined
            demand = wall_shear.demand(M_p=M_p, M_d=case.base_M_d, V_d=V_d, modes=modes)
            as_built = AsBuilt.of(section.member).wall(web, values)
            strength = wall_shear.strength(type(rules), as_built, float(system.coupled))
            ratio = demand_ratio(demand, strength, carries_its_load=M_p > 0)
            failures = building.wall_factor.failures(ratio, factor_normals)
            for sense in SENSES:
                situation = Situation(
                    direction=(owner.heading or 0.0) % 180,
                    sense=sense,
                    case=case_name,
                    axial=real_base.load.axial,
                )
                trials.append(Trial(situation=situation, code=code, failures=failures))
        reasons = _missing_data(building, owner, whole, base.M_r, base_web.l_w)
        return Finding.of(self.name, owner, trials, reasons)
