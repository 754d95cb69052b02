"""The section at each end of a piece, with any change that is proposed, under each of its loads.

An angle of bending is 0 in sagging and 180 in hogging. A column that sways along its width is bent
at 90 or 270.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

from rcrisk.base.language import say
from rcrisk.codes.quantities import Web
from rcrisk.frame.pieces import AxialLoad, DrawnSection, End
from rcrisk.frame.spans import ANGLE_TOLERANCE
from rcrisk.geometry.reinforcement import Group
from rcrisk.members.covers import with_bar_centres
from rcrisk.members.design_strength import design_moment
from rcrisk.members.directions import directions_of
from rcrisk.members.member import Member
from rcrisk.members.revisions import HoopSet, with_bars_of_at_least, with_hoops
from rcrisk.members.settings import Load
from rcrisk.members.web import web_of

SAGGING, HOGGING = 0.0, 180.0
# This many members are remembered, for other ends that are drawn and loaded alike.
_KEPT_MEMBERS = 4096


class Overloaded(Exception):
    """At design strengths, a section has no moment under one of its axial loads."""

    def __init__(self, end: End, load: AxialLoad) -> None:
        self.end = end
        self.load = load

    @property
    def reason(self) -> str:
        """Why a check that needs this section cannot be made, as a sentence."""
        label = self.end.piece.label
        return say("At design strengths {} cannot carry its {:g} kN.", label, self.load.axial)


class WallBars(NamedTuple):
    """A wall's horizontal bars, in each of two curtains, in mm."""

    diameter: float
    spacing: float

    def as_group(self) -> Group:
        """Return them as any other group of bars."""
        return Group.model_construct(diameter=self.diameter, spacing=self.spacing)


class Change(NamedTuple):
    """What is proposed for one end of a piece. Whatever is None stays as it is drawn."""

    hoops: HoopSet | None = None
    least_bar: float | None = None  # every bar on its faces is made at least this thick
    wall_bars: WallBars | None = None


UNCHANGED = Change()


class Design(NamedTuple):
    """A drawn section with its proposed hoops and bars. Ends that are equal in this are alike."""

    drawn: DrawnSection
    hoops: HoopSet | None
    least_bar: float | None


@dataclass(frozen=True, eq=False)
class LoadedSection:
    """One end of a piece, under one axial load, and bent at one angle."""

    end: End
    load: AxialLoad
    angle: float
    design: Design
    member: Member

    @property
    def M_r(self) -> float:
        """Its design moment."""
        return self.member.M_r or 0.0

    @cached_property
    def web(self) -> Web:
        """The section's web as it is drawn, for shear in the plane in which it is bent."""
        return web_of(self.member)

    @property
    def probable(self) -> float:
        """What its code takes for M_p: M_r times the code factor."""
        return self.M_r * (self.member.factor or 0.0)


class GoverningLoads(NamedTuple):
    """One end at one angle, under the three of its axial loads that can govern a check."""

    least: LoadedSection
    strongest: LoadedSection  # under the load that gives it most M_r
    largest: LoadedSection


def _revised_member(design: Design) -> Member:
    """Return the member of a design, in sagging. Raises KeyProblem if its bars no longer fit."""
    drawn = design.drawn
    if design.hoops is None and design.least_bar is None:
        return drawn.member
    shape = drawn.member.given.section
    if design.hoops:
        shape = with_hoops(shape, design.hoops)
    if design.least_bar:
        shape = with_bars_of_at_least(shape, design.least_bar)
    if drawn.bar_centres:
        is_beam = drawn.member.settings.member == "beam"
        shape = with_bar_centres(shape, drawn.bar_centres, drawn.stated_covers, is_beam)
    return drawn.member.with_section(shape)


def _at_angle(load: Load, angle: float) -> Load:
    """Return a load that bends its member at an angle."""
    if angle == SAGGING:
        return load.in_bending("sagging")
    if angle == HOGGING:
        return load.in_bending("hogging")
    return load.at_angle(angle)


@dataclass
class _EndAsItStands:
    """What has been worked out for one end, for as long as it keeps this design."""

    design: Design
    loaded: dict[float, GoverningLoads] = field(default_factory=dict)  # by the angle
    angles: dict[float, list[float]] = field(default_factory=dict)  # by the turn of the sway


