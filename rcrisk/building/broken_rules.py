"""Finding the rules of detailing that a building's members break, as drawn or as revised.

These rules limit a section's bars, hoops, materials and axial load. They are apart from the checks
of capacity design, so a member may pass its check in shear and still break one.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.base.language import label
from rcrisk.base.names import kind_of
from rcrisk.building.building import Building
from rcrisk.building.sections import HOGGING, SAGGING, Overloaded
from rcrisk.frame.frame import Frame
from rcrisk.frame.pieces import SIDES, End, Piece
from rcrisk.members.code_detailing import code_warnings, hinge_zone
from rcrisk.members.member import Member

# An edition gives this among its warnings on detailing, but no member is at fault.
_NOT_A_RULE = label("EN 1998 gives walls no overstrength factor; the columns' is the default.")


class Breach(NamedTuple):
    """One way in which one member breaks a rule of detailing."""

    piece: Piece
    sentence: str  # says what the member has, and what the code allows
    concerns_hoops: bool  # False for a rule on the bars, the materials or the axial load


def rules_broken_by(member: Member) -> dict[str, bool]:
    """Return a sentence on each rule that `member` breaks, with whether it concerns the hoops."""
    settings, layout = member.settings, member.layout
    detailing = settings.code.edition.detailing
    of_section = set(detailing.section_warnings(hinge_zone(settings, layout)))
    broken = {}
    for sentence in code_warnings(settings, layout):
        if sentence != _NOT_A_RULE:
            broken[sentence] = sentence not in of_section
    return broken


def _angles(frame: Frame, piece: Piece) -> Sequence[float]:
    """Return the angles of bending at which the rules apply to the ends of `piece`, in degrees.

    Only the rules on a beam's ratio of steel depend on the angle. Sway bends a beam both ways.
    Where there is no sway, gravity makes a cantilever hog, and a joist is taken to sag.
    """
    if piece.kind != "beam":
        return [SAGGING]
    spans = frame.spans_of.get(piece, [])
    if not spans or not all(span.is_secondary for span in spans):
        return [HOGGING, SAGGING]
    # The config's `unheld_ends: free` releases both sides of a beam that it makes a cantilever.
    for span in spans:
        if span.is_cantilever or (span.released_sides == SIDES and any(span.is_supported_at)):
            return [HOGGING]
    return [SAGGING]


def _ends_in_hinge_zones(frame: Frame) -> set[End]:
    """Return the ends of pieces to which the rules on a hinge zone's hoops apply.

    Those are the two ends of each span that sway bends, and the pieces that lie within joints. The
    middle of a span, and a joist, may have their hoops further apart.
    """
    ends: set[End] = set()
    for span in frame.spans:
        if not span.is_secondary:
            ends.update(span.ends)
    for piece in frame.within_joints:
        ends.update(piece.drawn_ends)
    return ends


def _under_largest_load(building: Building, end: End, angle: float) -> Member:
    """Return the current section at `end`, bent at `angle` degrees, under its largest axial load.

    No rule becomes easier to meet as the compression grows, so this load stands for all. A section
    that cannot carry one of its loads gets no proposal, and is taken as drawn.
    """
    try:
        return building.sections.loaded(end, angle).largest.member
    except (Overloaded, KeyProblem):
        assert end.section
        drawn = end.section.member
        load = drawn.given.load.in_bending("hogging" if angle == HOGGING else "sagging")
        return drawn.with_load(load.with_axial(max(case.axial for case in end.loads)))


def _sections_of(building: Building, piece: Piece) -> Iterator[tuple[End, Member]]:
    """Yield each end of `piece` with its current section, in each direction in which it bends."""
    for end in piece.drawn_ends:
        for angle in _angles(building.frame, piece):
            yield end, _under_largest_load(building, end, angle)


def breaches(building: Building, unframed: Mapping[Piece, Iterable[Member]]) -> list[Breach]:
    """Return every breach of a rule of detailing by the building's current sections.

    `unframed` has the sections, each under its largest axial load, of the members that were read
    but have no section in the frame, such as an L-shaped column.
    """
    in_hinge_zones = _ends_in_hinge_zones(building.frame)
    found: dict[Breach, None] = {}  # an ordered set, since a member's two ends are often alike
    for piece in building.frame.pieces:
        sections = [(member, True) for member in unframed.get(piece, ())]
        for end, member in _sections_of(building, piece):
            sections.append((member, end in in_hinge_zones))
        for member, is_hinge_zone in sections:
            for sentence, concerns_hoops in rules_broken_by(member).items():
                if is_hinge_zone or not concerns_hoops:
                    found[Breach(piece, sentence, concerns_hoops)] = None
    return list(found)


def by_rule(found: Iterable[Breach]) -> list[list[Breach]]:
    """Return the breaches in `found` in groups, one for each rule, the gravest first.

    Rules on bars, materials and axial loads come before those on hoops, which are easier to mend.
    Within each set, the rule that most members break comes first.
    """
    groups: dict[str, list[Breach]] = {}
    for breach in found:
        groups.setdefault(kind_of(breach.sentence), []).append(breach)

    def gravity(rule: str) -> tuple[bool, int, str]:
        members = {breach.piece for breach in groups[rule]}
        return groups[rule][0].concerns_hoops, -len(members), rule

    return [groups[rule] for rule in sorted(groups, key=gravity)]
