"""The outlines of columns that are no rectangle or circle, and the bars that are drawn in them.

Points are x and y in mm, as CSI's programs show a section: local axis 2 points up, along y, and
axis 3 points to the left. Shapely is imported late, since most models have no such column.
"""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

Corner = tuple[float, float]
Ring = tuple[Corner, ...]

# The angle from Section Designer's X to local axis 2, in degrees, at which a drawing is upright.
UPRIGHT = 90.0
# A limit on the bars in one line, since a damaged file may have a spacing near zero.
_MOST_IN_A_LINE = 200
# A line that is a whole number of spacings long must not get one more bar from rounding.
_ROUNDING = 1e-3
_CIRCLE_SIDES = 36
# Corners are rounded to this, in mm, so that shapes that were drawn to touch do touch.
_GRID = 0.1


class DrawnBar(NamedTuple):
    """One bar, by its centre and its diameter."""

    x: float
    y: float
    diameter: float


class Drawing(NamedTuple):
    """A column's concrete and any drawn bars, measured from the centroid of the concrete."""

    outline: Ring
    holes: tuple[Ring, ...] = ()
    bars: tuple[DrawnBar, ...] = ()
    has_unread_bars: bool = False  # the model has bars that cannot be placed, so none is given

    @property
    def width(self) -> float:
        """The outline's overall width in mm: its extent along x, the member's local axis 3."""
        return max(x for x, _ in self.outline) - min(x for x, _ in self.outline)

    @property
    def depth(self) -> float:
        """The outline's overall depth in mm: its extent along y, the member's local axis 2."""
        return max(y for _, y in self.outline) - min(y for _, y in self.outline)

    @property
    def local_outline(self) -> Ring:
        """The outline's corners along local axes 2 and 3."""
        return tuple((y, -x + 0.0) for x, y in self.outline)

    @property
    def is_rectangle(self) -> bool:
        """Whether the concrete is a solid rectangle with its sides along x and y."""
        xs, ys = zip(*self.outline, strict=True)
        return not self.holes and len(set(xs)) == len(set(ys)) == 2 and len(xs) == 4


class Solid(NamedTuple):
    """One shape of concrete, or one opening, about its own centre, and where that is placed."""

    ring: Ring
    material: str = ""  # `Opening` for a hole
    centre: Corner = (0.0, 0.0)
    rotation: float = 0.0  # degrees, anticlockwise
    may_be_mirrored: bool = False  # the file may not say which way an L or a tee faces

    @property
    def is_opening(self) -> bool:
        """Whether the shape is a hole in the others."""
        return self.material.lower() == "opening"

    def placed(self) -> Ring:
        """Return the shape's corners where they lie in the section."""
        x_centre, y_centre = self.centre
        return tuple((x_centre + x, y_centre + y) for x, y in turned(self.ring, self.rotation))


def turned(ring: Iterable[Corner], angle: float) -> Ring:
    """Return points turned anticlockwise about the origin by `angle` degrees."""
    cosine, sine = math.cos(math.radians(angle)), math.sin(math.radians(angle))
    return tuple((x * cosine - y * sine, x * sine + y * cosine) for x, y in ring)


def mirrored(ring: Ring, about_2: bool, about_3: bool) -> Ring:
    """Return a ring mirrored about local axis 2, which swaps left and right, or about axis 3."""
    return tuple((-x if about_2 else x, -y if about_3 else y) for x, y in ring)


def ring_of(shape: str, depth: float, width: float, flange: float = 0, web: float = 0) -> Ring:
    """Return the corners of a shape about the middle of its overall sizes, or none if unknown.

    `flange` and `web` are thicknesses. A circle's diameter is its `depth`.

        tee  #####     L  #####     angle  #         cross    #
               #          #                #                #####
               #          #                #####              #
    """
    right, top, half_web, half_flange = width / 2, depth / 2, web / 2, flange / 2
    if shape == "rectangle":
        return (-right, -top), (right, -top), (right, top), (-right, top)
    if shape == "circle":
        angles = [2 * math.pi * side / _CIRCLE_SIDES for side in range(_CIRCLE_SIDES)]
        return tuple((top * math.cos(angle), top * math.sin(angle)) for angle in angles)
    if not (0 < web <= width and 0 < flange <= depth):
        return ()
    soffit = top - flange
    if shape in ("L", "angle"):
        inner = web - right
        ring = (-right, -top), (inner, -top), (inner, soffit), (right, soffit), (right, top)
        return mirrored((*ring, (-right, top)), about_2=False, about_3=shape == "angle")
    right_half: Ring
    if shape == "tee":
        right_half = (half_web, -top), (half_web, soffit), (right, soffit), (right, top)
    elif shape == "cross":
        quarter = (half_web, -top), (half_web, -half_flange), (right, -half_flange)
        right_half = quarter + mirrored(quarter, about_2=False, about_3=True)[::-1]
    else:
        return ()
    return right_half + mirrored(right_half, about_2=True, about_3=False)[::-1]


