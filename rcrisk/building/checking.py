"""Running a building's checks, and repeating a check only if a section near it has changed."""

from typing import NamedTuple

from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.base.language import say
from rcrisk.building.building import Building
from rcrisk.building.check import CHECKS, BuildingCheck, NotCheckable, neighbourhood
from rcrisk.building.findings import Finding
from rcrisk.building.sections import Overloaded
from rcrisk.frame.spans import Joint, Span


class Subject(NamedTuple):
    """A pair of a check and the span or joint that it is made on, such as shear in beam K101."""

    check: BuildingCheck
    owner: Span | Joint


class _CachedFinding(NamedTuple):
    """A check's cached finding, with the proposed changes for which that finding is valid."""

    finding: Finding
    # The check's `further_proposals`, and then the change at each drawn end in the `neighbourhood`
    # of the span or joint.
    changes: list[object]


class Checker:
    """The runner of a building's checks on its current sections, with a cache of the findings.

    `subjects` lists every pair of a check and a span or joint that the check applies to.
    """

    def __init__(self, building: Building) -> None:
        self.building = building
        self.subjects: list[Subject] = []
        owners: list[Span | Joint] = [*building.frame.spans, *building.frame.joints]
        checks = list(CHECKS.values())
        for owner in owners:
            self.subjects += [Subject(check, owner) for check in checks if check.applies_to(owner)]
        self._cache: dict[Subject, _CachedFinding] = {}

    def find(self, check: BuildingCheck, owner: Span | Joint) -> Finding:
        """Return the finding of `check` on the span or joint `owner`, with the current sections.

        The cached finding is returned unless the proposed changes in `neighbourhood(owner)` differ
        from when it was made. If the check cannot be made, the finding has `reasons` and no
        `results`.
        """
        changes = [check.further_proposals(self.building, owner)]
        for span in neighbourhood(owner):
            changes += map(self.building.sections.change_of, span.drawn_ends)
        subject = Subject(check, owner)
        if subject not in self._cache or self._cache[subject].changes != changes:
            self._cache[subject] = _CachedFinding(self._make(check, owner), changes)
        return self._cache[subject].finding

    def _reason_to_skip(self, check: BuildingCheck, owner: Span | Joint) -> str | None:
        """Return a sentence on why `check` cannot be attempted on `owner`, or None if it can be.

        The design code may have no such rule, `owner` may be a beam that sway does not bend, or it
        may have a `problem` in its input.
        """
        edition = self.building.edition
        if check.clauses(edition) is None:
            return say(
                "rcrisk has no rule of {} for this check, and does not use another code's rule.",
                edition.name,
            )
        if isinstance(owner, Span) and owner.is_secondary:
            return say(
                "No column or wall restrains either end of the beam, so sway forms no hinge in it."
            )
        return owner.problem

    def _make(self, check: BuildingCheck, owner: Span | Joint) -> Finding:
        """Run `check` on the span or joint `owner`, without the cache, and return the finding.

        If the check is skipped, or raises Overloaded, KeyProblem or NotCheckable, the finding has
        the reason and no results.
        """
        reason = self._reason_to_skip(check, owner)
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
