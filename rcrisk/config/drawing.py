"""A polygon's `drawing`: the outline, holes, cages and bars that a DXF file stands for."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from rcrisk.config.editing import applied, get
from rcrisk.errors import InputError, listed, shown
from rcrisk.geometry.free_bars import MAX_BARS
from rcrisk.geometry.outlines import shown_point
from rcrisk.geometry.shapes.polygon import DrawingSettings
from rcrisk.io.document import Document
from rcrisk.io.dxf import DrawnLayer, DxfDrawing, circle_ring, read_dxf
from rcrisk.keys import quantities as q
from rcrisk.keys.blocks import KeyProblem
from rcrisk.language import say

_MM = q.UNITS["length"]


@lru_cache(maxsize=8)
def _read(path: Path, *_changed: object) -> DxfDrawing:
    return read_dxf(path)


def _layer(
    drawing: DxfDrawing,
    key: str,
    given: str | None,
    holds: Callable[[DrawnLayer], object],
    what: str,
    taken: str | None = None,
) -> str:
    """The layer that is named, or else the only one in view that holds such things."""
    if given is not None:
        for name in (name for name in drawing.layers if name.casefold() == given.casefold()):
            return name
        known = listed(drawing.layers, 20) or "none"
        raise KeyProblem(
            key, f"nothing is drawn on a layer {shown(given)}. These are used: {known}."
        )
    names = [
        n for n, layer in drawing.layers.items() if holds(layer) and not layer.hidden and n != taken
    ]
    if len(names) == 1:
        return names[0]
    if names:
        advice = f"Name the right one, as in `{key}: {names[0]}`."
        raise KeyProblem(key, f"several layers have a {what}: {listed(names, 20)}. {advice}")
    used = [f"{name} ({_contents(layer)})" for name, layer in drawing.layers.items()]
    advice = (
        "Join its lines into one closed polyline." if key == "outline" else "Draw each bar as one."
    )
    raise KeyProblem(
        key,
        f"no layer in view has a {what}. {advice} The layers are: {listed(used, 20) or 'none'}.",
    )


def _contents(layer: DrawnLayer) -> str:
    counts = {"closed polyline": len(layer.rings), "circle": len(layer.circles), **layer.others}
    listing = ", ".join(f"{count} x {kind}" for kind, count in counts.items() if count)
    return listing or ("only hatches" if layer.hatches else "nothing")


def _scale(drawing: DxfDrawing, given: DrawingSettings, name: str, outline: np.ndarray) -> float:
    """Millimetres in a unit. The header's unit is heeded only where it could be right."""
    sides = np.ptp(outline, axis=0)
    fitting = [
        unit
        for unit, mm in _MM.items()
        if q.SIDE.low <= mm * sides.min() <= mm * sides.max() <= q.SIDE.high
    ]
    size = "the outline on layer {} is {:.6g} by {:.6g}".format(name, *sides)
    if (given.units or "mm") not in fitting:
        likely = (
            drawing.unit
            if drawing.unit in fitting
            else "m"
            if "m" in fitting
            else next(iter(fitting), None)
        )
        advice = (
            f"If it is drawn in {likely}, write `units: {likely}`." if likely else "Draw it in mm."
        )
        raise KeyProblem("units", f"{size}, which is no section in {given.units or 'mm'}. {advice}")
    if given.units is None and drawing.unit in fitting and drawing.unit != "mm":
        advice = f"Write `units: {drawing.unit}`, or `units: mm` if the file is wrong."
        raise KeyProblem(
            "units", f"{size}, and the file says that it is in {drawing.unit}. {advice}"
        )
    return _MM[given.units or "mm"]


def _outline_and_holes(name: str, layer: DrawnLayer, with_circles: bool) -> list[np.ndarray]:
    rings = layer.rings + [circle_ring(*own) for own in layer.circles if with_circles]
    if not rings:
        advice = "Join its lines into one closed polyline."
        raise KeyProblem(
            "outline", f"layer {name} has no closed outline, but {_contents(layer)}. {advice}"
        )
    if not all(np.isfinite(ring).all() for ring in rings):
        raise KeyProblem("outline", f"a vertex on layer {name} is not a number. Draw it again.")
    return sorted(rings, key=lambda ring: -np.ptp(ring, axis=0).prod())


def _cages(name: str, rings: list[np.ndarray], widths: np.ndarray) -> list[dict[str, list[float]]]:
    """In mm. A hoop may have round corners, and may be drawn as one wide line or as two."""
    import shapely

    boxes = []
    for ring, width in zip(rings, widths, strict=True):
        low, high = ring.min(0), ring.max(0)
        if len(ring) < 4 or shapely.Polygon(ring).area < 0.95 * (high - low).prod():
            raise KeyProblem(
                "cages",
                f"the polyline from {shown_point(ring[0])} on layer {name} is not upright, or is "
                "no rectangle. Draw each cage as one along x and y, outside its hoops.",
            )
        boxes.append(np.array([low - width / 2, high + width / 2]))
    if not boxes:
        raise KeyProblem("cages", f"layer {name} has no closed polyline. Draw each cage as one.")

    def is_inner_line(box: np.ndarray) -> bool:
        gaps = ((box - other) * [[1], [-1]] for other in boxes)
        return any(0 < gap.min() <= gap.max() <= q.HOOP.high for gap in gaps)

    return [dict(zip("xy", box.T.tolist(), strict=True)) for box in boxes if not is_inner_line(box)]


