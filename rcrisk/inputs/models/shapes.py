"""The shapes of sections, which ETABS and SAP2000 name alike, and giving a section its outline."""

from collections.abc import Sequence

from rcrisk.inputs.models.drawings import (
    Drawing,
    DrawnBar,
    Ring,
    Solid,
    bars_round,
    drawing_of,
    mirrored,
    ring_of,
)
from rcrisk.inputs.models.model import Section, SpacedBars

# The shape of a section that is drawn, and is not one rectangle.
DRAWN = "Section Designer"
_SHAPE_BY_WORD = {
    **dict.fromkeys(("rectangular", "rectangle", "rect", "plate"), "rectangle"),
    **dict.fromkeys(("circle", "circular", "rod"), "circle"),
    **dict.fromkeys(("tee", "t"), "tee"),
    "l": "L",
    "angle": "angle",
    "cross": "cross",
    "polygon": "polygon",
}
# A program may call a concrete tee a `Steel Tee`. The material says what it is made of.
_MATERIAL_WORDS = ("concrete", "conc", "steel", "solid")


def shape_named(name: str) -> str:
    """Return the shape, such as `tee`, that a program calls `name`, or else `name` itself."""
    words = [word for word in name.lower().split() if word not in _MATERIAL_WORDS]
    return _SHAPE_BY_WORD.get(" ".join(words), name)


def with_drawing(section: Section, drawing: Drawing | None) -> Section:
    """Return `section` with the outline of a `drawing` and its overall sizes, if there is one."""
    if drawing is None:
        return section
    return section._replace(
        depth=drawing.depth, width=drawing.width, outline=drawing.local_outline, drawing=drawing
    )


def with_flanged_outline(section: Section, mirror_2: bool, mirror_3: bool) -> Section:
    """Return a tee, an L, an angle or a cross with its outline, and any other section as it is.

    `mirror_2` and `mirror_3` say whether it is mirrored about those local axes. One whose flange is
    at the bottom is renamed, as no beam may have that shape.
    """
    if section.shape not in ("tee", "L", "angle", "cross"):
        return section
    ring = ring_of(
        section.shape, section.depth, section.width, section.flange_thickness, section.web_width
    )
    section = with_drawing(section, drawing_of([Solid(mirrored(ring, mirror_2, mirror_3))]))
    if section.shape == "angle":
        return section._replace(shape="L" if mirror_3 else "inverted L")
    if mirror_3 and section.shape != "cross":
        return section._replace(shape=f"inverted {section.shape}")
    return section


def as_drawn(section: Section, solids: Sequence[Solid], drawing: Drawing | None) -> Section:
    """Return `section` as the `drawing` that Section Designer's `solids` make, if they make one.

    A plain rectangle with no bars to keep becomes a rectangle, which a beam may have too.
    """
    section = with_drawing(section._replace(shape=DRAWN, bars=None), drawing)
    if drawing is None:
        return section
    material = next(solid.material for solid in solids if not solid.is_opening)
    section = section._replace(material=material or section.material)
    if drawing.is_rectangle and not drawing.bars:
        return section._replace(shape="rectangle", outline=(), drawing=None)
    return section


def edge_and_corner_bars(
    ring: Ring, edges: Sequence[SpacedBars], corners: Sequence[float], covers: set[float]
) -> list[DrawnBar] | None:
    """Return the bars that Section Designer puts round a shape, or None if they cannot be placed.

    `edges` and `corners` have an item for each that the file lists, with a diameter of 0 for no
    bars. How they are numbered is not known, so they must be all alike, with one clear cover.
    """
    if not any(edge.diameter for edge in edges) and not any(corners):
        return []
    if len(set(edges)) > 1 or len(set(corners)) > 1 or len(covers) != 1:
        return None
    if {len(edges), len(corners)} - {0, len(ring)}:
        return None
    edge = edges[0] if edges else SpacedBars(diameter=0.0, spacing=0.0)
    bars = bars_round(
        ring,
        cover=min(covers),
        corner_bar=corners[0] if corners else 0.0,
        edge_bar=edge.diameter,
        spacing=edge.spacing,
    )
    return bars or None
