"""Merging a model's wall panels, which are the shells of its mesh, into whole straight walls.

Panels are first stacked within a storey, and those stacks are then joined side by side. A *pier* is
a label by which ETABS groups panels, and may cover one wall or several.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from rcrisk.base.language import say
from rcrisk.frame.space import POINT_TOLERANCE
from rcrisk.inputs.importing.nodes import IN_LINE_SINE, Nodes, azimuth
from rcrisk.inputs.models.model import Model, Node, Panel


class WallProperties(NamedTuple):
    """The names that a model's wall panels must have in common to be merged into one wall."""

    storey: str
    section: str
    pier: str
    material: str


class Wall(NamedTuple):
    """A straight wall on one storey: an upright rectangle of one or more panels, sized in mm."""

    labels: tuple[str, ...]  # of its panels
    properties: WallProperties
    start: Node  # one of its upper corners
    end: Node  # the other
    bottom: float  # the level of its lower edge
    is_whole_pier: bool = False  # it has a pier label that nothing else on its storey has

    @property
    def length(self) -> float:
        """The wall's length in plan, in mm."""
        return math.dist(self.start.plan, self.end.plan)

    @property
    def height(self) -> float:
        """The wall's height from its lower edge to its upper one, in mm."""
        return self.start.z - self.bottom

    def reversed(self) -> "Wall":
        """Return this wall with its `start` and `end` corners exchanged."""
        return self._replace(start=self.end, end=self.start)


def _plan_order(node: Node) -> tuple[int, float]:
    """Return a key that sorts nodes by x and then y, with x rounded to ignore noise."""
    return round(node.x), node.y


def _wall_of_panel(panel: Panel, nodes: Nodes) -> Wall | None:
    """Return one panel as a `Wall`, or None unless it is an upright rectangle to within 5 mm.

    The panel's corners are merged into `nodes`.
    """
    corners = [nodes.merged(corner) for corner in panel.corners]
    if len(corners) != 4:
        return None
    corners.sort(key=lambda corner: corner.z)
    lower_start, lower_end = sorted(corners[:2], key=_plan_order)
    upper_start, upper_end = sorted(corners[2:], key=_plan_order)
    out_of_true = max(
        math.dist(lower_start.plan, upper_start.plan),
        math.dist(lower_end.plan, upper_end.plan),
        abs(lower_start.z - lower_end.z),
        abs(upper_start.z - upper_end.z),
    )
    properties = WallProperties(
        storey=panel.storey, section=panel.section, pier=panel.pier, material=panel.material
    )
    wall = Wall(
        labels=(panel.label,),
        properties=properties,
        start=upper_start,
        end=upper_end,
        bottom=lower_start.z,
    )
    if out_of_true < POINT_TOLERANCE and min(wall.length, wall.height) > POINT_TOLERANCE:
        return wall
    return None


def _stacked(walls: Sequence[Wall]) -> list[Wall]:
    """Return `walls` with those that stand directly on one another within a storey merged into one.

    Walls are merged only if they have the same ends in plan, section, pier and material.
    """
    in_one_place = defaultdict(list)
    for wall in walls:
        coordinates = (*wall.start.plan, *wall.end.plan)
        place = tuple(round(coordinate / POINT_TOLERANCE) for coordinate in coordinates)
        in_one_place[wall.properties, place].append(wall)

    stacks = []
    for group in in_one_place.values():
        stack, *higher = sorted(group, key=lambda wall: wall.bottom)
        for wall in higher:
            if abs(wall.bottom - stack.start.z) < POINT_TOLERANCE:
                stack = wall._replace(labels=stack.labels + wall.labels, bottom=stack.bottom)
            else:
                stacks.append(stack)
                stack = wall
        stacks.append(stack)
    return stacks


class _SideBySide:
    """Wall panels of an analysis model, to be merged where they share an edge and lie in line.

    Each panel goes into only one merged wall.
    """

    def __init__(self, walls: Sequence[Wall]) -> None:
        self._walls = walls
        self._used: set[int] = set()  # their ids
        self._with_edge: dict[tuple, list[Wall]] = defaultdict(list)
        for wall in walls:
            for corner in (wall.start, wall.end):
                self._with_edge[self._edge(wall, corner)].append(wall)

    @staticmethod
    def _edge(wall: Wall, corner: Node) -> tuple[WallProperties, int, str]:
        """Return a key for the wall's vertical edge under an upper `corner`.

        Two walls can be merged at an edge only if their keys for it are equal.
        """
        return wall.properties, round(wall.bottom / POINT_TOLERANCE), corner.name

    def joined(self) -> list[Wall]:
        """Return the merged walls, each of which is a longest straight run of adjoining panels."""
        joined = []
        for wall in self._walls:
            if id(wall) in self._used:
                continue
            self._used.add(id(wall))
            past_end = self._extended(wall)
            past_both = self._extended(past_end.reversed())
            joined.append(past_both.reversed())
        return joined

    def _extended(self, wall: Wall) -> Wall:
        """Return `wall` merged with all the unused panels that continue it beyond its `end`."""
        while True:
            longer = self._with_next(wall)
            if longer is None:
                return wall
            wall = longer

    def _with_next(self, wall: Wall) -> Wall | None:
        """Return `wall` merged with the one panel that continues it beyond its `end`, or None.

        That panel is marked as used, so that it joins no other wall.
        """
        for neighbour in self._with_edge[self._edge(wall, wall.end)]:
            if id(neighbour) in self._used:
                continue
            far_corner = neighbour.end if neighbour.start == wall.end else neighbour.start
            kink = math.radians(azimuth(wall.end, far_corner) - azimuth(wall.start, wall.end))
            if abs(math.sin(kink)) < IN_LINE_SINE and math.cos(kink) > 0:
                self._used.add(id(neighbour))
                return wall._replace(labels=wall.labels + neighbour.labels, end=far_corner)
        return None


def _parts_of_piers(model: Model, walls: Sequence[Wall]) -> Counter[tuple[str, str]]:
    """Return the number of separate parts in each pier, by the pier's label and its storey.

    Each of the merged `walls` is a part, and so is each panel that is left out. A pier's line
    members together count as one. A wall is a whole pier if the count is 1.
    """
    parts: Counter[tuple[str, str]] = Counter()
    panels_in_walls = set()
    for wall in walls:
        parts[wall.properties.pier, wall.properties.storey] += 1
        for label in wall.labels:
            panels_in_walls.add((label, wall.properties.storey))
    for panel in model.panels:
        if (panel.label, panel.storey) not in panels_in_walls:
            parts[panel.pier, panel.storey] += 1
    parts.update(model.piers_with_line_members)
    return parts


def walls_of(model: Model, panels: Sequence[Panel], nodes: Nodes) -> list[Wall]:
    """Return the straight walls that a model's `panels` form when adjoining ones are merged.

    Panels that are not upright rectangles are added to the model's `left_out`. The corners are
    merged into `nodes`.
    """
    single_panels = []
    for panel in panels:
        wall = _wall_of_panel(panel, nodes)
        if wall:
            single_panels.append(wall)
        else:
            model.leave_out(
                panel.label, panel.storey, say("The panel is not an upright rectangle.")
            )
    joined = _SideBySide(_stacked(single_panels)).joined()

    parts = _parts_of_piers(model, joined)
    walls = []
    for wall in joined:
        pier, storey = wall.properties.pier, wall.properties.storey
        walls.append(wall._replace(is_whole_pier=bool(pier) and parts[pier, storey] == 1))
    return walls
