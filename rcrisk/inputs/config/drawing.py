"""Turning the DXF file that `section.drawing` names into a polygon's outline, holes and bars.

The largest closed line on the outline's layer is the outline, and the others are holes. Each circle
on the bars' layer is a bar. Each rectangle on the cages' layer is a *cage*, which is a rectangular
hoop that confines the concrete inside it. A *ring* is a closed line, as an array of rows of x and
y.

A KeyProblem that is raised here names a key of the `drawing` block, such as `units`.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rcrisk.base.document import Document
from rcrisk.base.errors import InputError, listed, shown
from rcrisk.base.keys import quantities
from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.base.language import say
from rcrisk.geometry.free_bars import MAX_BARS
from rcrisk.geometry.outlines import shown_point
from rcrisk.geometry.shapes.polygon import DrawingSettings
from rcrisk.inputs.config.editing import Change, get, with_changes
from rcrisk.inputs.dxf import DrawnLayer, DxfDrawing, circle_ring, read_dxf

_MM_PER_UNIT = quantities.UNITS["length"]
# The most layers, or sizes of bar, that one message names.
_MOST_NAMED = 20
# A hoop counts as a rectangle if it fills this fraction of its bounding box, which allows for
# rounded corners.
_LEAST_SHARE_OF_BOX = 0.95
# Coordinates in mm are rounded to this many decimals, which takes off the noise of scaling.
_DECIMALS = 4
_HOW_TO_CLOSE = "Join its lines into one closed polyline."


class _Layers(NamedTuple):
    """The names of the DXF layers that hold a section's outline, its bars and its hoops."""

    outline: str  # also holds the holes
    bars: str | None  # None if all the bars are typed in the config
    cages: str | None  # None unless the config names this layer


class _DrawnSection(NamedTuple):
    """A section that was read from a DXF file, as the values of the config's keys, in mm."""

    outline: list[list[float]]  # [x, y] for each vertex
    holes: list[list[list[float]]]  # each in the form of `outline`
    bars: list[dict[str, Any]]  # each as {"at": [x, y], "diameter": 20}
    cages: list[dict[str, list[float]]]  # each as {"x": [left, right], "y": [bottom, top]}


class _Box(NamedTuple):
    """The bounding box of a drawn hoop, by its lower left and upper right corners, in mm."""

    low: np.ndarray
    high: np.ndarray

    def is_inner_line_of(self, outer: "_Box") -> bool:
        """Return whether this box is the inside edge of a hoop whose outside edge is `outer`.

        That is so if the box lies inside `outer`, with a gap on every side that is no wider than
        the largest hoop diameter that a config allows.
        """
        gaps = np.concatenate([self.low - outer.low, outer.high - self.high])
        return bool(gaps.min() > 0 and gaps.max() <= quantities.HOOP.high)


@lru_cache(maxsize=8)
def _read_version(path: Path, version: object) -> DxfDrawing:
    """Return the contents of a DXF file, cached by its `path` and `version`.

    `version` is any value that changes when the file does. It serves only as part of the cache's
    key.
    """
    return read_dxf(path)


def _read(path: Path) -> DxfDrawing:
    """Return the contents of a DXF file, which is parsed again only if it has changed on disk.

    The cache matters for a sweep, which loads the config once for each of its points.
    """
    version = None
    if path.is_file():
        status = path.stat()
        version = path.resolve(), status.st_mtime_ns, status.st_size
    return _read_version(path, version)


def _contents(layer: DrawnLayer) -> str:
    """Return a DXF layer's contents as text for a message: `1 x closed polyline, 8 x circle`."""
    counts = {"closed polyline": len(layer.rings), "circle": len(layer.circles), **layer.others}
    listing = ", ".join(f"{count} x {kind}" for kind, count in counts.items() if count)
    if listing:
        return listing
    return "only hatches" if layer.hatches else "nothing"


def _named_layer(drawing: DxfDrawing, key: str, typed_name: str) -> str:
    """Return the name of the DXF layer that the user typed, with its case as in the drawing.

    Raises KeyProblem about `key`, which is `outline`, `bars` or `cages`, if nothing is drawn on
    such a layer.
    """
    for name in drawing.layers:
        if name.casefold() == typed_name.casefold():
            return name
    names = listed(drawing.layers, _MOST_NAMED) or "none"
    raise KeyProblem(
        key, f"nothing is drawn on a layer {shown(typed_name)}. These are used: {names}."
    )


