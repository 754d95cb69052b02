"""Placing a model's members as solids, and reading their cells of position from the frame.

The frame is the one that `building` later makes from the member table, so the two agree.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from rcrisk.base.language import say
from rcrisk.frame.assembly import Part, without_stubs
from rcrisk.frame.frame import Frame
from rcrisk.frame.nodes import LARGEST_NODE_OFFSET
from rcrisk.frame.pieces import SIDES, Piece, SectionSize
from rcrisk.frame.pieces import Node as FrameNode
from rcrisk.frame.solids import unit_vector
from rcrisk.frame.space import POINT_TOLERANCE, Point
from rcrisk.inputs.importing.arms import nodes_along
from rcrisk.inputs.importing.entry import Cells, Entry
from rcrisk.inputs.importing.insertion import is_hung_by_a_side, outline_in_plan, solid_offsets
from rcrisk.inputs.importing.nodes import azimuth, direction_of, leans
from rcrisk.inputs.importing.walls import Wall
from rcrisk.inputs.models.model import LineMember, Node, Section
from rcrisk.inputs.sheets.columns import COORDINATES, OFFSETS

# A part shorter than this, in mm, gets no `length`, which would look like one in metres.
_SHORTEST_LENGTH = 50.0
# The column `pinned`, by the sides that are released.
_PINNED_WORDS = {(0,): "start", (1,): "end", (0, 1): "both"}


class PlacedMember(NamedTuple):
    """A beam or a column of the model, with its solid."""

    member: LineMember
    piece: Piece  # a column's starts at its foot
    end_offsets: tuple[float, float]  # mm: the model's rigid lengths at the piece's ends, or 0


def _whole_mm(point: Point) -> Point:
    """Return `point` rounded to whole mm, as the member table has it."""
    return Point(*(round(value) for value in point))


def _sizes(member: LineMember, section: Section, entry: Entry) -> tuple[SectionSize, SectionSize]:
    """Return the size of a member's section as the model draws it, and that of its solid.

    They differ for a tee, whose solid is its web, and for a beam that is laid on its side.
    """
    if section.outline and member.kind == "column":
        outline = tuple(complex(*corner) for corner in section.outline)
        turn = unit_vector(direction_of(member))
        turned = tuple(corner / turn for corner in outline_in_plan(member, outline))
        drawn = SectionSize(depth=section.depth, width=section.width, outline=outline)
        return drawn, drawn._replace(outline=turned)
    if entry.has("diameter"):
        circle = SectionSize(depth=entry.cells["diameter"], width=None)
        return circle, circle
    drawn = SectionSize(depth=section.depth, width=section.width)
    return drawn, SectionSize(depth=entry.cells["height"], width=entry.cells["width"])


def placed_member(
    member: LineMember, section: Section | None, entry: Entry | None, anchors: Mapping[Node, Node]
) -> PlacedMember:
    """Return a model's beam or column as a piece of the frame.

    `entry` is None for a member that is left out, which still holds others. `anchors` has the
    column's or wall's node to which rigid arms tie a node.
    """
    size, offsets = None, member.joint_offsets
    if section and entry:
        drawn, size = _sizes(member, section, entry)
        offsets = solid_offsets(member, drawn, size.depth / 2 if member.kind == "beam" else 0.0)
    nodes, places, arms = [], [], []
    for own, offset in zip((member.start, member.end), offsets, strict=True):
        node = anchors.get(own, own) if member.kind == "beam" else own
        place = _whole_mm(node.position)
        nodes.append(FrameNode.named(node.name))
        places.append(place)
        arms.append(_whole_mm(own.position.moved(offset).moved(Point(*(-v for v in place)))))
    if nodes[0] == nodes[1]:  # both ends are tied to one column
        return placed_member(member, section, entry, {})

    between = []
    if member.kind == "beam":
        between = [FrameNode.named(anchors[node].name) for node in nodes_along(member, anchors)]
    start, end = (1, 0) if member.kind == "column" and member.start.z > member.end.z else (0, 1)
    piece = Piece(
        name=member.label,
        name_key=member.label,
        storey=member.storey,
        kind=member.kind,
        nodes=(nodes[start], nodes[end]),
        via=tuple(between),
        places=(places[start], places[end]),
        offsets=(arms[start], arms[end]),
        size=size,
        direction=round(direction_of(member), 2),
        pinned=tuple(side for side, own in enumerate((start, end)) if member.pinned[own]),
    )
    return PlacedMember(member, piece, end_offsets=(member.offsets[start], member.offsets[end]))


def placed_wall(wall: Wall, entry: Entry) -> Piece:
    """Return one storey of a model's wall as a piece of the frame."""
    return Piece(
        name=entry.name,
        name_key=entry.name,
        storey=entry.storey,
        kind="wall",
        nodes=(FrameNode.named(wall.start.name), FrameNode.named(wall.end.name)),
        places=(_whole_mm(wall.start.position), _whole_mm(wall.end.position)),
        length=round(wall.height),
        direction=azimuth(wall.start, wall.end),
        wall_thickness=entry.cells["width"],
        wall_length=wall.length,
    )


