"""A model's rigid arms, through which a beam reaches a column or a wall that it does not touch.

Programs draw them as links, as body constraints, or as short frames with a dummy section. The beam
gets the column's node, and the arm becomes an offset of the beam's end.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence

from rcrisk.base.keys.quantities import SIDE
from rcrisk.frame.space import POINT_TOLERANCE
from rcrisk.inputs.models.model import METALS, LineMember, Link, Model, Node

# The longest arm, in mm. One from the centre of a wall that is modelled as a column may be metres.
_LONGEST_ARM = 4000.0
_LONGEST_UPRIGHT_ARM = 1000.0
# A member that is a dummy by its material alone may be a real beam if it is longer than this.
_LONGEST_OF_REAL_SHAPE = 1500.0


def is_arm(member: LineMember, model: Model) -> bool:
    """Return whether a line member is short, has no release, and has a section that is a dummy.

    A dummy's shape is only "general", or it is too small to build, or its material is no real one.
    """
    section = model.sections.get(member.section)
    longest = _LONGEST_UPRIGHT_ARM if member.kind == "column" else _LONGEST_ARM
    if section is None or any(member.pinned) or not 0 < member.length <= longest:
        return False
    material = model.materials.get(member.material or section.material)
    kind = material.kind if material else "concrete"
    if section.shape.lower() == "general":
        return True
    if kind in METALS:
        return False
    is_tiny = 0 < section.depth < SIDE.low
    return is_tiny or (kind != "concrete" and member.length <= _LONGEST_OF_REAL_SHAPE)


def anchors_of(links: Sequence[Link], anchors: Collection[Node]) -> dict[Node, Node]:
    """Return the node of a column or a wall to which `links` tie each of their other nodes.

    `anchors` are the nodes of the columns and the walls. A node takes the nearest that it reaches.
    """
    linked: dict[Node, list[Node]] = defaultdict(list)
    for link in links:
        linked[link.start].append(link.end)
        linked[link.end].append(link.start)

    tied = {}
    for first in linked:
        reached, waiting = {first: 0.0}, [first]
        while waiting:
            node = waiting.pop()
            for other in () if node in anchors else linked[node]:
                distance = math.dist(first.position, other.position)
                if other not in reached and distance <= _LONGEST_ARM:
                    reached[other] = distance
                    waiting.append(other)
        found = [(distance, node) for node, distance in reached.items() if node in anchors]
        if found and first not in anchors:
            _, tied[first] = min(found)
    return tied


def nodes_along(beam: LineMember, nodes: Collection[Node]) -> list[Node]:
    """Return those of `nodes` that lie on a beam's line between its ends, from its start on."""
    start, end = beam.start.position, beam.end.position
    found = []
    for node in nodes:
        distance = math.dist(start, node.position)
        if POINT_TOLERANCE < distance < beam.length - POINT_TOLERANCE:
            on_line = start.towards(end, distance / beam.length)
            if math.dist(on_line, node.position) < POINT_TOLERANCE:
                found.append((distance, node))
    return [node for _, node in sorted(found)]
