"""Deciding which ends of members with coordinates are at one and the same node."""

import math
from collections.abc import Sequence

from rcrisk.base.language import say
from rcrisk.frame.pieces import SIDES, End, Node, Piece
from rcrisk.frame.space import POINT_TOLERANCE, Point, Space

# The largest distance in mm of a member's end from the node that it names. A beam may end at the
# face of a large column, and so far from the column's centre.
LARGEST_NODE_OFFSET = 1500.0


def _typed_name(end: End) -> str:
    """Return the name that the table gives to the node at `end`, or "" if it gives none."""
    return end.piece.node_at(end.side).name if end.piece.nodes else ""


def _place(end: End) -> Point:
    """Return the coordinates that the table gives for `end`."""
    assert end.piece.places
    return end.piece.places[end.side]


class PlacedNodes:
    """The node at each end of the members that have coordinates.

    Two ends share a node if they are within 5 mm, whatever their names. They also do if they have
    the same name and are within 1,500 mm, and a rigid arm then lies between them.
    """

    def __init__(self, pieces: Sequence[Piece]) -> None:
        self.at: dict[End, Node] = {}
        # A sentence for each piece that names a node which another member puts far away.
        self.misplaced: dict[Piece, str] = {}
        self._keys: set[str] = set()
        self._named: dict[str, tuple[Node, Point]] = {}
        self._space = Space[tuple[Node, Point]]()

        def precedence(end: End) -> tuple:
            """Put columns first, since a beam may end at a face, and keep the rows' order out."""
            return end.piece.kind != "column", not end.piece.nodes, _place(end), _typed_name(end)

        ends = [End(piece, side) for piece in pieces for side in SIDES]
        for end in sorted(ends, key=precedence):
            self.at[end] = self._node_at(end)
        self._by_key = {Node.named(name).key: known for name, known in self._named.items()}

    def new(self, name: str) -> Node:
        """Return a node with this `name`, whose key differs from that of every other node."""
        node = Node.named(name)
        while node.key in self._keys:
            node = node._replace(key=f"{node.key} ")  # no name's own key has a space
        self._keys.add(node.key)
        return node

    def typed_place(self, node: Node) -> Point | None:
        """Return the coordinates of a node that the table names, or None for any other node."""
        known, place = self._named.get(node.name, (None, None))
        return place if known == node else None

    def named(self, typed: Node) -> tuple[Node, Point] | None:
        """Return the node that a name under `via` stands for, with its coordinates, or None."""
        return self._named.get(typed.name) or self._by_key.get(typed.key)

    def misplace(self, piece: Piece, name: str, apart: float) -> None:
        """Record that `piece` names a node which lies `apart` mm from it, too far for an arm."""
        self.misplaced[piece] = say(
            "Another member places the same node, {}, {:.0f} mm away. Correct the node's "
            "name or its coordinates.",
            name,
            apart,
        )

    def unnamed(self, place: Point) -> Node:
        """Return a new node that is named after its coordinates, such as `(0; 5000; 3000)`."""
        return self.new(f"({round(place.x)}; {round(place.y)}; {round(place.z)})")

    def _node_at(self, end: End) -> Node:
        """Return the known node at which `end` lies, or else a new one."""
        name, place = _typed_name(end), _place(end)
        if name in self._named:
            node, known_place = self._named[name]
            apart = math.dist(place, known_place)
            if apart <= LARGEST_NODE_OFFSET:
                return node
            self.misplace(end.piece, name, apart)
        near = self._space.near(place)
        here = [node for node, at in near if math.dist(place, at) < POINT_TOLERANCE]
        if here:
            node = here[0]
        else:
            node = self.new(name) if name else self.unnamed(place)
            self._space.add((node, place), [place])
        if name:
            self._named.setdefault(name, (node, place))
        return node
