"""Listing the changes made to a revised building, with their added steel and their effects."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from rcrisk.building.building import Building
from rcrisk.building.check import neighbourhood
from rcrisk.building.checking import Checker, Subject
from rcrisk.building.checks.joint_shear import JointShear
from rcrisk.building.checks.strong_column import StrongColumn
from rcrisk.building.checks.wall_shear import WallShear
from rcrisk.building.cures.choices import Steel
from rcrisk.building.cures.column_bars import bar_steel
from rcrisk.building.cures.column_size import larger_column, size_of, strength_multiplier
from rcrisk.building.cures.hoop_choices import hoop_steel
from rcrisk.building.cures.joint_hoops import joint_hoop_steel
from rcrisk.building.cures.wall_bars import wall_steel
from rcrisk.building.findings import Finding
from rcrisk.building.hinge_zones import HingeZoneCheck
from rcrisk.building.joint_hoops import column_under, drawn_joint_hoops, joint_hoops
from rcrisk.building.joint_panels import panel_shear, panel_shears
from rcrisk.building.revising import spans_by_piece
from rcrisk.building.sections import NO_CHANGE, ColumnSize
from rcrisk.frame.pieces import Piece
from rcrisk.frame.spans import Joint, Span

# A nearby check is listed with a proposal if its probability of failure changes by more than this
# fraction of its earlier value, or of the target if that is larger.
_NOTABLE_CHANGE = 0.1


class Effect(NamedTuple):
    """The findings of one check of a span or a joint, as drawn and with all proposals applied."""

    before: Finding
    after: Finding

    def is_notable(self, target: float) -> bool:
        """Return whether the proposals changed this check's status, or moved its probability much.

        The probability of failure must move by over a tenth of the larger of its earlier value and
        the `target` probability.
        """
        moved = abs(self.after.probability - self.before.probability)
        if moved > _NOTABLE_CHANGE * max(self.before.probability, target):
            return True
        return self.before.status(target) != self.after.status(target)


class Proposal(NamedTuple):
    """A proposed change to the reinforcement of a span or a joint, or advice to enlarge a section.

    A larger section is advised for a span or a joint that still fails after all the changes. Its
    size is worked out only for a joint that fails in shear.
    """

    owner: Span | Joint
    change: str  # "hoops", "bars", "horizontal_bars", "joint_hoops" or "larger_section"
    target_checks: list[Effect]  # the checks that the change is meant to cure, which may still fail
    neighbours: Sequence[Effect] = ()  # the other checks nearby whose results changed notably
    # The reinforcement as drawn and as proposed, such as "Ø10/100". For a larger section, the
    # size of a joint's column, such as "500×600", or None if it is not worked out.
    before: str | None = None
    after: str | None = None
    added_steel: float = 0.0  # kg
    # For a larger section, the least factor on a joint's shear strength with which it would pass.
    # It is stored, and not shown.
    strength_multiplier: float | None = None


# A function that returns the description and the mass of one kind of reinforcement in a span.
Weighing = Callable[[Building, Span], Steel]


def _total_steel(building: Building, spans: Sequence[Span], weigh: Weighing) -> Steel:
    """Return the description and total mass in kg of one kind of reinforcement in `spans`.

    `spans` all belong to one piece, and so have the same description. `weigh` measures that kind of
    reinforcement in one span, as `hoop_steel` does.
    """
    amounts = [weigh(building, span) for span in spans]
    return Steel(description=amounts[0].description, kg=sum(amount.kg for amount in amounts))


def _steel_as_drawn(building: Building, spans: Sequence[Span], weigh: Weighing) -> Steel:
    """Return the description and mass in kg of one kind of reinforcement in `spans`, as drawn.

    `spans` all belong to one piece, and `weigh` measures that kind in one span. The proposed
    changes are removed for the measurement, and then put back.
    """
    sections = building.sections
    changes = {end: sections.change_of(end) for end in spans[0].drawn_ends}
    for end in changes:
        sections.set_change(end, NO_CHANGE)
    steel = _total_steel(building, spans, weigh)
    for end, change in changes.items():
        sections.set_change(end, change)
    return steel


class _ChangeKind(NamedTuple):
    """A kind of reinforcement that a proposal can change, with the checks that it serves."""

    change: str  # "hoops", "bars" or "horizontal_bars"
    weigh: Weighing
    purpose: list[Subject]  # the checks that a change of this kind is meant to cure


def _kinds_of_change(
    spans: Sequence[Span], effects: Mapping[Subject, Effect], target: float
) -> list[_ChangeKind]:
    """Return the kinds of reinforcement that can be changed in `spans`, the spans of one piece.

    A wall's horizontal bars, and a beam's or a column's hoops, serve the member's shear check. A
    column's longitudinal bars serve the strong-column checks at its joints that are not waived:
    those that need no further change for the `target` probability, or all if every one does.
    `effects` has every check that depends on these spans.
    """
    in_shear = [
        subject
        for subject in effects
        if subject.owner in spans and isinstance(subject.check, HingeZoneCheck | WallShear)
    ]
    if spans[0].kind == "wall":
        return [_ChangeKind(change="horizontal_bars", weigh=wall_steel, purpose=in_shear)]
    kinds = [_ChangeKind(change="hoops", weigh=hoop_steel, purpose=in_shear)]
    if spans[0].kind == "column":
        joints = [
            subject
            for subject, effect in effects.items()
            if isinstance(subject.check, StrongColumn) and not effect.after.waived
        ]
        cured = [subject for subject in joints if not effects[subject].after.needs_change(target)]
        kinds.append(_ChangeKind(change="bars", weigh=bar_steel, purpose=cured or joints))
    return kinds


def _changes_to(
    building: Building, spans: Sequence[Span], effects: Mapping[Subject, Effect]
) -> Iterator[Proposal]:
    """Yield a proposal for each kind of reinforcement that was changed in the `spans` of one piece.

    `effects` has the findings, before and after, of every check that depends on these spans.
    """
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


def _joint_hoops_proposal(building: Building, effects: Mapping[Joint, Effect]) -> Proposal:
    """Return the proposal of new hoops in the joints over one column's row, given its `effects`."""
    added_steel = 0.0
    for joint in effects:
        shears = panel_shears(building, joint)
        drawn = drawn_joint_hoops(joint)
        as_drawn = [panel_shear(shear.load, drawn, shear.column) for shear in shears]
        added_steel += joint_hoop_steel(shears) - joint_hoop_steel(as_drawn)
    return Proposal(
        owner=joint,
        change="joint_hoops",
        target_checks=list(effects.values()),
        before=str(drawn),
        after=str(joint_hoops(building, joint)),
        added_steel=added_steel,
    )


