"""Whether a joint's columns hinge before its beams."""

from collections.abc import Mapping
from typing import TypeGuard

from rcrisk.building.building import Building
from rcrisk.building.check import BuildingCheck
from rcrisk.building.findings import Finding, Situation, Trial
from rcrisk.building.probabilities import counted_failures
from rcrisk.building.sway import sways_of
from rcrisk.codes.design_code import DesignCode
from rcrisk.frame.spans import Joint, Span


class StrongColumn(BuildingCheck[Joint]):
    """The sum of the columns' M_p at a joint, against that of its beams."""

    name = "strong_column"

    def applies_to(self, owner: Span | Joint) -> TypeGuard[Joint]:
        """It applies to every joint."""
        return isinstance(owner, Joint)

    def clauses(self, edition: DesignCode) -> Mapping[str, str] | None:
        """They are those of the edition's rule for strong columns."""
        return edition.strong_column.clauses if edition.strong_column else None

    def find(self, building: Building, owner: Joint) -> Finding:
        """Each column is under the load that makes it weakest. The lower one's is reported."""
        sways = sways_of(building, owner)
        trials = []
        for sway in sways:
            load = sway.weakest(owner.columns[0]).load
            columns_M_p = sum(sway.weakest_M_p(column) for column in owner.columns)
            trials.append(
                Trial(
                    situation=Situation(
                        direction=sway.axis, sense=sway.sense, case=load.case, axial=load.axial
                    ),
                    code=sway.strong_column_check(),
                    failures=counted_failures(columns_M_p - sway.beams_M_p),
                )
            )
        finding = Finding.of(self.name, owner, trials, owner.missing)
        # A waiver rests on the axial loads alone, and so is the same in every sway.
        finding.waived = building.options.waivers and sways[0].strong_column_check().is_waived
        return finding