class Sections:
    """The building's sections, with the changes that are proposed for them so far.

    A method that returns a section raises Overloaded; or KeyProblem, if a change cannot be built.
    """

    def __init__(self) -> None:
        self._changes: dict[End, Change] = {}
        self._ends: dict[End, _EndAsItStands] = {}
        self._bent_member = lru_cache(_KEPT_MEMBERS)(self._make_bent_member)
        self._loaded_member = lru_cache(_KEPT_MEMBERS)(self._make_loaded_member)

    def change_of(self, end: End) -> Change:
        """Return what is proposed for an end."""
        return self._changes.get(end, UNCHANGED)

    def set_change(self, end: End, change: Change) -> None:
        """Propose this for an end, in place of whatever was proposed before."""
        if change != self.change_of(end):
            self._changes[end] = change
            self._ends.pop(end, None)

    def design_of(self, end: End) -> Design:
        """Return the design that a drawn end now has."""
        return self._as_it_stands(end).design

    def _as_it_stands(self, end: End) -> _EndAsItStands:
        if end not in self._ends:
            assert end.section
            change = self.change_of(end)
            design = Design(drawn=end.section, hoops=change.hoops, least_bar=change.least_bar)
            self._ends[end] = _EndAsItStands(design)
        return self._ends[end]

    def _make_bent_member(self, design: Design, angle: float) -> Member:
        """Return the member of a design at an angle, under whichever load it was read with."""
        if angle == SAGGING:
            return _revised_member(design)
        member = self._bent_member(design, SAGGING)
        return member.with_load(_at_angle(member.given.load, angle))

    def _make_loaded_member(self, design: Design, angle: float, axial: float) -> Member:
        """Return the member of a design at an angle, under an axial load."""
        member = self._bent_member(design, angle)
        if axial == member.given.load.axial:
            return member
        return member.with_load(member.given.load.with_axial(axial))

    def _governing_loads(self, end: End, design: Design, angle: float) -> GoverningLoads:
        """Pick an end's three governing loads, and make its member under each."""
        loads = sorted(end.loads, key=lambda load: load.axial)

        @cache
        def under(load: AxialLoad) -> LoadedSection:
            member = self._loaded_member(design, angle, load.axial)
            return LoadedSection(end=end, load=load, angle=angle, design=design, member=member)

        least, largest = under(loads[0]), under(loads[-1])
        # The loads between those two get no member of their own, unless one is the strongest.
        moments = {least.load.axial: least.M_r, largest.load.axial: largest.M_r}
        for load in loads:
            if load.axial not in moments:
                moments[load.axial] = design_moment(least.member.design, load.axial) or 0.0
        strongest = max(loads, key=lambda load: moments[load.axial])
        return GoverningLoads(least=least, strongest=under(strongest), largest=largest)

    def loaded(self, end: End, angle: float) -> GoverningLoads:
        """Return an end at an angle, under each of its governing loads."""
        known = self._as_it_stands(end)
        if angle not in known.loaded:
            known.loaded[angle] = self._governing_loads(end, known.design, angle)
        for section in known.loaded[angle]:
            if section.member.M_r is None or section.member.factor is None:
                raise Overloaded(end, section.load)
        return known.loaded[angle]

    def member(self, end: End) -> Member:
        """Return an end's member, for its drawing and its materials."""
        return self.loaded(end, SAGGING).strongest.member

    def column_angles(self, end: End, turn: float) -> list[float]:
        """Return the angles at which a column may be bent, if it sways at `turn` to its height.

        A table does not say on which side a column's top face is, so an uneven column has two.
        """
        known = self._as_it_stands(end).angles
        if turn not in known:
            known[turn] = _column_angles(self.member(end), turn)
        return known[turn]


def _column_angles(column: Member, turn: float) -> list[float]:
    """Return the one or two angles of `Sections.column_angles`, to the nearest degree."""
    if column.settings.section.circular:
        return [SAGGING]
    nearest_side = 90.0 * round(turn / 90)
    angle = nearest_side if abs(turn - nearest_side) < ANGLE_TOLERANCE else float(round(turn))
    angle %= 180
    # The sides along which the column is not the same in both senses.
    uneven = {direction % 180 for direction in directions_of(column) if direction >= 180}
    is_skew = angle % 90 != 0
    if angle in uneven or (is_skew and uneven):
        return [angle, angle + 180]
    return [angle]


def load_cases(ends: Iterable[GoverningLoads]) -> list[tuple[LoadedSection, ...]]:
    """Return the ends of one span together under their least, strongest and largest loads.

    A case is given only once, where two of the three have the same loads.
    """
    cases = {}
    for sections in zip(*ends, strict=True):
        cases[tuple(section.load.axial for section in sections)] = sections
    return list(cases.values())
