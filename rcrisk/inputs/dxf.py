"""Reading the closed outlines and the circles in a DXF drawing's model space, by layer.

Lengths are in the drawing's unit, and are not converted. A point of a polyline is stored as the
complex number x + iy, so that turning it through an angle is a multiplication. A *ring* is a closed
polyline, as an array of rows of x and y.
"""

import contextlib
import io
import logging
import math
from codecs import BOM_UTF8
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rcrisk.base.errors import InputError
from rcrisk.base.text import read_bytes

MAX_BYTES = 10_000_000
MAX_ENTITIES = 50_000
_MAX_NESTING = 16  # of blocks within blocks
# An arc becomes chords of at most this angle, which leave out 0.13 % of a circle's area.
_CHORD_ANGLE = math.radians(5)
# A polyline whose ends are within this share of its size is closed, even if it is not marked so.
_CLOSING_GAP = 1e-6
_UNITS = {1: "in", 2: "ft", 4: "mm", 5: "cm", 6: "m"}  # by the header's $INSUNITS
_ANNOTATIONS = {"TEXT", "MTEXT", "ATTRIB", "ATTDEF", "DIMENSION", "LEADER", "MULTILEADER"}


class DrawnCircle(NamedTuple):
    """The centre and the diameter of a circle in a DXF drawing, in the drawing's unit."""

    x: float
    y: float
    diameter: float


@dataclass
class DrawnLayer:
    """The shapes on one layer of a DXF drawing. Text and dimensions are left out."""

    rings: list[np.ndarray] = field(default_factory=list)  # closed polylines, as rows of x and y
    widths: list[float] = field(default_factory=list)  # of each ring's stroke
    circles: list[DrawnCircle] = field(default_factory=list)
    arcs: int = 0  # the number of arcs in the rings, each of which was replaced by chords
    hatches: int = 0  # the number of hatches, whose shapes are not read
    others: Counter[str] = field(default_factory=Counter)  # entities that are not read, by kind
    hidden: bool = False  # the layer is switched off or frozen


@dataclass
class DxfDrawing:
    """A drawing's layers by name, and the unit that its header gives, which is often wrong."""

    layers: dict[str, DrawnLayer]
    unit: str | None


class _Vertex(NamedTuple):
    """A vertex of a DXF polyline, with the curvature of the segment that starts there."""

    point: complex  # x + iy
    # The tangent of a quarter of the angle of the arc to the next vertex. It is 0 for a straight
    # line, and 1 or -1 for a half circle.
    bulge: float


class _Placed(NamedTuple):
    """A DXF entity, with the layer and the visibility that it has once its blocks are inserted."""

    entity: Any  # ezdxf's object, or None for the insertion of a block
    layer: str
    shown: bool


def read_dxf(path: Path) -> DxfDrawing:
    """Return the closed polylines and the circles in a DXF file's model space, by layer.

    Inserted blocks are replaced by their contents. Raises InputError if the file is too large, is
    damaged, or is no DXF.
    """
    data = read_bytes(path, MAX_BYTES)
    try:
        with _ezdxf_silenced():
            document = _open_document(path, data)
            layers = _read_layers(document, path)
            return DxfDrawing(layers=layers, unit=_UNITS.get(document.header.get("$INSUNITS", 0)))
    except InputError:
        raise
    except Exception as error:  # a damaged file fails in ezdxf in many ways
        reason = str(error).rstrip(".")[:200] or type(error).__name__
        raise InputError(
            f"{path}: cannot be read as DXF ({reason}). Save it as DXF again."
        ) from None


def circle_ring(x: float, y: float, diameter: float) -> np.ndarray:
    """Return a circle about (`x`, `y`) as a polygon with a vertex every 5°, in rows of x and y.

    The first vertex is not repeated at the end.
    """
    angles = np.arange(0, 2 * math.pi - 1e-9, _CHORD_ANGLE)
    radius = diameter / 2
    return np.column_stack([x + radius * np.cos(angles), y + radius * np.sin(angles)])


@contextlib.contextmanager
def _ezdxf_silenced() -> Iterator[None]:
    """Keep ezdxf from logging each flaw that it mends in a file."""
    log = logging.getLogger("ezdxf")
    level = log.level
    log.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        log.setLevel(level)


