"""The closed outlines and the circles of a DXF drawing's model space, by layer."""

import io
import logging
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rcrisk.errors import InputError
from rcrisk.io.text import read_bytes

MAX_BYTES, MAX_ENTITIES, _MAX_NESTING = 10_000_000, 50_000, 16
# An arc becomes chords of at most this angle, which leave out 0.13 % of a circle's area.
_CHORD_ANGLE = math.radians(5)
# $INSUNITS
_UNITS = {1: "in", 2: "ft", 4: "mm", 5: "cm", 6: "m"}
_ANNOTATIONS = {"TEXT", "MTEXT", "ATTRIB", "ATTDEF", "DIMENSION", "LEADER", "MULTILEADER"}


@dataclass
class DrawnLayer:
    rings: list[np.ndarray] = field(default_factory=list)
    widths: list[float] = field(default_factory=list)  # of the rings' strokes
    circles: list[tuple[float, float, float]] = field(default_factory=list)  # x, y and diameter
    arcs: int = 0  # in the rings
    hatches: int = 0
    others: Counter[str] = field(default_factory=Counter)  # by kind; no text, dimension or hatch
    hidden: bool = False  # it is switched off or frozen


@dataclass
class DxfDrawing:
    layers: dict[str, DrawnLayer]
    unit: str | None  # as its header says, which is often wrong


def circle_ring(x: float, y: float, diameter: float) -> np.ndarray:
    turn = np.arange(0, 2 * math.pi - 1e-9, _CHORD_ANGLE)
    return np.c_[x + diameter / 2 * np.cos(turn), y + diameter / 2 * np.sin(turn)]


def _arc(start: complex, end: complex, bulge: float) -> Iterator[complex]:
    """From the start, and without the end. The bulge is the tangent of a quarter of the angle."""
    angle = 4 * math.atan(bulge)
    count = math.ceil(abs(angle) / _CHORD_ANGLE - 1e-9)
    if count <= 1:
        yield start
        return
    centre = (start + end) / 2 + 1j * (end - start) / (2 * math.tan(angle / 2))
    yield from (centre + (start - centre) * np.exp(1j * angle * n / count) for n in range(count))


def _width(entity: Any) -> float:
    """Of a polyline's stroke."""
    if entity.dxftype() == "LWPOLYLINE":
        return max(entity.dxf.const_width, *(own[0] for own in entity.get_points("s")))
    return max(entity.dxf.default_start_width, *(own.dxf.start_width for own in entity.vertices))


def _polyline(entity: Any, layer: DrawnLayer) -> None:
    if entity.dxftype() == "LWPOLYLINE":
        vertices = [(complex(x, y), bulge) for x, y, bulge in entity.get_points("xyb")]
    else:
        places = ((own.dxf.location, own.dxf.bulge) for own in entity.vertices)
        vertices = [(complex(place.x, place.y), bulge) for place, bulge in places]
    size = max((abs(place - vertices[0][0]) for place, _ in vertices), default=0.0)
    meets = len(vertices) > 3 and abs(vertices[0][0] - vertices[-1][0]) <= 1e-6 * size
    if not (size and (meets or entity.is_closed)):
        layer.others["open polyline"] += 1
        return
    vertices = vertices[:-1] if meets else vertices
    bulges, frame = [bulge for _, bulge in vertices], entity.ocs()
    if len(vertices) == 2 and np.allclose(np.abs(bulges), 1) and bulges[0] * bulges[1] > 0:
        # A donut, whose width fills it in.
        middle = (vertices[0][0] + vertices[1][0]) / 2
        centre = frame.to_wcs((middle.real, middle.imag, 0))
        layer.circles.append((centre.x, centre.y, size + _width(entity)))
        return
    ends = [place for place, _ in (*vertices[1:], vertices[0])]
    points = [p for (a, bulge), b in zip(vertices, ends, strict=True) for p in _arc(a, b, bulge)]
    layer.widths.append(_width(entity))
    layer.arcs += sum(map(bool, bulges))
    layer.rings.append(np.array([frame.to_wcs((p.real, p.imag, 0)).xyz[:2] for p in points]))


