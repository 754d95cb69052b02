"""What each change that was made to a building is, what it weighs, and what it does."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from rcrisk.building.building import Building
from rcrisk.building.check import neighbourhood
from rcrisk.building.checking import Checker, Subject
from rcrisk.building.checks.strong_column import StrongColumn
from rcrisk.building.checks.wall_shear import WallShear
from rcrisk.building.cures.choices import Steel
from rcrisk.building.cures.column_bars import bar_steel
from rcrisk.building.cures.hoop_choices import hoop_steel
from rcrisk.building.cures.wall_bars import wall_steel
from rcrisk.building.findings import Finding
from rcrisk.building.hinge_zones import HingeZoneCheck
from rcrisk.building.revising import spans_by_piece
from rcrisk.building.sections import UNCHANGED
from rcrisk.frame.pieces import Piece
from rcrisk.frame.spans import Joint, Span

# A neighbour is listed if its probability moves by this share, both of itself and of the target.
_NOTABLE = 0.1


class Effect(NamedTuple):
    """One check, as it was and as it is with all the proposals together."""

    before: Finding
    after: Finding

    def is_notable(self, target: float) -> bool:
        """Return whether its probability has moved much, or its status has changed."""
        moved = abs(self.after.probability - self.before.probability)
        if moved > _NOTABLE * max(self.before.probability, target):
            return True
        return self.before.status(target) != self.after.status(target)


class Proposal(NamedTuple):
    """One change to a span; or the need for a larger section, which is not worked out."""

    owner: Span | Joint
    change: str  # hoops, bars, horizontal_bars, or larger_section
    target_checks: list[Effect]  # those that it is made for, which may still fail
    neighbours: Sequence[Effect] = ()  # the others that have moved notably
    before: str | None = None  # the steel, in words
    after: str | None = None
    added_steel: float = 0.0  # kg
    strength_multiplier: float | None = None  # the multiplier on a joint's strength that would do


Weighing = Callable[[Building, Span], Steel]


def _total_steel(building: Building, spans: Sequence[Span], weigh: Weighing) -> Steel:
    """Return one kind of steel in all the spans of a piece, which have the same."""
    amounts = [weigh(building, span) for span in spans]
    return Steel(description=amounts[0].description, kg=sum(amount.kg for amount in amounts))


def _steel_as_drawn(building: Building, spans: Sequence[Span], weigh: Weighing) -> Steel:
    """Return `_total_steel` without the changes that are proposed for these spans."""
    sections = building.sections
    changes = {end: sections.change_of(end) for end in spans[0].drawn_ends}
    for end in changes:
        sections.set_change(end, UNCHANGED)
    steel = _total_steel(building, spans, weigh)
    for end, change in changes.items():
        sections.set_change(end, change)
    return steel


class _Kind(NamedTuple):
    """One kind of change that a span may have had."""

    change: str
    weigh: Weighing
    purpose: list[Subject]  # the checks that it would have been made for


def _kinds_of_change(
    spans: Sequence[Span], effects: Mapping[Subject, Effect], target: float
) -> list[_Kind]:
    """Return the kinds of change that the spans of one piece can have."""
    in_shear = [
        subject
        for subject in effects
        if subject.owner in spans and isinstance(subject.check, HingeZoneCheck | WallShear)
    ]
    if spans[0].kind == "wall":
        return [_Kind(change="horizontal_bars", weigh=wall_steel, purpose=in_shear)]
    kinds = [_Kind(change="hoops", weigh=hoop_steel, purpose=in_shear)]
    if spans[0].kind == "column":
        joints = [
            subject
            for subject, effect in effects.items()
            if isinstance(subject.check, StrongColumn) and not effect.after.waived
        ]
        cured = [subject for subject in joints if not effects[subject].after.needs_change(target)]
        kinds.append(_Kind(change="bars", weigh=bar_steel, purpose=cured or joints))
    return kinds


def _changes_to(
    building: Building, spans: Sequence[Span], effects: Mapping[Subject, Effect]
) -> Iterator[Proposal]:
    """Yield the changes to the spans of one piece. `effects` has every check that rests on them."""
    for kind in _kinds_of_change(spans, effects, building.target):
        after = _total_steel(building, spans, kind.weigh)
        before = _steel_as_drawn(building, spans, kind.weigh)
        if after.description == before.description:
            continue
        others = [effect for subject, effect in effects.items() if subject not in kind.purpose]
        yield Proposal(
            owner=spans[-1],
            change=kind.change,
            target_checks=[effects[subject] for subject in kind.purpose],
            neighbours=[effect for effect in others if effect.is_notable(building.target)],
            before=before.description,
            after=after.description,
            added_steel=after.kg - before.kg,
        )


def proposals_of(
    checker: Checker, before: Mapping[Subject, Finding], after: Mapping[Subject, Finding]
) -> Iterator[Proposal]:
    """Yield each change to a revised building, and then each check that still misses."""
    building = checker.building
    effects_on: dict[Piece, dict[Subject, Effect]] = defaultdict(dict)
    for subject in checker.subjects:
        if before[subject].results and after[subject].results:
            effect = Effect(before=before[subject], after=after[subject])
            for span in neighbourhood(subject.owner):
                effects_on[span.pieces[0]][subject] = effect

    for piece, spans in spans_by_piece(building.frame.spans).items():
        if any(building.sections.change_of(end) != UNCHANGED for end in spans[0].drawn_ends):
            yield from _changes_to(building, spans, effects_on[piece])

    for subject, finding in after.items():
        if finding.needs_change(building.target):
            yield Proposal(
                owner=subject.owner,
                change="larger_section",
                target_checks=[Effect(before=before[subject], after=finding)],
                strength_multiplier=subject.check.strength_multiplier(building, subject.owner),
            )
