"""Reading the shapes of a Section Designer section that is not one plain rectangle.

ETABS and SAP2000 have the same shapes, under different keys.
"""

from collections.abc import Sequence
from typing import NamedTuple

from rcrisk.inputs.models.drawings import (
    UPRIGHT,
    DrawnBar,
    Solid,
    bars_in_line,
    drawing_of,
    mirrored,
    ring_of,
)
from rcrisk.inputs.models.model import Section, SpacedBars
from rcrisk.inputs.models.records import BarSizes, Record
from rcrisk.inputs.models.shapes import as_drawn, edge_and_corner_bars

# The kinds of shape that are bars.
ONE_BAR, LINE_OF_BARS, CAGE, OTHER_BARS = BAR_KINDS = ("bar", "line of bars", "cage", "other bars")


class DesignerShape(NamedTuple):
    """One shape of a Section Designer section, as the records that describe it."""

    kind: str  # a shape of concrete, such as `tee` or `polygon`, or one of `BAR_KINDS`
    head: Record  # what and where it is
    points: Sequence[Record]  # a polygon's corners
    edges: Sequence[Record]  # the bars along each of its edges
    corners: Sequence[Record]  # the bar at each of its corners


def _centre(head: Record) -> tuple[float, float]:
    """Return the x and y of a shape's centre, in mm."""
    return head.length("XC", "XCENTER", "X"), head.length("YC", "YCENTER", "Y")


def _solid(shape: DesignerShape) -> Solid:
    """Return the outline of a shape of concrete or of a cage. It is empty for an unknown kind."""
    head = shape.head
    material = head.name("MATERIAL", "SHAPEMAT")
    if shape.kind == "polygon":
        corners = tuple((point.length("X"), point.length("Y")) for point in shape.points)
        return Solid(ring=corners, material=material)
    ring = ring_of(
        "rectangle" if shape.kind == CAGE else shape.kind,
        depth=head.length("D", "HEIGHT", "DIAMETER"),
        width=head.length("B", "WIDTH"),
        flange=head.length("TF", "FLNGTHICK"),
        web=head.length("TW", "WEBTHICK"),
    )
    about_2 = head.word("MIRROR2", "MIRRORABT2") == "yes"
    about_3 = head.word("MIRROR3", "MIRRORABT3") == "yes"
    return Solid(
        ring=mirrored(ring, about_2, about_3),
        material=material,
        centre=_centre(head),
        rotation=head.number("ROTATION"),
        may_be_mirrored=shape.kind in ("L", "angle", "tee"),
    )


def _bars_of(shape: DesignerShape, sizes: BarSizes) -> list[DrawnBar] | None:
    """Return the bars that a shape is, or has round its edges, or None if they cannot be placed."""
    head = shape.head
    if shape.kind == OTHER_BARS:
        return None
    if shape.kind in (ONE_BAR, LINE_OF_BARS):
        diameter = sizes.diameter(head, ["BARSIZE"], ["BARAREA"])
        if not diameter:
            return None
        if shape.kind == ONE_BAR:
            return [DrawnBar(*_centre(head), diameter)]
        return bars_in_line(
            start=(head.length("X1"), head.length("Y1")),
            end=(head.length("X2"), head.length("Y2")),
            diameter=diameter,
            spacing=head.length("SPACING"),
            with_ends=head.word("ENDBAR", "ENDBARS") == "yes",
        )

    edges, corners = [], []
    covers = {0.0} if shape.kind == CAGE else set()  # a cage is measured to the outside of its bars
    for edge in shape.edges:
        diameter = sizes.diameter(edge, ["EDGEBARSIZE", "BARSIZE"], ["EDGEBARAREA", "BARAREA"])
        spacing = edge.length("EDGEBARSPACING", "SPACING")
        edges.append(SpacedBars(diameter=diameter or 0.0, spacing=spacing))
        if shape.kind != CAGE and "COVER" in edge:
            covers.add(edge.length("COVER"))
    for corner in shape.corners:
        names, areas = ["CORNERBARSIZE", "BARSIZE"], ["CORNERBARAREA", "BARAREA"]
        corners.append(sizes.diameter(corner, names, areas) or 0.0)
    return edge_and_corner_bars(_solid(shape).placed(), edges, corners, covers)


def drawn_section(
    section: Section, head: Record, shapes: Sequence[DesignerShape], sizes: BarSizes
) -> Section:
    """Return `section` with the outline, the materials and the bars of its `shapes`.

    `head` is its general record. Bars that are yet to be designed are placeholders, and are left
    out. The section gets no outline unless its concrete is one piece of one material. A plain
    circle with no bars to keep becomes a circle.
    """
    concrete = [shape for shape in shapes if shape.kind not in BAR_KINDS]
    solids = [_solid(shape) for shape in concrete]
    bars_by_shape = [_bars_of(shape, sizes) for shape in shapes]
    bars = None
    if None not in bars_by_shape:
        bars = [bar for shape_bars in bars_by_shape for bar in shape_bars or ()]
    axis_angle = UPRIGHT
    if head.word("AXISANGLE", "ANGLE"):
        axis_angle = head.number("AXISANGLE", "ANGLE")
    drawing = drawing_of(solids, bars, axis_angle)
    if drawing and head.word("DSGNORCHCK", "DESIGNCHECK", "DESIGNORCHECK") == "design":
        drawing = drawing._replace(bars=(), has_unread_bars=False)

    steels = []
    for shape in shapes:
        keys = ("MATERIAL", "SHAPEMAT") if shape.kind in BAR_KINDS else ("REBARMAT",)
        steels.append(shape.head.name(*keys))
    steel = next((name for name in steels if name), section.steel)
    section = as_drawn(section._replace(steel=steel), solids, drawing)
    if drawing and not drawing.bars and [shape.kind for shape in concrete] == ["circle"]:
        return section._replace(shape="circle", outline=(), drawing=None)
    return section