def _only_layer_in_view(
    drawing: DxfDrawing, key: str, candidates: Sequence[str], shape: str, how_to_draw: str
) -> str:
    """Return the only visible DXF layer among `candidates`, for a config that names no layer.

    Raises KeyProblem about `key`, such as `bars`, if several are visible or none is. The message
    says that the candidates are the layers with a `shape`, such as `circle`, and may add the advice
    `how_to_draw`.
    """
    names = [name for name in candidates if not drawing.layers[name].hidden]
    if len(names) == 1:
        return names[0]
    if names:
        raise KeyProblem(
            key,
            f"several layers have a {shape}: {listed(names, _MOST_NAMED)}. Name the right one, as "
            f"in `{key}: {names[0]}`.",
        )
    contents = [f"{name} ({_contents(layer)})" for name, layer in drawing.layers.items()]
    layers = listed(contents, _MOST_NAMED) or "none"
    raise KeyProblem(
        key, f"no visible layer has a {shape}. {how_to_draw} The layers are: {layers}."
    )


def _choose_layers(drawing: DxfDrawing, settings: DrawingSettings, has_typed_bars: bool) -> _Layers:
    """Return the DXF layers from which to read a section's outline, bars and hoops.

    A layer that `settings` names is used. Otherwise the outline is on the only visible layer with a
    closed polyline, and the bars are on the only one with circles. Hoops are read only from a named
    layer. A drawing may have no circles if `has_typed_bars`, which says that the config lists bars
    itself. Raises KeyProblem if a layer is missing or ambiguous.
    """
    cages = _named_layer(drawing, "cages", settings.cages) if settings.cages else None

    if settings.outline is not None:
        outline = _named_layer(drawing, "outline", settings.outline)
    else:
        with_rings = [name for name, layer in drawing.layers.items() if layer.rings]
        candidates = [name for name in with_rings if name != cages]
        outline = _only_layer_in_view(
            drawing, "outline", candidates, "closed outline", _HOW_TO_CLOSE
        )
    if outline == cages:
        raise KeyProblem(
            "cages", "is also the outline's layer. Draw the cages on a layer of their own."
        )

    with_circles = [name for name, layer in drawing.layers.items() if layer.circles]
    if has_typed_bars and not with_circles and not settings.bars:
        bars = None
    elif settings.bars is not None:
        bars = _named_layer(drawing, "bars", settings.bars)
    else:
        bars = _only_layer_in_view(
            drawing, "bars", with_circles, "circle", "Draw each bar as a circle."
        )
    return _Layers(outline=outline, bars=bars, cages=cages)


def _rings(drawing: DxfDrawing, layers: _Layers) -> list[np.ndarray]:
    """Return the closed lines on the outline's DXF layer, from the largest bounding box down.

    The first is the section's outline, and the rest are holes. Each is an array of rows of x and y,
    in the drawing's unit. Circles are included, unless the same layer holds the bars.
    """
    name, layer = layers.outline, drawing.layers[layers.outline]
    rings = list(layer.rings)
    if layers.bars != layers.outline:
        rings += [circle_ring(x, y, diameter) for x, y, diameter in layer.circles]
    if not rings:
        raise KeyProblem(
            "outline",
            f"layer {name} has no closed outline, but {_contents(layer)}. {_HOW_TO_CLOSE}",
        )
    if not all(np.isfinite(ring).all() for ring in rings):
        raise KeyProblem("outline", f"a vertex on layer {name} is not a number. Draw it again.")
    return sorted(rings, key=_box_area, reverse=True)


def _box_area(ring: np.ndarray) -> float:
    """Return the area of the bounding box of a closed line, whose `ring` has rows of x and y."""
    return np.ptp(ring, axis=0).prod()


def _unit_advice(plausible_units: Sequence[str], header_unit: str | None) -> str:
    """Return an error's advice on which unit to set for a drawing of an implausible size.

    `plausible_units` are the units in which the outline would have the size of a section. The unit
    in the file's header is preferred among those, and then metres.
    """
    for unit in (header_unit, "m", *plausible_units):
        if unit in plausible_units:
            return f"If it is drawn in {unit}, write `units: {unit}`."
    return "Draw it in mm."