class _Placed(NamedTuple):
    entity: Any
    layer: str
    shown: bool


def _unpacked(
    entities: Iterable[Any], block: _Placed, frozen: set[str], depth: int
) -> Iterator[_Placed]:
    """With the contents of blocks in their place. What a block has on layer 0 is on the block's."""
    for entity in entities:
        layer = entity.dxf.get("layer", "0") if entity.dxf.is_supported("layer") else "0"
        invisible = entity.dxf.is_supported("invisible") and entity.dxf.invisible
        placed = _Placed(
            entity, block.layer if layer == "0" else layer, block.shown and not invisible
        )
        if entity.dxftype() != "INSERT":
            yield placed
            continue
        if depth > _MAX_NESTING:
            raise ValueError(f"its blocks are nested deeper than {_MAX_NESTING}")
        placed = placed._replace(shown=placed.shown and placed.layer.casefold() not in frozen)
        for copy in entity.multi_insert() if entity.mcount > 1 else (entity,):
            yield placed._replace(entity=None)  # so that even empty blocks count towards the limit
            yield from _unpacked(copy.virtual_entities(), placed, frozen, depth + 1)


def _opened(path: Path, data: bytes) -> Any:
    import ezdxf
    from ezdxf import recover

    if data[:4] == b"AC10":
        raise InputError(f"{path}: is a DWG file. Save it as DXF.")
    if data.startswith(b"AutoCAD Binary DXF"):
        return ezdxf.readfile(path)
    if b"EOF" not in data[-200:]:
        raise ValueError("it is cut short, or is another kind of file")
    lines = data.removeprefix(b"\xef\xbb\xbf").splitlines()
    document, auditor = recover.read(io.BytesIO(b"".join(line.rstrip() + b"\n" for line in lines)))
    if auditor.has_errors:
        raise ValueError(auditor.errors[0].message)
    return document


def read_dxf(path: Path) -> DxfDrawing:
    data, log = read_bytes(path, MAX_BYTES), logging.getLogger("ezdxf")
    layers: dict[str, DrawnLayer] = {}
    level = log.level
    log.setLevel(logging.CRITICAL)
    try:
        document = _opened(path, data)
        frozen = {layer.dxf.name.casefold() for layer in document.layers if layer.is_frozen()}
        every = _unpacked(document.modelspace(), _Placed(None, "0", True), frozen, 0)
        found = list(islice(every, MAX_ENTITIES + 1))
        if len(found) > MAX_ENTITIES:
            advice = "Copy the section into a drawing of its own."
            raise InputError(f"{path}: more than {MAX_ENTITIES:,} entities. {advice}")
        spelling: dict[str, str] = {}
        for entity, name, shown in found:
            if entity is not None and entity.dxftype() not in _ANNOTATIONS:
                name = spelling.setdefault(name.casefold(), name)
                _add(entity, layers.setdefault(name, DrawnLayer()), shown)
        for name in filter(document.layers.has_entry, layers):
            entry = document.layers.get(name)
            layers[name].hidden = entry.is_off() or entry.is_frozen()
        return DxfDrawing(layers, _UNITS.get(document.header.get("$INSUNITS", 0)))
    except InputError:
        raise
    except Exception as error:  # a damaged file fails in ezdxf in many ways
        reason = str(error).rstrip(".")[:200] or type(error).__name__
        raise InputError(
            f"{path}: cannot be read as DXF ({reason}). Save it as DXF again."
        ) from None
    finally:
        log.setLevel(level)


def _add(entity: Any, layer: DrawnLayer, shown: bool) -> None:
    kind = entity.dxftype()
    if not shown:
        layer.others[f"hidden {kind.lower()}"] += 1
    elif kind == "HATCH":
        layer.hatches += 1
    elif kind == "CIRCLE":
        centre = entity.ocs().to_wcs(entity.dxf.center)
        layer.circles.append((centre.x, centre.y, 2 * abs(entity.dxf.radius)))
    elif kind == "LWPOLYLINE" or (
        kind == "POLYLINE" and (entity.is_2d_polyline or entity.is_3d_polyline)
    ):
        _polyline(entity, layer)
    else:
        layer.others[kind.lower()] += 1
