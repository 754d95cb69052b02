"""A polygon's `drawing`: the outline, holes, cages and bars that a DXF file stands for.

A KeyProblem that is raised here names a key of the `drawing` block.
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
# A hoop with round corners still fills this share of the box round it.
_LEAST_SHARE_OF_BOX = 0.95
# Coordinates in mm are rounded to this many decimals, which takes off the noise of scaling.
_DECIMALS = 4
_HOW_TO_CLOSE = "Join its lines into one closed polyline."


class _Layers(NamedTuple):
    """The names of the layers that hold each part of the section."""

    outline: str  # and the holes
    bars: str | None
    cages: str | None


class _DrawnSection(NamedTuple):
    """What a drawing gives, in mm and in the form of a section's keys of the same names."""

    outline: list[list[float]]
    holes: list[list[list[float]]]
    bars: list[dict[str, Any]]
    cages: list[dict[str, list[float]]]


class _Box(NamedTuple):
    """A rectangle along x and y, by its lower left and its upper right corner."""

    low: np.ndarray
    high: np.ndarray

    def is_inner_line_of(self, outer: "_Box") -> bool:
        """Return whether it lies inside another by no more than a hoop's diameter all round."""
        gaps = np.concatenate([self.low - outer.low, outer.high - self.high])
        return bool(gaps.min() > 0 and gaps.max() <= quantities.HOOP.high)


@lru_cache(maxsize=8)
def _read_version(path: Path, version: object) -> DxfDrawing:
    """Read a DXF file. `version` is only part of the cache's key."""
    return read_dxf(path)


def _read(path: Path) -> DxfDrawing:
    """Read a DXF file, once for as long as it stays unchanged. A sweep asks at every point."""
    version = None
    if path.is_file():
        status = path.stat()
        version = path.resolve(), status.st_mtime_ns, status.st_size
    return _read_version(path, version)


def _contents(layer: DrawnLayer) -> str:
    """Return what a layer holds, for a message: `1 x closed polyline, 8 x circle`."""
    counts = {"closed polyline": len(layer.rings), "circle": len(layer.circles), **layer.others}
    listing = ", ".join(f"{count} x {kind}" for kind, count in counts.items() if count)
    if listing:
        return listing
    return "only hatches" if layer.hatches else "nothing"


def _named_layer(drawing: DxfDrawing, key: str, typed_name: str) -> str:
    """Return the layer that a key names, in the drawing's own spelling."""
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
    """Return the one of the `candidates`, the layers that have a `shape`, that is not hidden."""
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
        key, f"no layer in view has a {shape}. {how_to_draw} The layers are: {layers}."
    )


def _choose_layers(drawing: DxfDrawing, settings: DrawingSettings, has_typed_bars: bool) -> _Layers:
    """Return the layers that the settings name, or else the only ones that can be meant."""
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
        raise KeyProblem("cages", "is the outline's layer too. Draw the cages on one of their own.")

    with_circles = [name for name, layer in drawing.layers.items() if layer.circles]
    if has_typed_bars and not with_circles and not settings.bars:
        bars = None
    elif settings.bars is not None:
        bars = _named_layer(drawing, "bars", settings.bars)
    else:
        bars = _only_layer_in_view(drawing, "bars", with_circles, "circle", "Draw each bar as one.")
    return _Layers(outline=outline, bars=bars, cages=cages)


def _rings(drawing: DxfDrawing, layers: _Layers) -> list[np.ndarray]:
    """Return the closed lines on the outline's layer, from the largest down.

    The first is the outline, and the rest are holes. Circles count unless the bars are there too.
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
    """Return the area of the rectangle along x and y that holds a ring."""
    return np.ptp(ring, axis=0).prod()


def _unit_advice(plausible_units: Sequence[str], header_unit: str | None) -> str:
    """Return a sentence that suggests the likeliest of the units that make a section."""
    for unit in (header_unit, "m", *plausible_units):
        if unit in plausible_units:
            return f"If it is drawn in {unit}, write `units: {unit}`."
    return "Draw it in mm."


def _mm_per_unit(
    drawing: DxfDrawing, settings: DrawingSettings, layer_name: str, outline: np.ndarray
) -> float:
    """Return the millimetres in a unit of the drawing, which is 1 unless `units` says otherwise.

    The unit in a file's header is often wrong, so it is never taken. Where it could be right, the
    user must say whether it is.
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
        raise KeyProblem("units", f"{size}, which is no section in {unit}. {advice}")
    if settings.units is None and drawing.unit in plausible_units and drawing.unit != "mm":
        raise KeyProblem(
            "units",
            f"{size}, and the file says that it is in {drawing.unit}. Write `units: "
            f"{drawing.unit}`, or `units: mm` if the file is wrong.",
        )
    return _MM_PER_UNIT[unit]


def _in_mm(lengths: object, mm_per_unit: float) -> np.ndarray:
    """Return a drawing's lengths in mm. Adding 0.0 turns -0.0 into 0.0."""
    return (mm_per_unit * np.array(lengths)).round(_DECIMALS) + 0.0


def _bars(name: str, layer: DrawnLayer, mm_per_unit: float) -> list[dict[str, Any]]:
    """Return a bar for each circle on a layer."""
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
    """Return a cage for each hoop on a layer, reaching to the hoop's outside.

    A hoop may have round corners, and may be drawn as one wide line or as two lines.
    """
    import shapely

    boxes = []
    for drawn_ring, stroke in zip(layer.rings, _in_mm(layer.widths, mm_per_unit), strict=True):
        ring = _in_mm(drawn_ring, mm_per_unit)
        if len(ring) < 4 or shapely.Polygon(ring).area < _LEAST_SHARE_OF_BOX * _box_area(ring):
            raise KeyProblem(
                "cages",
                f"the polyline from {shown_point(ring[0])} on layer {name} is not upright, or is "
                "no rectangle. Draw each cage as one along x and y, outside its hoops.",
            )
        boxes.append(_Box(low=ring.min(axis=0) - stroke / 2, high=ring.max(axis=0) + stroke / 2))
    if not boxes:
        raise KeyProblem("cages", f"layer {name} has no closed polyline. Draw each cage as one.")

    cages = []
    for box in boxes:
        if not any(box.is_inner_line_of(outer) for outer in boxes):
            (left, bottom), (right, top) = box.low.tolist(), box.high.tolist()
            cages.append({"x": [left, right], "y": [bottom, top]})
    return cages


def _drawn_section(
    drawing: DxfDrawing, settings: DrawingSettings, layers: _Layers
) -> _DrawnSection:
    """Return the section that these layers of a drawing hold."""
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
    """Return each layer that holds something that is not read, with what that is."""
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
    """Return warnings of what in a drawing is not read, or may be misread."""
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
    """Return a document with drawn `bars` or `cages` after any that it has typed.

    A message about one of the drawn ones then names its `place`, and not a line of the config.
    """
    typed = list(get(document.data, f"section.{key}") or ())
    places = dict(document.places)
    for index in range(len(typed), len(typed) + len(drawn)):
        places["section", key, index] = place
    document = replace(document, places=places)
    return with_changes(document, [Change(f"section.{key}", typed + drawn)])


def _has_typed_bars(data: object) -> bool:
    """Return whether a config gives bars itself, in its section or in a cage."""
    cages = get(data, "section.cages") or ()
    return bool(get(data, "section.bars")) or any(get(cage, "bars") for cage in cages)


def with_drawing(document: Document, settings: DrawingSettings) -> Document:
    """Return a document with the contents of its section's drawing in place of the file's name."""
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