def _mm_per_unit(
    drawing: DxfDrawing, settings: DrawingSettings, layer_name: str, outline: np.ndarray
) -> float:
    """Return the millimetres in one unit of a drawing, which is 1 unless the config sets `units`.

    The unit in a file's header is often wrong, so it is never used by itself. Raises KeyProblem if
    the `outline`, whose rows are x and y as drawn, would be too large or too small for a section.
    Also raises if `units` is not set and the header gives another plausible unit than mm.
    `layer_name` is for those messages.
    """
    width, height = np.ptp(outline, axis=0)
    shorter, longer = min(width, height), max(width, height)
    plausible_units = []
    for unit, mm in _MM_PER_UNIT.items():
        if mm * shorter >= quantities.SIDE.low and mm * longer <= quantities.SIDE.high:
            plausible_units.append(unit)

    size = f"the outline on layer {layer_name} is {width:.6g} by {height:.6g}"
    unit = settings.units or "mm"
    if unit not in plausible_units:
        advice = _unit_advice(plausible_units, drawing.unit)
        raise KeyProblem(
            "units", f"{size}, which is not a plausible section size in {unit}. {advice}"
        )
    if settings.units is None and drawing.unit in plausible_units and drawing.unit != "mm":
        raise KeyProblem(
            "units",
            f"{size}, and the file says that it is in {drawing.unit}. Write `units: "
            f"{drawing.unit}`, or `units: mm` if the file is wrong.",
        )
    return _MM_PER_UNIT[unit]


def _in_mm(lengths: object, mm_per_unit: float) -> np.ndarray:
    """Return an array of a drawing's lengths converted to mm, and rounded to four decimals."""
    # Adding 0.0 turns -0.0 into 0.0.
    return (mm_per_unit * np.array(lengths)).round(_DECIMALS) + 0.0


def _bars(name: str, layer: DrawnLayer, mm_per_unit: float) -> list[dict[str, Any]]:
    """Return a config's bar, as `{"at": [x, y], "diameter": 20}` in mm, for each circle on a layer.

    `name` is the DXF layer's name, for errors. Raises KeyProblem if there are no circles or too
    many, or if even the largest is too small to be a bar.
    """
    if not 0 < len(layer.circles) <= MAX_BARS:
        advice = f"Draw 1 to {MAX_BARS} bars, each as a circle."
        raise KeyProblem("bars", f"layer {name} has {_contents(layer)}. {advice}")
    largest = max(diameter for _, _, diameter in layer.circles)
    if mm_per_unit * largest < quantities.BAR.low:
        advice = "If the drawing is in cm, write `units: cm`."
        raise KeyProblem("units", f"the bars on layer {name} are only {largest:g} across. {advice}")
    circles = _in_mm(layer.circles, mm_per_unit).tolist()
    return [{"at": [x, y], "diameter": diameter} for x, y, diameter in circles]


def _cages(name: str, layer: DrawnLayer, mm_per_unit: float) -> list[dict[str, list[float]]]:
    """Return a config's cage for each rectangular hoop that is drawn on the DXF layer `name`.

    A cage is `{"x": [left, right], "y": [bottom, top]}`, in mm to the outside of the hoop. A hoop
    may have round corners, and may be drawn as one wide line or as two lines. Raises KeyProblem if
    the layer has no closed polyline, or has one that is not a rectangle along x and y.
    """
    import shapely

    boxes = []
    for drawn_ring, stroke in zip(layer.rings, _in_mm(layer.widths, mm_per_unit), strict=True):
        ring = _in_mm(drawn_ring, mm_per_unit)
        if len(ring) < 4 or shapely.Polygon(ring).area < _LEAST_SHARE_OF_BOX * _box_area(ring):
            raise KeyProblem(
                "cages",
                f"the polyline from {shown_point(ring[0])} on layer {name} is rotated, or is not "
                "a rectangle. Draw each cage as a rectangle along x and y, outside its hoops.",
            )
        boxes.append(_Box(low=ring.min(axis=0) - stroke / 2, high=ring.max(axis=0) + stroke / 2))
    if not boxes:
        raise KeyProblem(
            "cages", f"layer {name} has no closed polyline. Draw each cage as a closed polyline."
        )

    cages = []
    for box in boxes:
        if not any(box.is_inner_line_of(outer) for outer in boxes):
            (left, bottom), (right, top) = box.low.tolist(), box.high.tolist()
            cages.append({"x": [left, right], "y": [bottom, top]})
    return cages


def _drawn_section(
    drawing: DxfDrawing, settings: DrawingSettings, layers: _Layers
) -> _DrawnSection:
    """Return the outline, holes, bars and cages on the chosen `layers` of a drawing, in mm."""
    outline, *holes = _rings(drawing, layers)
    mm_per_unit = _mm_per_unit(drawing, settings, layers.outline, outline)
    bars, cages = [], []
    if layers.bars:
        bars = _bars(layers.bars, drawing.layers[layers.bars], mm_per_unit)
    if layers.cages:
        cages = _cages(layers.cages, drawing.layers[layers.cages], mm_per_unit)
    return _DrawnSection(
        outline=_in_mm(outline, mm_per_unit).tolist(),
        holes=[_in_mm(hole, mm_per_unit).tolist() for hole in holes],
        bars=bars,
        cages=cages,
    )


