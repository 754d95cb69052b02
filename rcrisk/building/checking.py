"""Every check of a building, each made again only when a section that it rests on has changed."""

from typing import NamedTuple

from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.base.language import say
from rcrisk.building.building import Building
from rcrisk.building.check import CHECKS, BuildingCheck, NotCheckable, neighbourhood
from rcrisk.building.findings import Finding
from rcrisk.building.sections import Change, Overloaded
from rcrisk.frame.spans import Joint, Span


class Subject(NamedTuple):
    """One check of one span or joint."""

    check: BuildingCheck
    owner: Span | Joint


class _Remembered(NamedTuple):
    """A finding, and the changes that its neighbourhood had when it was made."""

    finding: Finding
    changes: list[Change]


class Checker:
    """Makes the checks of a building, as its sections now stand."""

    def __init__(self, building: Building) -> None:
        self.building = building
        self.subjects: list[Subject] = []
        owners: list[Span | Joint] = [*building.frame.spans, *building.frame.joints]
        checks = list(CHECKS.values())
        for owner in owners:
            self.subjects += [Subject(check, owner) for check in checks if check.applies_to(owner)]
        self._remembered: dict[Subject, _Remembered] = {}

    def find(self, check: BuildingCheck, owner: Span | Joint) -> Finding:
        """Return the finding of one check. One that cannot be made has its reasons."""
        changes: list[Change] = []
        for span in neighbourhood(owner):
            changes += map(self.building.sections.change_of, span.drawn_ends)
        subject = Subject(check, owner)
        if subject not in self._remembered or self._remembered[subject].changes != changes:
            self._remembered[subject] = _Remembered(self._make(check, owner), changes)
        return self._remembered[subject].finding

    def _why_not(self, check: BuildingCheck, owner: Span | Joint) -> str | None:
        """Return the reason, if it is plain beforehand that a check cannot be made."""
        edition = self.building.edition
        if check.clauses(edition) is None:
            return say("rcrisk has no rule of {} for this, and borrows none.", edition.name)
        if isinstance(owner, Span) and owner.is_secondary:
            return say("No column or wall restrains either of its ends, so sway gives it no hinge.")
        return owner.problem

    def _make(self, check: BuildingCheck, owner: Span | Joint) -> Finding:
        """Make one check, and turn whatever stops it into a reason."""
        reason = self._why_not(check, owner)
        is_overloaded = False
        if not reason:
            try:
                return check.find(self.building, owner)
            except Overloaded as error:
                is_overloaded = isinstance(owner, Span) and error.end.piece in owner.pieces
                reason = error.reason
            except KeyProblem as problem:
                reason = f"{problem.key}: {problem}"
            except NotCheckable as error:
                (reason,) = error.args
        return Finding(check=check.name, owner=owner, reasons=[reason], overloaded=is_overloaded)
