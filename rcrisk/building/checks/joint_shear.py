"""The check of a building's beam-column joints for shear failure before their beams hinge."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TypeGuard

from rcrisk.base.language import say
from rcrisk.building.building import Building
from rcrisk.building.check import BuildingCheck
from rcrisk.building.findings import Finding, Trial, severity
from rcrisk.building.joint_hoops import column_under
from rcrisk.building.joint_panels import HoopedJointCheck, PanelShear, panel_shears
from rcrisk.building.naming import owner_names
from rcrisk.building.sheets import joints
from rcrisk.building.sheets.records import CheckSheet
from rcrisk.codes.design_code import DesignCode
from rcrisk.frame.spans import Joint, Span
from rcrisk.members.revisions import HoopSet


def finding_of(building: Building, joint: Joint, shears: Sequence[PanelShear]) -> Finding:
    """Return the finding on `joint` from `shears`, its checks in each sway.

    In each sample, all the sways have the same value of the strength's model factor. A joint with a
    beam's axis outside its column may fail, but is never reported as safe.
    """
    factor_normals = building.samples.model_factor_normals("joint", joint.seed)
    trials = []
    for shear in shears:
        ratio = shear.demand_ratio(shear.as_built())
        failures = building.joint_factor.failures(ratio, factor_normals)
        trials.append(Trial(situation=shear.situation, code=shear.code, failures=failures))
    finding = Finding.of(JointShear.name, joint, trials, joint.missing)
    is_outside = any(shear.has_beam_outside for shear in shears)
    if is_outside and not finding.needs_change(building.target):
        finding.reasons.append(
            say("A beam's axis lies outside the column, which the code's rule does not cover.")
        )
    return finding


class JointShear(BuildingCheck[Joint]):
    """The check of a beam-column joint for the horizontal shear from its beams' bars at M_p."""

    name = "joint_shear"

    def applies_to(self, owner: Span | Joint) -> TypeGuard[Joint]:
        """Return whether `owner` is a joint, since every joint is checked in shear."""
        return isinstance(owner, Joint)

    def clauses(self, edition: DesignCode) -> Mapping[str, str] | None:
        """Return the clauses of `edition` on joint shear by quantity, or None if it has no rule."""
        return edition.joint_shear.clauses if edition.joint_shear else None

    def find(self, building: Building, owner: Joint) -> Finding:
        """Check the joint `owner` in shear, in each direction and sense in which it has beams."""
        return finding_of(building, owner, panel_shears(building, owner))

    def sheet(self, building: Building, owner: Joint, finding: Finding) -> CheckSheet:
        """Return the calculations of the worst code check and the likeliest failure of `owner`."""
        shears = panel_shears(building, owner)
        worst = max(shears, key=lambda shear: severity(shear.code))
        likeliest = max(
            (shear for shear in shears if shear.situation == finding.likeliest.situation),
            key=lambda shear: building.joint_factor.probability(
                shear.demand_ratio(shear.as_built())
            ),
        )
        return CheckSheet(
            ends=[worst.column.end, *(beam.section.end for beam in worst.load.sway.beams)],
            code=joints.code_working(worst),
            real=joints.real_working(likeliest),
        )

    def further_proposals(self, building: Building, owner: Joint) -> HoopSet | None:
        """Return the hoops that are proposed for the joint `owner`, if any are."""
        return building.sections.joint_hoops.get(column_under(owner))


def joint_warnings(building: Building, findings: Sequence[Finding]) -> Iterator[str]:
    """Yield the warnings on joints whose hoops are assumed or unchecked, or that no test is like.

    Findings of other checks are ignored. Each warning names some of its joints.
    """
    assumed, unchecked = [], []
    by_warning: dict[str, list[Joint]] = {}
    for finding in findings:
        for result in finding.results:
            check = result.code
            if not (isinstance(check, HoopedJointCheck) and isinstance(finding.owner, Joint)):
                continue
            if check.hoops.is_assumed:
                assumed.append(finding.owner)
            elif check.hoop_rule is None:
                unchecked.append(finding.owner)
            for warning in check.untested:
                by_warning.setdefault(warning, []).append(finding.owner)

    if assumed:
        yield say(
            "These joints are assumed to have the least hoops that TBDY 7.5.2.3 allows, and their "
            "hoops are not checked against the code: {}. Give joint_hoops in the row of the column "
            "under each, or - for none.",
            owner_names(assumed),
        )
    if unchecked:
        yield say(
            "rcrisk has no rule of {} for a joint's hoops, so they are not checked in: {}.",
            building.edition.name,
            owner_names(unchecked),
        )
    for warning, owners in by_warning.items():
        yield say("{} Where: {}.", warning, owner_names(owners))