def _unused_parts(drawing: DxfDrawing, layers: _Layers) -> list[str]:
    """Return a description of each DXF layer's unread contents, such as `AXES (2 x line)`.

    `layers` are the layers from which the section is read. The result goes into a warning.
    """
    parts = []
    for name, layer in drawing.layers.items():
        unused = layer
        if name in (layers.outline, layers.cages):
            unused = replace(unused, rings=[])
        if name in (layers.outline, layers.bars):
            unused = replace(unused, circles=[])
        if unused.rings or unused.circles or unused.others:
            parts.append(f"{name} ({_contents(unused)})")
    return parts


def _warnings(drawing: DxfDrawing, layers: _Layers) -> list[str]:
    """Return warnings about the parts of a DXF drawing that are ignored, or may be misread."""
    warnings = []
    unused = _unused_parts(drawing, layers)
    if unused:
        warnings.append(
            say("These parts of the drawing are not used: {}.", listed(unused, _MOST_NAMED))
        )

    outline = drawing.layers[layers.outline]
    if layers.bars == layers.outline:
        counts = Counter(f"{diameter:.4g}" for _, _, diameter in outline.circles)
        sizes = [f"{count}x{diameter}" for diameter, count in counts.items()]
        warnings.append(
            say(
                "The bars share layer {} with the outline, so every circle on it is read as a bar, "
                "and none as a hole: {}.",
                layers.bars,
                listed(sizes, _MOST_NAMED),
            )
        )
    elif layers.bars:
        bars = drawing.layers[layers.bars]
        if bars.hatches not in (0, len(bars.circles)):
            warnings.append(
                say(
                    "Layer {} has {} hatches and {} circles. A bar that is drawn only as a hatch "
                    "is not read.",
                    layers.bars,
                    bars.hatches,
                    len(bars.circles),
                )
            )

    curves = outline.arcs
    if layers.bars != layers.outline:
        curves += len(outline.circles)
    if curves:
        warnings.append(
            say("{} arcs or circles of the drawing's outline are taken as chords of 5°.", curves)
        )
    return warnings


def _with_drawn_items(document: Document, key: str, drawn: list, place: str) -> Document:
    """Return a config's document with bars or cages from a drawing added after the typed ones.

    `key` is `bars` or `cages`, and `drawn` is the list to add. An error about an added item will
    name `place`, which is the DXF file and layer, and not a line of the config.
    """
    typed = list(get(document.data, f"section.{key}") or ())
    places = dict(document.places)
    for index in range(len(typed), len(typed) + len(drawn)):
        places["section", key, index] = place
    document = replace(document, places=places)
    return with_changes(document, [Change(f"section.{key}", typed + drawn)])


def _has_typed_bars(data: object) -> bool:
    """Return whether a config's `data` list any bars, under `section.bars` or in a cage."""
    cages = get(data, "section.cages") or ()
    return bool(get(data, "section.bars")) or any(get(cage, "bars") for cage in cages)


def with_drawing(document: Document, settings: DrawingSettings) -> Document:
    """Return a config's document with `section.drawing` replaced by the DXF file's contents.

    The section gets `outline`, `holes`, `bars` and `cages`, in mm, and the document gets any
    warnings as notes. `settings` is the checked `drawing` block. Raises InputError if the file
    gives no section, or if the config also has an outline or holes.
    """
    for key in ("section.outline", "section.holes"):
        if get(document.data, key):
            raise document.error(key, "conflicts with drawing. Keep one of them.")
    path = document.folder / settings.file
    try:
        drawing = _read(path)
        layers = _choose_layers(drawing, settings, _has_typed_bars(document.data))
        section = _drawn_section(drawing, settings, layers)
    except (InputError, OSError) as error:
        raise document.error("section.drawing", str(error)) from None
    except KeyProblem as problem:
        raise document.error(f"section.drawing.{problem.key}", f"{path}: {problem}") from None

    outline_place = f"{path}, layer {layers.outline}"
    changes = [
        Change("section.drawing", None),
        Change("section.outline", section.outline, outline_place),
        Change("section.holes", section.holes or None, outline_place),
    ]
    document = with_changes(document, changes)
    if layers.bars:
        place = f"{path}, layer {layers.bars}"
        document = _with_drawn_items(document, "bars", section.bars, place)
    if layers.cages:
        place = f"{path}, layer {layers.cages}"
        document = _with_drawn_items(document, "cages", section.cages, place)
    return replace(document, notes=(*document.notes, *_warnings(drawing, layers)))
