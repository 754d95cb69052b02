"""Reading the strokes in a DXF drawing's model space, by layer.

ezdxf turns each entity into a path in the drawing's x and y, whatever its kind, and even if it is
mirrored or lies in a block. Lengths are converted to mm.
"""

import contextlib
import io
import logging
from codecs import BOM_UTF8
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import ezdxf
import ezdxf.path
import numpy as np
import shapely
from ezdxf import recover
from ezdxf.lldxf.const import VTX_SPLINE_FRAME_CONTROL_POINT

from rcrisk.base.errors import InputError
from rcrisk.base.text import read_bytes

MAX_BYTES = 10_000_000
MAX_ENTITIES = 50_000
_MAX_NESTING = 16  # of blocks within blocks
# A circle is followed by this many Bézier curves, and each of those by this many short chords.
_CURVES_IN_CIRCLE = 16
_CHORDS_IN_CURVE = 64
# A stroke whose ends are within this share of its size is closed, even if it is not marked so.
_CLOSING_GAP = 1e-6
_LARGEST_COORDINATE = 1e15  # a larger one can only come from a damaged file
_UNITS = {1: "in", 2: "ft", 4: "mm", 5: "cm", 6: "m"}  # by the header's $INSUNITS
_ANNOTATIONS = {"TEXT", "MTEXT", "ATTRIB", "ATTDEF", "DIMENSION", "LEADER", "MULTILEADER"}
_CURVES = {"LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE"}


@dataclass(eq=False)
class Stroke:
    """One unbroken line of a drawing, straight or curved, in mm."""

    entity: str  # "line", "arc", "circle", "ellipse", "spline", "polyline" or "hatch"
    path: ezdxf.path.Path  # in the drawing's unit
    mm_per_unit: float
    width: float = 0.0  # of a polyline's pen

    @cached_property
    def points(self) -> np.ndarray:
        """Rows of x and y along the stroke. A curve has so many that they stand for it exactly."""
        vertices = self.path.flattening(distance=np.inf, segments=_CHORDS_IN_CURVE)
        return self.mm_per_unit * np.array([(vertex.x, vertex.y) for vertex in vertices])

    @cached_property
    def line(self) -> shapely.LineString:
        """The stroke as Shapely's line."""
        return shapely.LineString(self.points)

    @cached_property
    def is_closed(self) -> bool:
        """Whether the stroke ends where it starts."""
        size = np.ptp([vertex.xyz for vertex in self.path.control_vertices()], axis=0).max()
        return bool(self.path.start.distance(self.path.end) <= _CLOSING_GAP * size)

    @property
    def is_curved(self) -> bool:
        """Whether any part of the stroke is an arc or another curve."""
        return self.path.has_curves

    @property
    def kind(self) -> str:
        """The stroke's name in messages, such as `arc` or `closed polyline`."""
        if self.entity != "polyline":
            return self.entity
        return "closed polyline" if self.is_closed else "open polyline"


@dataclass
class DrawnLayer:
    """What is drawn on one layer of a DXF drawing."""

    strokes: list[Stroke] = field(default_factory=list)
    others: Counter[str] = field(default_factory=Counter)  # entities that give none, by kind
    annotations: Counter[str] = field(default_factory=Counter)  # text and dimensions, by kind
    hidden: bool = False  # the layer is switched off or frozen
    damaged: bool = False  # a coordinate on it is not a number


@dataclass
class DxfDrawing:
    """A drawing's layers by name, and the unit that its header gives, which is often wrong."""

    layers: dict[str, DrawnLayer]
    unit: str | None


class _Placed(NamedTuple):
    """A DXF entity, with the layer and the visibility that it has once its blocks are inserted."""

    entity: Any  # ezdxf's object, or None for the insertion of a block
    layer: str
    shown: bool


