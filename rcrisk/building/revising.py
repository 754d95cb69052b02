"""Changing a building until it meets the target.

Beams come first, since their hoops raise the moments that joints and columns get. Then come the
columns' bars, their hoops, and the walls. That is repeated while a change makes another check miss.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence

from rcrisk.building.check import CHECKS, BuildingCheck, neighbourhood
from rcrisk.building.checking import Checker, Subject
from rcrisk.building.checks.beam_shear import BeamShear
from rcrisk.building.checks.column_shear import ColumnShear
from rcrisk.building.checks.strong_column import StrongColumn
from rcrisk.building.checks.wall_shear import WallShear
from rcrisk.building.cures.column_bars import cure_with_bars, trim_bars
from rcrisk.building.cures.hoops import cure_with_hoops
from rcrisk.building.cures.wall_bars import cure_wall
from rcrisk.building.findings import Finding
from rcrisk.building.hinge_zones import HingeZoneCheck
from rcrisk.frame.pieces import Piece
from rcrisk.frame.spans import Joint, Span

# The checks that have a cure, in the order in which they get it.
_CURED_IN_TURN = (BeamShear, StrongColumn, ColumnShear, WallShear)
_MOST_ROUNDS = 4


def spans_by_piece(spans: Sequence[Span]) -> dict[Piece, list[Span]]:
    """Return the spans that start with each piece. One that passes through joints has several."""
    by_piece = defaultdict(list)
    for span in spans:
        by_piece[span.pieces[0]].append(span)
    return by_piece


def _cure(checker: Checker, check: BuildingCheck, owner: Span | Joint) -> None:
    """Try the cure for one check of one span or joint."""
    if isinstance(owner, Joint):
        cure_with_bars(checker, owner)
    elif isinstance(check, HingeZoneCheck):
        cure_with_hoops(checker.building, check, owner)
    else:
        cure_wall(checker, owner)
    _free_rejected_designs(checker, neighbourhood(owner) if isinstance(owner, Joint) else [owner])


def _free_rejected_designs(checker: Checker, spans: Sequence[Span]) -> None:
    """Free the samples of whatever was tried for these spans and not taken."""
    for span in spans:
        for piece in span.pieces:
            checker.building.forget_rejected_designs(piece)


def _cure_all(
    checker: Checker,
    check: BuildingCheck,
    incurable: dict[Subject, Finding],
    progress: Callable[[], None],
) -> int:
    """Try to cure every span or joint that misses one check, and return how many were tried.

    `incurable` has those for which nothing would do, with their findings then, and gets more.
    """
    target = checker.building.target
    tried = 0
    strengthened_columns: list[Span] = []
    for subject in checker.subjects:
        if subject.check is not check:
            continue
        progress()
        owner = subject.owner
        finding = checker.find(check, owner)
        if subject in incurable:
            # Hoops that a joint's columns have got since then may bring its cure within reach.
            joint_has_changed = isinstance(owner, Joint) and finding is not incurable[subject]
            if not joint_has_changed:
                continue
        if not finding.needs_change(target):
            continue

        _cure(checker, check, owner)
        tried += 1
        finding = checker.find(check, owner)
        if finding.needs_change(target):
            incurable[subject] = finding
        elif isinstance(owner, Joint):
            strengthened_columns += [column.span for column in owner.columns]

    spans_of = spans_by_piece(checker.building.frame.spans)
    for column in dict.fromkeys(strengthened_columns):
        trim_bars(checker, column, spans_of[column.pieces[0]])
        _free_rejected_designs(checker, [column])
    return tried


def revise(checker: Checker, progress: Callable[[], None]) -> None:
    """Cure every check that can be cured, and leave the changes in the building's sections."""
    incurable: dict[Subject, Finding] = {}
    for _ in range(_MOST_ROUNDS):
        tried = 0
        for check in _CURED_IN_TURN:
            tried += _cure_all(checker, CHECKS[check.name], incurable, progress)
        if not tried:
            return