def bars_in_line(
    start: Corner, end: Corner, diameter: float, spacing: float, with_ends: bool
) -> list[DrawnBar]:
    """Return the fewest evenly spaced bars that keep within `spacing` between two points."""
    gaps = 1
    if spacing > 0:
        gaps = math.ceil(math.dist(start, end) / spacing - _ROUNDING)
    gaps = min(max(gaps, 1), _MOST_IN_A_LINE)
    bars = []
    for step in range(gaps + 1) if with_ends else range(1, gaps):
        x = start[0] + (end[0] - start[0]) * step / gaps
        y = start[1] + (end[1] - start[1]) * step / gaps
        bars.append(DrawnBar(x=x, y=y, diameter=diameter))
    return bars


def inside(ring: Ring, distance: float) -> Ring:
    """Return the corners of the line that runs `distance` inside a ring, if there is one."""
    import shapely

    if len(ring) < 3:
        return ()
    inner = shapely.Polygon(ring).buffer(-distance, join_style="mitre").simplify(_GRID)
    if inner.is_empty or inner.geom_type != "Polygon":
        return ()
    return tuple(inner.normalize().exterior.coords[:-1])


def bars_round(
    ring: Ring, cover: float, corner_bar: float, edge_bar: float, spacing: float
) -> list[DrawnBar]:
    """Return a bar at each corner of a ring, and bars within `spacing` of each other between.

    `cover` is clear, to the bars. `corner_bar` and `edge_bar` are diameters, or 0 for no bars.
    """
    bars = []
    if corner_bar:
        bars += [DrawnBar(x, y, corner_bar) for x, y in inside(ring, cover + corner_bar / 2)]
    if edge_bar:
        corners = inside(ring, cover + edge_bar / 2)
        for start, end in itertools.pairwise(corners + corners[:1]):
            bars += bars_in_line(start, end, edge_bar, spacing, with_ends=False)
    return bars


def _drawing_as_placed(
    solids: Sequence[Solid], bars: Sequence[DrawnBar] | None, turn: float
) -> Drawing | None:
    """Return `solids` and `bars` as one drawing, turned by `turn` degrees. See `drawing_of`."""
    import shapely

    shapes = [shapely.Polygon(turned(solid.placed(), turn)) for solid in solids]
    if not all(shape.is_valid for shape in shapes):
        return None
    pieces, openings = [], []
    for solid, shape in zip(solids, shapes, strict=True):
        if solid.is_opening:
            openings.append(shape)
        else:
            pieces.append(shape)
    concrete = shapely.union_all(pieces, grid_size=_GRID)
    if openings:
        concrete = concrete.difference(shapely.union_all(openings), grid_size=_GRID)
    if concrete.is_empty or concrete.geom_type != "Polygon":
        return None
    concrete = concrete.normalize().simplify(_GRID)
    x_centre, y_centre = (round(value, 1) for value in concrete.centroid.coords[0])

    def centred(points: Iterable[Corner]) -> Ring:
        return tuple((round(x - x_centre, 1), round(y - y_centre, 1)) for x, y in points)

    placed = []
    centres = turned([(bar.x, bar.y) for bar in bars or ()], turn)
    for bar, centre, (x, y) in zip(bars or (), centres, centred(centres), strict=True):
        if concrete.contains(shapely.Point(centre).buffer(bar.diameter / 2)):
            placed.append(DrawnBar(x=x, y=y, diameter=bar.diameter))
    are_all_placed = bars is not None and len(placed) == len(bars)
    return Drawing(
        outline=centred(concrete.exterior.coords[:-1]),
        holes=tuple(centred(hole.coords[:-1]) for hole in concrete.interiors),
        bars=tuple(placed) if are_all_placed else (),
        has_unread_bars=not are_all_placed,
    )


def drawing_of(
    solids: Sequence[Solid], bars: Sequence[DrawnBar] | None = (), axis_angle: float = UPRIGHT
) -> Drawing | None:
    """Return the column that `solids` make, or None unless they are one piece of one material.

    `bars` is None if the model has bars that cannot be read. `axis_angle` is from x to local axis
    2, in degrees. A lone L or tee is mirrored if only that puts the bars inside it.
    """
    materials = {solid.material for solid in solids if not solid.is_opening}
    if len(materials) != 1 or any(len(solid.ring) < 3 for solid in solids):
        return None
    turn = UPRIGHT - axis_angle
    drawing = _drawing_as_placed(solids, bars, turn)
    if drawing and drawing.has_unread_bars and len(solids) == 1 and solids[0].may_be_mirrored:
        for about_2, about_3 in ((True, False), (False, True), (True, True)):
            solid = solids[0]._replace(ring=mirrored(solids[0].ring, about_2, about_3))
            other_way = _drawing_as_placed([solid], bars, turn)
            if other_way and not other_way.has_unread_bars:
                return other_way
    return drawing