def _notes(drawing: DxfDrawing, used: dict[str, str]) -> Iterator[str]:
    """`used` has the layer of each key."""
    left = []
    for name, layer in drawing.layers.items():
        rings = name in (used["outline"], used.get("cages"))
        circles = name in (used["outline"], used.get("bars"))
        rest = replace(
            layer, rings=[] if rings else layer.rings, circles=[] if circles else layer.circles
        )
        if rest.rings or rest.circles or rest.others:
            left.append(f"{name} ({_contents(rest)})")
    if left:
        yield say("These parts of the drawing are not used: {}.", listed(left, 20))
    outline, bars = drawing.layers[used["outline"]], drawing.layers.get(used.get("bars", ""))
    if bars is outline:
        sizes = Counter(f"{diameter:.4g}" for *_, diameter in outline.circles)
        yield say(
            "The bars share layer {} with the outline, so every circle on it is read as a bar, and "
            "none as a hole: {}.",
            used["bars"],
            listed((f"{count}x{size}" for size, count in sizes.items()), 20),
        )
    elif bars and bars.hatches not in (0, len(bars.circles)):
        yield say(
            "Layer {} has {} hatches and {} circles. A bar that is drawn only as a hatch is not "
            "read.",
            used["bars"],
            bars.hatches,
            len(bars.circles),
        )
    if curved := outline.arcs + (
        len(outline.circles) if used["outline"] != used.get("bars") else 0
    ):
        yield say("{} arcs or circles of the drawing's outline are taken as chords of 5°.", curved)


def _keys(
    drawing: DxfDrawing, given: DrawingSettings, has_bars: bool
) -> tuple[dict[str, Any], dict[str, str]]:
    """The section's keys, and the layer that each came from."""
    used = {}
    if given.cages:
        used["cages"] = _layer(drawing, "cages", given.cages, bool, "")
    used["outline"] = _layer(
        drawing,
        "outline",
        given.outline,
        lambda layer: layer.rings,
        "closed outline",
        used.get("cages"),
    )
    if used["outline"] == used.get("cages"):
        raise KeyProblem("cages", "is the outline's layer too. Draw the cages on one of their own.")
    if given.bars or not has_bars or any(layer.circles for layer in drawing.layers.values()):
        used["bars"] = _layer(drawing, "bars", given.bars, lambda layer: layer.circles, "circle")
    name = used["outline"]
    rings = _outline_and_holes(name, drawing.layers[name], name != used.get("bars"))
    scale = _scale(drawing, given, name, rings[0])

    def in_mm(numbers: object) -> np.ndarray:
        return (scale * np.array(numbers)).round(4) + 0.0

    outline, *holes = (in_mm(ring).tolist() for ring in rings)
    keys: dict[str, Any] = {"outline": outline, "holes": holes or None}
    if name := used.get("bars", ""):
        circles = drawing.layers[name].circles
        if not 0 < len(circles) <= MAX_BARS:
            advice = f"Draw 1 to {MAX_BARS} bars, each as a circle."
            raise KeyProblem(
                "bars", f"layer {name} has {_contents(drawing.layers[name])}. {advice}"
            )
        if scale * (largest := max(diameter for *_, diameter in circles)) < q.BAR.low:
            advice = "If the drawing is in cm, write `units: cm`."
            raise KeyProblem(
                "units", f"the bars on layer {name} are only {largest:g} across. {advice}"
            )
        keys["bars"] = [{"at": [x, y], "diameter": d} for x, y, d in in_mm(circles).tolist()]
    if name := used.get("cages", ""):
        layer = drawing.layers[name]
        keys["cages"] = _cages(name, list(map(in_mm, layer.rings)), in_mm(layer.widths))
    return keys, used


def with_drawing(document: Document, given: DrawingSettings) -> Document:
    """With the drawing's contents in place of its name. Its bars and cages follow any typed."""
    for key in (key for key in ("outline", "holes") if get(document.data, f"section.{key}")):
        raise document.error(f"section.{key}", "conflicts with drawing. Keep one of them.")
    path, typed = document.folder / given.file, {}
    for key in ("bars", "cages"):
        typed[key] = list(get(document.data, f"section.{key}") or ())
    try:
        state = path.stat() if path.is_file() else None
        drawing = _read(path, state and (path.resolve(), state.st_mtime_ns, state.st_size))
        has_bars = bool(typed["bars"]) or any(get(cage, "bars") for cage in typed["cages"])
        keys, used = _keys(drawing, given, has_bars)
    except (InputError, OSError) as error:
        raise document.error("section.drawing", str(error)) from None
    except KeyProblem as problem:
        raise document.error(f"section.drawing.{problem.key}", f"{path}: {problem}") from None
    changes: list[tuple[str, Any, Any]] = [("section.drawing", None, None)]
    for key, value in keys.items():
        place = f"{path}, layer {used.get(key, used['outline'])}"
        if key not in typed:
            changes.append((f"section.{key}", value, place))
            continue
        changes.append((f"section.{key}", typed[key] + value, None))
        for index in range(len(typed[key]), len(typed[key]) + len(value)):
            document = replace(document, places={**document.places, ("section", key, index): place})
    return replace(applied(document, changes), notes=(*document.notes, *_notes(drawing, used)))
