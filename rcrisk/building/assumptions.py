"""Warnings about the assumptions in a building's checks, and about inputs that may be wrong.

V_E is a member's shear from the earthquake alone, and V_d that from gravity and the earthquake
together, both from the designer's analysis. V_e is the code's design shear.
"""

from collections.abc import Iterator, Sequence

from rcrisk.base.language import say
from rcrisk.base.names import Remark, grouped_warnings
from rcrisk.building.building import Building
from rcrisk.building.checks.joint_shear import joint_warnings
from rcrisk.building.findings import Finding
from rcrisk.building.joint_panels import analysed_column_shear
from rcrisk.building.naming import owner_names
from rcrisk.checks import wall_shear
from rcrisk.checks.hinge_shear import HingeCheck
from rcrisk.checks.joint_shear import JointCheck
from rcrisk.checks.wall_shear import WallCheck
from rcrisk.frame.pieces import SIDES
from rcrisk.frame.spans import Joint, Span
from rcrisk.frame.warnings import frame_warnings

# A V_E below this fraction of the shear from the code's end moments is suspect. It may come from an
# earthquake at right angles to the member.
_SMALL_V_E = 0.1


def _about_spans(building: Building, spans: Sequence[Span]) -> Iterator[str]:
    """Yield the warnings about the supports and loads that are assumed for `spans`.

    They cover beams with an unsupported end, gravity shears taken from `gravity_load`, and members
    with no V_E to cap their design shear.
    """
    beams = [span for span in spans if span.kind == "beam"]
    unsupported_beams = [beam for beam in beams if beam.unexplained_sides]
    if unsupported_beams:
        yield say(
            "One end of these beams meets no column or wall: {}. That end is assumed to hinge, "
            "which is on the safe side for the beams' joints and columns. Mark cantilevers in "
            "`pinned`.",
            owner_names(unsupported_beams),
        )
    blank = [
        beam for beam in beams if any(end.piece.forces.gravity_shear is None for end in beam.ends)
    ]
    load = building.options.gravity_load
    if blank and load is not None:
        yield say(
            "These beams have no gravity_shear, so it is computed from a load of {:g} kN/m: {}.",
            load,
            owner_names(blank),
        )

    beam_rules = building.edition.beam_shear
    if beam_rules and "V_E" in beam_rules.optional_inputs:
        uncapped = [span for span in spans if _least_V_E(building, span) is None]
        if uncapped:
            yield say(
                "These members have no V_E, so the code's V_e is not capped by the analysis: {}.",
                owner_names(uncapped),
            )


def _least_V_E(building: Building, span: Span) -> float | None:
    """Return the lesser of the analysed earthquake shears V_E at the two ends of `span`, in kN.

    An end whose V_E is blank or 0 is ignored. The result is None if that leaves no end, or if the
    design code does not use V_E.
    """
    shears = [building.analysed_shears(span, side).V_E for side in SIDES]
    return min((V_E for V_E in shears if V_E), default=None)


def _has_weaker_beams(building: Building, joint: Joint) -> bool:
    """Return whether any of a joint's beams is of weaker concrete than the column below."""
    column = building.sections.member(joint.columns[0].end)
    beams = [building.sections.member(arm.end) for arm in joint.arms]
    return any(beam.settings.concrete.f_ck < column.settings.concrete.f_ck for beam in beams)


def _has_one_axial_load(column: Span) -> bool:
    """Return whether `column` has the same axial load in all its load cases.

    Only the loads at the start of its first piece are compared.
    """
    return len({load.axial for load in column.first_piece.loads[0]}) == 1


def _about_the_table(spans: Sequence[Span]) -> Iterator[str]:
    """Yield the warnings about table entries for `spans` that may be incomplete or wrong.

    They cover blank storeys, and columns with only one axial load.
    """
    unnamed = [span for span in spans if not span.storey and any(span.joints)]
    if unnamed:
        yield say(
            "These members have no storey, and count as one storey: {}. Fill in storey: storey "
            "mechanisms and the materials' correlations need it.",
            owner_names(unnamed),
        )
    columns = [span for span in spans if span.kind == "column" and not span.missing]
    with_one_load = [column for column in columns if _has_one_axial_load(column)]
    if with_one_load:
        yield say(
            "These columns have only one axial load: {}. Give each column its smallest and its "
            "largest load with the earthquake, in a row for each case.",
            owner_names(with_one_load),
        )


def _has_small_V_E(building: Building, finding: Finding) -> bool:
    """Return whether `finding` is of a beam or a column whose earthquake shear V_E is suspect.

    V_E, from the designer's analysis, is suspect if it is under a tenth of the shear from the
    code's end moments in any sway. The result is False for findings of other checks.
    """
    checks = [result.code for result in finding.results if isinstance(result.code, HingeCheck)]
    if not checks or not isinstance(finding.owner, Span):
        return False
    V_E = _least_V_E(building, finding.owner)
    return V_E is not None and any(_SMALL_V_E * check.V_hinges > V_E for check in checks)


def _passes_by_assumed_V_column(building: Building, finding: Finding) -> bool:
    """Return whether a joint passes the code in shear only by an estimated column shear.

    The column's shear reduces the joint's. Some codes take it from the analysis, but if the table
    gives no such shear, it is estimated from the beams' moments and may be too high. The result is
    False under other codes, and if `finding` is not of a joint's shear.
    """
    checks = [result.code for result in finding.results if isinstance(result.code, JointCheck)]
    if not checks or not isinstance(finding.owner, Joint) or not finding.passes:
        return False
    if not building.rules(building.edition.joint_shear).takes_analysed_shear:
        return False
    needs_relief = any(check.shear.V_e + check.V_column > check.shear.V_r for check in checks)
    return needs_relief and analysed_column_shear(finding.owner, 0.0) is None


