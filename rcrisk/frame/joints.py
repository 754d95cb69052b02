"""What follows from a frame's joints once formed: their faults, and columns' free heads."""

from collections.abc import Collection

from rcrisk.base.errors import listed
from rcrisk.base.language import say
from rcrisk.frame.spans import HEAD, SIGNIFICANT_COSINE, Joint, Span, cosine


def attach(joint: Joint) -> None:
    """Record `joint` in the `joints` of its beams and columns.

    A part of a column that runs through several storeys takes the storey of the joint at its head.
    """
    for arm in joint.arms:
        arm.span.joints[arm.side] = joint
    for column, side in joint.columns:
        column.joints[side] = joint
        if side == HEAD and not column.is_piece_end[HEAD]:
            column.storey = joint.storey


def free_axes(column: Span, beam_headings: Collection[float]) -> tuple[float, ...]:
    """Return the directions of sway, among a column's `axes`, in which its head takes no moment.

    That is so at the top of a column if its joint is fully known, and has no slab, and no beam or
    wall in that direction. Lower down the column goes on, and the floors could force it into double
    curvature. So a head there is free only if no beam lies that way, as across a plane frame.
    `beam_headings` are the directions of all the beams at the frame's joints, in degrees.
    """
    joint = column.joints[HEAD]
    if joint is None or joint.problem or joint.unconnected:
        return ()
    if column.ends[HEAD].piece.head_slab or any(arm.end.has_slab for arm in joint.arms):
        return ()
    free = []
    for axis in column.axes:
        is_held = joint.beams_along(axis) or joint.is_fixed_by_wall(axis)
        has_frames = any(abs(cosine(axis, line)) >= SIGNIFICANT_COSINE for line in beam_headings)
        if not is_held and not (joint.above and has_frames):
            free.append(axis)
    return tuple(free)


def joint_problem(
    joint: Joint, of_unknown_kind: list[Span], has_duplicate_columns: bool
) -> str | None:
    """Return the first reason why `joint` cannot be checked, as a sentence, or None if it can.

    `of_unknown_kind` are the members at its node that the table does not call a beam, a column or a
    wall. `has_duplicate_columns` says that several columns meet it from above, or from below.
    """
    unreadable = [span.label for span in joint.spans + of_unknown_kind if span.problem]
    if unreadable:
        return say("This check depends on {}, whose data are incomplete.", listed(unreadable))
    if has_duplicate_columns:
        return say(
            "Two columns meet the joint from above, or two from below. Check their nodes: a "
            "column's start must be its foot."
        )
    if not joint.below:
        return say("No column stands under the joint.")
    undirected = [
        span.label for span in joint.spans if span.heading is None and not span.is_round_column
    ]
    if undirected:
        return say("The direction of {} is blank.", listed(undirected))
    if any(column.is_pinned(side) for column, side in joint.columns):
        return say("A column is pinned at the joint.")
    return None


def refuse_if_upside_down(lowest: Joint) -> None:
    """Set a `problem` on the joints of a line of columns that seems to be entered upside down.

    Such a line starts at the joint `lowest`, which has beams but no column below, and its last
    column ends at no joint. That is what columns look like when they are typed from the top down.
    Nothing is changed if the last column has coordinates, since those show which end is up.
    """
    if lowest.below is not None:
        return
    joints = [lowest]
    top_column = lowest.above
    while top_column:
        head = top_column.joints[HEAD]
        if head is None or head in joints:
            break
        joints.append(head)
        top_column = head.above
    if top_column and not top_column.places:
        reason = say("The joint's columns seem upside down. A column's start must be its foot.")
        for joint in joints:
            joint.problem = joint.problem or reason
