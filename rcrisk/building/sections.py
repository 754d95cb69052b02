"""The cross-section at each end of a building's members, with proposed changes and axial loads.

An angle of bending is in degrees: 0 in sagging and 180 in hogging. A column that sways along its
width is bent at 90 or 270. M_r is a section's design moment.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

from rcrisk.base.language import say
from rcrisk.codes.quantities import Web
from rcrisk.frame.pieces import AxialLoad, DrawnSection, End, Piece
from rcrisk.frame.spans import ANGLE_TOLERANCE
from rcrisk.geometry.reinforcement import Group
from rcrisk.members.covers import with_bar_centres
from rcrisk.members.design_strength import design_moment
from rcrisk.members.directions import directions_of
from rcrisk.members.member import Member
from rcrisk.members.revisions import HoopSet, with_bars_of_at_least, with_hoops
from rcrisk.members.settings import Load
from rcrisk.members.web import web_of, with_counted_slab

# The angles of bending, in degrees.
SAGGING = 0.0
HOGGING = 180.0
# The size of each cache of members. Ends with the same section and load share one entry.
_CACHED_MEMBERS = 4096


class Overloaded(Exception):
    """The error raised when a section, at design strengths, has no M_r under an axial load.

    `end` is the end of the piece that has the section, and `load` is the load that it cannot carry.
    """

    def __init__(self, end: End, load: AxialLoad) -> None:
        self.end = end
        self.load = load

    @property
    def reason(self) -> str:
        """A sentence for the user that names the overloaded member and its axial load in kN."""
        label = self.end.piece.label
        return say("At design strengths {} cannot carry its {:g} kN.", label, self.load.axial)


class WallBars(NamedTuple):
    """The diameter and spacing in mm of a wall's horizontal bars, in each of its two curtains."""

    diameter: float
    spacing: float

    def as_group(self) -> Group:
        """Return these horizontal bars as a `Group`, the type that holds a table's wall bars."""
        return Group.model_construct(diameter=self.diameter, spacing=self.spacing)


class Change(NamedTuple):
    """The reinforcement proposed for one end of a piece. A field that is None stays as drawn."""

    hoops: HoopSet | None = None  # the new hoops of a beam or a column
    # A diameter in mm. Every thinner longitudinal bar on the section's faces is enlarged to it.
    least_bar_diameter: float | None = None
    wall_bars: WallBars | None = None  # the new horizontal bars of a wall


NO_CHANGE = Change()


class ColumnSize(NamedTuple):
    """The outer sizes of a column's section in mm, as in a table. A circle's are its diameter."""

    width: float
    height: float


class Design(NamedTuple):
    """A section as drawn, together with any hoops and longitudinal bars proposed for it.

    Ends with equal designs have identical sections, so a design serves as a cache key. A wall's
    horizontal bars are left out, since they do not affect bending.
    """

    drawn: DrawnSection
    hoops: HoopSet | None  # None for the hoops as drawn
    least_bar_diameter: float | None  # mm, the diameter to which thinner bars are enlarged, or None
    size: ColumnSize | None = None  # a larger size that is tried for a column's joint, or None


@dataclass(frozen=True, eq=False)
class LoadedSection:
    """The cross-section at one end of a piece, under one axial load and bent at one angle."""

    end: End
    load: AxialLoad
    angle: float  # of bending, in degrees: 0 in sagging and 180 in hogging
    design: Design
    member: Member  # built from `design`, with this load and angle

    @property
    def M_r(self) -> float:
        """The section's design moment in kNm under its axial load, or 0 if it has no M_r."""
        return self.member.M_r or 0.0

    @cached_property
    def web(self) -> Web:
        """The section's nominal sizes, stirrups and strengths, for shear in its bending plane."""
        return web_of(self.member)

    @property
    def probable(self) -> float:
        """The probable moment in kNm: the section's M_r times the code's overstrength factor.

        This is the design code's estimate of the peak moment M_p.
        """
        return self.M_r * (self.member.factor or 0.0)


class GoverningLoads(NamedTuple):
    """A section bent at one angle, under each of the three axial loads that can govern a check.

    Compression is positive. Two or all three of the fields may have the same load.
    """

    least: LoadedSection  # under the least compression, or the most tension
    strongest: LoadedSection  # under the load that gives the largest design moment M_r
    largest: LoadedSection  # under the most compression


