"""The directions in which a member of a frame has to be bent, to find all its strengths."""

from rcrisk.geometry.layout import BOTTOM, LAYERS, TOP
from rcrisk.geometry.regions import upside_down
from rcrisk.members.member import Member
from rcrisk.members.view import is_round


def _is_same_upside_down(member: Member) -> bool:
    """Return whether a section's outline, covers and bars are alike at its top and its bottom."""
    shape = member.settings.section
    layout = member.layout
    outline = shape.outline(shape.sizes)
    has_even_outline = upside_down(outline, outline[0].bottom) == outline
    has_even_covers = len(set(layout.extra_insets)) == 1
    has_even_bars = shape.groups_at(TOP) == shape.groups_at(BOTTOM) and not layout.of(LAYERS)
    return has_even_outline and has_even_covers and has_even_bars


def directions_of(member: Member) -> list[float]:
    """Return the angles of bending, in degrees, that give all the distinct strengths of a member.

    0 is sagging, 180 is hogging, and 90 and 270 compress the right and the left side. A beam gets
    both senses, and a column both axes where it can be bent about both. Except for a beam or a
    free-form section, an angle is left out if symmetry makes it the same as another.
    """
    shape = member.settings.section
    kind = member.settings.member
    if shape.free_form:
        return [0, 180] if kind == "beam" else [0, 180, 90, 270]

    as_loaded = 180.0 if member.settings.load.hogging else 0.0
    angles = [as_loaded]
    if kind == "beam" or not _is_same_upside_down(member):
        angles.append(180 - as_loaded)
    can_be_turned = shape.turnable and member.model.method.has_curve
    if kind == "column" and can_be_turned and not is_round(member.layout):
        angles.append(90)
        if member.layout.shift:  # its left and right covers differ
            angles.append(270)
    return angles
