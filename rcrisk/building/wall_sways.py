"""One storey of a building's wall in one sway: the forces on it, and the code's check.

The base is the storey in which the wall hinges. M_d and V_d are the moment and the shear from the
designer's analysis, and V_e is the code's design shear. Units are mm, kN and kNm.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from rcrisk.base.language import say
from rcrisk.building.building import Building
from rcrisk.building.check import NotCheckable
from rcrisk.building.findings import Situation
from rcrisk.building.probabilities import demand_ratio
from rcrisk.building.sections import LoadedSection
from rcrisk.building.wall_hinges import CaseShear, WallHinge, shears_with
from rcrisk.building.wall_planes import Case, WallPlane
from rcrisk.checks import wall_envelope, wall_shear
from rcrisk.checks.wall_envelope import Envelope, StoreyShear
from rcrisk.checks.wall_shear import WallBase, WallCheck, WallStrength
from rcrisk.codes import biskinis
from rcrisk.codes.quantities import AnalysedShears, HigherModes, WallSystem
from rcrisk.codes.wall_strength import RealWall
from rcrisk.frame.spans import Span
from rcrisk.geometry.reinforcement import Group
from rcrisk.members.as_built import AsBuilt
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


def _envelope(
    building: Building,
    plane: WallPlane,
    wall: Span,
    base: Span,
    case: Case,
    shear_of: Callable[[AnalysedShears], float],
) -> Envelope | None:
    """Return the envelope of a wall's shear in its storey `wall`, or None where it has none.

    The wall hinges at `base` under the load case `case`. `shear_of` turns a storey's analysed
    shears into the shear whose envelope is wanted. Raises NotCheckable if the base has no V_d.
    """
    whole = plane.whole
    levels = whole.levels_from(base)
    if wall is base or wall not in levels:
        return None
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
    return wall_envelope.envelope_of(
        foot=levels[wall].foot,
        top=levels[wall].top,
        wall_height=whole.height_from(base),
        V_base=storeys[base].shear,
        storeys=list(storeys.values()),
    )


class WallSway(NamedTuple):
    """One storey of a wall in one sway and load case: all that its two checks rest on."""

    situation: Situation
    section: LoadedSection  # of the storey, under its least axial load
    bars: Group  # its horizontal bars
    forces: CaseShear  # its forces from the analysis
    system: WallSystem
    base: WallBase  # the base in the code's check, under the load of largest M_r
    design_base: LoadedSection  # the section of that base
    real_base: LoadedSection  # the base in the samples, under the load of largest mean M_p
    design_envelope: Envelope | None  # of the code's design shear, if it has one in this storey
    real_envelope: Envelope | None  # of the shear from the analysis, which the samples amplify
    modes: HigherModes  # the amplification in the samples
    drawn: RealWall  # the storey's nominal sizes, bars and strengths
    code: WallCheck

    def real_demand(self, building: Building) -> np.ndarray:
        """Return the storey's shear in kN in each sample.

        It is V_d, or its envelope, times the base's M_p / M_d, and amplified for higher modes.
        """
        V_d = max(self.forces.analysis.combined, _least_shear(self.real_envelope))
        M_p = building.samples.solved(self.real_base).M_p
        return wall_shear.demand(M_p=M_p, M_d=self.base.M_d, V_d=V_d, modes=self.modes)

    def as_built(self, building: Building) -> RealWall:
        """Return the storey with each sample's sizes and strengths."""
        values = building.samples.values(self.section)
        return AsBuilt.of(self.section.member).real_wall(self.drawn, values)

    def real_strength(self, building: Building, as_built: RealWall) -> np.ndarray:
        """Return the shear strength in kN of the storey `as_built`, with no model factor."""
        assert building.edition.wall_shear
        formula = WallStrength(building.options.wall_shear_model, building.edition.wall_shear)
        return formula(as_built, float(self.system.coupled))

    def demand_ratio(self, building: Building) -> np.ndarray:
        """Return the storey's real shear over its strength in each sample, with no model factor."""
        return demand_ratio(
            self.real_demand(building),
            self.real_strength(building, self.as_built(building)),
            carries_its_load=building.samples.solved(self.real_base).M_p > 0,
        )


def _least_shear(envelope: Envelope | None) -> float:
    """Return the least shear in kN that an `envelope` allows, or 0 for none."""
    return envelope.shear if envelope else 0.0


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

    # Where every case has the same forces, only the axial load tells one case from another.
    has_own_forces = len(set(plane.forces_by_case(wall).values())) > 1
    for case, base_M_d in hinge.moments.items():
        code_factor = strongest.member.factor or 0.0
        base = WallBase(web=base_web, M_r=strongest.M_r, code_factor=code_factor, M_d=base_M_d)
        design_envelope = real_envelope = None
        if rules.has_shear_envelope(base_web, system):
            envelope_of = partial(_envelope, building, plane, wall, hinge.base, case)
            design_envelope = envelope_of(partial(base.design_shear, rules, system))
            real_envelope = envelope_of(lambda shears: shears.combined)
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
                least_V_e=_least_shear(design_envelope),
            )
            yield WallSway(
                situation=Situation(
                    direction=plane.direction_of(wall),
                    sense=sense,
                    case=forces.case if has_own_forces else real_base.load.case,
                    axial=real_base.load.axial,
                ),
                section=section,
                bars=bars,
                forces=forces,
                system=system,
                base=base,
                design_base=strongest,
                real_base=real_base,
                design_envelope=design_envelope,
                real_envelope=real_envelope,
                modes=modes,
                drawn=real_wall_of(section.member, web, **state._asdict()),
                code=code,
            )