def _open_document(path: Path, data: bytes) -> Any:
    """Return ezdxf's document for `data`, the bytes of the text or binary DXF file at `path`.

    Raises InputError for a DWG file, and ValueError or one of ezdxf's errors for a damaged file.
    """
    import ezdxf
    from ezdxf import recover

    if data.startswith(b"AC10"):
        raise InputError(f"{path}: is a DWG file. Save it as DXF.")
    if data.startswith(b"AutoCAD Binary DXF"):
        return ezdxf.readfile(path)
    if b"EOF" not in data[-200:]:
        raise ValueError("it is cut short, or is another kind of file")
    # A text editor may have added a byte-order mark, other line ends or trailing spaces.
    lines = data.removeprefix(BOM_UTF8).splitlines()
    tidied = b"".join(line.rstrip() + b"\n" for line in lines)
    document, auditor = recover.read(io.BytesIO(tidied))
    if auditor.has_errors:
        raise ValueError(auditor.errors[0].message)
    return document


def _read_layers(document: Any, path: Path) -> dict[str, DrawnLayer]:
    """Return the shapes in the model space of an ezdxf `document`, by the name of their layer.

    A layer with only text and dimensions is left out. Raises InputError, naming `path`, if there
    are more than `MAX_ENTITIES` entities.
    """
    frozen = {layer.dxf.name.casefold() for layer in document.layers if layer.is_frozen()}
    model_space = _Placed(entity=None, layer="0", shown=True)
    unpacked = _unpack_blocks(document.modelspace(), model_space, frozen, depth=0)
    entities = list(islice(unpacked, MAX_ENTITIES + 1))
    if len(entities) > MAX_ENTITIES:
        raise InputError(
            f"{path}: more than {MAX_ENTITIES:,} entities. Copy the section into a drawing of its "
            "own."
        )

    layers: dict[str, DrawnLayer] = {}
    first_spellings: dict[str, str] = {}  # the case of a layer's name does not matter
    for placed in entities:
        if placed.entity is None or placed.entity.dxftype() in _ANNOTATIONS:
            continue
        name = first_spellings.setdefault(placed.layer.casefold(), placed.layer)
        _add_entity(placed, layers.setdefault(name, DrawnLayer()))

    for name, layer in layers.items():
        if document.layers.has_entry(name):
            entry = document.layers.get(name)
            layer.hidden = entry.is_off() or entry.is_frozen()
    return layers


def _unpack_blocks(
    entities: Iterable[Any], block: _Placed, frozen: set[str], depth: int
) -> Iterator[_Placed]:
    """Yield DXF `entities` with each inserted block replaced, recursively, by its contents.

    `block` gives the layer and the visibility of the enclosing block, which is nested `depth` deep.
    What a block has on layer 0 takes the layer on which the block is inserted. A block that is
    inserted on one of the `frozen` layers is hidden as a whole. Each inserted block also yields an
    entity of None, so that even empty blocks count towards `MAX_ENTITIES`.
    """
    for entity in entities:
        layer = entity.dxf.get("layer", "0") if entity.dxf.is_supported("layer") else "0"
        if layer == "0":
            layer = block.layer
        invisible = entity.dxf.is_supported("invisible") and entity.dxf.invisible
        shown = block.shown and not invisible
        if entity.dxftype() != "INSERT":
            yield _Placed(entity=entity, layer=layer, shown=shown)
            continue

        if depth > _MAX_NESTING:
            raise ValueError(f"its blocks are nested deeper than {_MAX_NESTING}")
        inserted = _Placed(entity=None, layer=layer, shown=shown and layer.casefold() not in frozen)
        # One INSERT may repeat its block in rows and columns.
        copies = entity.multi_insert() if entity.mcount > 1 else [entity]
        for copy in copies:
            yield inserted
            yield from _unpack_blocks(copy.virtual_entities(), inserted, frozen, depth + 1)


def _add_entity(placed: _Placed, layer: DrawnLayer) -> None:
    """Add a DXF entity to `layer` if it is a visible circle or polyline, and otherwise count it."""
    entity = placed.entity
    kind = entity.dxftype()
    if not placed.shown:
        layer.others[f"hidden {kind.lower()}"] += 1
    elif kind == "HATCH":
        layer.hatches += 1
    elif kind == "CIRCLE":
        centre = entity.ocs().to_wcs(entity.dxf.center)
        layer.circles.append(DrawnCircle(centre.x, centre.y, diameter=2 * abs(entity.dxf.radius)))
    elif _is_polyline(entity):
        _add_polyline(entity, layer)
    else:
        layer.others[kind.lower()] += 1


