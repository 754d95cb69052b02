"""Working out which way the beams without coordinates run.

Such a beam's `direction` gives only its line: 0 degrees may mean towards +x or towards -x. Yet the
way matters, since sway makes a beam sag at one end and hog at the other. Two rules relate beams on
one line:

- Beams that meet at a node leave it in opposite ways.
- Beams between the same two lines of columns, on any storeys, leave each of them in the same way.

The beams that these rules relate form a *sense group*. Nothing is known of one group's way against
another's, so the checks try both. Beams with coordinates, and those related to them, are group 0.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations, count

from rcrisk.frame.spans import FOOT, HEAD, IN_LINE_COSINE, Span, SpanEnd, cosine


def _lowest_nodes(spans: Sequence[Span]) -> dict[str, str]:
    """Return, for each node at a column's head, the lowest node of that line of columns."""
    under = {}
    for span in spans:
        if span.kind == "column" and span.nodes:
            under[span.nodes[HEAD]] = span.nodes[FOOT]
    lowest = {}
    for head in under:
        passed = [head]
        while passed[-1] in under and under[passed[-1]] not in passed:
            passed.append(under[passed[-1]])
        lowest[head] = passed[-1]
    return lowest


def orient_beams(spans: Sequence[Span]) -> None:
    """Set the `sense_group` of each beam without coordinates, and turn its `heading` to suit it."""
    beams = [span for span in spans if span.kind == "beam" and span.heading is not None]
    if all(beam.places for beam in beams):
        return
    related = _related_ends(beams, _lowest_nodes(spans))
    settled: set[Span] = set()

    def settle(waiting: list[Span], group: int) -> None:
        """Give `group` to the beams in `waiting`, and to all that the rules relate to them."""
        settled.update(waiting)
        while waiting:
            beam = waiting.pop()
            beam.sense_group = group
            for here, other, leave_alike in related[beam]:
                if other.span in settled:
                    continue
                alignment = cosine(beam.outwards(here.side), other.span.outwards(other.side))
                if (alignment > 0) != leave_alike:
                    other.span.heading = other.span.outwards(1)
                settled.add(other.span)
                waiting.append(other.span)

    settle([beam for beam in beams if beam.places], 0)
    groups = count(1)
    for beam in beams:
        if beam not in settled:
            settle([beam], next(groups))


def _related_ends(
    beams: Sequence[Span], lowest: dict[str, str]
) -> dict[Span, list[tuple[SpanEnd, SpanEnd, bool]]]:
    """Return the rules that tie each beam to others: its end, theirs, and whether they leave alike.

    `lowest` maps a node to the one that stands for its whole line of columns.
    """
    # By the line of columns: the end of a beam, its node, and the line at the beam's other end.
    at_line = defaultdict(list)
    for beam in beams:
        if beam.nodes:
            start, end = (lowest.get(node, node) for node in beam.nodes)
            at_line[start].append((SpanEnd(beam, 0), beam.nodes[0], end))
            at_line[end].append((SpanEnd(beam, 1), beam.nodes[1], start))

    related = defaultdict(list)
    for ends in at_line.values():
        for (first, node, far), (second, other_node, other_far) in combinations(ends, 2):
            alignment = cosine(first.span.outwards(0), second.span.outwards(0))
            if abs(alignment) > IN_LINE_COSINE and (node == other_node or far == other_far):
                leave_alike = node != other_node
                related[first.span].append((first, second, leave_alike))
                related[second.span].append((second, first, leave_alike))
    return related
