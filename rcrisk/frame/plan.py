"""The position in plan of each node of a frame, for drawing its storeys.

A position is the complex number x + iy, in mm.
"""

import cmath
import math
from collections import defaultdict

from rcrisk.frame.frame import Frame
from rcrisk.frame.spans import Span

# The gap in mm that is left in the drawing before a separate part of a frame with no coordinates.
_GAP = 3000.0


def _step_in_plan(span: Span) -> complex:
    """Return the vector in plan from a span's start to its end, as x + iy in mm.

    It comes from the span's length and direction, and not from coordinates. For a column it is 0.
    """
    length = 0.0
    if span.kind == "beam":
        length = span.length
    elif span.kind == "wall":
        length = span.first_piece.wall_length
    return cmath.rect(length, math.radians(span.heading or 0.0))


def nodes_in_plan(frame: Frame) -> dict[str, complex]:
    """Return the position in plan of every node of `frame`, as x + iy in mm, by the node's key.

    A node without coordinates is placed from a neighbour, by the length and direction of the span
    between them. A separate part of the frame with no coordinates starts to the right of the rest.
    """
    steps_from = defaultdict(list)
    for span in frame.spans:
        if span.nodes:
            start, end = span.nodes
            step = _step_in_plan(span)
            steps_from[start].append((end, step))
            steps_from[end].append((start, -step))

    places = {node: place.in_plan for node, place in frame.places.items()}
    for first in [*places, *steps_from]:
        if first not in places:  # it begins a new part, to the right of all the others
            places[first] = max((place.real + _GAP for place in places.values()), default=0.0)
        waiting = [first]
        while waiting:
            node = waiting.pop()
            for neighbour, step in steps_from[node]:
                if neighbour not in places:
                    places[neighbour] = places[node] + step
                    waiting.append(neighbour)
    return places