def _about_the_shears(building: Building, findings: Sequence[Finding]) -> Iterator[str]:
    """Yield the warnings about code checks in `findings` that depend on a questionable shear.

    That shear is a very small V_E in a beam or a column, or an estimated column shear at a joint.
    """
    small = [finding.owner for finding in findings if _has_small_V_E(building, finding)]
    if small:
        yield say(
            "V_E is under a tenth of the hinges' shear, and governs the code's V_e, in: {}. Check "
            "that V_E covers the earthquakes in both directions.",
            owner_names(small),
        )
    relieved = [
        finding.owner for finding in findings if _passes_by_assumed_V_column(building, finding)
    ]
    if relieved:
        yield say(
            "These joints pass the code only because of their column's shear, which is taken from "
            "the beams' moments: {}. The code takes the shear from the analysis, which is usually "
            "less. Give V_d.",
            owner_names(relieved),
        )


def _about_walls(findings: Sequence[Finding]) -> Iterator[str]:
    """Yield the warnings about the walls in `findings` whose height or forces may be wrong.

    They cover squat walls, the code's warnings about a wall's inputs, bases that may never yield,
    and a lever arm M_d / V_d well above the given `wall_height`. Every finding must have results.
    """
    squat, strong, too_low = [], [], []
    about_inputs = []
    for finding in findings:
        wall = finding.owner
        check = finding.likeliest.code
        if not (isinstance(check, WallCheck) and isinstance(wall, Span)):
            continue
        if check.slenderness <= wall_shear.SQUAT_ASPECT_RATIO:
            squat.append(wall)
        in_any_sway = [own.code for own in finding.results if isinstance(own.code, WallCheck)]
        for warning in dict.fromkeys(text for own in in_any_sway for text in own.input_warnings):
            about_inputs.append(Remark(name=wall.name, storey=wall.storey, sentence=warning))
        if check.M_r_over_M_d > wall_shear.SELDOM_YIELDS:
            strong.append(wall)
        is_above = wall_shear.acts_above_the_top(
            M_d=check.M_d, V_d=check.V_d, wall_height=check.wall_height
        )
        if is_above and wall.first_piece.wall_height is not None:
            too_low.append(wall)

    if squat:
        yield say(
            "These walls are assumed to be at most twice as tall as they are long: {}. If a wall "
            "continues upwards under another name, give its wall_height.",
            owner_names(squat),
        )
    yield from grouped_warnings(about_inputs)
    if strong:
        yield say(
            "At the base of these walls M_r is over {:g} times M_d, so the base may never yield: "
            "{}. The probability assumes that the base yields.",
            wall_shear.SELDOM_YIELDS,
            owner_names(strong),
        )
    if too_low:
        warning = say("M_d / V_d is more than the wall's height: check their units.")
        yield say("{} Where: {}.", warning, owner_names(too_low))


def _about_the_joints(building: Building, findings: Sequence[Finding]) -> Iterator[str]:
    """Yield a warning if a joint in `findings` may be of weaker concrete than it is taken to be."""
    of_weaker_concrete = []
    for finding in findings:
        joint = finding.owner
        is_in_shear = isinstance(finding.likeliest.code, JointCheck)
        if is_in_shear and isinstance(joint, Joint) and _has_weaker_beams(building, joint):
            of_weaker_concrete.append(joint)
    if of_weaker_concrete:
        yield say(
            "These joints are assumed to be of their column's concrete, although their beams' "
            "concrete is weaker: {}. If a joint is cast with the floor, its strength is "
            "overestimated.",
            owner_names(of_weaker_concrete),
        )


def _spans_of(findings: Sequence[Finding]) -> list[Span]:
    """Return each beam, column and storey of a wall for which one of `findings` has results."""
    owners = dict.fromkeys(finding.owner for finding in findings if finding.results)
    return [owner for owner in owners if isinstance(owner, Span)]


def unsolved_warnings(findings: Sequence[Finding]) -> Iterator[str]:
    """Yield a warning if any of `findings` has samples that the solver could not solve."""
    unsolved = [finding for finding in findings if finding.results and finding.unsolved]
    if unsolved:
        yield say(
            "Up to {} samples were not solved, and count as failures, in: {}.",
            max(finding.unsolved for finding in unsolved),
            owner_names(finding.owner for finding in unsolved),
        )


def grave_assumptions(building: Building, findings: Sequence[Finding]) -> Iterator[str]:
    """Yield the warnings about inputs and assumptions that may make `findings` look too safe.

    Each names the members concerned. Findings that have no results are ignored.
    """
    findings = [finding for finding in findings if finding.results]
    spans = _spans_of(findings)
    yield from _about_the_shears(building, findings)
    yield from _about_the_table(spans)
    yield from _about_the_joints(building, findings)
    yield from joint_warnings(building, findings)
    yield from _about_walls(findings)


def other_assumptions(building: Building, findings: Sequence[Finding]) -> Iterator[str]:
    """Yield the warnings on how the frame was put together, and on the loads that were assumed."""
    yield from frame_warnings(building.frame)
    yield from _about_spans(building, _spans_of(findings))