def read_dxf(path: Path, mm_per_unit: float) -> DxfDrawing:
    """Return the strokes in a DXF file's model space, by layer, with lengths times `mm_per_unit`.

    Inserted blocks are replaced by their contents. Raises InputError if the file is too large, is
    damaged, or is no DXF.
    """
    data = read_bytes(path, MAX_BYTES)
    try:
        with _ezdxf_silenced():
            document = _open_document(path, data)
            layers = _read_layers(document, path, mm_per_unit)
            return DxfDrawing(layers=layers, unit=_UNITS.get(document.header.get("$INSUNITS", 0)))
    except InputError:
        raise
    except Exception as error:  # a damaged file fails in ezdxf in many ways
        reason = str(error).rstrip(".")[:200] or type(error).__name__
        raise InputError(
            f"{path}: cannot be read as DXF ({reason}). Save it as DXF again."
        ) from None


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


def _read_layers(document: Any, path: Path, mm_per_unit: float) -> dict[str, DrawnLayer]:
    """Return the strokes in the model space of an ezdxf `document`, by the name of their layer.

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
        if placed.entity is None:
            continue
        name = first_spellings.setdefault(placed.layer.casefold(), placed.layer)
        _add_entity(placed, layers.setdefault(name, DrawnLayer()), mm_per_unit)

    for name, layer in layers.items():
        if document.layers.has_entry(name):
            entry = document.layers.get(name)
            layer.hidden = entry.is_off() or entry.is_frozen()
    return {name: layer for name, layer in layers.items() if layer.strokes or layer.others}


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
            contents = copy.virtual_entities(skipped_entity_callback=_refuse_to_skip)
            yield from _unpack_blocks(contents, inserted, frozen, depth + 1)


def _refuse_to_skip(entity: Any, reason: str) -> None:
    """Raise ValueError if ezdxf cannot take a line out of its block, so that none is lost."""
    if entity.dxftype() in {*_CURVES, "LWPOLYLINE", "POLYLINE"}:
        raise ValueError(f"a {entity.dxftype().lower()} in a block cannot be placed: {reason}")


def _add_entity(placed: _Placed, layer: DrawnLayer, mm_per_unit: float) -> None:
    """Add the strokes of a visible DXF entity to `layer`, or count the entity if it gives none."""
    entity = placed.entity
    kind = entity.dxftype()
    if kind in _ANNOTATIONS:
        layer.annotations[kind.lower()] += 1
        return
    if not placed.shown:
        layer.others[f"hidden {kind.lower()}"] += 1
        return

    strokes = []
    for stroke in _strokes_of(entity, mm_per_unit):
        vertices = np.array([(vertex.x, vertex.y) for vertex in stroke.path.control_vertices()])
        if not (np.abs(vertices) < _LARGEST_COORDINATE).all():
            layer.damaged = True
        elif len(vertices) and np.ptp(vertices, axis=0).any():
            strokes.append(stroke)
    layer.strokes += strokes
    if not strokes:
        layer.others[kind.lower()] += 1


def _strokes_of(entity: Any, mm_per_unit: float) -> list[Stroke]:
    """Return the strokes that a DXF entity draws. There are none for a point, a mesh or a solid."""
    kind = entity.dxftype()
    if kind == "HATCH":
        return [Stroke("hatch", loop, mm_per_unit) for loop in ezdxf.path.from_hatch(entity)]
    if kind in _CURVES:
        path = ezdxf.path.make_path(entity, segments=_CURVES_IN_CIRCLE)
        return [Stroke(kind.lower(), path, mm_per_unit)]

    if kind == "LWPOLYLINE":
        widths = [entity.dxf.const_width, *(width for (width,) in entity.get_points("s"))]
    elif kind == "POLYLINE" and (entity.is_2d_polyline or entity.is_3d_polyline):
        # A smoothed polyline also lists the frame that controls it, which is not drawn.
        entity.vertices[:] = [
            vertex
            for vertex in entity.vertices
            if not vertex.dxf.flags & VTX_SPLINE_FRAME_CONTROL_POINT
        ]
        widths = [entity.dxf.default_start_width]
        widths += [vertex.dxf.start_width for vertex in entity.vertices]
    else:
        return []
    path = ezdxf.path.make_path(entity, segments=_CURVES_IN_CIRCLE)
    return [Stroke("polyline", path, mm_per_unit, width=mm_per_unit * max(widths))]
