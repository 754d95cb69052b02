"""Where each node of a frame lies in plan, for drawing it. A place is x + iy, in mm."""

import cmath
import math
from collections import defaultdict

from rcrisk.frame.frame import Frame
from rcrisk.frame.spans import Span

# The gap that is left between parts of a frame that have no coordinates, and that nothing joins.
_GAP = 3000.0


def _step_in_plan(span: Span) -> complex:
    """Return the way from a span's start to its end, as its length and direction give it."""
    length = 0.0
    if span.kind == "beam":
        length = span.length
    elif span.kind == "wall":
        length = span.pieces[0].wall_length
    return cmath.rect(length, math.radians(span.heading or 0.0))


def nodes_in_plan(frame: Frame) -> dict[str, complex]:
    """Return the place of every node, by its key.

    One with no coordinates is placed by the lengths and directions of the spans that lead to it.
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
