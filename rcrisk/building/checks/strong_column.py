"""The check of a building's joints for columns that hinge before the beams do."""

from collections.abc import Mapping
from typing import TypeGuard

from rcrisk.building.building import Building
from rcrisk.building.check import BuildingCheck
from rcrisk.building.findings import Finding, Situation, Trial, severity
from rcrisk.building.probabilities import counted_failures
from rcrisk.building.sheets import strong_column
from rcrisk.building.sheets.records import CheckSheet
from rcrisk.building.sway import Sway, sways_of
from rcrisk.codes.design_code import DesignCode
from rcrisk.frame.spans import Joint, Span


def _situation(sway: Sway) -> Situation:
    """Return a `sway`, with the load that makes the column under its joint weakest."""
    load = sway.weakest(sway.joint.columns[0]).load
    return Situation(direction=sway.axis, sense=sway.sense, case=load.case, axial=load.axial)


class StrongColumn(BuildingCheck[Joint]):
    """The strong-column check: a joint fails if its columns' M_p sum to no more than its beams'."""

    name = "strong_column"

    def applies_to(self, owner: Span | Joint) -> TypeGuard[Joint]:
        """Return whether `owner` is a joint, since every joint gets the strong-column check."""
        return isinstance(owner, Joint)

    def clauses(self, edition: DesignCode) -> Mapping[str, str] | None:
        """Return the strong-column clauses of `edition` by quantity, or None if it has none."""
        return edition.strong_column.clauses if edition.strong_column else None

    def find(self, building: Building, owner: Joint) -> Finding:
        """Check that the columns at the joint `owner` are stronger than its beams, in each sway.

            margin = ΣM_p,columns - ΣM_p,beams

        The probability is the fraction of the samples whose margin is not above 0. Each column is
        under the axial load that makes it weakest, and the load reported is the lower column's. The
        finding is waived if the code exempts the joint and the config's `waivers` is true.
        """
        sways = sways_of(building, owner)
        trials = []
        for sway in sways:
            columns_M_p = sum(sway.weakest_M_p(column) for column in owner.columns)
            trials.append(
                Trial(
                    situation=_situation(sway),
                    code=sway.strong_column_check(),
                    failures=counted_failures(columns_M_p - sway.beams_M_p),
                )
            )
        finding = Finding.of(self.name, owner, trials, owner.missing)
        # A waiver depends only on the columns' axial loads, and so is the same in every sway.
        finding.waived = building.options.waivers and sways[0].strong_column_check().is_waived
        return finding

    def sheet(self, building: Building, owner: Joint, finding: Finding) -> CheckSheet:
        """Return the calculations of the worst code check of `owner`, and of its likeliest failure."""
        sways = sways_of(building, owner)
        worst = max(sways, key=lambda sway: severity(sway.strong_column_check()))
        likeliest = next(sway for sway in sways if _situation(sway) == finding.likeliest.situation)
        in_sway = Situation(direction=worst.axis, sense=worst.sense)
        return CheckSheet(
            ends=[end.end for end in owner.columns] + [beam.section.end for beam in worst.beams],
            code=strong_column.code_working(worst, in_sway),
            real=strong_column.real_working(likeliest),
        )