def _is_polyline(entity: Any) -> bool:
    """Return whether a DXF entity is a chain of lines and arcs, and not, for example, a mesh."""
    if entity.dxftype() == "POLYLINE":
        return entity.is_2d_polyline or entity.is_3d_polyline
    return entity.dxftype() == "LWPOLYLINE"


def _add_polyline(polyline: Any, layer: DrawnLayer) -> None:
    """Add a closed DXF polyline to `layer` as a ring of points, with chords in place of its arcs.

    A donut, which is how a filled bar is drawn, is added as a circle. An open polyline is only
    counted.
    """
    vertices = _vertices(polyline)
    size = max((abs(vertex.point - vertices[0].point) for vertex in vertices), default=0.0)
    ends_meet = (
        len(vertices) > 3 and abs(vertices[0].point - vertices[-1].point) <= _CLOSING_GAP * size
    )
    if size == 0 or not (ends_meet or polyline.is_closed):
        layer.others["open polyline"] += 1
        return
    if ends_meet:
        vertices.pop()

    if _is_donut(vertices):
        x, y = _in_world(polyline, [(vertices[0].point + vertices[1].point) / 2])[0].tolist()
        layer.circles.append(DrawnCircle(x, y, diameter=size + _stroke_width(polyline)))
        return

    points = []
    for vertex, following in zip(vertices, [*vertices[1:], vertices[0]], strict=True):
        points += _chord_starts(vertex.point, following.point, vertex.bulge)
        if vertex.bulge:
            layer.arcs += 1
    layer.rings.append(_in_world(polyline, points))
    layer.widths.append(_stroke_width(polyline))


def _vertices(polyline: Any) -> list[_Vertex]:
    """Return a DXF polyline's vertices in its object coordinate system, which may be mirrored."""
    if polyline.dxftype() == "LWPOLYLINE":
        return [_Vertex(complex(x, y), bulge) for x, y, bulge in polyline.get_points("xyb")]
    vertices = []
    for vertex in polyline.vertices:
        location = vertex.dxf.location
        vertices.append(_Vertex(complex(location.x, location.y), vertex.dxf.bulge))
    return vertices


def _in_world(polyline: Any, points: list[complex]) -> np.ndarray:
    """Convert `points` from a DXF polyline's object coordinates to rows of the drawing's x and y.

    Each point is x + iy. The two coordinate systems differ if the polyline is mirrored.
    """
    system = polyline.ocs()
    in_world = [system.to_wcs((point.real, point.imag, 0)) for point in points]
    return np.array([(point.x, point.y) for point in in_world])


def _is_donut(vertices: list[_Vertex]) -> bool:
    """Return whether a closed polyline's `vertices` make a donut, which is two half circles.

    With a wide stroke, a donut draws a filled circle, such as a bar.
    """
    if len(vertices) != 2:
        return False
    first, second = vertices
    are_half_circles = np.allclose([abs(first.bulge), abs(second.bulge)], 1)
    return are_half_circles and first.bulge * second.bulge > 0


def _stroke_width(polyline: Any) -> float:
    """Return a DXF polyline's line width: the largest of its overall and starting widths."""
    if polyline.dxftype() == "LWPOLYLINE":
        widths = [width for (width,) in polyline.get_points("s")]
        return max([polyline.dxf.const_width, *widths])
    widths = [vertex.dxf.start_width for vertex in polyline.vertices]
    return max([polyline.dxf.default_start_width, *widths])


def _chord_starts(start: complex, end: complex, bulge: float) -> list[complex]:
    """Return the first point of each chord that approximates an arc from `start` to `end`.

    Points are x + iy, and each chord spans at most 5°. `bulge` is tan(θ / 4) for an arc that turns
    anticlockwise through θ. A straight segment has a bulge of 0, and gives only `start`.
    """
    angle = 4 * math.atan(bulge)
    count = math.ceil(abs(angle) / _CHORD_ANGLE - 1e-9)
    if count <= 1:
        return [start]
    centre = (start + end) / 2 + 1j * (end - start) / (2 * math.tan(angle / 2))
    return [centre + (start - centre) * np.exp(1j * angle * n / count) for n in range(count)]
