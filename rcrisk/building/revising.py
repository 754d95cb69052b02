"""Adding reinforcement to a building until its checks meet the target and the design code.

A cure is the search for the lightest reinforcement with which one check passes. Beams' hoops come
first, since they raise the beams' M_p and so the moments on joints and columns. Then come the
columns' longitudinal bars, the columns' hoops, and the walls' horizontal bars. One change can make
another check fail, so the sequence is repeated until no check is left to try. Joints' hoops come
last, since they affect no other check.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence

from rcrisk.building.check import CHECKS, BuildingCheck, neighbourhood
from rcrisk.building.checking import Checker, Subject
from rcrisk.building.checks.beam_shear import BeamShear
from rcrisk.building.checks.column_shear import ColumnShear
from rcrisk.building.checks.joint_shear import JointShear
from rcrisk.building.checks.strong_column import StrongColumn
from rcrisk.building.checks.wall_shear import WallShear
from rcrisk.building.cures.column_bars import cure_with_bars, trim_bars
from rcrisk.building.cures.hoops import cure_with_hoops
from rcrisk.building.cures.joint_hoops import cure_joints
from rcrisk.building.cures.wall_bars import cure_wall
from rcrisk.building.findings import Finding
from rcrisk.building.hinge_zones import HingeZoneCheck
from rcrisk.building.joint_hoops import column_under
from rcrisk.frame.pieces import Piece
from rcrisk.frame.spans import Joint, Span

# The checks whose cures affect one another, in the order in which they are cured.
_CURED_IN_TURN = (BeamShear, StrongColumn, ColumnShear, WallShear)
# The largest number of passes through those checks. Buildings need two to four. The limit only
# guards against bars that are enlarged and trimmed in turn.
_MOST_ROUNDS = 20


def spans_by_piece(spans: Sequence[Span]) -> dict[Piece, list[Span]]:
    """Group `spans` by their first piece, and return the mapping from each piece to its spans.

    A piece that passes through joints has several spans, and a change to the piece affects them
    all.
    """
    by_piece = defaultdict(list)
    for span in spans:
        by_piece[span.first_piece].append(span)
    return by_piece


def _cure(checker: Checker, check: BuildingCheck, owner: Span | Joint) -> None:
    """Search for reinforcement with which the span or joint `owner` passes `check`, and propose it.

    A joint gets thicker column bars, a beam or a column gets more hoops, and a wall gets more
    horizontal bars. Where no choice passes, the sections stay as they were.
    """
    if isinstance(owner, Joint):
        cure_with_bars(checker, owner)
    elif isinstance(check, HingeZoneCheck):
        cure_with_hoops(checker.building, check, owner)
    else:
        cure_wall(checker, owner)
    _free_rejected_designs(checker, neighbourhood(owner) if isinstance(owner, Joint) else [owner])


def _free_rejected_designs(checker: Checker, spans: Sequence[Span]) -> None:
    """Free the memory of the solver's results for the rejected trial designs of `spans`."""
    for span in spans:
        for piece in span.pieces:
            checker.building.forget_rejected_designs(piece)


def _cure_all(
    checker: Checker,
    check: BuildingCheck,
    incurable: dict[Subject, Finding],
    progress: Callable[[], None],
) -> int:
    """Try to cure every span or joint that fails `check`, and return the number of cures tried.

    Failing means missing the target probability or failing the code's check. `progress` is called
    once for each span or joint that the check applies to.

    `incurable` maps each subject whose cure has failed to its finding at that time, and this
    function adds to it. Such a subject is skipped, unless a member that it depends on has changed
    since. At the end, enlarged column bars are reduced again where their joints allow.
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
        # A cure that failed may succeed after a change nearby: a stronger column above a joint
        # takes moment from the one below, say. The finding is a new one after any such change.
        if incurable.get(subject) is finding or not finding.needs_change(target):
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
        trim_bars(checker, column, spans_of[column.first_piece])
        _free_rejected_designs(checker, [column])
    return tried


def _cure_joints(checker: Checker, progress: Callable[[], None]) -> None:
    """Propose hoops for every joint that fails in shear, if hoops can cure it.

    `progress` is called once for each joint.
    """
    building = checker.building
    findings_over: dict[Piece, dict[Joint, Finding]] = defaultdict(dict)
    for joint in building.frame.joints:
        progress()
        finding = checker.find(CHECKS[JointShear.name], joint)
        if finding.results:
            findings_over[column_under(joint)][joint] = finding
    for findings in findings_over.values():
        failing = [joint for joint in findings if findings[joint].needs_change(building.target)]
        if failing:
            cure_joints(building, list(findings), failing)


def revise(checker: Checker, progress: Callable[[], None]) -> None:
    """Add reinforcement to the checker's building wherever that makes a failing check pass.

    The changes are left in `checker.building.sections`, and `proposals_of` lists them. Checks may
    still fail afterwards. `progress` is called each time a check of a span or a joint is visited.
    """
    incurable: dict[Subject, Finding] = {}
    for _ in range(_MOST_ROUNDS):
        tried = 0
        for check in _CURED_IN_TURN:
            tried += _cure_all(checker, CHECKS[check.name], incurable, progress)
        if not tried:
            break
    _cure_joints(checker, progress)