def _size_text(size: ColumnSize, is_circular: bool) -> str:
    """Return a column's size in mm as `500×600`, with its width first, or as `Ø500`."""
    return f"Ø{size.height:g}" if is_circular else f"{size.width:g}×{size.height:g}"


def _larger_column_proposal(building: Building, joint: Joint, effect: Effect) -> Proposal:
    """Return the advice of a larger column for a `joint` that no hoops cure in shear.

    `effect` has its findings as drawn and as revised. If a size is found, the proposal has the
    finding at that size in place of the second, and the size is noted for the revised table.
    """
    shears = panel_shears(building, joint)
    proposal = Proposal(
        owner=joint,
        change="larger_section",
        target_checks=[effect],
        strength_multiplier=strength_multiplier(building, shears),
    )
    larger = larger_column(building, shears)
    if larger is None:
        return proposal
    is_circular = shears[0].column.member.settings.section.circular
    after = _size_text(larger.size, is_circular)
    if larger.hoops != shears[0].code.hoops:
        after = f"{after}, {larger.hoops}"
    building.sections.advised_sizes.setdefault(column_under(joint), []).append(after)
    return proposal._replace(
        target_checks=[effect._replace(after=larger.finding)],
        before=_size_text(size_of(shears[0]), is_circular),
        after=after,
    )


def proposals_of(
    checker: Checker, before: Mapping[Subject, Finding], after: Mapping[Subject, Finding]
) -> Iterator[Proposal]:
    """Yield a proposal for each change made by `revise`, then for each check that still fails.

    `before` and `after` have the finding of every check, for the building as drawn and as revised.
    A check that still misses the target or fails the code gets a "larger_section" proposal.
    """
    building = checker.building
    effects_on: dict[Piece, dict[Subject, Effect]] = defaultdict(dict)
    with_new_hoops: dict[Piece, dict[Joint, Effect]] = defaultdict(dict)
    for subject in checker.subjects:
        if before[subject].results and after[subject].results:
            effect = Effect(before=before[subject], after=after[subject])
            for span in neighbourhood(subject.owner):
                effects_on[span.first_piece][subject] = effect
            check, owner = subject
            if isinstance(owner, Joint) and check.further_proposals(building, owner):
                with_new_hoops[column_under(owner)][owner] = effect

    for piece, spans in spans_by_piece(building.frame.spans).items():
        if any(building.sections.change_of(end) != NO_CHANGE for end in spans[0].drawn_ends):
            yield from _changes_to(building, spans, effects_on[piece])

    for effects in with_new_hoops.values():
        yield _joint_hoops_proposal(building, effects)

    for subject, finding in after.items():
        if not finding.needs_change(building.target):
            continue
        effect = Effect(before=before[subject], after=finding)
        if isinstance(subject.check, JointShear) and isinstance(subject.owner, Joint):
            yield _larger_column_proposal(building, subject.owner, effect)
        else:
            yield Proposal(owner=subject.owner, change="larger_section", target_checks=[effect])