def _revised_member(design: Design) -> Member:
    """Return the `Member` that has the proposed hoops and bars of `design`, bent in sagging.

    If the table gave the positions of the bars' centres, the cover is derived again from those.
    Raises KeyProblem if the new hoops or bars do not fit.
    """
    drawn = design.drawn
    if not (design.hoops or design.least_bar_diameter or design.size):
        return drawn.member
    shape = drawn.member.given.section
    if design.size:
        sizes = {"diameter": design.size.height} if shape.circular else design.size._asdict()
        shape = shape.model_copy(update=sizes)
    if design.hoops:
        shape = with_hoops(shape, design.hoops)
    if design.least_bar_diameter:
        shape = with_bars_of_at_least(shape, design.least_bar_diameter)
    if drawn.bar_centres:
        is_beam = drawn.member.settings.member == "beam"
        shape = with_bar_centres(shape, drawn.bar_centres, drawn.stated_covers, is_beam)
    return drawn.member.with_section(shape)


def _at_angle(load: Load, angle: float) -> Load:
    """Return a copy of `load` that bends at `angle`, in degrees: 0 sagging and 180 hogging."""
    if angle == SAGGING:
        return load.in_bending("sagging")
    if angle == HOGGING:
        return load.in_bending("hogging")
    return load.at_angle(angle)


@dataclass
class _EndCache:
    """The cached sections and angles of one end of a piece, valid until its design changes."""

    design: Design
    # The results of `Sections.loaded`, by the angle of bending.
    loaded: dict[float, GoverningLoads] = field(default_factory=dict)
    # The results of `Sections.column_angles`, by the angle between the sway and the section.
    angles: dict[float, list[float]] = field(default_factory=dict)


class Sections:
    """The current cross-sections of a building: as drawn, plus the changes proposed so far.

    `loaded`, `member` and `column_angles` raise Overloaded if a section cannot carry one of its
    axial loads, and KeyProblem if a proposed change cannot be built.
    """

    def __init__(self) -> None:
        # The hoops proposed for the joints over each column's piece. They change no section.
        self.joint_hoops: dict[Piece, HoopSet] = {}
        # The larger sizes that are advised for each column's piece, as text. They are not applied.
        self.advised_sizes: dict[Piece, list[str]] = {}
        self._changes: dict[End, Change] = {}
        self._ends: dict[End, _EndCache] = {}
        self._bent_member = lru_cache(_CACHED_MEMBERS)(self._make_bent_member)
        self._loaded_member = lru_cache(_CACHED_MEMBERS)(self._make_loaded_member)

    def change_of(self, end: End) -> Change:
        """Return the change that is proposed for a piece's `end`, or NO_CHANGE if there is none."""
        return self._changes.get(end, NO_CHANGE)

    def set_change(self, end: End, change: Change) -> None:
        """Propose `change` for a piece's `end`, replacing any earlier proposal for that end."""
        if change != self.change_of(end):
            self._changes[end] = change
            self._ends.pop(end, None)

    def design_of(self, end: End) -> Design:
        """Return the drawn section at a piece's `end`, with its currently proposed hoops and bars.

        The table must give a section for that end.
        """
        return self._cache_of(end).design

    def _cache_of(self, end: End) -> _EndCache:
        """Return the cache entry for the current design of a piece's `end`, made if needed."""
        if end not in self._ends:
            assert end.section
            change = self.change_of(end)
            design = Design(
                drawn=end.section, hoops=change.hoops, least_bar_diameter=change.least_bar_diameter
            )
            self._ends[end] = _EndCache(design)
        return self._ends[end]

    def _make_bent_member(self, design: Design, angle: float) -> Member:
        """Build the `Member` for `design`, bent at `angle` in degrees.

        Its axial load is whichever the section was first read with. `_make_loaded_member` sets the
        load that is wanted.
        """
        if angle == SAGGING:
            member = _revised_member(design)
            return with_counted_slab(member) if member.settings.member == "beam" else member
        member = self._bent_member(design, SAGGING)
        return member.with_load(_at_angle(member.given.load, angle))

    def _make_loaded_member(self, design: Design, angle: float, axial: float) -> Member:
        """Build the `Member` for `design`, bent at `angle` in degrees, under `axial` in kN."""
        member = self._bent_member(design, angle)
        if axial == member.given.load.axial:
            return member
        return member.with_load(member.given.load.with_axial(axial))

    def _governing_loads(self, end: End, design: Design, angle: float) -> GoverningLoads:
        """Build the section at `end` under its least axial load, its largest, and that of most M_r.

        `design` is the end's current design, and `angle` is the angle of bending in degrees.
        """
        loads = sorted(end.loads, key=lambda load: load.axial)

        @cache
        def under(load: AxialLoad) -> LoadedSection:
            """Return the end's section under the axial load `load`."""
            member = self._loaded_member(design, angle, load.axial)
            return LoadedSection(end=end, load=load, angle=angle, design=design, member=member)

        least, largest = under(loads[0]), under(loads[-1])
        # For the loads in between, only M_r is computed. No member is built for any but the load
        # that gives the largest M_r.
        moments = {least.load.axial: least.M_r, largest.load.axial: largest.M_r}
        for load in loads:
            if load.axial not in moments:
                moments[load.axial] = design_moment(least.member.design, load.axial) or 0.0
        strongest = max(loads, key=lambda load: moments[load.axial])
        return GoverningLoads(least=least, strongest=under(strongest), largest=largest)

    def loaded(self, end: End, angle: float) -> GoverningLoads:
        """Return the current section at a piece's `end`, under its three governing axial loads.

        `angle` is the angle of bending in degrees: 0 in sagging and 180 in hogging. Raises
        Overloaded if the section has no design moment under one of those loads.
        """
        known = self._cache_of(end)
        if angle not in known.loaded:
            known.loaded[angle] = self._governing_loads(end, known.design, angle)
        for section in known.loaded[angle]:
            if section.member.M_r is None or section.member.factor is None:
                raise Overloaded(end, section.load)
        return known.loaded[angle]

    def from_strongest_load_up(self, end: End, angle: float) -> list[LoadedSection]:
        """Return the section at `end` under its load of most M_r, and under each heavier load.

        One of these gives the largest real M_p, since the balance point of real concrete lies above
        the design's. `angle` is in degrees. Raises Overloaded, as `loaded` does.
        """
        strongest = self.loaded(end, angle).strongest
        sections = [strongest]
        for load in end.loads:
            if load.axial > strongest.load.axial:
                member = self._loaded_member(strongest.design, angle, load.axial)
                sections.append(replace(strongest, load=load, member=member))
        return sections

    def enlarged(self, section: LoadedSection, size: ColumnSize) -> LoadedSection:
        """Return a column's `section` at another `size`, with the same bars, hoops and axial load.

        The building's own sections stay as they are.
        """
        design = section.design._replace(size=size)
        member = self._loaded_member(design, section.angle, section.load.axial)
        return replace(section, design=design, member=member)

    def member(self, end: End) -> Member:
        """Return the current `Member` at a piece's `end`, to read its geometry and materials from.

        The member is in sagging, under the axial load that gives it the largest M_r.
        """
        return self.loaded(end, SAGGING).strongest.member

    def column_angles(self, end: End, turn: float) -> list[float]:
        """Return the angles of bending, in degrees, at which to check a column's `end` in a sway.

        `turn` is the angle in plan from the direction of the section's `height` to that of the
        sway, in degrees. A symmetric section gets one angle. An asymmetric section gets two, 180
        degrees apart, because the table does not say which way its top face points.
        """
        known = self._cache_of(end).angles
        if turn not in known:
            known[turn] = _column_angles(self.member(end), turn)
        return known[turn]