def place_cells(piece: Piece) -> Cells:
    """Return the member table's cells for a piece's nodes, coordinates, offsets and direction.

    An offset of 0 is left blank. The direction is in degrees from x, and is reduced to below 180.
    """
    assert piece.places and piece.direction is not None
    cells: Cells = {"start": piece.nodes[0].name, "end": piece.nodes[-1].name}
    cells["direction"] = round(piece.direction, 2) % 180
    cells["pinned"] = _PINNED_WORDS.get(piece.pinned)
    cells |= zip(COORDINATES, (*piece.places[0], *piece.places[1]), strict=True)
    for name, offset in zip(OFFSETS, (*piece.offsets[0], *piece.offsets[1]), strict=True):
        cells[name] = offset or None
    return cells


def _clear_length(placed: PlacedMember, parts: Sequence[Part]) -> float:
    """Return the length of a member's shortest clear part, in mm.

    The model's end offsets count in place of the faces of the joints, where they leave less.
    """
    at_start, at_end = placed.end_offsets
    lengths = []
    for part in without_stubs(parts):
        start, end = part.clear
        if at_start and part is parts[0]:
            start = at_start
        if at_end and part is parts[-1]:
            end = math.dist(*placed.piece.axis) - at_end
        lengths.append(min(part.clear.length, end - start if end > start else math.inf))
    return min(lengths)


def _add_joints(entry: Entry, piece: Piece, parts: Sequence[Part], frame: Frame) -> None:
    """Name a member's ends after the joints that they lie in, and list the joints between them."""
    assert piece.places
    for side, column in zip(SIDES, ("start", "end"), strict=True):
        node = parts[-side].ends[side].node
        place = frame.assembly.nodes.typed_place(node)
        is_near = place and math.dist(place, piece.places[side]) <= LARGEST_NODE_OFFSET
        if is_near and node.name != piece.node_at(side).name and piece.kind == "beam":
            entry.put({column: node.name})
            note = say(
                "The member ends inside a column, though not at the column's node, and is joined "
                "to that column."
            )
            entry.note(note, about="length")
    between = [part.ends[1].node for part in parts[:-1]]
    names = [node.name for node in between if frame.assembly.nodes.typed_place(node)]
    # A column that an arm ties to the beam stays named even if it is too far to make a joint.
    if piece in frame.assembly.nodes.misplaced:
        names += [node.name for node in piece.via]
    entry.put({"via": ", ".join(dict.fromkeys(names)) or None})


def add_place(entry: Entry, placed: PlacedMember, frame: Frame) -> None:
    """Fill in a member's position and clear length, with notes on whatever is unusual in them."""
    member, piece, _ = placed
    entry.put(place_cells(piece))
    parts = frame.assembly.parts.get(piece)
    if parts:
        length = _clear_length(placed, parts)
        entry.put({"length": round(length) if length >= _SHORTEST_LENGTH else None})
        _add_joints(entry, piece, parts, frame)
        for note in _length_notes(piece, parts, frame):
            entry.note(note, about="length")
    else:
        entry.put({"length": round(member.length) if member.length >= _SHORTEST_LENGTH else None})
        note = say(
            "The member lies within a joint or a wall, so its length is measured between its nodes."
        )
        entry.mark_assumed(["length"], note)
    _mark_assumed_geometry(entry, placed, frame)


def _length_notes(piece: Piece, parts: Sequence[Part], frame: Frame) -> list[str]:
    """Return a note if a member is not one span between two supports."""
    spans = frame.spans_of.get(piece, [])
    if len(without_stubs(parts)) > 1:
        return [
            say("The member passes through joints, so its length is taken as its shortest span.")
        ]
    if any(len(span.pieces) > 1 for span in spans):
        return [
            say("The member continues as another member. The length is that of this piece alone.")
        ]
    if piece.kind == "beam" and not any(end.is_held for end in parts[0].ends):
        return [say("No column or wall supports either end of the beam.")]
    return []


def _mark_assumed_geometry(entry: Entry, placed: PlacedMember, frame: Frame) -> None:
    """Ask the user to confirm a member's length, direction or offsets, where any may be wrong."""
    member, piece, _ = placed
    if piece in frame.assembly.beside_unknown_sizes:
        note = say(
            "The member meets another that was not imported, so its clear length is overestimated."
        )
        entry.mark_assumed(["length"], note)
    if member.kind == "column" and leans(member) and entry.has("width"):
        note = say(
            "The column leans, so the angle of its section is measured from the plane in which it "
            "leans. Check its direction."
        )
        entry.mark_assumed(["direction"], note)
    if member.has_unread_geometry:
        note = say(
            "The member is curved, or has advanced local axes, and the import ignores both. Check "
            "its direction and length."
        )
        entry.mark_assumed(["direction", "length"], note)
    if is_hung_by_a_side(member):
        note = say(
            "The insertion point is on a side of the section. Left is taken as the side to which "
            "local axis 3 points: check the member's offsets."
        )
        moved = [name for name in OFFSETS if abs(entry.cells.get(name, 0)) > POINT_TOLERANCE]
        entry.mark_assumed(moved, note)
