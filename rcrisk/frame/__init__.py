"""A building's frame: its members, how they are connected, and where they are.

- A `Piece` is one member of the user's table.
- A `Span` runs from one joint to the next, and is what gets checked. It may be several pieces in
  line, or a part of one piece that passes through joints.
- A `Joint` is a node at which beams are fixed to a column.
- `Frame` builds the spans and the joints from the pieces.

A side is an end of a piece or a span: 0 for its start and 1 for its end. A column starts at its
foot (its lower end) and ends at its head. Sway is the frame's sideways movement in an earthquake.
Lengths are in mm, and directions are in plan, in degrees from the x axis.
"""
