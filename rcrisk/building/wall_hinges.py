"""Where each of a building's walls hinges under each load case, and the shears that go with that.

A wall's base is the storey in which it hinges. M_d and V_d are the moment and the shear from the
designer's analysis. Each load case has its own base, so that a further case cannot take away a
check that the others need. Units are mm, kN and kNm.
"""

from collections.abc import Iterator
from typing import NamedTuple

from rcrisk.base.errors import listed
from rcrisk.base.language import say
from rcrisk.building.building import Building
from rcrisk.building.check import NotCheckable
from rcrisk.building.wall_planes import Case, WallPlane
from rcrisk.checks.wall_shear import SQUAT_ASPECT_RATIO
from rcrisk.codes.quantities import AnalysedShears
from rcrisk.frame.pieces import AxialLoad
from rcrisk.frame.spans import Span


class WallHinge(NamedTuple):
    """A storey in which a wall hinges, with the load cases under which it does."""

    base: Span
    moments: dict[Case, float]  # kNm, the base's M_d in each of those cases


class CaseShear(NamedTuple):
    """The analysed forces in one storey of a wall, in one load case."""

    case: str | None  # the name of the load case, if it has one
    M_d: float | None  # kNm, the moment in this storey, if the table gives it
    analysis: AnalysedShears  # kN


def _moments(plane: WallPlane, storey: Span) -> dict[Case, float]:
    """Return the M_d in kNm of a wall's `storey`, in each load case that gives one."""
    by_case = plane.forces_by_case(storey)
    return {case: forces.M_d for case, forces in by_case.items() if forces.M_d}


def _has_largest_moment(plane: WallPlane, storey: Span, case: Case) -> bool:
    """Return whether `storey` may be the lowest of those with the wall's largest M_d in `case`.

    A storey that does not name that case could have any of its moments in it, so its least counts.
    """
    M_d = _moments(plane, storey)[case]
    below = plane.whole.storeys_below(storey)
    for other in plane.whole.storeys:
        moments = _moments(plane, other)
        other_M_d = moments.get(case, min(moments.values(), default=0.0))
        if other_M_d > M_d or (other_M_d == M_d and other in below):
            return False
    return True


def is_squat_only_from(plane: WallPlane, base: Span) -> bool:
    """Return whether a wall is squat from the storey `base` up, but slender from its very foot."""
    if base.first_piece.wall_height is not None:
        return False
    height = plane.whole.height_from(base)
    height_below = sum(storey.length for storey in plane.whole.storeys_below(base))
    return height <= SQUAT_ASPECT_RATIO * plane.length_of(base) < height + height_below


def main_bases(plane: WallPlane) -> list[Span]:
    """Return the lowest storey with the wall's largest M_d of any load case.

    There are several only if the table does not show which of them is the lowest.
    """
    M_d = {own: max(_moments(plane, own).values(), default=0.0) for own in plane.whole.storeys}
    largest = max(M_d.values())
    for level in plane.whole.levels:
        bases = [storey for storey in level if M_d[storey] == largest]
        if bases:
            break
    return bases


def hinges_of(plane: WallPlane) -> list[WallHinge]:
    """Return each storey in which a wall hinges in `plane` under some load case.

    In each case that is the storey with the largest M_d. The main base also keeps those of its
    cases that have no other base, or only one that would make a slender wall squat.

    Raises NotCheckable if a base could not be read or has no M_d. If coordinates show that the
    lowest storey has no M_d, the hinge may well be there, so that storey counts as a base.
    """
    main = main_bases(plane)
    hinges = []
    has_another_base: set[Case] = set()
    for storey in plane.whole.storeys:
        if storey in main:
            continue
        moments = {}
        for case, M_d in _moments(plane, storey).items():
            if _has_largest_moment(plane, storey, case):
                moments[case] = M_d
        if moments:
            hinges.append(WallHinge(base=storey, moments=moments))
            if not is_squat_only_from(plane, storey):
                has_another_base.update(moments)

    for storey in main:
        moments = {}
        for case, M_d in _moments(plane, storey).items():
            if case not in has_another_base or _has_largest_moment(plane, storey, case):
                moments[case] = M_d
        hinges.append(WallHinge(base=storey, moments=moments))

    lowest = plane.whole.storeys[0]
    if plane.whole.has_coordinates and not _moments(plane, lowest):
        hinges.insert(0, WallHinge(base=lowest, moments={}))
    for hinge in hinges:
        if hinge.base.problem or not hinge.moments:
            column = plane.column_of(hinge.base, "M_d")
            raise NotCheckable(
                say("The wall's base, {}, needs its bars and its {}.", hinge.base.label, column)
            )
    return hinges


def shears_with(
    building: Building, plane: WallPlane, storey: Span, base: Span, case: Case
) -> list[CaseShear]:
    """Return the shears in a wall's `storey` that go with the M_d of its `base` in `case`.

    The design shear grows with V_d / M_d, so pairing the largest V_d with the largest M_d would be
    unsafe. A moment is therefore paired with the shear of the same load case, and with every shear
    whose case has no moment at the base. A moment whose case has no shear is paired with them all.
    """
    largest = building.analysed_shears(storey, 0)
    by_case = plane.forces_by_case(storey)
    takes_V_E = "V_E" in building.rules(building.edition.wall_shear).optional_inputs
    with_shear = {name: forces for name, forces in by_case.items() if forces.V_d}
    at_base = _moments(plane, base)
    shears = []
    for name, forces in with_shear.items():
        if name != case and case in with_shear and name in at_base:
            continue
        V_E = forces.V_E if takes_V_E and forces.V_E else None
        shears.append(
            CaseShear(
                case=name if isinstance(name, str) else None,
                M_d=forces.M_d,
                analysis=largest._replace(V_d=forces.V_d, V_E=V_E),
            )
        )
    return shears


def loads_in(storey: Span, case: Case) -> list[AxialLoad]:
    """Return the axial loads on a wall's `storey` that act in the load case `case`.

    A case with no name is one row of the table. If that row cannot be told, all loads are returned.
    """
    loads = storey.ends[0].loads
    if isinstance(case, str):
        return [load for load in loads if load.case == case] or loads
    rows = sorted(row for row in storey.first_piece.forces_by_case if isinstance(row, int))
    unnamed = [load for load in loads if not load.case]
    return [unnamed[rows.index(case)]] if len(unnamed) == len(rows) else loads


def reading_warnings(plane: WallPlane, hinges: list[WallHinge]) -> Iterator[str]:
    """Yield a warning for each guess at the order of a wall's storeys, or at where it `hinges`."""
    if len(hinges) > 1:
        yield say(
            "The largest M_d may be in more than one storey, so the wall is checked with its base "
            "in each. Name each row's `case`, if that is blank."
        )
    if plane.whole.has_coordinates or len(plane.whole.storeys) == 1:
        return
    yield say(
        "The wall has no coordinates, so its storeys are put in order by their axial loads, and "
        "then by M_d and V_d. A basement counts in its height unless it has more axial load than "
        "the base. Give coordinates to be sure."
    )
    basements = plane.whole.storeys_below(main_bases(plane)[0])
    if basements:
        yield say(
            "These storeys are taken to be under the wall's base, and not to count in its height: "
            "{}.",
            listed([storey.label for storey in basements]),
        )
