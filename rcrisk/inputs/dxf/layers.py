"""Choosing the layers of a DXF drawing that hold a section's outline, its bars and its hoops.

A KeyProblem that is raised here names a key of the `drawing` block, such as `bars`.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from rcrisk.base.errors import listed, shown
from rcrisk.base.keys import quantities
from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.geometry.shapes.polygon import DrawingSettings
from rcrisk.inputs.dxf.bars import bars_among
from rcrisk.inputs.dxf.linework import LARGEST_GAP, enclosed_by
from rcrisk.inputs.dxf.reading import DrawnLayer, DxfDrawing, Stroke

# The most layers, or sizes of bar, that one message names.
MOST_NAMED = 20
# A layer of more strokes than this is not searched for an outline, unless the config names it.
_MOST_SEARCHED = 2000
# A ring that is less than this share of the size of the drawing's largest is not its outline.
_LEAST_SHARE_OF_LARGEST = 0.25
# A ring that runs round another within this many mm may be the outline round a hoop.
_THICKEST_COVER = 100.0
HOW_TO_CLOSE = f"Join its lines end to end, with no gap of more than {LARGEST_GAP:g} mm."


class Layers(NamedTuple):
    """The names of the DXF layers that hold a section's outline, its bars and its hoops."""

    outline: str  # also holds the holes
    bars: str | None  # None if all the bars are typed in the config
    cages: str | None  # None unless the config names this layer


def lines_of(layer: DrawnLayer, without: Collection[Stroke] = ()) -> list[Stroke]:
    """Return a layer's strokes, but for its hatches and those that are listed in `without`."""
    return [
        stroke for stroke in layer.strokes if stroke.entity != "hatch" and stroke not in without
    ]


def counts_in_words(counts: Counter[str]) -> str:
    """Return `counts` by kind as text for a message: `1 x closed polyline, 8 x circle`."""
    return ", ".join(f"{count} x {kind}" for kind, count in counts.items())


def contents_of(layer: DrawnLayer) -> str:
    """Return what is drawn on a DXF layer, as text for a message."""
    return counts_in_words(Counter(stroke.kind for stroke in layer.strokes) + layer.others)


def _named_layer(drawing: DxfDrawing, key: str, typed_name: str) -> str:
    """Return the name of the DXF layer that the user typed, with its case as in the drawing.

    Raises KeyProblem about `key`, which is `outline`, `bars` or `cages`, if nothing is drawn on
    such a layer.
    """
    for name in drawing.layers:
        if name.casefold() == typed_name.casefold():
            return name
    names = listed(drawing.layers, MOST_NAMED) or "none"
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
            f"several layers have a {shape}: {listed(names, MOST_NAMED)}. Name the right one, as "
            f"in `{key}: {names[0]}`.",
        )
    contents = [f"{name} ({contents_of(layer)})" for name, layer in drawing.layers.items()]
    layers = listed(contents, MOST_NAMED) or "none"
    raise KeyProblem(
        key, f"no visible layer has a {shape}. {how_to_draw} The layers are: {layers}."
    )


def _largest_box(layer: DrawnLayer) -> np.ndarray | None:
    """Return the lower left and upper right corners of a layer's largest ring, if it has one."""
    if layer.hidden or len(layer.strokes) > _MOST_SEARCHED:
        return None
    rings = enclosed_by(lines_of(layer)).rings
    if not rings:
        return None
    are_bars = len(rings) > 1 and np.ptp(rings[0], axis=0).max() <= quantities.BAR.high
    return None if are_bars else box_round(rings[0])


def box_round(points: np.ndarray) -> np.ndarray:
    """Return the lower left and upper right corners of the box round rows of x and y."""
    return np.array([points.min(axis=0), points.max(axis=0)])


def is_cover_round(outer: np.ndarray, inner: np.ndarray) -> bool:
    """Return whether the box `outer` lies round the box `inner` as concrete does round a hoop."""
    covers = np.concatenate([inner[0] - outer[0], outer[1] - inner[1]])
    return bool(0 < covers.min() <= _THICKEST_COVER)


def _outline_candidates(drawing: DxfDrawing, cages: str | None) -> list[str]:
    """Return the layers that may hold the outline, for a config that names none.

    They are those with a closed polyline that is no bar. So is a layer whose ring runs round such a
    polyline at the distance of a cover, since the polyline may then be a hoop. If there is no such
    polyline, they are the layers with a large ring of any kind. `cages` is the hoops' layer.
    """
    with_polyline = []
    boxes = {}
    for name, layer in drawing.layers.items():
        if name == cages or layer.hidden:
            continue
        polylines = [stroke for stroke in layer.strokes if stroke.kind == "closed polyline"]
        if len(bars_among(polylines, among_other_things=True).used) < len(polylines):
            with_polyline.append(name)
        box = _largest_box(layer)
        if box is not None:
            boxes[name] = box

    if not with_polyline:
        sizes = {name: np.ptp(box, axis=0).max() for name, box in boxes.items()}
        least_size = _LEAST_SHARE_OF_LARGEST * max(sizes.values(), default=0)
        return [name for name, size in sizes.items() if size >= least_size]
    candidates = list(with_polyline)
    inner = boxes.get(with_polyline[0])
    for name, box in boxes.items():
        if inner is not None and name not in with_polyline and is_cover_round(box, inner):
            candidates.append(name)
    return candidates


def _bars_layer(drawing: DxfDrawing, has_typed_bars: bool) -> str | None:
    """Return the only visible layer with bars, for a config that names none.

    Circles and donuts are looked for first, and then bars of any other form. The result is None if
    there is no circle and the config `has_typed_bars`.
    """
    with_bars = []
    with_circles = []
    for name, layer in drawing.layers.items():
        strokes = bars_among(layer.strokes, among_other_things=True).used
        if strokes:
            with_bars.append(name)
        if any(stroke.entity == "circle" or stroke.width for stroke in strokes):
            with_circles.append(name)
    if has_typed_bars and not with_circles:
        return None
    if not with_bars:  # circles that are too large for bars then get a clear error
        for name, layer in drawing.layers.items():
            if any(stroke.entity == "circle" for stroke in layer.strokes):
                with_bars.append(name)
    candidates = with_circles or with_bars
    return _only_layer_in_view(drawing, "bars", candidates, "circle", "Draw each bar as a circle.")


def choose_layers(drawing: DxfDrawing, settings: DrawingSettings, has_typed_bars: bool) -> Layers:
    """Return the DXF layers from which to read a section's outline, bars and hoops.

    A layer that `settings` names is used. Otherwise the outline and the bars are each on the only
    visible layer that could hold them. Hoops are read only from a named layer. Raises KeyProblem if
    a layer is missing or ambiguous.
    """
    cages = _named_layer(drawing, "cages", settings.cages) if settings.cages else None
    if settings.outline is not None:
        outline = _named_layer(drawing, "outline", settings.outline)
    else:
        candidates = _outline_candidates(drawing, cages)
        outline = _only_layer_in_view(
            drawing, "outline", candidates, "closed outline", HOW_TO_CLOSE
        )
    if outline == cages:
        raise KeyProblem(
            "cages", "is also the outline's layer. Draw the cages on a layer of their own."
        )
    bars: str | None
    if settings.bars is not None:
        bars = _named_layer(drawing, "bars", settings.bars)
    else:
        bars = _bars_layer(drawing, has_typed_bars)
    return Layers(outline=outline, bars=bars, cages=cages)
