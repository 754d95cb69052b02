"""The check of a building's beams for shear failure before their ends hinge."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import TypeGuard

import numpy as np

from rcrisk.base.language import say
from rcrisk.building.building import Building
from rcrisk.building.end_shears import EndMoment, EndShear, RealShear
from rcrisk.building.findings import Finding
from rcrisk.building.hinge_zones import HingeZoneCheck, sway_at
from rcrisk.building.sections import HOGGING, SAGGING, LoadedSection, load_cases
from rcrisk.building.sway import SENSES
from rcrisk.checks import beam_shear
from rcrisk.checks.hinge_shear import sway_shear
from rcrisk.codes.design_code import DesignCode
from rcrisk.frame.pieces import SIDES
from rcrisk.frame.spans import Joint, Span, cosine


def _real_shear(
    building: Building, hinges: Sequence[LoadedSection], clear_span: float, gravity_shear: float
) -> RealShear:
    """Return the absolute shear in kN at one end of a hinged beam, in each sample.

        V = |ΣM_p / clear_span + gravity_shear|

    `hinges` are the sections at the one or two ends that can hinge. `clear_span` is in mm.
    `gravity_shear` is in kN, and is negative if it acts against the shear of sway.
    """
    hinge_moments = [building.samples.solved(hinge).M_p for hinge in hinges]
    demand = beam_shear.demand(
        hinge_moments=hinge_moments, clear_span=clear_span, gravity_shear=gravity_shear
    )
    carries_its_load = np.all(np.greater(hinge_moments, 0), axis=0)
    return RealShear(demand=np.abs(demand), carries_its_load=carries_its_load)


def _shears_in_one_sense(building: Building, beam: Span, sense: int) -> Iterator[EndShear]:
    """Yield the shear check of each end of `beam` that can hinge, under each governing axial load.

    The sway is along the beam's line, whose direction is taken between 0 and 180 degrees from x.
    `sense` is 1 along that direction, and -1 against it. An end can hinge if the table gives its
    section and it is not pinned.
    """
    rules = building.rules(building.edition.beam_shear)
    heading = beam.heading or 0.0
    axis = heading % 180
    # The end towards which the building sways hogs, and the other sags.
    hogging_side = 1 if sense * cosine(heading, axis) > 0 else 0
    sides = [side for side in SIDES if beam.ends[side].section and not beam.is_pinned(side)]

    sways, joints, ends = [], [], []
    for side in sides:
        sway = sway_at(building, beam.joints[side], axis + side * beam.turn, sense)
        sways.append(sway)
        joints.append(sway.seen_from_beam() if sway else None)
        angle = HOGGING if side == hogging_side else SAGGING
        ends.append(building.sections.loaded(beam.ends[side], angle))
    cases = load_cases(ends)

    def shear_of_hinges(sections: Sequence[LoadedSection]) -> float:
        """Return the shear in kN of the end moments that the code assumes for `sections`."""
        probable = [section.probable for section in sections]
        return sway_shear(map(rules.end_moment, probable, joints), beam.length)

    # The code's end moments are those under the axial load that gives the largest shear.
    governing = max(cases, key=shear_of_hinges)
    V_hinges = shear_of_hinges(governing)

    for sections in cases:
        for side, section in zip(sides, sections, strict=True):
            analysis = building.analysed_shears(beam, side)
            # Gravity's shear opposes sway's at the sagging end. But if the hogging end cannot
            # hinge, and so is not checked, the sagging end is checked for the sum of the two.
            gravity_relieves = side != hogging_side and hogging_side in sides
            gravity = -analysis.gravity if gravity_relieves else analysis.gravity
            yield EndShear(
                building=building,
                rules=rules,
                side=side,
                section=section,
                direction=axis,
                sense=sense,
                V_hinges=V_hinges,
                length=beam.length,
                design_ends=list(map(EndMoment, sides, governing, sways)),
                real_ends=list(map(EndMoment, sides, sections, sways)),
                analysis=analysis,
                gravity_relieves=gravity_relieves,
                shear_span=beam.length / len(sides),
                find_real_shear=partial(_real_shear, building, sections, beam.length, gravity),
            )


class BeamShear(HingeZoneCheck):
    """The check of a beam's hinge zones for the shear from gravity and from M_p at its ends."""

    name = "beam_shear"
    end_names = ("left", "right")

    def applies_to(self, owner: Span | Joint) -> TypeGuard[Span]:
        """Return whether `owner` is a beam, or a span whose kind the table does not give.

        A span of unknown kind is included so that it appears in the results, as not checked.
        """
        return isinstance(owner, Span) and owner.kind in ("beam", "")

    def clauses(self, edition: DesignCode) -> Mapping[str, str] | None:
        """Return the clauses of `edition` on beam shear by quantity, or None if it has no rule."""
        return edition.beam_shear.clauses if edition.beam_shear else None

    def shears(self, building: Building, span: Span) -> list[EndShear]:
        """Return the shear checks of the ends of the beam `span`, in both senses of sway along it.

        There is a check for each end that can hinge, under each governing axial load.
        """
        shears: list[EndShear] = []
        for sense in SENSES:
            shears += _shears_in_one_sense(building, span, sense)
        return shears

    def missing_data(
        self, building: Building, span: Span, shears: Sequence[EndShear]
    ) -> Iterator[str]:
        """Yield a sentence for each reason why the shear check of the beam `span` is provisional.

        `shears` are the checks of its ends. A blank gravity shear is a reason, unless the config
        has a `gravity_load` and the length that carries that load is known. So is a further piece
        within a hinge zone that has fewer hoops than the end.
        """
        is_blank = any(shear.section.end.piece.forces.gravity_shear is None for shear in shears)
        if is_blank and not (building.options.gravity_load is not None and span.has_own_length):
            yield say(
                "The beam's gravity_shear is blank. Fill it in, import with --gravity, or set "
                "building.gravity_load."
            )
        yield from super().missing_data(building, span, shears)

    def find(self, building: Building, owner: Span) -> Finding:
        """Check the beam `owner` in shear, at each end that can hinge and in both senses of sway.

        An end that meets no column or wall, and that the input does not explain, is assumed to
        hinge. That gives the largest shear, so a beam that passes is safe. A beam that then misses
        the target or fails the code is marked as not checked, since the end may be pinned or free.
        """
        finding = super().find(building, owner)
        if owner.unexplained_sides and finding.needs_change(building.target):
            finding.reasons.append(
                say(
                    "One end of the beam meets no column or wall, and the beam fails the check if "
                    "that end hinges. If the end is released or the beam is a cantilever, say so "
                    "in `pinned`; or set building.unheld_ends."
                )
            )
        return finding