def _column_angles(column: Member, turn: float) -> list[float]:
    """Return the one or two angles of bending, in degrees, that a sway may give `column`.

    `turn` is the angle in plan from the direction of the section's `height` to that of the sway. It
    is rounded to a multiple of 90 degrees if it is within 5 degrees of one, and otherwise to a
    whole degree. The opposite angle is added if the section's strength may differ between the two
    senses. A circular column always gets the single angle 0.
    """
    if column.settings.section.circular:
        return [SAGGING]
    nearest_side = 90.0 * round(turn / 90)
    angle = nearest_side if abs(turn - nearest_side) < ANGLE_TOLERANCE else float(round(turn))
    angle %= 180
    # The axes, 0 or 90 degrees, along which the column is not the same in both senses of bending.
    asymmetric = {direction % 180 for direction in directions_of(column) if direction >= 180}
    is_skew = angle % 90 != 0
    if angle in asymmetric or (is_skew and asymmetric):
        return [angle, angle + 180]
    return [angle]


def load_cases(ends: Iterable[GoverningLoads]) -> list[tuple[LoadedSection, ...]]:
    """Return the combinations of end sections under which a span is checked in shear.

    Each tuple has one section for each of `ends`, in order. The ends are all under their least
    axial load, or all under the load of largest M_r, or all under their largest load. Combinations
    with equal loads are listed only once, so there are at most three.
    """
    cases = {}
    for sections in zip(*ends, strict=True):
        cases[tuple(section.load.axial for section in sections)] = sections
    return list(cases.values())
