"""Warnings about how a frame was put together from its table, and about what may be missing."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import combinations
from statistics import median_high

from rcrisk.base.errors import listed
from rcrisk.base.language import say
from rcrisk.base.names import member_names
from rcrisk.frame.frame import Frame
from rcrisk.frame.pieces import SIDES, End, Piece
from rcrisk.frame.short_columns import SHORT_COLUMN
from rcrisk.frame.spans import IN_LINE_COSINE, SIGNIFICANT_COSINE, Span, cosine

_MOST_NAMED = 12


def _renamed(frame: Frame) -> Iterator[Piece]:
    """Yield each beam or column that ends in a joint, but names a node that nothing shares."""
    named = defaultdict(set)
    for piece in frame.pieces:
        for node in piece.nodes:
            named[node.key].add(piece)
    for piece, spans in frame.spans_of.items():
        if piece.kind == "wall" or not piece.nodes or End(piece, 0) not in frame.assembly.nodes.at:
            continue
        for span in spans:
            for side in SIDES:
                end, joint = span.ends[side], span.joints[side]
                if joint and end.piece is piece and span.is_piece_end[side]:
                    node = piece.node_at(end.side)
                    if len(named[node.key]) == 1 and node.name != joint.name:
                        yield piece


def _short_columns(frame: Frame) -> Iterator[Span]:
    """Yield the columns that are far shorter than their storey, and have no `free_length`.

    With coordinates a column is compared with the height between its joints, and otherwise with the
    other columns of its storey. One at a landing is left out.
    """
    columns = [span for span in frame.spans if span.kind == "column" and not span.problem]
    lengths = defaultdict(list)
    for column in columns:
        lengths[column.storey].append(column.length)
    for column in columns:
        is_at_landing = any(len(column.up_to_floor(side)) > 1 for side in SIDES)
        usual = column.measured_length or median_high(lengths[column.storey])
        if column.length < SHORT_COLUMN * usual and not (column.free_length() or is_at_landing):
            yield column


def _has_open_senses(frame: Frame) -> bool:
    """Return whether one sway bends two groups of beams of which the relative way is not known."""
    arms = [arm for joint in frame.joints for arm in joint.arms]
    headings = {arm.span.sense_group: arm.heading for arm in arms}
    pairs = combinations(headings.values(), 2)
    return any(abs(cosine(first, second)) >= SIGNIFICANT_COSINE for first, second in pairs)


def _about_cantilevers(frame: Frame) -> Iterator[str]:
    """Yield a warning on rows that are marked as cantilevers, and have no free end or two."""
    with_none, with_two = [], []
    for piece, spans in frame.spans_of.items():
        free = sum(span.is_cantilever for span in spans)
        if piece.is_cantilever and not free:
            with_none.append(piece)
        elif piece.is_cantilever and free > 1:
            with_two.append(piece)
    if with_none:
        yield say(
            "These beams are marked as cantilevers, but have a support at both ends, and are "
            "checked as ordinary beams: {}.",
            member_names(with_none),
        )
    if with_two:
        yield say(
            "These beams are taken as cantilevers at both ends: {}. If one end rests on a girder, "
            "give that span a row of its own.",
            member_names(with_two),
        )


def _about_names(frame: Frame) -> Iterator[str]:
    """Yield warnings on members with coordinates that others may meet, but not by their names."""
    placed = [piece for piece in frame.pieces if piece.places]
    unplaced = [piece for piece in frame.pieces if not (piece.places or piece.problem)]
    if placed and unplaced:
        yield say(
            "These members have no coordinates, so they meet only those that name their nodes: {}.",
            member_names(unplaced),
        )
    ends = {piece.node_at(side).key for piece in frame.pieces if piece.nodes for side in SIDES}
    shared = Counter(node.key for piece in frame.pieces for node in piece.via)
    astray = [
        piece
        for piece in placed
        if any(own.key not in ends and shared[own.key] == 1 for own in piece.via)
    ]
    if astray:
        yield say(
            "These members name a node under `via` that no other member has, and may lack a joint "
            "there: {}.",
            member_names(astray),
        )


def frame_warnings(frame: Frame) -> Iterator[str]:
    """Yield a sentence on each way in which the frame differs from its table, or was left open.

    The gravest come first.
    """
    short = list(_short_columns(frame))
    if short:
        yield say(
            "These columns are far shorter than their storey: {}. If an infill shortens one, give "
            "its free_length. The code then asks for a much larger shear.",
            member_names(short),
        )
    joined = [span for span in frame.spans if len(span.pieces) > 1]
    curved = [span for span in joined if cosine(span.turn, 0.0) < IN_LINE_COSINE]
    if curved:
        yield say(
            "These beams are curved in plan, and are checked as straight beams of the same length, "
            "with no torsion: {}.",
            member_names(curved),
        )
    past_floors = [
        span
        for span in joined
        if span.kind == "column" and len({piece.storey for piece in span.pieces}) > 1
    ]
    if past_floors:
        yield say(
            "These columns pass a floor where no beam meets them, and are taken as free there: {}. "
            "If a slab holds one, give its thickness under head_slab.",
            member_names(past_floors),
        )
    if frame.within_joints:
        yield say(
            "These members lie within joints, and are checked as parts of those: {}.",
            member_names(frame.within_joints),
        )
    if frame.assembly.stepped:
        yield say(
            "Beams at different levels leave a very short length of column at these nodes: {}. It "
            "is checked as a part of one joint, and not as a column. Give it the hoops of a hinge "
            "zone at least.",
            listed(sorted(node.name for node in frame.assembly.stepped), _MOST_NAMED),
        )
    if frame.shortened:
        yield say(
            "The length of these members is more than their coordinates leave between the faces of "
            "their joints, and the shorter is used: {}.",
            member_names(frame.shortened),
        )
    renamed = list(_renamed(frame))
    if renamed:
        yield say(
            "These members end in a joint but name another node, and are joined to it by their "
            "coordinates: {}.",
            member_names(renamed),
        )
    shortened = [span for span in frame.spans if span.short_lengths]
    if shortened:
        yield say(
            "Walls or landings hold these columns part way up, so they are checked as short "
            "columns in the planes of those: {}.",
            member_names(shortened),
        )
    yield from _about_cantilevers(frame)
    yield from _about_names(frame)
    if _has_open_senses(frame):
        yield say(
            "Without coordinates, the table does not show which way some beams run against others. "
            "Where that matters to a column, a joint or a storey, the worse way is taken."
        )
    if joined:
        yield say(
            "Members that continue in a straight line between joints are checked as one member: "
            "{}.",
            member_names(joined),
        )
